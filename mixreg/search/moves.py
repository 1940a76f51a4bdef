"""The ways out of a poor optimum.

A move takes the search and one mixture. It returns a batch of about `search.batch` mixtures with
as many components, or None if it has nothing to propose. The driver runs EM from each, and keeps
the best only if it is better, so a move can waste time but do no harm. To add one, write such a
function and list it in `MOVES`, at the end of this file.
"""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from mixreg._inputs import Array, Mask
from mixreg._linalg import EPS, correlate, invert_each, predict, solve_each
from mixreg.algorithms.em import e_step, from_members
from mixreg.algorithms.mixture import Mixture, nearest, posteriors
from mixreg.algorithms.spikes import fewest_rows
from mixreg.search import settings
from mixreg.search.guesses import cuts, random_lines
from mixreg.search.runs import Search, run

Move = Callable[[Search, Mixture], Mixture | None]

_MOST_LOG_RATIO = 200.0  # Keeps a ratio of densities within the range of floats.


def swap_within_region(search: Search, mixture: Mixture) -> Mixture | None:
    """Exchange the labels of two components on one side of a plane.

    Where two components meet or cross, a fit can join the left of one to the right of the other.
    It can likewise match a factor's levels, or clusters of x, to the wrong components.
    """
    rows = search.rows
    all_residuals, members = _share_out(search, mixture)
    regions, grams = _regions(search, all_residuals), rows.grams(members)
    by_row = np.ascontiguousarray(regions.T)

    def share_undone(a: int, b: int) -> Array:
        """Return, for each region, the loss that a swap would add, over that with no refit."""
        held = np.flatnonzero(members[a] + members[b] > settings.LEAST_MEMBER)
        if not len(held):
            return np.full(len(regions), np.inf)
        Z, inside = rows.Z[held], by_row[held].astype(float)
        pair, residuals = members[[a, b]][:, held], all_residuals[[a, b]][:, held]
        # Measured from the pair's midline, with b's rows reflected, both lie on one regression.
        # A swap reflects a region again. It is promising if one regression still fits them.
        reflected = Z.T * ((pair[0] - pair[1]) * residuals.mean(axis=0))
        whole = reflected.sum(axis=1, keepdims=True)
        sums = np.hstack([whole, whole - 2 * correlate(inside, reflected)])
        explained = (sums * solve_each((grams[a] + grams[b])[None], sums[None])[0]).sum(axis=0)
        unswapped, swapped = explained[0], explained[1:]
        added = unswapped - swapped
        variance = np.mean(mixture.sigma[[a, b]] ** 2)
        if search.rule != "nearest":  # The rows also take on the other component's σ and share.
            change = _costs(mixture[[b, a]], residuals**2) - _costs(mixture[[a, b]], residuals**2)
            added += variance * correlate(inside, (pair * change).sum(axis=0)[None])[0]
        gaps = pair.sum(axis=0) * (residuals[0] - residuals[1]) ** 2
        moved = correlate(inside, gaps[None])[0]
        moved = np.minimum(moved, gaps.sum() - moved)
        real = moved > settings.LEAST_MOVED * variance
        return np.divide(added, moved, out=np.full(len(moved), np.inf), where=real)

    pairs = list(combinations(range(mixture.k), 2))
    undone = np.array([share_undone(*pair) for pair in pairs])
    # Equal regions, and a region and its complement, give equal values.
    ranked = np.unique(np.round(undone / settings.TIE), return_index=True)[1]
    chosen = ranked[undone.flat[ranked] < settings.MOST_UNDONE][: search.batch]
    if not len(chosen):
        return None
    swapped = np.tile(members, (len(chosen), 1, 1))
    for labels, place, region in zip(swapped, *np.divmod(chosen, len(regions)), strict=True):
        pair = list(pairs[place])
        labels[pair] = np.where(regions[region], members[pair[::-1]], members[pair])
    return from_members(rows, swapped, search.rule)


def _regions(search: Search, residuals: Array) -> Mask:
    """Return half-spaces of x, as masks of shape (REGIONS, n). There are three kinds."""
    rows, rng, size = search.rows, search.rng, settings.REGIONS // 3
    n = len(rows.e)

    def project(values: Array) -> Array:
        return predict(rows.Z, correlate(rows.Z, values))

    # One side of a threshold on a column, or of a random plane, at a row where components meet.
    columns = rows.X.T[np.resize(rng.permutation(rows.X.shape[1]), size)]
    heights = np.vstack([columns, project(rng.standard_normal((size, n)))])
    gaps = np.diff(np.sort(residuals, axis=0), axis=0).min(axis=0)
    meeting = np.argsort(gaps)[: 1 + int(settings.MEETING_SHARE * n)]
    thresholds = heights[np.arange(2 * size), rng.choice(meeting, 2 * size)][:, None]
    at_top = thresholds == heights.max(axis=1, keepdims=True)
    sides = np.where(at_top, heights >= thresholds, heights > thresholds)

    # The rows that the columns can set apart together with a given row: its level, or its cluster.
    near = np.arange(n) == rng.integers(n, size=(size, 1))
    for _ in range(1 + settings.SHARPENING_PASSES):
        heights = project(near.astype(float))
        own = (heights * near).sum(axis=1) / np.maximum(near.sum(axis=1), 1)
        near = heights > own[:, None] / 2
    return np.vstack([sides, near])


def pull_through_row(search: Search, mixture: Mixture) -> Mixture | None:
    """Bend a component through a badly fitted row, in the way that least disturbs its own rows.

    This mends a fit that is wrong only locally: in one level of a factor, or far out in x.
    """
    rows, k = search.rows, mixture.k
    residuals, members = _share_out(search, mixture)
    size = max(settings.PULLS // k, search.batch)
    badness = np.square(residuals).min(axis=0) + rows.floor**2
    drawn = search.rng.choice(len(rows.e), size, p=badness / badness.sum())
    targets = np.broadcast_to(rows.Z[drawn].T, (k, rows.Z.shape[1], size))
    directions = solve_each(rows.grams(members), targets)
    reach = np.maximum((directions * targets).sum(axis=1), EPS)
    shifts = directions.mT * (residuals[:, drawn] / reach)[..., None]

    # The row's own component is pulled towards it already.
    component, place = np.nonzero(np.arange(k)[:, None] != members[:, drawn].argmax(axis=0))
    coef = np.tile(mixture.coef, (len(place), 1, 1))
    coef[np.arange(len(place)), component] += shifts[component, place]
    return _likeliest(search, rows.with_even_noise(coef))


def transfer_rows(search: Search, mixture: Mixture) -> Mixture | None:
    """Move the rows that would fit another component better once both had been refitted.

    A component bends towards its own rows, most of all those far out in x, so EM and AM never take
    them away. Leverages give the true cost of each row to each component, as in Hartigan's k-means.
    """
    rows = search.rows
    residuals, members = _share_out(search, mixture)
    leverages = rows.leverages(invert_each(rows.grams(members)))
    owner = members.argmax(axis=0)
    owned = owner == np.arange(mixture.k)[:, None]
    costs = residuals**2 / np.maximum(1 + np.where(owned, -leverages, leverages), EPS)
    if search.rule != "nearest":
        costs = _costs(mixture, costs)
    gains = (costs * owned).sum(axis=0) - costs.min(axis=0)
    movers = np.argsort(-gains)[: np.count_nonzero(gains > 0)]
    if not len(movers):
        return None
    # The gains hold for one row at a time, so try all the rows and also only the best few.
    counts = np.unique(np.geomspace(len(movers), 1, search.batch + 1).round().astype(int))
    moved = np.tile(members, (len(counts), 1, 1))
    for labels, count in zip(moved, counts, strict=True):
        labels[:, movers[:count]] = np.eye(mixture.k)[:, costs[:, movers[:count]].argmin(axis=0)]
    return from_members(rows, moved, search.rule)


def make_parallel(search: Search, mixture: Mixture) -> Mixture | None:
    """Cut the rows into layers about the components' mean.

    Components that weave through a stack of parallel planes each hold a part of every plane, so no
    change to one or two of them gains.
    """
    residuals = search.rows.residuals(mixture.share @ mixture.coef)
    middles = (np.arange(mixture.k) + 0.5) / mixture.k
    heights = np.sort(residuals)[(middles * len(residuals)).astype(int)]
    layers = nearest(residuals - heights[:, None])[0]
    return from_members(search.rows, layers[None], search.rule)


def replace_component(search: Search, mixture: Mixture) -> Mixture | None:
    """Add a component, by a split or as a new line, and then drop the least useful one.

    This mends a fit that covers two true components with one, or has missed a rare or narrow one.
    """
    if search.effort is not settings.THOROUGH and _all_needed(search, mixture):
        return None
    # The two kinds are ranked apart, since a line gains at once and a split only after some steps.
    proposals = [_with_one_dropped(search, Mixture.join(_splits(search, mixture)))]
    if insertions := list(_insertions(search, mixture)):
        proposals.append(_with_one_dropped(search, Mixture.join(insertions)))
    return Mixture.join(proposals)


def _with_one_dropped(search: Search, grown: Mixture) -> Mixture:
    """Let mixtures with a spare component settle, and then take one from each of the best."""
    ranked, _ = run(search.rows, _likeliest(search, grown), search.rule, settings.SPARE)
    best = ranked[: 1 + search.batch // ranked.k]  # Each has k + 1 to drop, so these fill a batch.
    dropped = Mixture.join(_without_least_useful(search, best[j]) for j in range(len(best)))
    return _likeliest(search, dropped, least=settings.FEWEST_DROPS)


def _splits(search: Search, mixture: Mixture) -> Iterator[Mixture]:
    """Yield the mixture with each of its worst-fitting components in turn cut in two."""
    residuals, members = _share_out(search, mixture)
    size = max(search.batch // mixture.k, settings.FEWEST_CUTS)
    losses = (members * residuals**2).sum(axis=1)
    for j in np.sort(np.argsort(-losses)[: settings.SHORTLIST]):
        # Fitting the halves to this component's rows alone is k times as fast.
        held = members[j] >= members[j].max() / 2
        own = search.rows.subset(held)
        parts = cuts(own, residuals[j, held], 2, size, search.rng, fixed=True)
        ranked, _ = run(own, from_members(own, parts, search.rule), search.rule, settings.SPARE)
        yield mixture.without(j).plus(ranked[0], mixture.share[j])[None]


def _insertions(search: Search, mixture: Mixture) -> Iterator[Mixture]:
    """Yield the mixture with each of the random lines that add most to its likelihood."""
    rows, (n, d) = search.rows, search.rows.Z.shape
    count = settings.LINES_PER_INSERTION * search.batch
    if count < mixture.k ** (d - 1):
        return  # No line can be expected to pass through d rows of one component.
    lines = random_lines(rows, count, search.rng)
    misses = np.abs(rows.residuals(lines))

    # Give each line the rows nearest to it: from the fewest that are no spike, to an even share.
    sizes = np.geomspace(fewest_rows(d), n / mixture.k, count).astype(int).clip(1, n // 2)
    share = sizes[:, None] / n
    if search.rule == "own":
        reach = np.sort(misses, axis=1)[np.arange(count), sizes]
        sigma = np.maximum(reach / 2, rows.floor)[:, None]
    else:
        sigma = np.full_like(share, mixture.sigma[0])

    old = posteriors(rows.residuals(mixture.coef), mixture.sigma, mixture.share)[1]
    new = -0.5 * np.square(misses / sigma) - np.log(np.sqrt(2 * np.pi) * sigma)
    ratios = np.exp((new - old).clip(-_MOST_LOG_RATIO, _MOST_LOG_RATIO))
    gains = rows.mean(np.log(1 - share + share * ratios))
    for j in np.argsort(-gains)[: search.batch]:
        line = Mixture(lines[j, None], sigma[j], np.ones(1))
        yield mixture.plus(line, share[j, 0])[None]


def _all_needed(search: Search, mixture: Mixture) -> bool:
    """Tell whether dropping any component would cost more than a new one can be expected to gain.

    If a fit has missed one of k true components, then one of its own is nearly redundant.
    """
    rows, rule = search.rows, search.rule
    fewer = _without_least_useful(search, mixture)
    score = e_step(rows, mixture, rows.residuals(mixture.coef), rule)[1]
    return bool(score - search.best_of(fewer, settings.ONE_STEP).score > settings.INDISPENSABLE)


def _without_least_useful(search: Search, mixture: Mixture) -> Mixture:
    """Drop, in turn, each of the few components whose rows the others would fit best."""
    squares = search.rows.residuals(mixture.coef) ** 2
    costs = squares if search.rule == "nearest" else _costs(mixture, squares)
    least, second = np.partition(costs, 1, axis=0)[:2]
    shortlist = np.argsort(search.rows.mean((costs == least) * (second - least)))
    return Mixture.join(mixture.without(j)[None] for j in np.sort(shortlist[: settings.SHORTLIST]))


def _likeliest(search: Search, batch: Mixture, least: int = 1) -> Mixture:
    """Keep as many of the best-scoring mixtures as a move should propose, or `least` if more."""
    scores = e_step(search.rows, batch, search.rows.residuals(batch.coef), search.rule)[1]
    return batch[np.argsort(-scores)[: max(search.batch, least)]]


def _share_out(search: Search, mixture: Mixture) -> tuple[Array, Array]:
    """Return the residuals and the memberships, both with shape (k, n)."""
    residuals = search.rows.residuals(mixture.coef)
    return residuals, e_step(search.rows, mixture, residuals, search.rule)[0]


def _costs(mixture: Mixture, squares: Array) -> Array:
    """Return minus twice the log-likelihood, less a constant, of squared residuals (k, n)."""
    sigma, share = mixture.sigma[:, None], mixture.share[:, None]
    return squares / sigma**2 + 2 * np.log(sigma / (share + EPS))


# The driver tries them in this order, and goes round until none of them gains.
MOVES: list[Move] = [
    replace_component,
    swap_within_region,
    pull_through_row,
    transfer_rows,
    make_parallel,
]

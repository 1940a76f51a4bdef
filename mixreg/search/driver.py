"""The search: one loop, and one rule for stopping.

A *start* runs EM from a batch of new guesses, takes the best, and applies the moves until none
improves it. The search ends when a fit is exact, or when enough independent starts agree on the
best one. It never judges by the shape of the residuals: a wrong fit can leave Gaussian ones, and a
right fit need not.

The effort rises from quick to careful to thorough as the problem shows itself to be hard.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mixreg._inputs import Array
from mixreg.algorithms.mixture import Mixture, Rule, posteriors
from mixreg.algorithms.rows import Rows
from mixreg.search import settings
from mixreg.search.guesses import guess
from mixreg.search.moves import MOVES, replace_component
from mixreg.search.runs import Optimum, Search, run
from mixreg.search.sampling import first_sample, uniform_sample, with_outliers

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Found:
    """The best mixture, in the units of X and y, and the evidence that it is the best."""

    mixture: Mixture
    n_starts: int
    n_best: int
    exact: bool = False
    spiked: bool = False  # Every start ended in a spike.

    @property
    def confirmed(self) -> bool:
        return self.exact or self.n_best > 1 or self.mixture.k == 1


def silent(message: str) -> None:
    """Show no progress."""


def find_best(
    X: Array,
    y: Array,
    k: int,
    rule: Rule,
    rng: np.random.Generator,
    most_starts: int = settings.MOST_STARTS,
    progress: Progress = silent,
) -> Found:
    """Search for the mixture with the best score. Large data are searched on a sample."""
    sample = first_sample(len(y), k, X.shape[1], rng)
    rows = Rows.of(X[sample], y[sample])
    n, d = rows.Z.shape
    if k == 1:
        return Found(rows.to_data(rows.with_even_noise(np.zeros((1, d)))), 1, 1)
    effort = settings.THOROUGH if settings.is_scarce(n, k, d) else settings.QUICK
    search = Search(rows, k, rule, rng, effort)
    progress(f"searching {n:,} of {len(y):,} rows, from {most_starts} starts at most")

    met: list[Optimum] = []  # Every optimum on the way, since another may win on more rows.
    best, n_best = None, 0
    for n_starts in range(1, most_starts + 1):
        new = search.best_of(guess(search, first=n_starts == 1), settings.FROM_GUESS)
        if search.effort is settings.QUICK and _overlaps(search, new.mixture):
            search = replace(search, effort=settings.CAREFUL)
        # While all starts agree, the moves have been tried on this very optimum already.
        if best is None or search.effort is settings.THOROUGH or not _confirms(search, new, best):
            search, new = _improve(search, new, met, progress)

        if best is None or new.score > best.score + search.margin:
            best, n_best = new, 1
            found = search.rows.to_data(best.mixture)
            if wider := with_outliers(X, y, sample, found.coef, rows.floor, rng):
                search, met = replace(search, rows=wider), []
                best = search.best_of(wider.from_data(found)[None], settings.FROM_MOVE)
                search, best = _improve(search, best, met, progress)
        elif _confirms(search, new, best):
            best, n_best = _better(best, new), n_best + 1
        progress(f"start {n_starts}: {_describe(search, new)}; {n_best} at the best so far")

        if search.is_exact(best.mixture):
            break
        if n_best < n_starts:
            search = replace(search, effort=settings.THOROUGH)
        enough = settings.QUICK.agreeing if k > settings.MANY else search.effort.agreeing
        if n_best >= enough:
            break

    assert best is not None
    search, best = _on_more_rows(X, y, search, best, met, progress)
    exact = search.is_exact(best.mixture)
    spiked = best.score == -np.inf
    return Found(search.rows.to_data(best.mixture), n_starts, n_best, exact, spiked)


def refit(rows: Rows, coef: Array, rule: Rule, rng: np.random.Generator) -> Mixture:
    """Carry a fit over to other rows, and move any component that they do not need.

    Both `coef` and the result are in the units of X and y.
    """
    search = Search(rows, len(coef), rule, rng, settings.QUICK)
    start = rows.with_even_noise(rows.coef_from_data(coef))
    best = search.best_of(start[None], settings.SPARE)
    for _ in range(search.k - 1):
        proposals = replace_component(search, best.mixture)
        if proposals is None:
            break
        moved = search.best_of(proposals, settings.SPARE, rival=best.score)
        if moved.score <= best.score + search.margin:
            break
        best = moved
    return rows.to_data(best.mixture)


def _improve(
    search: Search, best: Optimum, met: list[Optimum], progress: Progress
) -> tuple[Search, Optimum]:
    """Go round the moves, repeating any that gains, until all have failed in a row.

    Each optimum is added to `met`. The search comes back too, since a gain raises its effort.
    """
    met.append(best)
    allowed = settings.MOVES_PER_COEFFICIENT * best.mixture.coef.size
    place = failures = 0
    exact = search.is_exact(best.mixture)
    while failures < len(MOVES) and allowed and not exact:
        move, before = MOVES[place % len(MOVES)], best.score
        if proposals := move(search, best.mixture):
            met.append(search.best_of(proposals, settings.FROM_MOVE, rival=best.score))
            best = _better(best, met[-1])
        if best.score > before + search.margin:
            progress(f"  {move.__name__.replace('_', ' ')}: {_describe(search, best)}")
            failures, allowed = 0, allowed - 1
            exact = search.is_exact(best.mixture)
            if search.effort is settings.QUICK:
                search = replace(search, effort=settings.CAREFUL)
        else:
            failures, place = failures + 1, place + 1
    return search, best


def _same_score(search: Search, one: Optimum, other: Optimum) -> bool:
    return one.score == other.score or abs(one.score - other.score) <= search.margin  # Or spikes.


def _confirms(search: Search, new: Optimum, best: Optimum) -> bool:
    """Tell whether a start has reached the best optimum.

    Two poor fits can have equal scores by chance, so their residuals must be alike too. A thorough
    search does without that, since a hard problem may have many fits that are all as good.
    """
    if not _same_score(search, new, best):
        return False
    if search.effort is settings.THOROUGH:
        return True
    residuals = search.rows.residuals(np.array([new.mixture.coef, best.mixture.coef]))
    one, other = np.abs(residuals).min(axis=1)
    return bool(np.mean((one - other) ** 2) <= settings.ALIKE * np.mean(other**2))


def _better(old: Optimum, new: Optimum) -> Optimum:
    return new if new.score > old.score + settings.TIE else old


def _overlaps(search: Search, mixture: Mixture) -> bool:
    members = posteriors(search.rows.residuals(mixture.coef), mixture.sigma, mixture.share)[0]
    return bool(search.rows.mean(1 - members.max(axis=0)) > settings.OVERLAP)


def _describe(search: Search, optimum: Optimum) -> str:
    if search.rule == "nearest":
        return f"loss a row {np.exp(-2 * optimum.score):.5g}"
    return f"penalised log-likelihood a row {optimum.score:.5g}"


def _on_more_rows(
    X: Array, y: Array, search: Search, best: Optimum, met: list[Optimum], progress: Progress
) -> tuple[Search, Optimum]:
    """Carry the best few optima to ever more rows, until the moves no longer gain there.

    Every start saw the same sample, so their agreement says nothing of what it lacked. It can be
    trusted alone only if the problem was easy, and no rows stood out as a rare level's do.
    """
    doubtful = search.effort is not settings.QUICK or search.rows.balanced is not search.rows
    while doubtful and len(search.rows.e) < len(y):
        rows, rng = search.rows, search.rng
        sample = uniform_sample(len(y), settings.SAMPLE_GROWTH * len(rows.e), rng)
        progress(f"checking on {len(sample):,} rows")
        finalists = rows.to_data(_finalists(search, best, met))
        more = with_outliers(X, y, sample, finalists.coef[0], rows.floor, rng)
        search, met = replace(search, rows=more or Rows.of(X[sample], y[sample])), []
        carried = search.best_of(search.rows.from_data(finalists), settings.FROM_MOVE)
        search, best = _improve(search, carried, met, progress)
        doubtful = best.score > carried.score + search.margin
    if search.rule == "own" and not search.is_exact(best.mixture):
        best = _best_at_the_end(search, _finalists(search, best, met))
    return search, best


def _best_at_the_end(search: Search, finalists: Mixture) -> Optimum:
    """Return the best finalist that is no spike at the end of its run. A spike can form late."""
    ranked, _ = run(search.rows, finalists, search.rule, settings.FINAL)
    for place in range(len(ranked)):
        # It may have been dropped, short of its end, for trailing one that fell back later.
        best = search.best_of(ranked[place][None], settings.FINAL)
        if best.score > -np.inf:
            break
    return best


def _finalists(search: Search, best: Optimum, met: list[Optimum]) -> Mixture:
    """Return the best optimum, and then the few others that more rows or steps might prefer."""
    finalists, least = [best], best.score - settings.FINALIST_ERRORS / np.sqrt(len(search.rows.e))
    for each in sorted(met, key=lambda each: -each.score):
        if each.score > least and not any(_same_score(search, each, other) for other in finalists):
            finalists.append(each)
    count = max(settings.FINALISTS, search.batch)
    return Mixture.join(each.mixture[None] for each in finalists[:count])

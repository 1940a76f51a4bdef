"""The search: one loop, and one rule for stopping.

A *start* runs EM from a batch of new guesses, takes the best, and applies the moves until none
improves it. The search ends when a fit is exact, or when enough independent starts agree on the
best one. It never judges by the shape of the residuals: a wrong fit can leave Gaussian ones, and a
right fit need not.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mixreg._inputs import Array, Labels
from mixreg._linalg import predict
from mixreg.algorithms.mixture import Mixture, Rule
from mixreg.algorithms.rows import Rows
from mixreg.search import settings
from mixreg.search.guesses import guess
from mixreg.search.moves import MOVES
from mixreg.search.runs import Optimum, Search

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
    size = max(settings.SAMPLE_ROWS, settings.SAMPLE_ROWS_PER_COEFFICIENT * k * X.shape[1])
    sample = _draw(len(y), size, rng)
    rows = Rows.of(X[sample], y[sample])
    n, d = rows.Z.shape
    search = Search(rows, k, rule, rng, thorough=n < settings.SCARCE_ROWS * k * d)
    if k == 1:
        return Found(rows.to_data(rows.with_even_noise(np.zeros((1, d)))), 1, 1)
    progress(f"searching {n:,} of {len(y):,} rows, from {most_starts} starts at most")

    optima: list[Optimum] = []  # Those met on the way, which may win on more rows.
    best, n_best = None, 0
    for n_starts in range(1, most_starts + 1):
        new = search.best_of(guess(search, first=n_starts == 1), settings.FROM_GUESS)
        # While all starts agree, the moves have been tried on this very optimum already.
        if best is None or search.thorough or not _agree(search, new, best):
            new = _improve(search, new, optima, progress)

        if best is None or new.score > best.score + search.margin:
            best, n_best = new, 1
            if n < len(y) and (wider := _with_strays(X, y, sample, search, best.mixture)):
                moved = wider.from_data(search.rows.to_data(best.mixture))
                search, optima = replace(search, rows=wider), []
                best = search.best_of(moved[None], settings.FROM_MOVE)
                best = _improve(search, best, optima, progress)
        elif _agree(search, new, best):
            best, n_best = (
                max(best, new, key=lambda each: round(each.score - best.score, 9)),
                n_best + 1,
            )
        progress(f"start {n_starts}: {_describe(search, new)}; {n_best} at the best so far")

        search = replace(search, thorough=search.thorough or n_best < n_starts)
        easy = search.batch == 1
        needed = settings.AGREEING_STARTS_IF_EASY if easy else settings.AGREEING_STARTS
        if search.is_exact(best.mixture):
            return Found(search.rows.to_data(best.mixture), n_starts, n_best, exact=True)
        if n_best >= needed:
            break

    assert best is not None
    mixture, score = _choose_finalist(X, y, search, [best, *optima])
    return Found(mixture, n_starts, n_best, spiked=score == -np.inf)


def _agree(search: Search, one: Optimum, other: Optimum) -> bool:
    return abs(one.score - other.score) <= search.margin


def _improve(search: Search, best: Optimum, optima: list[Optimum], progress: Progress) -> Optimum:
    """Go round the moves, repeating any that gains, until all have failed in a row."""
    allowed = settings.MOVES_PER_COEFFICIENT * best.mixture.coef.size
    optima.append(best)
    place = failures = 0
    while failures < len(MOVES) and allowed and not search.is_exact(best.mixture):
        move, before = MOVES[place % len(MOVES)], best.score
        if proposals := move(search, best.mixture):
            new = search.best_of(proposals, settings.FROM_MOVE, rival=best.score)
            optima.append(new)
            best = new if new.score > best.score + 1e-9 else best
        if best.score > before + search.margin:
            progress(f"  {move.__name__.replace('_', ' ')}: {_describe(search, best)}")
            failures, allowed = 0, allowed - 1
        else:
            failures, place = failures + 1, place + 1
    return best


def _describe(search: Search, optimum: Optimum) -> str:
    if search.rule == "nearest":
        return f"loss a row {np.exp(-2 * optimum.score):.5g}"
    return f"penalised log-likelihood a row {optimum.score:.5g}"


def _draw(n: int, size: int, rng: np.random.Generator) -> Labels:
    """Return a uniform sample of the rows, or all of them if that would save little."""
    return np.arange(n) if n <= 2 * size else np.sort(rng.choice(n, size, replace=False))


def _with_strays(
    X: Array, y: Array, sample: Labels, search: Search, mixture: Mixture
) -> Rows | None:
    """Add to the sample the rows that the mixture misses badly, or return None if there are none.

    They may belong to a component, or to a level of a factor, that is too rare for the sample.
    Each row is weighted by the number that it stands for, so scores still estimate the whole's.
    """
    misses = y - predict(X, search.rows.to_data(mixture).coef)
    misses = np.abs(misses, out=misses).min(axis=0)
    usual = max(float(np.quantile(misses[sample], settings.USUAL_QUANTILE)), search.rows.floor)
    stray = misses > settings.STRAY_FACTOR * usual
    if not stray.any():
        return None
    strays, others = np.flatnonzero(stray), sample[~stray[sample]]
    added = search.rng.permutation(strays)[: int(settings.STRAY_SHARE * len(sample))]
    stands_for = [(len(y) - len(strays)) / len(others), len(strays) / len(added)]
    weight = np.repeat(stands_for, [len(others), len(added)])
    chosen = np.concatenate([others, added])
    return Rows.of(X[chosen], y[chosen], weight / weight.mean())


def _choose_finalist(X: Array, y: Array, search: Search, optima: list[Optimum]) -> Optimum:
    """Run the best few optima to the end, on more rows if there are any, and return the winner."""
    rows = search.rows
    n = len(rows.e)
    finalists = optima[:1]
    for each in sorted(optima, key=lambda each: -each.score):
        close = each.score > optima[0].score - settings.FINALIST_ERRORS / np.sqrt(n)
        if close and not any(_agree(search, each, other) for other in finalists):
            finalists.append(each)
    batch = Mixture.join(
        each.mixture[None] for each in finalists[: max(settings.FINALISTS, search.batch)]
    )
    if len(batch) > 1 and n < len(y) and rows.weight is None:
        sample = _draw(len(y), settings.FINAL_SAMPLE_FACTOR * n, search.rng)
        search = replace(search, rows=Rows.of(X[sample], y[sample]))
        batch = search.rows.from_data(rows.to_data(batch))
    winner = search.best_of(batch, settings.FINAL)
    return Optimum(search.rows.to_data(winner.mixture), winner.score)

"""Reasons to distrust a fit. They follow from the data and the result, however it was started."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixreg._inputs import Array, Labels
from mixreg._linalg import predict, whitening
from mixreg._model import assign, misses
from mixreg._result import FitResult, FitWarning, Status
from mixreg.algorithms.am import am_iterates
from mixreg.algorithms.em import SPARE_ROWS, count_parameters, e_step
from mixreg.algorithms.mixture import Mixture, Rule
from mixreg.algorithms.rows import Rows
from mixreg.search.driver import find_best
from mixreg.search.runs import run
from mixreg.search.settings import AMPLE_ROWS, Schedule

_ADVICE = {
    Status.MAX_ITER: "it had not converged; raise max_iter",
    Status.DIVERGED: "the gradient steps blew up; lower step_size",
    Status.EMPTY_COMPONENT: "a component has no rows; try fewer components",
    Status.ZERO_VARIANCE: "a component has next to no variance, so the likelihood means little",
}

_GLANCE = 1000  # Rows that are enough for a median.
_SPREAD_ROWS = 100  # A column's spread only sets its units, so it can be rough.
_SAMPLE = 20_000  # Rows that are enough for a refit, if they are ample for each coefficient.
_ROWS_NAMED = 5
_EXACT = 1e-8  # Residuals this small, beside the spread of y, leave nothing to doubt.
# A heap is a value of y that this many rows share, beyond some times the count of the next values.
_HEAP_ROWS = 10
_HEAP_FACTOR = 3
_HEAP_SAMPLE = 100_000  # Sorting more rows than this would slow a large fit.
# Rows are far out if they are at most this share, and lie several times as far out as any other.
_FAR_SHARE = 0.05
_FAR_FACTOR = 3
_FAR_COPIES = 3  # So many far rows with one y are no accident.
# Far rows distort a fit if the others' loss is this many times what it would be without them.
_DISTORTION = 1.5
_TILT = 1.02  # A refit that lowers the loss by less has not moved.
_STARTS_WITHOUT = 2  # A gain so large is found at once.
_ROWS_PER_COEFFICIENT = 5  # With fewer, leaving out any rows lowers the loss as much.
# Two components may be one if they are under this many σ apart. AM's halves of one are 2.7 apart.
_OVERLAP = 4
_SURPLUS_RUN = Schedule(steps=100, tolerance=1e-5, grace=3, horizon=100)


def check_indexes(X: Any, y: Any) -> None:
    """Warn if pandas would pair the rows otherwise than by position."""
    indexes = [table.index for table in (X, y) if hasattr(table, "iloc")]
    if len(indexes) == 2 and not indexes[0].equals(indexes[1]):
        message = (
            "X and y have different indexes, but their rows are paired by position; "
            "pass y.loc[X.index] to pair them by label, or y.to_numpy() if the order is right"
        )
        warnings.warn(message, FitWarning, stacklevel=3)


def doubts(X: Array, y: Array, offset: float, result: FitResult, rule: Rule) -> Iterator[str]:
    """Yield a message for each doubt. `offset` has been taken from the user's y."""
    exact = result.loss <= len(y) * (_EXACT * np.std(_glance(y))) ** 2
    # A fit that was cut short says nothing about the number of components, or about outliers.
    settled = result.status in (Status.CONVERGED, Status.ZERO_VARIANCE)
    crawling = result.status is Status.MAX_ITER and result.n_iter >= _SURPLUS_RUN.steps
    surplus = (settled or crawling) and _has_surplus(X, y, result, rule)
    if surplus:
        k = len(result.coef)
        yield (
            f"n_components={k} is too large for these data: by BIC, {k - 1} would fit them as "
            "well, so the components are poorly determined; try fewer components"
        )
    if result.status in _ADVICE and not (surplus and crawling):
        yield f"the fit ended with status '{result.status}': {_ADVICE[result.status]}"
    yield from _too_few_rows(X, y, result)
    if not exact:
        yield from _heap(y, offset)
        if settled or crawling or result.status is Status.EMPTY_COMPONENT:
            yield from _outliers(X, y, offset, result, rule)


def _glance(values: NDArray[Any], size: int = _GLANCE) -> NDArray[Any]:
    """Return about `size` rows, evenly spaced."""
    return values[:: 1 + len(values) // size]


def _sample(values: NDArray[Any], coef: Array) -> NDArray[Any]:
    return _glance(values, max(_SAMPLE, 2 * AMPLE_ROWS * coef.size))


def _has_surplus(X: Array, y: Array, result: FitResult, rule: Rule) -> bool:
    """Tell whether a mixture with one component fewer has the lower BIC."""
    (n, d), k = X.shape, len(result.coef)
    pooled = np.full(k, np.sqrt(result.loss / n))
    mixture = Mixture(result.coef, pooled if result.sigma is None else result.sigma, result.weights)
    if k == 1 or not mixture.sigma.all() or n < _ROWS_PER_COEFFICIENT * k * d:
        return False
    fitted = predict(np.ascontiguousarray(_glance(X)), result.coef)
    gaps = np.sqrt(np.square(fitted[:, None] - fitted).mean(axis=2))
    overlapping = (gaps < _OVERLAP * np.maximum.outer(mixture.sigma, mixture.sigma)).sum(axis=1) > 1
    suspects = np.flatnonzero(overlapping | (result.weights * n < 2 * (d + SPARE_ROWS)))
    if not len(suspects):
        return False

    if rule == "nearest":  # It has no likelihood of its own, and EM on every row would be slow.
        X, y = (np.ascontiguousarray(_sample(each, result.coef)) for each in (X, y))
        rule = "own"
    rows = Rows.of(X, y)
    n, d = rows.Z.shape
    full = run(rows, rows.from_data(mixture)[None], rule, _SURPLUS_RUN)[0]
    score = e_step(rows, full, rows.residuals(full.coef), rule)[1].item()
    price = (count_parameters(k, d, rule) - count_parameters(k - 1, d, rule)) * np.log(n) / (2 * n)
    fewer = Mixture.join(full.without(j) for j in suspects.tolist())
    return bool(run(rows, fewer, rule, _SURPLUS_RUN, rival=score - price)[1][0] > score - price)


def _too_few_rows(X: Array, y: Array, result: FitResult) -> Iterator[str]:
    """Name the components that would fit their rows exactly whatever y was."""
    n, d = X.shape
    for j in np.flatnonzero(result.weights * n <= d + SPARE_ROWS):
        held = np.flatnonzero(result.labels == j)
        distinct = np.unique(np.column_stack([X[held], y[held]]), axis=0)
        if 0 < len(distinct) <= d and len(whitening(X[held])) >= len(distinct):
            yield (
                f"component {j} has too few rows ({_named(held)}) to determine its {d} "
                "coefficients; look for outliers, or use fewer components or columns"
            )


def _heap(y: Array, offset: float) -> Iterator[str]:
    """Name a value that y takes far more often than it takes the next values."""
    values, counts = np.unique(_glance(y, _HEAP_SAMPLE), return_counts=True)
    excess = counts - _HEAP_FACTOR * np.convolve(counts, [1, 0, 1])[1:-1]
    if excess.max() >= _HEAP_ROWS:
        value = values[excess.argmax()]
        yield (
            f"{(y == value).sum()} rows have y exactly {value + offset:g}, which Gaussian noise "
            "cannot explain; if these tied values are a code or a limit, set them aside"
        )


def _outliers(X: Array, y: Array, offset: float, result: FitResult, rule: Rule) -> Iterator[str]:
    """Name rows far out in y, in x or from the fit, if they distort it or are copies."""
    coef = result.coef
    ranked = np.sort(_glance(X, _SPREAD_ROWS), axis=0)
    tail = int(_FAR_SHARE * len(ranked))
    spread = ranked[-1 - tail] - ranked[tail]
    units = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    position = predict(X, units[None])[0]
    suspects = np.unique(np.concatenate([*map(_far_out, (y, position, misses(X, y, coef)))]))
    if not len(suspects):
        return

    rest = _sample(np.delete(np.arange(len(y)), suspects), coef)
    if _fit_better_alone(X[rest], y[rest], coef, rule):
        yield f"outliers distort the fit ({_named(suspects)}); the rest fit far better alone"
        return
    values, counts = np.unique(y[suspects], return_counts=True)
    if counts.max() >= _FAR_COPIES:
        value = values[counts.argmax()]
        yield (
            f"some outliers ({_named(suspects[y[suspects] == value])}) all have y exactly "
            f"{value + offset:g}; if that is a code, or they are copies, set them aside"
        )


def _fit_better_alone(X: Array, y: Array, coef: Array, rule: Rule) -> bool:
    """Tell whether these rows have a fit with a far lower loss than `coef` gives them."""
    if len(y) <= _ROWS_PER_COEFFICIENT * coef.size:
        return False
    labels, loss = assign(X, y, coef)
    # Rows that were left out can only have mattered if they held a component, or tilted one.
    few = max(2 * (X.shape[1] + SPARE_ROWS), _FAR_SHARE * len(y))
    held_one = np.bincount(labels, minlength=len(coef)).min() < few
    if not held_one and _TILT * next(am_iterates(X, y, coef)).loss > loss:
        return False
    # A seed of its own makes the warning a function of the data and the result alone.
    found = find_best(X, y, len(coef), rule, np.random.default_rng(0), _STARTS_WITHOUT)
    return _DISTORTION * assign(X, y, found.mixture.coef)[1] < loss


def _far_out(values: Array) -> Labels:
    """Return the few rows that lie several times as far from the median as any other."""
    distance = np.abs(values - np.median(_glance(values)))
    count = min(1 + int(_FAR_SHARE * len(values)), len(values) - 1)
    if np.count_nonzero(_FAR_FACTOR * distance >= distance.max()) > count:
        return np.empty(0, dtype=int)  # The usual case, which needs no sorting.
    top = np.sort(np.partition(distance, -count - 1)[-count - 1 :])
    gaps = top[:-1][(top[1:] > _FAR_FACTOR * top[:-1]) & (top[:-1] > 0)]
    return np.flatnonzero(distance > gaps.min(initial=np.inf))


def _named(rows: Labels) -> str:
    listed, more = ", ".join(map(str, rows[:_ROWS_NAMED])), len(rows) - _ROWS_NAMED
    return f"row{'s' * (len(rows) > 1)} {listed}" + (f" and {more} more" if more > 0 else "")

"""Reasons to distrust a fit. They follow from the data and the result, however it was started."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from mixreg._heaps import heap
from mixreg._inputs import Array, Labels
from mixreg._linalg import glance, predict, whitening
from mixreg._outliers import distorting_rows
from mixreg._result import FitResult, FitWarning, Status
from mixreg.algorithms.em import count_parameters, e_step
from mixreg.algorithms.mixture import Mixture, Rule
from mixreg.algorithms.rows import Rows
from mixreg.algorithms.spikes import SPARE_ROWS
from mixreg.search.runs import run
from mixreg.search.settings import AMPLE_ROWS, Schedule, is_scarce

_ADVICE = {
    Status.MAX_ITER: "it had not converged; raise max_iter",
    Status.DIVERGED: "the gradient steps blew up; lower step_size",
    Status.EMPTY_COMPONENT: "a component has no rows; try fewer components",
    Status.ZERO_VARIANCE: "a component has next to no variance, so the likelihood means little",
}

_GLANCE = 1000  # Rows that are enough for a quantile.
_SAMPLE = 20_000  # Rows that are enough for a refit, if they are ample for each coefficient.
_ROWS_NAMED = 10
_EXACT = 1e-8  # Residuals this small, beside the spread of y, leave nothing to doubt.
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
    exact = result.loss <= len(y) * (_EXACT * np.std(y[glance(len(y), _GLANCE)])) ** 2
    # A fit that was cut short says nothing about the number of components, or about outliers.
    settled = result.status in (Status.CONVERGED, Status.ZERO_VARIANCE)
    crawling = result.status is Status.MAX_ITER and result.n_iter >= _SURPLUS_RUN.steps
    k = len(result.coef)
    sigma = np.full(k, np.sqrt(result.loss / len(y))) if result.sigma is None else result.sigma
    mixture = Mixture(result.coef, sigma, result.weights)
    surplus = (settled or crawling) and _has_surplus(X, y, mixture, rule)
    if surplus:
        yield (
            f"n_components={k} is too large for these data: by BIC, {k - 1} would fit them as "
            "well, so the components are poorly determined; try fewer components"
        )
    if result.status in _ADVICE and not (surplus and crawling):
        yield f"the fit ended with status '{result.status}': {_ADVICE[result.status]}"
    yield from _too_few_rows(X, y, result)
    if exact:
        return
    if (value := heap(X, y, result)) is not None:
        yield (
            f"{(y == value).sum()} rows have y exactly {value + offset:g}, far more than the fit "
            "explains; if these tied values are a code or a limit, set them aside"
        )
    ended = settled or crawling or result.status is Status.EMPTY_COMPONENT
    if ended and len(group := distorting_rows(X, y, mixture, result.labels, rule)):
        yield f"outliers distort the fit ({_named(group)}); the rest fit far better alone"


def _has_surplus(X: Array, y: Array, mixture: Mixture, rule: Rule) -> bool:
    """Tell whether a mixture with one component fewer has the lower BIC."""
    (n, d), k = X.shape, mixture.k
    if k == 1 or not mixture.sigma.all() or is_scarce(n, k, d):
        return False
    fitted = predict(X[glance(n, _GLANCE)], mixture.coef)
    gaps = np.sqrt(np.square(fitted[:, None] - fitted).mean(axis=2))
    close = gaps < _OVERLAP * np.maximum.outer(mixture.sigma, mixture.sigma)
    np.fill_diagonal(close, False)
    tiny = mixture.share * n < 2 * (d + SPARE_ROWS)
    suspects = np.flatnonzero(close.any(axis=1) | tiny)
    if not len(suspects):
        return False

    if rule == "nearest":  # It has no likelihood of its own, and EM on every row would be slow.
        seen = glance(n, max(_SAMPLE, 2 * AMPLE_ROWS * k * d))
        X, y, rule = X[seen], y[seen], "own"
    rows = Rows.of(X, y)
    n, d = rows.Z.shape
    full, _ = run(rows, rows.from_data(mixture)[None], rule, _SURPLUS_RUN)
    score = e_step(rows, full, rows.residuals(full.coef), rule)[1].item()
    saved = count_parameters(k, d, rule) - count_parameters(k - 1, d, rule)
    equal_bic = score - saved * np.log(n) / (2 * n)
    fewer = Mixture.join(full.without(j) for j in suspects.tolist())
    _, scores = run(rows, fewer, rule, _SURPLUS_RUN, rival=equal_bic)
    return bool(scores.max() > equal_bic)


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


def _named(rows: Labels) -> str:
    if len(rows) == 1:
        return f"row {rows[0]}"
    listed = ", ".join(str(row) for row in sorted(rows[:_ROWS_NAMED]))
    if len(rows) > _ROWS_NAMED:
        return f"rows {listed} and {len(rows) - _ROWS_NAMED} more"
    return f"rows {listed}"

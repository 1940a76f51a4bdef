"""Regression fits, by statsmodels, and rates from trajectories.

Each fit gives None when the data cannot support it. `paths` has a row for each trial and a column
for each step, and holds dist / D. A trial that has stopped repeats its last value.
"""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from checks.core.estimates import Median, Normal, median
from checks.core.types import Array


def _design(*columns: ArrayLike) -> Array | None:
    """Put an intercept before the columns. Give None if they do not determine a fit."""
    design = np.column_stack([np.ones(np.size(columns[0])), *columns])
    if len(design) == 0 or np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    return design


def _fit_cells(design: Array, values: Array, errors: Array) -> Any:
    """Fit one value a cell, when each cell's standard error is known from its own trials."""
    from statsmodels.regression.linear_model import WLS

    with np.errstate(divide="ignore", invalid="ignore"):  # A fit with no spare cell is valid here.
        return WLS(values, design, weights=errors**-2.0).fit(cov_type="fixed scale")


class _Estimates(NamedTuple):
    """The fields of the cells' estimates, as arrays, and the fewest degrees of freedom of any."""

    values: Array
    errors: Array
    skews: Array
    df: float


def _usable(cells: Sequence[Normal | None]) -> _Estimates | None:
    """Gather the estimates, provided that every cell has a positive value and standard error."""
    good = [cell for cell in cells if cell and cell.value > 0 and cell.error > 0]
    if not good or len(good) < len(cells):
        return None
    fields = [(cell.value, cell.error, cell.skew, cell.df) for cell in good]
    values, errors, skews, dfs = np.array(fields).T
    return _Estimates(values, errors, skews, df=float(dfs.min()))


def _combined(fit: Any, gradient: Array, skews: Array) -> tuple[float, float]:
    """Return the standard error and the skewness correction of a combination of parameters."""
    parts = fit.model.wexog @ fit.cov_params() @ gradient  # What each cell's own error moves it by.
    error = float(np.linalg.norm(parts))
    return error, float((parts / error) ** 3 @ skews)


def power_law(cells: Sequence[Normal | None], *predictors: ArrayLike) -> Sequence[Normal | None]:
    """Fit value = constant × Π predictor^exponent to log-scale estimates; return the exponents."""
    usable = _usable(cells)
    design = _design(*(np.log(np.asarray(column)) for column in predictors))
    if usable is None or design is None:
        return [None] * len(predictors)
    fit = _fit_cells(design, np.log(usable.values), usable.errors)
    _intercept, *selectors = np.eye(design.shape[1])
    exponents = []
    for selector in selectors:
        error, skew = _combined(fit, selector, usable.skews)
        exponents.append(Normal(float(selector @ fit.params), error, usable.df, skew=skew))
    return exponents


def crossover(cells: Sequence[Normal | None], x: ArrayLike) -> Normal | None:
    """Fit value = a + b x to log-scale estimates; return a / b, where the two terms are equal."""
    usable = _usable(cells)
    design = _design(x)
    if usable is None or design is None:
        return None
    absolute_errors = usable.values * usable.errors
    fit = _fit_cells(design, usable.values, absolute_errors)
    if fit.params.min() <= 0:
        return None
    a, b = fit.params
    gradient = np.array([1 / a, -1 / b])  # Of log(a / b).
    error, skew = _combined(fit, gradient, usable.skews)
    return Normal(float(a / b), error, usable.df, log=True, skew=skew)


def threshold_law(success: Array, n: Array, d: Array) -> tuple[Normal, float] | None:
    """Fit success to log n and log d by logistic regression.

    Return p and c such that half the trials succeed at n = c d^p.
    """
    from statsmodels.discrete.discrete_model import Logit

    design = _design(np.log(n), np.log(d))
    if design is None or not 0 < success.mean() < 1:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Separated data show up as a fit that did not converge.
        try:
            fit = Logit(success.astype(float), design).fit(disp=False, cov_type="HC0")
        except np.linalg.LinAlgError:
            return None
    offset, by_n, by_d = fit.params
    if not fit.mle_retvals["converged"] or by_n < 1:
        return None
    gradient = np.array([0, by_d / by_n**2, -1 / by_n])  # Of p, for the delta method.
    error = np.sqrt(gradient @ fit.cov_params() @ gradient)
    return Normal(float(-by_d / by_n), float(error)), float(np.exp(-offset / by_n))


FLOOR = 1e-10  # Below this relative error, recovery counts as exact.


def steps_to(paths: Array, error: float = FLOOR) -> Array:
    """Return the first step at or below `error`, or one more than the limit if there is none."""
    reached = paths <= error
    return np.where(reached.any(axis=1), reached.argmax(axis=1), paths.shape[1]).astype(float)


def slopes(before: Array, after: Array) -> Array:
    """Fit log `after` to log `before` in each trial that has two steps to fit.

    A step that lands on round-off or stands still says nothing about the rate, and is left out.
    """
    kept = (before > FLOOR) & (after > FLOOR) & (after != before)
    enough = kept.sum(axis=1) >= 2
    kept = kept[enough]
    x = np.log(np.maximum(before[enough], FLOOR))
    y = np.log(np.maximum(after[enough], FLOOR))
    weights = kept.astype(float)  # A step that is left out has no weight.
    centred = weights * (x - x.mean(axis=1, where=kept, keepdims=True))
    return (centred * y).sum(axis=1) / np.maximum(np.square(centred).sum(axis=1), FLOOR)


def exponent(paths: Array) -> Median | None:
    """Estimate p in δ⁺ ∝ δ^p, as the median trial's slope.

    One line through all the trials would be pulled far by a rare one that stalls.
    """
    return median(slopes(before=paths[:, :-1], after=paths[:, 1:]))

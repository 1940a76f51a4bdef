"""Regression fits, by statsmodels, and rates from trajectories.

Each fit gives None when the data cannot support it. `paths` has a row for each trial and a column
for each step, and holds dist / D. A trial that has stopped repeats its last value.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from checks.core.estimates import Median, Normal, median
from checks.core.types import Array


def _design(*columns: ArrayLike) -> Array | None:
    design = np.column_stack([np.ones(np.size(columns[0])), *columns])
    return design if len(design) and np.linalg.matrix_rank(design) == design.shape[1] else None


def _fit_cells(design: Array, values: Array, errors: Array) -> Any:
    """Fit one value a cell, when each cell's standard error is known from its own trials."""
    from statsmodels.regression.linear_model import WLS

    with np.errstate(divide="ignore", invalid="ignore"):  # A fit with no spare cell is valid here.
        return WLS(values, design, weights=errors**-2.0).fit(cov_type="fixed scale")


def _usable(cells: Sequence[Normal | None]) -> tuple[Array, Array, Array, float] | None:
    good = [(c.value, c.error, c.skew, c.df) for c in cells if c and c.value > 0 and c.error > 0]
    if not good or len(good) < len(cells):
        return None
    values, errors, skews, dfs = np.array(good).T
    return values, errors, skews, float(dfs.min())


def _combined(fit: Any, gradient: Array, skews: Array) -> tuple[float, float]:
    """Return the standard error and the skewness correction of a combination of parameters."""
    parts = fit.model.wexog @ fit.cov_params() @ gradient  # What each cell's own error moves it by.
    error = float(np.linalg.norm(parts))
    return error, float((parts / error) ** 3 @ skews)


def power_law(cells: Sequence[Normal | None], *predictors: ArrayLike) -> Sequence[Normal | None]:
    """Fit value = constant × Π predictor^exponent to log-scale estimates; return the exponents."""
    usable, design = _usable(cells), _design(*(np.log(column) for column in predictors))
    if usable is None or design is None:
        return [None] * len(predictors)
    values, errors, skews, df = usable
    fit, exponents = _fit_cells(design, np.log(values), errors), []
    for which in np.eye(design.shape[1])[1:]:
        error, skew = _combined(fit, which, skews)
        exponents.append(Normal(float(which @ fit.params), error, df, skew=skew))
    return exponents


def crossover(cells: Sequence[Normal | None], x: ArrayLike) -> Normal | None:
    """Fit value = a + b x to log-scale estimates; return a / b, where the two terms are equal."""
    usable, design = _usable(cells), _design(x)
    if usable is None or design is None:
        return None
    values, errors, skews, df = usable
    fit = _fit_cells(design, values, values * errors)
    if fit.params.min() <= 0:
        return None
    error, skew = _combined(fit, np.array([1, -1]) / fit.params, skews)
    return Normal(float(fit.params[0] / fit.params[1]), error, df, log=True, skew=skew)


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
    gradient = np.array([0, by_d / by_n**2, -1 / by_n])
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
    x, y = (np.log(np.maximum(each[enough], FLOOR)) for each in (before, after))
    x = kept[enough] * (x - x.mean(axis=1, where=kept[enough], keepdims=True))
    return (x * y).sum(axis=1) / np.maximum(np.square(x).sum(axis=1), FLOOR)


def exponent(paths: Array) -> Median | None:
    """Estimate p in δ⁺ ∝ δ^p, as the median trial's slope.

    One line through all the trials would be pulled far by a rare one that stalls.
    """
    return median(slopes(paths[:, :-1], paths[:, 1:]))

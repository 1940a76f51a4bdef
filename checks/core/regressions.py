"""Regression fits, by statsmodels, and rates from trajectories.

Each fit gives None when the data cannot support it. `paths` has a row for each trial and a column
for each step, and holds dist / D. A trial that has stopped repeats its last value.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from checks.core.estimates import Normal, mean
from checks.core.types import Array

_FEWEST_CLUSTERS = 5  # A jackknife over fewer trials says little about the error.


def _design(*columns: ArrayLike) -> Array | None:
    design = np.column_stack([np.ones(np.size(columns[0])), *columns])
    return design if len(design) and np.linalg.matrix_rank(design) == design.shape[1] else None


def _fit_cells(design: Array, values: Array, errors: Array) -> Any:
    """Fit one value a cell, when each cell's standard error is known from its own trials."""
    from statsmodels.regression.linear_model import WLS

    with np.errstate(divide="ignore", invalid="ignore"):  # A fit with no spare cell is valid here.
        return WLS(values, design, weights=errors**-2.0).fit(cov_type="fixed scale")


def _usable(cells: Sequence[Normal | None]) -> tuple[Array, Array, Array, float] | None:
    good = [(c.value, c.error, c.lean, c.df) for c in cells if c and c.value > 0 and c.error > 0]
    if not good or len(good) < len(cells):
        return None
    values, errors, leans, dfs = np.array(good).T
    return values, errors, leans, float(dfs.min())


def _combined(fit: Any, gradient: Array, leans: Array) -> tuple[float, float]:
    """Return the standard error and the lean of a combination of the fitted parameters."""
    parts = fit.model.wexog @ fit.cov_params() @ gradient  # What each cell's own error moves it by.
    error = float(np.linalg.norm(parts))
    return error, float((parts / error) ** 3 @ leans)


def power_law(cells: Sequence[Normal | None], *predictors: ArrayLike) -> Sequence[Normal | None]:
    """Fit value = constant × Π predictor^exponent to log-scale estimates; return the exponents."""
    usable, design = _usable(cells), _design(*(np.log(column) for column in predictors))
    if usable is None or design is None:
        return [None] * len(predictors)
    values, errors, leans, df = usable
    fit, exponents = _fit_cells(design, np.log(values), errors), []
    for which in np.eye(design.shape[1])[1:]:
        error, lean = _combined(fit, which, leans)
        exponents.append(Normal(float(which @ fit.params), error, df, lean=lean))
    return exponents


def crossover(cells: Sequence[Normal | None], x: ArrayLike) -> Normal | None:
    """Fit value = a + b x to log-scale estimates; return a / b, where the two terms are equal."""
    usable, design = _usable(cells), _design(x)
    if usable is None or design is None:
        return None
    values, errors, leans, df = usable
    fit = _fit_cells(design, values, values * errors)
    if fit.params.min() <= 0:
        return None
    error, lean = _combined(fit, np.array([1, -1]) / fit.params, leans)
    return Normal(float(fit.params[0] / fit.params[1]), error, df, log=True, lean=lean)


def clustered_slope(x: Array, y: Array, trial: np.ndarray) -> Normal | None:
    """Fit a line to points that are independent only between trials.

    The error is the jackknife's. The usual sandwich is too small when a few trials carry the slope.
    """
    from statsmodels.regression.linear_model import OLS

    clusters, design = len(np.unique(trial)), _design(x)
    if clusters < _FEWEST_CLUSTERS or design is None or np.ptp(x) < 1e-6:
        return None
    fit, x = OLS(y, design).fit(), x - x.mean()
    own = np.unique(trial, return_inverse=True)[1]
    terms = [x**0, x, x * x, fit.resid, x * fit.resid]
    # The sums, and then the change in the slope, with each trial left out.
    count, sx, sxx, sr, sxr = (each.sum() - np.bincount(own, each) for each in terms)
    shifts = (sxr - sx * sr / count) / np.maximum(sxx - sx**2 / count, 1e-12)
    pulls = mean(-(clusters - 1) * shifts)
    return pulls and replace(pulls, value=float(fit.params[1]))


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


def pooled_slope(paths: Array) -> Normal | None:
    """Regress log error on the log error before it.

    A step that lands on round-off says nothing about the rate, so it is censored.
    """
    before, after = paths[:, :-1], paths[:, 1:]
    kept = (before > FLOOR) & (after > FLOOR) & (after != before)
    return clustered_slope(np.log(before[kept]), np.log(after[kept]), kept.nonzero()[0])


def mean_curve(paths: Array) -> Array:
    """Return the mean error at each step, for as long as it falls and is not round-off."""
    curve = np.maximum(paths.mean(axis=0), FLOOR)
    falling = (curve[1:] < 0.99 * curve[:-1]) & (curve[1:] > FLOOR)
    return curve[: 1 + int(np.cumprod(falling).sum())]

"""One run of soft EM, followed to the end and described."""

import sys

import numpy as np

from mixreg._em import COEF, SHARE, SIGMA, Rule, climb, evenly, expect, has_spike, maximize, settled
from mixreg._inputs import Array
from mixreg._linalg import correlate, predict
from mixreg._model import assign
from mixreg._result import FitResult, Status
from mixreg._rows import Rows


def fit_soft(
    X: Array, y: Array, start: Array, noise: Array | None, rule: Rule, max_iter: int, tol: float
) -> FitResult:
    """Iterate until the log-likelihood that is left to gain is `tol` a row or less."""
    rows, k = Rows.of(X, y), len(start)
    n, rank = rows.Z.shape
    coef = correlate(rows.Z, rows.e - (y - predict(X, start))) / n
    run = _best_noise(rows, coef, rule) if noise is None else np.column_stack([coef, noise])
    residuals = rows.residuals(coef)
    posteriors, densities = expect(residuals, run, rule)
    # A start with k variances may be likelier than any fit with one, so its score is not used.
    score, gain, n_iter, converged = -np.inf, np.float64(0), 0, False
    while not converged and n_iter < max_iter:
        run, residuals = maximize(rows, run[COEF], residuals, posteriors, rule)
        posteriors, densities = expect(residuals, run, rule)
        last_gain, gain, score = gain, densities.mean() - score, densities.mean()
        converged, n_iter = n_iter > 1 and bool(settled(gain, last_gain, tol)), n_iter + 1

    spiked, exact = has_spike(rows, run, residuals, posteriors), run[SIGMA] <= rows.floor
    if run[SHARE].min() * n < 0.5:
        status = Status.EMPTY_COMPONENT
    elif spiked or exact.any():
        status = Status.ZERO_VARIANCE
    else:
        status = Status.CONVERGED if converged else Status.MAX_ITER
    # An exact line is real if it is not flat, and has more rows than coefficients.
    real = [len(np.unique(y[held])) > rank for held in posteriors[exact] > 0.5 / k if held.any()]
    degenerate = spiked or not (any(real) if exact.all() else all(real))
    parameters = k * rank + (k - 1) + (k if rule == "own" else 1)
    coef = rows.lift(run)[COEF]
    return FitResult(
        coef=coef,
        intercept=np.zeros(k),
        labels=posteriors.argmax(axis=0),
        weights=run[SHARE],
        loss=assign(X, y, coef)[1],
        n_iter=n_iter,
        status=status,
        sigma=run[SIGMA],
        posteriors=posteriors.T,
        log_likelihood=float(n * score),
        bic=sys.float_info.max if degenerate else float(parameters * np.log(n) - 2 * n * score),
    )


def _best_noise(rows: Rows, coef: Array, rule: Rule) -> Array:
    """Find the variances and shares that suit the coefficients, so that EM stays near them."""
    run, k = evenly(rows, coef), len(coef)
    if rule == "shared":
        return run
    runs = np.tile(run, (k + 1, 1, 1))
    runs[1:][SIGMA] *= np.where(np.eye(k), 0.05, 2)
    return climb(rows, runs, rule, 30, 1e-4, "frozen").runs[0]

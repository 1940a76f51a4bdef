"""Trials of a whole fit. Each scores the coefficients alone, as `left` ≤ `right` when it is good.

The references share no code with mixreg.
"""

from typing import Literal

import numpy as np
import scipy

from checks import toolkit as kit
from checks.claims.fits.composed import compose, compose_as_recorded
from checks.claims.fits.problems import HARD, Design, ordinary

Method = Literal["am", "em"]

EXACT = 1e-6  # A relative error that leaves room for an iterative fitter's own tolerance.
LOSS_ALLOWED = 1.02  # Nearby optima differ by less than this, and a lost component by far more.
_MOST_STEPS = 100  # From the truth, AM settles long before.


def _fit(trial: kit.Trial, p: Design, method: Method) -> kit.Array:
    trial.arrays = {"X": p.X, "y": p.y, "labels": p.labels, "truth": p.truth}
    return trial.subject.fit(p.X, p.y, len(p.truth), trial.rng, method)


def error(p: Design, coef: kit.Array) -> float:
    """Return the root-mean-square error of the k predictions, in the best order of components."""
    squares = np.square((coef[:, None] - p.truth) @ p.X.T).mean(axis=2)
    return float(np.sqrt(squares[scipy.optimize.linear_sum_assignment(squares)].mean()))


def _least_squares(p: Design, weights: kit.Array) -> kit.Array:
    """Fit one component for each row of `weights`."""
    scale = np.linalg.norm(p.X, axis=0)
    roots = np.sqrt(weights, dtype=float)
    return np.array([np.linalg.lstsq(p.X / scale * r[:, None], p.y * r)[0] for r in roots]) / scale


def _members(labels: np.ndarray, k: int) -> kit.Array:
    return labels == np.arange(k)[:, None]


@kit.replayable("fit-against-the-labels")
def against_labels(trial: kit.Trial, form: str, slack: float, method: Method = "am") -> kit.Record:
    """Allow the error of least squares on the true labels, plus `slack` times its usual size."""
    p = ordinary(trial.cell, form, trial.rng)
    members = _members(p.labels, len(p.truth))
    if p.sigma:
        usual = p.sigma * np.sqrt(np.mean(p.X.shape[1] / members.sum(axis=1)))
        allowed = error(p, _least_squares(p, members)) + slack * usual
    else:
        allowed = EXACT * error(p, np.zeros_like(p.truth))
    return {"left": error(p, _fit(trial, p, method)), "right": allowed}


def _squares(p: Design, coef: kit.Array) -> kit.Array:
    return np.square(p.y - coef @ p.X.T)


@kit.replayable("fit-of-a-hard-family")
def against_loss(trial: kit.Trial, family: str, method: Method = "am") -> kit.Record:
    """Allow a little more than the loss at which textbook AM ends when it starts at the truth."""
    p = HARD[family](trial.rng)
    coef = p.truth
    for _ in range(_MOST_STEPS):
        before, coef = coef, _least_squares(p, _members(_squares(p, coef).argmin(0), len(coef)))
        if np.array_equal(before, coef):
            break
    try:
        fitted = _fit(trial, p, method)
    except kit.SolverError as error:
        if not (trial.subject.fitter and error.traceback):
            raise
        fitted = np.zeros_like(coef)  # One singular matrix is one miss, and no error.
    found, reached = (_squares(p, each).min(axis=0).mean() for each in (fitted, coef))
    return {"left": found, "right": LOSS_ALLOWED * reached}


_FAR = 4  # Times the median residual.
_STEPS = 30  # From the truth, later steps gain far less than the 2% that is allowed.
_LEAST_SIGMA = (
    0.01  # Of the true σ. It keeps a component on a few rows from a boundless likelihood.
)


def misfit(p: Design, coef: kit.Array, method: Method, *, refit: bool) -> float:
    """Score coefficients by the method's own measure, after iterating from them if `refit`.

    For AM that is the mean least squared residual. For EM it is exp(-2 × the log-likelihood a row),
    which is on the same scale, under the variances and shares that suit the coefficients.
    """
    squares = _squares(p, coef)
    nearest, least = squares.argmin(axis=0), squares.min(axis=0)
    starts = [nearest]
    if method == "em" and not refit:  # One wide component may hold all the outliers.
        far = least > _FAR**2 * np.median(least)
        starts += [np.where(far, j, nearest) for j in range(len(coef))]
    return min(_misfit_from(p, squares, labels, method, refit) for labels in starts)


def _misfit_from(
    p: Design, squares: kit.Array, labels: kit.Labels, method: Method, refit: bool
) -> float:
    k, scale = len(squares), np.linalg.norm(p.X, axis=0)
    members = 1.0 * _members(labels, k)
    for _ in range(_STEPS):
        if refit:
            fits = [np.linalg.lstsq(p.X / scale * r[:, None], p.y * r)[0] for r in np.sqrt(members)]
            squares = np.square(p.y - (fits / scale) @ p.X.T)
        if method == "am":
            members = 1.0 * (squares.argmin(axis=0) == np.arange(k)[:, None])
            value = squares.min(axis=0).mean()
        else:
            members, log_likelihood = _e_step(squares, members, _LEAST_SIGMA * p.sigma)
            value = np.exp(-2 * log_likelihood)
    return float(value)


def _e_step(squares: kit.Array, members: kit.Array, least_sigma: float) -> tuple[kit.Array, float]:
    """Update the variances and shares; return the memberships and the log-likelihood a row."""
    counts = members.sum(axis=1, keepdims=True) + np.finfo(float).eps
    variances = np.maximum((members * squares).sum(axis=1, keepdims=True) / counts, least_sigma**2)
    logs = np.log(counts / counts.sum()) - (np.log(2 * np.pi * variances) + squares / variances) / 2
    densities = scipy.special.logsumexp(logs, axis=0)
    return np.exp(logs - densities), float(densities.mean())


@kit.replayable("fit-of-a-composed-problem")
def against_the_truth(trial: kit.Trial, method: Method | None = None) -> kit.Record:
    """Score a problem that is composed at random."""
    return _against_the_truth(trial, *compose(trial.rng), method)


@kit.replayable("fit-of-a-recorded-problem")
def against_the_truth_as_recorded(trial: kit.Trial, method: Method | None = None) -> kit.Record:
    """Score one that may also be rounded, contaminated or have rare levels."""
    return _against_the_truth(trial, *compose_as_recorded(trial.rng), method)


def _against_the_truth(
    trial: kit.Trial, p: Design, description: str, method: Method | None
) -> kit.Record:
    """Allow a little more misfit than the method has when it starts at the truth.

    A substitute has no `method`, and is judged by whichever measure it does better on.
    """
    trial.example = description
    trial.arrays = {"X": p.X, "y": p.y, "labels": p.labels, "truth": p.truth}
    try:
        coef = trial.subject.fit(p.X, p.y, len(p.truth), trial.rng, method or "am")
    except kit.SolverError as error:
        if not (trial.subject.fitter and error.traceback):
            raise
        coef = np.zeros_like(p.truth)  # One singular matrix is one miss, and no error.
    measures: tuple[Method, ...] = (method,) if method else ("am", "em")
    ratio = min(
        misfit(p, coef, each, refit=False) / misfit(p, p.truth, each, refit=True)
        for each in measures
    )
    return {"left": ratio, "right": LOSS_ALLOWED}

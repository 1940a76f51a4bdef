"""Trials of a whole fit. Each scores the coefficients alone, as `left` ≤ `right` when it is good.

The references share no code with mixreg.
"""

from typing import Literal

import numpy as np
import scipy

from checks import toolkit as kit
from checks.gate.fits.composed import compose, compose_as_recorded
from checks.gate.fits.problems import HARD, Design, ordinary

Method = Literal["am", "em"]

EXACT = 1e-6  # A relative error that leaves room for an iterative fitter's own tolerance.
LOSS_ALLOWED = 1.02  # Nearby optima differ by less than this, and a lost component by far more.
# From the truth, AM settles long before, and EM's later steps gain far less than is allowed.
_MOST_STEPS = {"am": 100, "em": 30}
_FAR = 4  # Times the median residual.
_LEAST_SIGMA = 0.01  # Of the true σ. Without it, a component on a few rows has no best likelihood.


def _fit(trial: kit.Trial, p: Design, method: Method) -> kit.Array:
    trial.arrays = {"X": p.X, "y": p.y, "labels": p.labels, "truth": p.truth}
    return trial.subject.fit(p.X, p.y, len(p.truth), trial.rng, method)


def _fit_or_miss(trial: kit.Trial, p: Design, method: Method) -> kit.Array:
    """On a hard problem, a substitute's singular matrix is one miss, and no error."""
    try:
        return _fit(trial, p, method)
    except kit.SolverError as error:
        if not (trial.subject.fitter and error.traceback):
            raise
        return np.zeros_like(p.truth)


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
    found = misfit(p, _fit_or_miss(trial, p, method), "am", refit=False)
    return {"left": found, "right": LOSS_ALLOWED * misfit(p, p.truth, "am", refit=True)}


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
    members = 1.0 * _members(labels, len(squares))
    for _ in range(_MOST_STEPS[method]):
        if refit:
            squares = _squares(p, _least_squares(p, members))
        if method == "em":
            members, log_likelihood = _e_step(squares, members, _LEAST_SIGMA * p.sigma)
            continue
        before, members = members, _members(squares.argmin(axis=0), len(squares))
        if np.array_equal(before, members):
            break
    return float(np.exp(-2 * log_likelihood) if method == "em" else squares.min(axis=0).mean())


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
    coef = _fit_or_miss(trial, p, method or "am")
    measures: tuple[Method, ...] = (method,) if method else ("am", "em")
    ratio = min(
        misfit(p, coef, each, refit=False) / misfit(p, p.truth, each, refit=True)
        for each in measures
    )
    return {"left": ratio, "right": LOSS_ALLOWED}

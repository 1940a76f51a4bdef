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
_MOST_AM_STEPS = 100
_EM_STEPS = 30
_FAR = 4  # A row is far if its least residual is this many times the median one.
_LEAST_SIGMA = 0.01  # Of the true σ. Without it, a component on a few rows has no best likelihood.


def _fit(trial: kit.Trial, problem: Design, method: Method) -> kit.Array:
    trial.arrays = {
        "X": problem.X,
        "y": problem.y,
        "labels": problem.labels,
        "truth": problem.truth,
    }
    return trial.subject.fit(problem.X, problem.y, len(problem.truth), trial.rng, method)


def _fit_or_miss(trial: kit.Trial, problem: Design, method: Method) -> kit.Array:
    """On a hard problem, a substitute's singular matrix is one miss, and no error."""
    try:
        return _fit(trial, problem, method)
    except kit.SolverError as error:
        a_substitute_raised = trial.subject.fitter and error.traceback
        if not a_substitute_raised:
            raise
        return np.zeros_like(problem.truth)


def error(problem: Design, coef: kit.Array) -> float:
    """Return the root-mean-square error of the k predictions, in the best order of components."""
    squares = np.square((coef[:, None] - problem.truth) @ problem.X.T).mean(axis=2)
    fitted, true = scipy.optimize.linear_sum_assignment(squares)
    return float(np.sqrt(squares[fitted, true].mean()))


def _least_squares(problem: Design, weights: np.ndarray) -> kit.Array:
    """Fit one component for each row of `weights`, which may be a mask."""
    scale = np.linalg.norm(problem.X, axis=0)
    coef = [
        kit.textbook.least_squares(problem.X / scale * root[:, None], problem.y * root)
        for root in np.sqrt(weights, dtype=float)
    ]
    return np.array(coef) / scale


@kit.replayable("fit-against-the-labels")
def against_labels(trial: kit.Trial, form: str, slack: float, method: Method = "am") -> kit.Record:
    """Allow the error of least squares on the true labels, plus `slack` times its usual size."""
    problem = ordinary(trial.cell, form, trial.rng)
    members = kit.textbook.members(problem.labels, len(problem.truth))
    if problem.sigma:
        d = problem.X.shape[1]
        usual = problem.sigma * np.sqrt(np.mean(d / members.sum(axis=1)))
        allowed = error(problem, _least_squares(problem, members)) + slack * usual
    else:
        allowed = EXACT * error(problem, np.zeros_like(problem.truth))
    return {"left": error(problem, _fit(trial, problem, method)), "right": allowed}


def _residuals(problem: Design, coef: kit.Array) -> kit.Array:
    return problem.y - coef @ problem.X.T


@kit.replayable("fit-of-a-hard-family")
def against_loss(trial: kit.Trial, family: str, method: Method = "am") -> kit.Record:
    """Allow a little more than the loss at which textbook AM ends when it starts at the truth."""
    problem = HARD[family](trial.rng)
    found = misfit(problem, _fit_or_miss(trial, problem, method), "am", refit=False)
    return {"left": found, "right": LOSS_ALLOWED * misfit(problem, problem.truth, "am", refit=True)}


def misfit(problem: Design, coef: kit.Array, method: Method, *, refit: bool) -> float:
    """Score coefficients by the method's own measure, after iterating from them if `refit`.

    For AM that is the mean least squared residual. For EM it is exp(-2 × the log-likelihood a row),
    which is on the same scale, under the variances and shares that suit the coefficients.
    """
    residuals = _residuals(problem, coef)
    if method == "em":
        return _em_misfit(problem, residuals, refit=refit)
    return _am_misfit(problem, residuals, refit=refit)


def _am_misfit(problem: Design, residuals: kit.Array, *, refit: bool) -> float:
    if refit:
        labels = kit.textbook.label(residuals)
        for _ in range(_MOST_AM_STEPS):
            members = kit.textbook.members(labels, len(residuals))
            residuals = _residuals(problem, _least_squares(problem, members))
            before = labels
            labels = kit.textbook.label(residuals)
            if np.array_equal(before, labels):
                break
    return float(np.square(residuals).min(axis=0).mean())


def _em_misfit(problem: Design, residuals: kit.Array, *, refit: bool) -> float:
    squares = np.square(residuals)
    nearest = kit.textbook.label(residuals)
    labellings = [nearest]
    if not refit:  # One wide component may hold all the outliers, so try each in that part.
        least = squares.min(axis=0)
        far = least > _FAR**2 * np.median(least)
        labellings += [np.where(far, j, nearest) for j in range(len(residuals))]
    return min(_em_misfit_from(problem, squares, labels, refit=refit) for labels in labellings)


def _em_misfit_from(
    problem: Design, squares: kit.Array, labels: kit.Labels, *, refit: bool
) -> float:
    """Run EM from these labels. Without `refit`, only the variances and the shares move."""
    members = kit.textbook.members(labels, len(squares)).astype(float)
    for _ in range(_EM_STEPS):
        if refit:
            squares = np.square(_residuals(problem, _least_squares(problem, members)))
        members, log_likelihood = _e_step(squares, members, _LEAST_SIGMA * problem.sigma)
    return float(np.exp(-2 * log_likelihood))


def _e_step(squares: kit.Array, members: kit.Array, least_sigma: float) -> tuple[kit.Array, float]:
    """Update the variances and shares; return the memberships and the log-likelihood a row."""
    counts = members.sum(axis=1, keepdims=True) + np.finfo(float).eps
    variances = np.maximum((members * squares).sum(axis=1, keepdims=True) / counts, least_sigma**2)
    logs = np.log(counts / counts.sum()) - (np.log(2 * np.pi * variances) + squares / variances) / 2
    log_densities = scipy.special.logsumexp(logs, axis=0)
    return np.exp(logs - log_densities), float(log_densities.mean())


@kit.replayable("fit-of-a-composed-problem")
def against_the_truth(trial: kit.Trial, method: Method | None = None) -> kit.Record:
    """Score a problem that is composed at random."""
    problem, description = compose(trial.rng)
    return _against_the_truth(trial, problem, description, method)


@kit.replayable("fit-of-a-recorded-problem")
def against_the_truth_as_recorded(trial: kit.Trial, method: Method | None = None) -> kit.Record:
    """Score one that may also be rounded, contaminated or have rare levels."""
    problem, description = compose_as_recorded(trial.rng)
    return _against_the_truth(trial, problem, description, method)


def _against_the_truth(
    trial: kit.Trial, problem: Design, description: str, method: Method | None
) -> kit.Record:
    """Allow a little more misfit than the method has when it starts at the truth.

    A substitute has no `method`, and is judged by whichever measure it does better on.
    """
    trial.example = description
    coef = _fit_or_miss(trial, problem, method or "am")
    measures: tuple[Method, ...] = (method,) if method else ("am", "em")
    ratio = min(
        misfit(problem, coef, each, refit=False) / misfit(problem, problem.truth, each, refit=True)
        for each in measures
    )
    return {"left": ratio, "right": LOSS_ALLOWED}

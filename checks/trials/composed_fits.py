"""The trial that fits a composed problem, and compares that with a fit started from the truth.

The reference is textbook AM or EM, and shares no code with mixreg.
"""

import numpy as np
import scipy

from checks.arrays import Array
from checks.errors import SolverError
from checks.trials.composed import compose
from checks.trials.designs import Design
from checks.trials.experiment import Record, Trial
from checks.trials.fitting import LOSS_ALLOWED, Method
from checks.trials.recipes import replayable

_STEPS = 30  # From the truth, later steps gain far less than the 2% that is allowed.
_LEAST_SIGMA = (
    0.01  # Of the true σ. It keeps a component on a few rows from a boundless likelihood.
)


def misfit(p: Design, coef: Array, method: Method, *, refit: bool) -> float:
    """Score coefficients by the method's own measure, after iterating from them if `refit`.

    For AM that is the mean least squared residual. For EM it is exp(-2 × the log-likelihood a row),
    which is on the same scale, under the variances and shares that suit the coefficients.
    """
    k, scale = len(coef), np.linalg.norm(p.X, axis=0)
    squares = np.square(p.y - coef @ p.X.T)
    members = 1.0 * (squares.argmin(axis=0) == np.arange(k)[:, None])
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


def _e_step(squares: Array, members: Array, least_sigma: float) -> tuple[Array, float]:
    """Update the variances and shares; return the memberships and the log-likelihood a row."""
    counts = members.sum(axis=1, keepdims=True) + np.finfo(float).eps
    variances = np.maximum((members * squares).sum(axis=1, keepdims=True) / counts, least_sigma**2)
    logs = np.log(counts / counts.sum()) - (np.log(2 * np.pi * variances) + squares / variances) / 2
    densities = scipy.special.logsumexp(logs, axis=0)
    return np.exp(logs - densities), float(densities.mean())


@replayable("fit-of-a-composed-problem")
def against_the_truth(trial: Trial, method: Method | None = None) -> Record:
    """Allow a little more misfit than the method has when it starts at the truth.

    A substitute has no `method`, and is judged by whichever measure it does better on.
    """
    p, trial.example = compose(trial.rng)
    trial.arrays = {"X": p.X, "y": p.y, "labels": p.labels, "truth": p.truth}
    try:
        coef = trial.subject.fit(p.X, p.y, len(p.truth), trial.rng, method or "am")
    except SolverError as error:
        if not (trial.subject.fitter and error.traceback):
            raise
        coef = np.zeros_like(p.truth)  # One singular matrix should not cost the whole scorecard.
    measures: tuple[Method, ...] = (method,) if method else ("am", "em")
    ratio = min(
        misfit(p, coef, each, refit=False) / misfit(p, p.truth, each, refit=True)
        for each in measures
    )
    return {"left": ratio, "right": LOSS_ALLOWED}

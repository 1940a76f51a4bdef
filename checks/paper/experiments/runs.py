"""The trials of the experiments, and the authors' estimators on a repeat of them.

`picks` has a row for each repeat of an experiment, which holds the numbers of its trials.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

import mixreg
from checks import toolkit as kit
from checks.paper.experiments.protocol import TRIALS, draw

STEP_SIZES = np.array([1.2, 1.3, 1.4, 1.5, 1.6])  # In θ += size · Xᵀr / n.
PRECISION = 1e-3  # Table 1's target.
_AM_LIMIT, _GD_LIMIT = 15, 75
ONE, MEAN = "one trial", f"the mean of {TRIALS}"  # The two readings of a published series.
_REPEATS = 1000

Estimator = Callable[[kit.Sample, kit.Labels], kit.Array]  # A value or a curve for each repeat.


@kit.replayable("published-solver")
def solver_run(trial: kit.Trial, ours: bool = False) -> kit.Record:
    """Record the trajectory of the solver under test, in units of the cell's D."""
    p = draw(trial, ours)
    iterates = kit.determined_steps(trial, p.X, p.y, p.start)
    return {"path": kit.follow(trial, iterates, p.start, p.truth, _AM_LIMIT)}


@kit.replayable("published-am")
def am_run(trial: kit.Trial, steps: int, ours: bool = False) -> kit.Record:
    """Record Algorithm 1's distance to the truth or, with noise, to its own last iterate."""
    p = draw(trial, ours)
    iterates = list(islice(mixreg.am(p.X, p.y, p.start), steps))
    goal = iterates[-1] if trial.cell.sigma else p.truth
    return {"path": kit.follow(trial, iterates, p.start, goal, steps)}


@kit.replayable("published-race")
def race(trial: kit.Trial, ours: bool = False) -> kit.Record:
    """Record the errors of both algorithms on one problem."""
    return race_on(trial, draw(trial, ours))


def race_on(trial: kit.Trial, p: kit.Problem) -> kit.Record:
    """As `race`, for a problem that is already drawn."""
    am = kit.follow(trial, mixreg.am(p.X, p.y, p.start), p.start, p.truth, _AM_LIMIT)
    return {"AM": am * trial.cell.separation, "GD": descend(p, _GD_LIMIT)}


def descend(p: kit.Problem, steps: int) -> kit.Array:
    """Run Algorithm 2 at all the step sizes at once, which costs little more than at one."""
    (n, d), thetas = p.X.shape, [np.tile(p.start, (len(STEP_SIZES), 1, 1))]
    for _ in range(steps):
        residuals = p.y - (thetas[-1].reshape(-1, d) @ p.X.T).reshape(-1, 2, n)
        first = np.abs(residuals[:, 0]) <= np.abs(residuals[:, 1])
        residuals *= np.stack([first, ~first], axis=1)
        moves = (residuals.reshape(-1, n) @ p.X).reshape(-1, 2, d)
        thetas.append(thetas[-1] + moves * (STEP_SIZES[:, None, None] / n))
    return np.linalg.norm(np.array(thetas) - p.truth, axis=3).max(axis=2).T


def repeat(sample: kit.Sample, estimator: Estimator, reading: str) -> kit.Array:
    """Turn a pool of trials into repeats of the experiment, and estimate from each."""
    pool = len(next(iter(sample.columns.values())))
    if reading == ONE:
        return estimator(sample, np.arange(pool)[:, None])
    return estimator(sample, np.random.default_rng(0).integers(pool, size=(_REPEATS, TRIALS)))


def tuned(errors: kit.Array, picks: kit.Labels) -> kit.Array:
    """Return GD's errors by repeat, trial and step.

    A repeat takes the largest step size at which all its trials converge, or else the least.
    """
    converges = (errors[:, :, -1] <= PRECISION)[picks].all(axis=1)
    largest = (converges * np.arange(len(STEP_SIZES))).max(axis=1, keepdims=True)
    return errors[picks, largest]


def mean_errors(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    """Return each repeat's curve: AM's mean error at each step, with round-off made 0."""
    paths = np.where(sample["path"] > kit.FLOOR, sample["path"], 0.0)
    return sample.cell.separation * paths[picks].mean(axis=1)


def steps_above(errors: kit.Array, level: float) -> kit.Array:
    """Count the steps that it takes to fall to `level`, along the last axis."""
    return np.cumprod(errors > level, axis=-1).sum(axis=-1)


def slopes(curves: kit.Array, above: float = 0.0, least: int = 2) -> kit.Array:
    """Fit each log error to the one before, until the curve falls to `above`.

    A curve that leaves fewer than `least` points to plot has a slope of NaN.
    """
    counts = steps_above(curves, above) - 1
    enough = counts >= least
    plotted = np.arange(curves.shape[1] - 1) < counts[enough, None]
    logs = np.log(np.maximum(curves[enough], 1e-300))
    before = plotted * (logs[:, :-1] - logs[:, :-1].mean(axis=1, where=plotted, keepdims=True))
    fitted = np.full(len(curves), np.nan)
    fitted[enough] = (before * logs[:, 1:]).sum(axis=1) / np.square(before).sum(axis=1)
    return fitted


def four_step_slope(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    """The slope of Figures 3(b) and 4(a). A repeat that is exact sooner could not have drawn it."""
    return slopes(mean_errors(sample, picks)[:, :5], least=4)

"""The trials of the experiments, and the authors' estimators on a repeat of them.

`picks` has a row for each repeat of an experiment, which holds the numbers of its trials.
A trial with `ours=True` follows our own protocol, and not the one that we infer for the authors.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

import mixreg
from checks import toolkit as kit
from checks.paper.experiments.protocol import TRIALS, draw

STEP_SIZES = np.array([1.2, 1.3, 1.4, 1.5, 1.6])  # In θ += size · Xᵀr / n.
PRECISION = 1e-3  # Table 1's target.
_MOST_AM_STEPS = 15
_MOST_GD_STEPS = 75
_REPEATS = 1000
_TINY = 1e-300  # Stands for zero in a logarithm.

# The two readings of a published series.
ONE = "one trial"
MEAN = f"the mean of {TRIALS}"
READINGS = (ONE, MEAN)

Estimator = Callable[[kit.Sample, kit.Labels], kit.Array]  # A value or a curve for each repeat.


@kit.replayable("published-solver")
def solver_run(trial: kit.Trial, ours: bool = False) -> kit.Record:
    """Record the trajectory of the solver under test, in units of the cell's D."""
    p = draw(trial, ours)
    iterates = kit.determined_steps(trial, p.X, p.y, p.start)
    return {"path": kit.follow(trial, iterates, p.start, p.truth, _MOST_AM_STEPS)}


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
    am = kit.follow(trial, mixreg.am(p.X, p.y, p.start), p.start, p.truth, _MOST_AM_STEPS)
    return {"AM": am * trial.cell.separation, "GD": descend(p, _MOST_GD_STEPS)}


def descend(p: kit.Problem, steps: int) -> kit.Array:
    """Run Algorithm 2 at all the step sizes at once, which costs little more than at one.

    Return the errors by step size and step.
    """
    n, d = p.X.shape
    k = len(p.start)
    theta = np.tile(p.start, (len(STEP_SIZES), 1, 1))  # By step size, component and coordinate.
    iterates = [theta]
    for _ in range(steps):
        # By step size, component and row. Each reshape lets one product serve every step size.
        residuals = p.y - (theta.reshape(-1, d) @ p.X.T).reshape(-1, k, n)
        labels = kit.textbook.label(residuals.swapaxes(0, 1))
        members = np.array([kit.textbook.members(each, k) for each in labels])
        own_residuals = np.where(members, residuals, 0.0)
        moves = (own_residuals.reshape(-1, n) @ p.X).reshape(-1, k, d)
        theta = theta + moves * (STEP_SIZES[:, None, None] / n)
        iterates.append(theta)
    errors = np.linalg.norm(np.array(iterates) - p.truth, axis=3)  # By step, size and component.
    return errors.max(axis=2).T


def repeat(sample: kit.Sample, estimator: Estimator, reading: str) -> kit.Array:
    """Turn a pool of trials into repeats of the experiment, and estimate from each."""
    any_column = next(iter(sample.columns.values()))
    pool_size = len(any_column)
    if reading == ONE:
        return estimator(sample, np.arange(pool_size)[:, None])
    picks = np.random.default_rng(0).integers(pool_size, size=(_REPEATS, TRIALS))
    return estimator(sample, picks)


def tuned(errors: kit.Array, picks: kit.Labels) -> kit.Array:
    """Return GD's errors by repeat, trial and step.

    A repeat takes the largest step size at which all its trials converge, or else the least.
    """
    last_errors = errors[:, :, -1]  # By trial and step size.
    all_converge = (last_errors <= PRECISION)[picks].all(axis=1)  # By repeat and step size.
    converging_sizes = np.where(all_converge, np.arange(len(STEP_SIZES)), 0)
    chosen_size = converging_sizes.max(axis=1)  # For each repeat, its index in STEP_SIZES.
    return errors[picks, chosen_size[:, None]]


def mean_errors(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    """Return each repeat's curve: AM's mean error at each step, with round-off made 0."""
    paths = np.where(sample["path"] > kit.FLOOR, sample["path"], 0.0)
    return sample.cell.separation * paths[picks].mean(axis=1)


def steps_above(errors: kit.Array, level: float) -> np.ndarray:
    """Count the steps that it takes to fall to `level`, along the last axis."""
    not_yet_reached = np.logical_and.accumulate(errors > level, axis=-1)
    return not_yet_reached.sum(axis=-1)


def slopes(curves: kit.Array, above: float = 0.0, least: int = 2) -> kit.Array:
    """Fit each log error to the one before, until the curve falls to `above`.

    A curve that leaves fewer than `least` points to plot has a slope of NaN.
    """
    points = steps_above(curves, above) - 1  # A point is a pair of successive errors.
    enough = points >= least
    steps = np.arange(curves.shape[1] - 1)
    plotted = steps < points[enough, None]  # By curve and step.
    logs = np.log(np.maximum(curves[enough], _TINY))
    before, after = logs[:, :-1], logs[:, 1:]
    mean_before = before.mean(axis=1, where=plotted, keepdims=True)
    centred = np.where(plotted, before - mean_before, 0.0)
    fitted = np.full(len(curves), np.nan)
    fitted[enough] = (centred * after).sum(axis=1) / np.square(centred).sum(axis=1)
    return fitted


def four_step_slope(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    """The slope of Figures 3(b) and 4(a). A repeat that is exact sooner could not have drawn it."""
    steps = 4
    return slopes(mean_errors(sample, picks)[:, : steps + 1], least=steps)

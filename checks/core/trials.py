"""The trials that several claims share. Errors are recorded in units of the separation D.

Most are a `Process` under the name that stored reports know. Those with noise concern
Algorithm 1 itself, so they always use mixreg's step.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

import mixreg
from checks.core import laws, textbook
from checks.core.cells import Problem, errors
from checks.core.experiment import Record, Sample, Trial, replayable
from checks.core.process import Process
from checks.core.regressions import FLOOR
from checks.core.types import Array

GD_COST = 10  # Of `gd_path`, most of which goes on the search for a step size.


def mislabelled(problem: Problem) -> np.ndarray:
    """Return the mask of the paper's set S: rows of component 2 that get label 1."""
    return (problem.labels == 1) & (textbook.nearest(problem.X, problem.y, problem.start) == 0)


@replayable("labelling")
def labelling(trial: Trial) -> Record:
    """Record the size of S, and the exact chance that a row falls in it."""
    problem = trial.draw()
    _, q2 = laws.mislabel_rates(problem.truth, problem.start)
    p2 = trial.cell.weights[1]
    return {"size": mislabelled(problem).sum(), "chance": p2 * q2}


@replayable("one-step")
def one_step(trial: Trial) -> Record:
    """Record each component's error after one step on fresh rows."""
    return _step_on(trial, trial.draw())


@replayable("one-step-and-law")
def one_step_and_law(trial: Trial, problem: Problem | None = None) -> Record:
    """As `one_step`, with the mean squares that the law predicts for this start."""
    cell = trial.cell
    problem = problem or trial.draw()
    law = laws.mean_square_errors(problem.truth, problem.start, cell.weights, cell.n)
    return {**_step_on(trial, problem), "law": law / cell.separation**2}


def _step_on(trial: Trial, problem: Problem) -> Record:
    result = trial.arrays["result"] = trial.subject.step(problem.X, problem.y, problem.start)
    return {"errors": errors(result, problem.truth) / trial.cell.separation}


def follow(trial: Trial, iterates: Iterable[Array], start: Array, goal: Array, steps: int) -> Array:
    """Return the distance to `goal` at the start and after each step, padded to a fixed length."""
    deltas = [errors(start, goal).max() / trial.cell.separation]
    for theta in islice(iterates, steps):
        trial.arrays["result"] = theta
        deltas.append(errors(theta, goal).max() / trial.cell.separation)
        if deltas[-1] <= FLOOR:
            break
    padding = [deltas[-1]] * (steps + 1 - len(deltas))
    return np.array(deltas + padding)


def determined_steps(trial: Trial, X: Array, y: Array, theta: Array) -> Iterable[Array]:
    """Yield the solver's iterates while each component has d rows, as Algorithm 1 assumes."""
    iterates = trial.subject.iterates(X, y, theta)
    d = X.shape[1]
    # With so many rows to expect in the smallest component, counting them is not worth its time.
    has_plenty = len(y) * trial.cell.p_min >= 5 * d + 20
    while has_plenty or _fewest_rows(X, y, theta) >= d:
        following = next(iterates, None)
        if following is None:
            return
        theta = following
        yield theta


def _fewest_rows(X: Array, y: Array, theta: Array) -> int:
    """Count the rows of the label that theta gives least often."""
    return int(np.bincount(textbook.nearest(X, y, theta), minlength=len(theta)).min())


@replayable("path")
def path(trial: Trial, **fields: Any) -> Record:
    """Record the path of the `Process` with these fields. It ends early once it is exact."""
    process = Process(**fields)
    problem = process.begin(trial)
    iterates = process.iterates(trial, problem)
    return {"path": follow(trial, iterates, problem.start, problem.truth, process.steps)}


@replayable("real-step")
def _real_step(trial: Trial, refit: bool) -> Record:
    return Process(steps=1 if refit else 0, method="solver").run(trial)


@replayable("path-on-fresh-rows")
def _on_fresh_rows(trial: Trial) -> Record:
    return path(trial, steps=12, method="solver")


@replayable("am-path")
def am_path(trial: Trial, steps: int = 15) -> Record:
    """Record the solver's trajectory on one set of rows."""
    problem = trial.draw()
    iterates = determined_steps(trial, problem.X, problem.y, problem.start)
    return {"path": follow(trial, iterates, problem.start, problem.truth, steps)}


@replayable("gd-path")
def gd_path(trial: Trial, steps: int = 48) -> Record:
    """Record Algorithm 2's trajectory, at the largest step size that converges."""
    return path(trial, steps=steps, rows="reused", method="gd")


@replayable("cold-start")
def cold_start(trial: Trial, problem: Problem | None = None) -> Record:
    """Record the initializer's error, with its components put in their best order."""
    begun = Process(start="spectral").begin(trial, problem)
    return {"radius": errors(begun.start, begun.truth).max() / trial.cell.separation}


@replayable("steps-near-the-limit")
def near_the_limit(trial: Trial, offsets: Sequence[float]) -> Record:
    """Find AM's limit on these rows, then take one step from each relative distance off it.

    `after` holds the paper's optimization error, as the mean over the two components. `bias` is how
    far each component's limit lies beyond its truth, away from the other.
    """
    cell = trial.cell
    problem = trial.draw()
    X, y, truth = problem.X, problem.y, problem.truth
    (limit,) = deque(mixreg.am(X, y, truth), maxlen=1)  # Only the last iterate is kept.
    away = (problem.start - truth) / cell.delta
    results = [next(mixreg.am(X, y, limit + offset * away)) for offset in offsets]
    trial.arrays |= {"limit": limit, "start": limit + offsets[0] * away, "result": results[0]}
    gap = truth[1] - truth[0]
    first_error, second_error = limit - truth
    return {
        "before": offsets,
        "after": np.array([errors(each, limit).mean() for each in results]) / cell.separation,
        "bias": (second_error - first_error) @ gap / (2 * cell.separation**2),
    }


def exponents_near_the_limit(sample: Sample, offsets: slice) -> np.ndarray:
    """Return each trial's exponent between two of the offsets of `near_the_limit`."""
    before = np.diff(np.log(sample["before"][:, offsets]))
    after = np.diff(np.log(sample["after"][:, offsets]))
    return (after / before)[:, 0]

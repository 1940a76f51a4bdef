"""Recipes that no claim plans, but that reports of version 0.1 name. `replay` needs them."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

import mixreg
from checks import toolkit as kit

_NOISY_STEPS = 50
_PRECISION = 1e-3
_MOST_AM_STEPS = 20
_MOST_GD_STEPS = 150
_MULTIPLES = np.array([1, 0.85, 0.92, 1.05, 1.1, 1.2])  # Of mixreg's largest step size.
_PUBLISHED_GD_STEPS = {50: 45, 100: 47, 250: 48}  # By d.


@kit.replayable("noisy-path")
def _noisy_path(trial: kit.Trial) -> kit.Record:
    p = trial.draw()
    iterates = list(islice(trial.subject.iterates(p.X, p.y, p.start), _NOISY_STEPS))
    return {"path": kit.follow(trial, iterates, p.start, goal=iterates[-1], steps=_NOISY_STEPS)}


def _steps(iterates: Iterable[kit.Array], p: kit.Problem, limit: int) -> int:
    """Count the steps to Table 1's precision, up to `limit`."""
    for step, theta in enumerate(islice(iterates, limit), start=1):
        if kit.errors(theta, p.truth).max() <= _PRECISION:
            return step
    return limit


class _Tuned(NamedTuple):
    step_size: float
    steps: int


def _tune(p: kit.Problem) -> _Tuned:
    """Return GD's best step size in hindsight, and its steps."""
    largest = mixreg.largest_step_size(p.X, p.y, p.start)
    best = _Tuned(largest, _MOST_GD_STEPS)
    for step_size in largest * _MULTIPLES:
        steps = _steps(mixreg.gd(p.X, p.y, p.start, step_size=step_size), p, limit=best.steps)
        if steps < best.steps:
            best = _Tuned(step_size, steps)
    return best


@kit.replayable("table-1-count")
def _count(trial: kit.Trial) -> kit.Record:
    p = trial.draw()
    am = kit.determined_steps(trial, p.X, p.y, p.start)
    return {"AM": _steps(am, p, _MOST_AM_STEPS), "GD": _tune(p).steps}


def _seconds(iterate: Callable[[], Iterable[kit.Array]], steps: int) -> float:
    began = time.perf_counter()
    list(islice(iterate(), steps))
    return time.perf_counter() - began


@kit.replayable("table-1-time")
def _time(trial: kit.Trial) -> kit.Record:
    p = trial.draw()
    tuned = _tune(p)
    am = partial(trial.subject.iterates, p.X, p.y, p.start)
    gd = partial(mixreg.gd, p.X, p.y, p.start, step_size=tuned.step_size)
    am_steps = _steps(am(), p, _MOST_AM_STEPS)
    return {"AM": _seconds(am, am_steps), "GD": _seconds(gd, tuned.steps)}


@kit.replayable("table-1-steps")
def _steps_near_published(sample: kit.Sample) -> kit.Sides:
    return 0.75 * _PUBLISHED_GD_STEPS[sample.cell.d], sample["GD"]


@kit.replayable("table-1-times")
def _times_slower(sample: kit.Sample) -> kit.Sides:
    return 6 * sample["AM"], sample["GD"]

"""Recipes that no claim plans, but that reports of version 0.1 name. `replay` needs them."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice

import numpy as np

import mixreg
from checks import toolkit as kit


@kit.replayable("noisy-path")
def _noisy_path(trial: kit.Trial) -> kit.Record:
    p = trial.draw()
    iterates = list(islice(trial.subject.iterates(p.X, p.y, p.start), 50))
    return {"path": kit.follow(trial, iterates, p.start, iterates[-1], 50)}


def _steps(iterates: Iterable[kit.Array], p: kit.Problem, limit: int) -> int:
    near = (kit.errors(theta, p.truth).max() <= 1e-3 for theta in islice(iterates, limit))
    return next((step for step, reached in enumerate(near, start=1) if reached), limit)


def _tune(p: kit.Problem) -> tuple[float, int]:
    """Return GD's best step size in hindsight, and its steps."""
    largest = mixreg.largest_step_size(p.X, p.y, p.start)
    best, fewest = largest, 150
    for size in largest * np.array([1, 0.85, 0.92, 1.05, 1.1, 1.2]):
        steps = _steps(mixreg.gd(p.X, p.y, p.start, step_size=size), p, fewest)
        best, fewest = (size, steps) if steps < fewest else (best, fewest)
    return best, fewest


@kit.replayable("table-1-count")
def _count(trial: kit.Trial) -> kit.Record:
    p = trial.draw()
    return {"AM": _steps(kit.determined_steps(trial, p.X, p.y, p.start), p, 20), "GD": _tune(p)[1]}


def _seconds(iterate: Callable[[], Iterable[kit.Array]], steps: int) -> float:
    began = time.perf_counter()
    list(islice(iterate(), steps))
    return time.perf_counter() - began


@kit.replayable("table-1-time")
def _time(trial: kit.Trial) -> kit.Record:
    p = trial.draw()
    size, fewest = _tune(p)
    am = partial(trial.subject.iterates, p.X, p.y, p.start)
    return {
        "AM": _seconds(am, _steps(am(), p, 20)),
        "GD": _seconds(partial(mixreg.gd, p.X, p.y, p.start, step_size=size), fewest),
    }


@kit.replayable("table-1-steps")
def _steps_near_published(sample: kit.Sample) -> kit.Sides:
    return 0.75 * {50: 45, 100: 47, 250: 48}[sample.cell.d], sample["GD"]


@kit.replayable("table-1-times")
def _times_slower(sample: kit.Sample) -> kit.Sides:
    return 6 * sample["AM"], sample["GD"]

"""A pair is one problem, given to both the old code and the new. Here it is run, and read.

Each code's trial records `left` and `right`, and misses the problem unless left ≤ right.
"""

import math
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from checks import toolkit as kit
from checks.core.hosting.subject import Role

# What each code's keys begin with, in the record of a pair.
OLD = "old "
NEW = ""
_TICK = 1e-6  # Seconds. A coarse clock may read zero.


@kit.replayable("old-and-new")
def old_and_new(
    trial: kit.Trial, run: Callable[..., kit.Record], role: Role, methods: Sequence[str]
) -> kit.Record:
    """Run both codes on one problem, in a random order. A replay has only the new."""
    if methods:
        run = partial(run, method=str(trial.rng.choice(methods)))
    order = trial.rng.permutation(2)  # A replay draws this too, so that it meets the same problem.
    if not trial.subject.old_and_new:
        return run(trial)

    old, new = trial.subject.old_and_new
    turns = [(OLD, old), (NEW, new)]
    record: dict[str, float] = {}
    for turn in order:
        prefix, subject = turns[turn]
        same_problem = replace(trial, subject=subject, rng=deepcopy(trial.rng))
        for name, value in _timed(run, same_problem, role).items():
            record[prefix + name] = value
    return record


def _timed(run: Callable[..., kit.Record], trial: kit.Trial, role: Role) -> dict[str, float]:
    """Run one code, and add its CPU seconds to the record. An error is a miss, with no time."""
    try:
        before = trial.subject.cpu_seconds(role)
        record = dict(run(trial))
        seconds = trial.subject.cpu_seconds(role) - before
    except kit.SolverError:
        return {"left": math.inf, "right": 1.0, "seconds": math.nan}
    # The difference is negative if the code hung, and its process was restarted.
    record["seconds"] = max(seconds, _TICK) if seconds >= 0 else math.nan
    return record


def missed(sample: kit.Sample, code: str) -> np.ndarray:
    """Tell which problems the OLD or the NEW code missed. A NaN is a miss."""
    return ~(sample[f"{code}left"] <= sample[f"{code}right"])


def count_misses(sample: kit.Sample, code: str) -> int:
    """Count the problems that the OLD or the NEW code missed."""
    return int(missed(sample, code).sum())


def net_loss(sample: kit.Sample) -> float:
    """Return the new code's share of misses, less the old code's."""
    return float(missed(sample, NEW).mean() - missed(sample, OLD).mean())


def misses_more(samples: Sequence[kit.Sample], tail: float) -> bool:
    """McNemar's exact test: of the problems that only one code misses, is the new one's share ½?"""
    by_the_new: list[bool] = []
    for sample in samples:
        codes_differ = missed(sample, NEW) != missed(sample, OLD)
        by_the_new.extend(missed(sample, NEW)[codes_differ])
    share = kit.share(by_the_new)
    if share is None:
        return False
    low, _ = share.bounds(tail)
    return low > 0.5


def times(sample: kit.Sample) -> tuple[kit.Array, kit.Array]:
    """Return the old and the new seconds. Where only the old code gave up, speed is no merit."""
    old, new = sample["old seconds"], sample["seconds"]
    only_the_old_missed = missed(sample, OLD) & ~missed(sample, NEW)
    comparable = np.isfinite(old) & np.isfinite(new) & ~only_the_old_missed
    return old[comparable], new[comparable]


class Slowdown(NamedTuple):
    """The geometric mean of the ratios of new CPU time to old, and its bounds."""

    ratio: float
    low: float
    high: float


def slowdown(sample: kit.Sample, tail: float) -> Slowdown | None:
    """Estimate the slowdown, unless too few pairs were timed."""
    old, new = times(sample)
    ratio = kit.geometric_mean(new / old)
    if ratio is None:
        return None
    low, high = ratio.bounds(tail)
    return Slowdown(ratio.value, low, high)


@kit.replayable("solved-if-the-old-code-solves")
def _kept(sample: kit.Sample) -> kit.Sides:
    is_a_replay = "old left" not in sample.columns
    excused = False if is_a_replay else missed(sample, OLD)
    return np.where(excused, 0.0, sample["left"]), sample["right"]


KEPT = kit.Inequality("what the old code solves, the new code solves", _kept)


@kit.replayable("seconds-against-the-old")
def _in_time(sample: kit.Sample, limit: float) -> kit.Sides | None:
    if "seconds" not in sample.columns:
        return None
    # A pair that lacks either time cannot break the inequality.
    taken = np.nan_to_num(sample["seconds"], nan=0.0)
    allowed = np.nan_to_num(limit * sample["old seconds"], nan=np.inf)
    return taken, allowed


def in_time(limit: float) -> kit.Inequality:
    """Return the inequality that the new code takes at most `limit` times the old code's time."""
    sides = partial(_in_time, limit=float(limit))
    return kit.Inequality(f"new CPU seconds ≤ {limit:g} × old", sides)

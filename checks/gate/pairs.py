"""A pair is one problem, given to both the old code and the new. Here it is run, and read.

Each code's trial records `left` and `right`, and misses the problem unless left ≤ right. A pair
that measures memory records only `bytes`.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from checks import toolkit as kit
from checks.core.hosting.subject import Role
from checks.gate import origins

# What each code's keys begin with, in the record of a pair.
OLD = "old "
NEW = ""
_TICK = 1e-6  # Seconds. A coarse clock may read zero.
_STEPS = 3  # Whose memory is measured. The later ones may update what the first has built.

MOST_MEMORY = 2.0  # As a multiple of the old code's peak.
_LEAST_BYTES = 1e6  # A peak counts as this much at least, so that twice nearly nothing is no fault.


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
    record: dict[str, Any] = {}
    for turn in order:
        prefix, subject = turns[turn]
        same_problem = replace(trial, subject=subject, rng=deepcopy(trial.rng))
        for name, value in _timed(run, same_problem, role).items():
            record[prefix + name] = value
    origins.check(old, new, role)
    return record


@kit.replayable("peak-memory")
def peak_memory(trial: kit.Trial, role: Role, options: dict[str, Any]) -> kit.Record:
    """Measure both codes on one problem. A replay only draws it."""
    # Each pair has its own number of rows, so that an array kept for reuse counts each time.
    rows = trial.cell.n + int(trial.rng.integers(trial.cell.n // 10))
    trial.cell = replace(trial.cell, n=rows)
    problem = trial.draw()
    third, answers = (problem.start, _STEPS) if role == "solver" else (trial.cell.k, 1)
    # If the old code breaks there is nothing to compare. If only the new does, it has lost.
    record = {f"{OLD}bytes": math.nan, f"{NEW}bytes": math.inf}
    if not trial.subject.old_and_new:
        return record
    old, new = trial.subject.old_and_new
    seed = int(trial.rng.integers(2**31))
    for prefix, subject in [(OLD, old), (NEW, new)]:
        with suppress(kit.SolverError):
            record[f"{prefix}bytes"] = subject.peak_bytes(
                role, problem.X, problem.y, third, answers, rng=seed, **options
            )
    origins.check(old, new, role)
    return record


def _timed(run: Callable[..., kit.Record], trial: kit.Trial, role: Role) -> dict[str, Any]:
    """Run one code, and add its CPU seconds to the record. An error is a miss, with no time."""
    try:
        before = trial.subject.cpu_seconds(role)
        record = {**run(trial), "error": ""}
        seconds = trial.subject.cpu_seconds(role) - before
    except kit.SolverError as error:
        return {"left": math.inf, "right": 1.0, "seconds": math.nan, "error": str(error)}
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
    """Return the new code's misses less the old code's, in standard errors: McNemar's z."""
    codes_differ = np.sum(missed(sample, NEW) != missed(sample, OLD))
    return (count_misses(sample, NEW) - count_misses(sample, OLD)) / math.sqrt(codes_differ or 1)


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


def is_of_memory(sample: kit.Sample) -> bool:
    """Tell the pairs that measure memory from those that count misses and time."""
    return "bytes" in sample.columns


def memory_ratios(sample: kit.Sample) -> kit.Array:
    """Return the new peak over the old in each pair, or NaN if the old code broke."""
    return np.maximum(sample["bytes"], _LEAST_BYTES) / np.maximum(sample["old bytes"], _LEAST_BYTES)


@kit.replayable("memory-against-the-old")
def _in_memory(sample: kit.Sample) -> kit.Sides | None:
    if not is_of_memory(sample) or np.isnan(memory_ratios(sample)).all():
        return None
    allowed = MOST_MEMORY * np.maximum(sample["old bytes"], _LEAST_BYTES)
    return sample["bytes"] / 1e6, allowed / 1e6


IN_MEMORY = kit.Inequality(f"new peak megabytes ≤ {MOST_MEMORY:g} × old", _in_memory)


@kit.replayable("solved-if-the-old-code-solves")
def _kept(sample: kit.Sample) -> kit.Sides | None:
    if is_of_memory(sample):
        return None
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

"""Run an experiment, in batches.

A batch is the unit of work that is sent to a worker and saved: a run of trials in one cell.
"""

import hashlib
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from checks.core import cost
from checks.core.errors import Incomparable, SolverError, Unfinished
from checks.core.experiment import Columns, Experiment, Sample
from checks.core.hosting.plugins import last_output
from checks.core.hosting.subject import Role, Subject

_BATCH_SECONDS = 0.1
_CALLS = "calls of the code under test"  # Saved beside a batch's columns, for `Sample.calls`.
_SECONDS = "seconds of the batch"

# Maps a function over items, and yields the results as they finish. If the items are in a deque,
# it takes them from the left as it goes, and the caller may change those that are still waiting.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


class Batch(NamedTuple):
    """Seeds and names, with no arrays."""

    claim: str
    role: Role | None
    experiment: Experiment
    numbers: range
    seed: int
    subject: Subject

    @property
    def key(self) -> str:
        name = f"{self.experiment.seed_name()}/{self.numbers.start}/{self.numbers.stop}"
        return f"{self.claim}-{hashlib.sha256(name.encode()).hexdigest()[:16]}"


@dataclass(frozen=True)
class Failure:
    """Why a trial broke, and which one it was."""

    cause: str
    experiment: Experiment
    trial: int
    traceback: str | None = None
    output: str | None = None

    def __str__(self) -> str:
        return f"{self.cause} [trial {self.trial} of {self.experiment}]"


class FinishedBatch(NamedTuple):
    """What a worker sends back."""

    claim: str
    key: str
    outcome: Columns | Failure


class BrokenTrial(Unfinished):
    """A trial of `run_experiment` broke."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure)
        self.failure = failure


def run_experiment(
    experiment: Experiment,
    owner: str,
    seed: int,
    subject: Subject | None = None,
    role: Role | None = "solver",
    mapper: Mapper = map,
) -> Sample:
    """Run every trial of one experiment, outside a report.

    Parameters
    ----------
    experiment
        What to run.
    owner, seed
        A claim's id or a command's name, and the run's seed. The trials' seeds derive from them.
    subject, role
        The code under test, by default mixreg's, and the part of it that the trials call.
    mapper
        From `open_workers`, which also ends a substitute's process. By default, this process works.

    Raises
    ------
    BrokenTrial
        If a trial breaks.

    Examples
    --------
    >>> from checks.core.cells import Cell
    >>> from checks.core.trials import one_step
    >>> sample = run_experiment(Experiment(one_step, Cell(d=3, n=100), trials=5), "example", 0)
    >>> sample["errors"].shape, sample.calls
    ((5, 2), 5)
    """
    subject = subject or Subject()
    batches = [
        Batch(owner, role, experiment, numbers, seed, subject) for numbers in split(experiment)
    ]
    parts = {}
    with thread_pools().limit(limits=1):
        for _claim, key, outcome in mapper(run_batch, batches):
            if isinstance(outcome, Failure):
                raise BrokenTrial(outcome)
            parts[key] = outcome
    return joined(experiment, [parts[batch.key] for batch in batches])


def joined(experiment: Experiment, parts: Sequence[Columns]) -> Sample:
    """Make one sample of what `run_batch` returned for each of an experiment's batches."""
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    calls = int(columns.pop(_CALLS).sum())
    seconds = float(columns.pop(_SECONDS).sum())
    return Sample(experiment, columns, calls, seconds)


def seconds_of_a_trial(experiment: Experiment) -> float:
    """Estimate it from the plan alone."""
    cell = experiment.cell
    return experiment.cost * cost.seconds_of_a_step(cell.d, cell.n, cell.k)


def split(experiment: Experiment) -> Iterator[range]:
    """Cut an experiment into batches of similar cost, in a way that depends on nothing else."""
    size = max(1, int(_BATCH_SECONDS / seconds_of_a_trial(experiment)))
    firsts = range(0, experiment.trials, size)
    return (range(first, min(first + size, experiment.trials)) for first in firsts)


@cache
def thread_pools() -> Any:
    """Find the BLAS libraries once. SciPy's must be loaded first, or it would escape the limit."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


# Batches that were queued before a substitute hung must not each wait for it again.
_given_up: dict[tuple[str, Role | None, Subject], Failure] = {}


def run_batch(batch: Batch) -> FinishedBatch:
    """Run the trials on one BLAS thread, and record beside them what they took."""
    thread_pools().limit(limits=1)
    subject = replace(batch.subject)  # The copy counts this batch's calls alone.
    started = time.perf_counter()
    caller = (batch.claim, batch.role, subject)
    if caller in _given_up:
        return FinishedBatch(batch.claim, batch.key, _given_up[caller])
    outcome = run_trials(batch._replace(subject=subject))
    if isinstance(outcome, Failure):
        if subject.plugin(batch.role):
            _given_up[caller] = outcome
        return FinishedBatch(batch.claim, batch.key, outcome)
    spent = {
        _CALLS: np.array([subject.calls[batch.role]]),
        _SECONDS: np.array([time.perf_counter() - started]),
    }
    return FinishedBatch(batch.claim, batch.key, {**outcome, **spent})


def run_trials(batch: Batch) -> Columns | Failure:
    """Turn the trials' records into columns, or say which trial broke."""
    records = []
    for number in batch.numbers:
        trial = batch.experiment.trial(batch.seed, batch.claim, number, batch.subject)
        try:
            records.append(batch.experiment.run(trial))
        except Incomparable:
            raise
        except Exception as error:
            return failed(error, batch.role, batch.experiment, number)
    return {name: np.array([record[name] for record in records]) for name in records[0]}


def failed(error: Exception, role: Role | None, experiment: Experiment, number: int) -> Failure:
    """Record an error with its traceback and, for a substitute, its last lines of output."""
    cause = describe(error, role)
    if isinstance(error, SolverError):
        output = last_output(role) if role else None
        return Failure(cause, experiment, number, traceback=error.traceback, output=output)
    our_traceback = "".join(traceback.format_exception(error)).rstrip()
    return Failure(cause, experiment, number, traceback=our_traceback)


def describe(error: Exception, role: Role | None) -> str:
    """Say in a sentence who broke, and how."""
    if isinstance(error, SolverError):
        return f"the {role} {error}"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"

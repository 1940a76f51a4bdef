"""A batch is the unit of work that is sent to a worker and saved: a run of trials in one cell."""

import hashlib
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from checks.errors import SolverError
from checks.hosting.plugins import last_output
from checks.hosting.subject import Role, Subject
from checks.trials.experiment import Columns, Experiment

_BATCH_COST = 6e6  # About a tenth of a second of one-step trials.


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
        name = f"{self.experiment}/{self.numbers.start}/{self.numbers.stop}"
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


def work(experiment: Experiment) -> float:
    """Estimate the time of one trial, from the plan alone."""
    cell = experiment.cell
    return experiment.cost * (30_000 + cell.n * (cell.d + 5) * (1 + cell.d / 100))


def split(experiment: Experiment) -> Iterator[range]:
    """Cut an experiment into batches of similar cost, in a way that depends on nothing else."""
    size = max(1, int(_BATCH_COST / work(experiment)))
    return (
        range(at, min(at + size, experiment.trials)) for at in range(0, experiment.trials, size)
    )


@cache
def thread_pools() -> Any:
    """Find the BLAS libraries once. SciPy's must be loaded first, or it would escape the limit."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


# Batches that were queued before a substitute hung must not each wait for it again.
_given_up: dict[tuple[str, Subject], Failure] = {}


def run_batch(batch: Batch) -> tuple[str, str, Columns | Failure]:
    """Run the trials on one BLAS thread; return the claim, the key and the outcome."""
    thread_pools().limit(limits=1)
    outcome = _given_up.get((batch.claim, batch.subject)) or run_trials(batch)
    if isinstance(outcome, Failure) and batch.subject.plugin(batch.role):
        _given_up[batch.claim, batch.subject] = outcome
    return batch.claim, batch.key, outcome


def run_trials(batch: Batch) -> Columns | Failure:
    """Turn the trials' records into columns, or say which trial broke."""
    records = []
    for number in batch.numbers:
        trial = batch.experiment.trial(batch.seed, batch.claim, number, batch.subject)
        try:
            records.append(batch.experiment.run(trial))
        except Exception as error:
            return failed(error, batch.role, batch.experiment, number)
    return {name: np.array([record[name] for record in records]) for name in records[0]}


def failed(error: Exception, role: Role | None, experiment: Experiment, number: int) -> Failure:
    """Record an error with its traceback and, for a substitute, its last lines of output."""
    known = (describe(error, role), experiment, number)
    if isinstance(error, SolverError):
        return Failure(*known, error.traceback, role and last_output(role))
    return Failure(*known, "".join(traceback.format_exception(error)).rstrip())


def describe(error: Exception, role: Role | None) -> str:
    """Say in a sentence who broke, and how."""
    if isinstance(error, SolverError):
        return f"the {role} {error}"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"

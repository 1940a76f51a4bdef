"""The quick check that a substitute can be called at all, before any claim depends on it."""

from dataclasses import replace
from itertools import islice

from checks.core.cells import Cell
from checks.core.errors import SolverError
from checks.core.experiment import Experiment, Record, Trial, replayable
from checks.core.hosting.plugins import LOADING_TIMEOUT, host_for, locate
from checks.core.hosting.subject import Role, Subject
from checks.core.trials import cold_start
from checks.runner.batches import BrokenTrial, Failure, failed, run_experiment

NAME = "interface check"


@replayable("two-steps")
def _two_steps(trial: Trial) -> Record:
    p = trial.draw()
    return {"steps": len(list(islice(trial.subject.iterates(p.X, p.y, p.start), 2)))}


@replayable("one-fit")
def _one_fit(trial: Trial) -> Record:
    p = trial.draw()
    return {"components": len(trial.subject.fit(p.X, p.y, trial.cell.k, trial.rng))}


EXPERIMENTS: dict[Role, Experiment] = {
    "solver": Experiment(_two_steps, Cell(5, 200), 1, NAME),
    "initializer": Experiment(cold_start, Cell(5, 1000, 0), 1, NAME),
    "fitter": Experiment(_one_fit, Cell(3, 200, 0), 1, NAME),
}


def loaded(solver: str | None, initializer: str | None, seed: int) -> Subject:
    """Return the code that a command names. A name that cannot be loaded is wrong usage."""
    subject = Subject(
        locate(solver) if solver else None, locate(initializer) if initializer else None
    )
    for role in sorted(subject.substituted):
        examine(subject, role, seed)
    return subject


def examine(subject: Subject, role: Role, seed: int) -> str | Failure:
    """Return a fingerprint of the substitute's source, or how it failed."""
    plugin, experiment = subject.plugin(role), EXPERIMENTS[role]
    if plugin is None:
        return "built in"
    try:
        host = host_for(role, plugin, subject.timeout)  # A name that is not found is a usage error.
        run_experiment(experiment, NAME, seed, subject, role)
        # This follows the first call, so that it covers what the substitute imports lazily.
        return f"{plugin.name} {host.ask('fingerprint', (plugin.pickled,), LOADING_TIMEOUT)}"
    except BrokenTrial as broken:
        return broken.failure
    except SolverError as error:
        failure = failed(error, role, experiment, 0)
        return replace(failure, cause=f"on import, {failure.cause}")

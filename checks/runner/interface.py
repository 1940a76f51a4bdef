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
    problem = trial.draw()
    iterates = trial.subject.iterates(problem.X, problem.y, problem.start)
    return {"steps": len(list(islice(iterates, 2)))}


@replayable("one-fit")
def _one_fit(trial: Trial) -> Record:
    problem = trial.draw()
    fitted = trial.subject.fit(problem.X, problem.y, trial.cell.k, trial.rng)
    return {"components": len(fitted)}


EXPERIMENTS: dict[Role, Experiment] = {
    "solver": Experiment(_two_steps, Cell(d=5, n=200), trials=1, role=NAME),
    "initializer": Experiment(cold_start, Cell(d=5, n=1000, delta=0), trials=1, role=NAME),
    "fitter": Experiment(_one_fit, Cell(d=3, n=200, delta=0), trials=1, role=NAME),
}


def loaded(solver: str | None, initializer: str | None, seed: int) -> Subject:
    """Return the code that a command names. A name that cannot be loaded is wrong usage."""
    subject = Subject(
        solver=locate(solver) if solver else None,
        initializer=locate(initializer) if initializer else None,
    )
    for role in sorted(subject.substituted):
        examine(subject, role, seed)
    return subject


def examine(subject: Subject, role: Role, seed: int) -> str | Failure:
    """Return a fingerprint of the substitute's source, or how it failed."""
    plugin = subject.plugin(role)
    experiment = EXPERIMENTS[role]
    if plugin is None:
        return "built in"
    try:
        host = host_for(role, plugin, subject.timeout)  # A name that is not found is a usage error.
        run_experiment(experiment, NAME, seed, subject, role)
        # This follows the first call, so that it covers what the substitute imports lazily.
        fingerprint = host.ask("fingerprint", (plugin.pickled,), LOADING_TIMEOUT)
        return f"{plugin.name} {fingerprint}"
    except BrokenTrial as broken:
        return broken.failure
    except SolverError as error:
        failure = failed(error, role, experiment, number=0)
        return replace(failure, cause=f"on import, {failure.cause}")

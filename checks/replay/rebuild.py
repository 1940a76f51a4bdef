"""Rebuild the trial that a report names as a claim's worst."""

import json
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from checks import catalogue
from checks.errors import UsageError
from checks.hosting.plugins import close_hosts, locate
from checks.hosting.subject import TIMEOUTS, Role, Subject
from checks.report import stored
from checks.results import Witness
from checks.running import interface
from checks.running.batches import describe, thread_pools
from checks.trials import recipes
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Sample


@dataclass(frozen=True)
class Replay:
    """A rebuilt trial: the two sides of its inequality, or the error that it met."""

    claim: str
    recorded: Witness
    role: Role | None
    substitute: str | None
    inequality: str
    arrays: dict[str, np.ndarray]
    sides: tuple[float, float] | None
    error: str | None


def replay(path: Path, prefix: str) -> Replay:
    """Rebuild it from its seed and its recipe, with the solver that the report names."""
    report = stored.read(path)
    matches = [claim.id for claim in catalogue.select([prefix]) if claim.id in report.claims]
    if len(matches) != 1:
        found = ", ".join(matches) or "none"
        raise UsageError(f"{prefix!r} must match one claim in {path}; it matches {found}")
    claim, run = matches[0], report.provenance
    try:
        witness = Witness(**report.claims[claim].witness)
        recipe = witness.recipe or _first_release_recipe(claim, witness.experiment)
        experiment = Experiment(
            recipes.decode(recipe["run"]), Cell(**recipe["cell"]), 1, recipe["role"]
        )
        role, inequality = recipe["measures"], recipe["inequality"]
        name, seed, timeout = role and run[role], int(run["seed"]), TIMEOUTS[run["profile"]]
        sides_of = recipes.decode(inequality["sides"])
    except (KeyError, TypeError, ValueError):
        raise UsageError(f"{path} does not record a trial to replay for {claim}") from None

    owner = interface.NAME if experiment.role == interface.NAME else claim
    plugin = locate(name) if name else None
    trial = experiment.trial(seed, owner, witness.trial, Subject(plugin, plugin, plugin, timeout))
    trial.example = witness.example
    known = (claim, witness, role, name, inequality["text"])
    try:
        with thread_pools().limit(limits=1):
            record = experiment.run(trial)
    except UsageError:
        raise
    except Exception as error:
        return Replay(*known, trial.arrays, None, describe(error, role))
    finally:
        close_hosts()
    sample = Sample(experiment, {key: np.array([value]) for key, value in record.items()})
    sides = sides_of(sample) if owner == claim else None
    both = sides and (float(np.ravel(sides[0])[0]), float(np.ravel(sides[1])[0]))
    return Replay(*known, trial.arrays, both, None)


def _first_release_recipe(claim: str, experiment: str) -> dict[str, Any]:
    """Reports of version 0.1 name a cell in rounded figures, so its plans are kept as data."""
    plans = json.loads(files(__package__).joinpath("plans-0.1.json").read_text("utf-8"))
    known = plans[claim]["experiments"] | plans[interface.NAME]["experiments"]
    return {**plans[claim], "role": experiment.rpartition(": ")[0], **known[experiment]}

"""Rebuild the trial that a report names as a claim's worst."""

import json
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

import checks.catalogue  # noqa: F401 - loading the claims registers their recipes
from checks.errors import SolverError, UsageError
from checks.hosting.plugins import close_hosts, locate
from checks.hosting.subject import ROLES, TIMEOUTS, Role, Subject
from checks.report import stored
from checks.results import ClaimResult, Witness
from checks.running import interface
from checks.running.batches import Failure, failed, thread_pools
from checks.trials import recipes
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Sample


@dataclass(frozen=True)
class Replay:
    """A rebuilt trial: the two sides of its inequality, or the failure that it met."""

    role: Role | None
    substitute: str | None
    inequality: str
    arrays: dict[str, np.ndarray]
    sides: tuple[float, float] | None
    failure: Failure | None


def recorded(path: Path, prefix: str) -> tuple[ClaimResult, Any]:
    """Return a claim as the report has it, and the report's provenance."""
    report = stored.read(path)
    matches = [name for name in report.claims if prefix and name.startswith(prefix)]
    if len(matches := [prefix] if prefix in matches else matches) != 1:
        found = ", ".join(matches) or "none"
        raise UsageError(f"{prefix!r} must match one claim in {path}; it matches {found}")
    try:
        claim = stored.as_result(report.claims[matches[0]])
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"{path} is damaged: cannot read {matches[0]} ({error!r})") from None
    if not claim.ran:
        raise UsageError(f"{claim.id} did not run, because the gate had stopped; see --keep-going")
    return claim, report.provenance


def rebuild(claim: ClaimResult, witness: Witness, provenance: Any) -> Replay:
    """Run the trial again from its seed and its recipe, with the code that the report names."""
    try:
        with thread_pools().limit(limits=1):
            return _rebuild(claim, witness, provenance)
    except UsageError:
        raise
    except Exception as error:  # A report is only data, and any part of it may be wrong.
        cause = f"its recipe is damaged, or is from a later mixreg ({error!r})"
        raise UsageError(f"cannot replay {claim.id}: {cause}") from None
    finally:
        close_hosts()


def _rebuild(claim: ClaimResult, witness: Witness, run: Any) -> Replay:
    recipe = witness.recipe or _first_release_recipe(claim.id, witness.experiment)
    experiment = Experiment(
        recipes.decode(recipe["run"]), Cell(**recipe["cell"]), 1, recipe["role"]
    )
    plugins = {role: locate(run[role]) for role in ROLES if run.get(role)}
    subject = Subject(**plugins, timeout=float(run.get("timeout") or TIMEOUTS[run["profile"]]))
    role, inequality = recipe["measures"], recipe["inequality"]
    owner = interface.NAME if experiment.role == interface.NAME else claim.id
    trial = experiment.trial(int(run["seed"]), owner, int(witness.trial), subject)
    trial.example = witness.example
    known = (role, plugins[role].name if role in plugins else None, inequality["text"])
    try:
        record = experiment.run(trial)
    except Exception as error:
        # An error of our own is the trial's only if the run met one too.
        met = claim.error and type(error).__name__ in claim.error
        if isinstance(error, UsageError) or not (met or isinstance(error, SolverError)):
            raise
        return Replay(*known, trial.arrays, None, failed(error, role, experiment, witness.trial))
    sample = Sample(experiment, {key: np.array([value]) for key, value in record.items()})
    sides = recipes.decode(inequality["sides"])(sample) if owner == claim.id else None
    both = sides and (float(np.ravel(sides[0])[0]), float(np.ravel(sides[1])[0]))
    return Replay(*known, trial.arrays, both, None)


def _first_release_recipe(claim: str, experiment: str) -> dict[str, Any]:
    """Reports of version 0.1 name a cell in rounded figures, so its plans are kept as data."""
    plans = json.loads(files(__package__).joinpath("plans-0.1.json").read_text("utf-8"))
    known = plans[claim]["experiments"] | plans[interface.NAME]["experiments"]
    return {**plans[claim], "role": experiment.rpartition(": ")[0], **known[experiment]}

"""Rebuild the trial that a report names as a claim's worst."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from checks import catalogue
from checks.errors import UsageError
from checks.method.claim import Claim
from checks.report import stored
from checks.results import Witness
from checks.running import interface
from checks.running.batches import describe, thread_pools
from checks.trials.experiment import Profile, Sample
from checks.trials.plugins import close_hosts, locate
from checks.trials.subject import TIMEOUTS, Subject


@dataclass(frozen=True)
class Replay:
    """A rebuilt trial: the two sides of its inequality, or the error that it met."""

    claim: Claim
    recorded: Witness
    substitute: str | None
    arrays: dict[str, np.ndarray]
    sides: tuple[float, float] | None
    error: str | None


def replay(path: Path, prefix: str) -> Replay:
    """Rebuild it from its seed, with the solver that the report names."""
    report = stored.read(path)
    matches = [claim for claim in catalogue.select([prefix]) if claim.id in report.claims]
    if len(matches) != 1:
        found = ", ".join(claim.id for claim in matches) or "none"
        raise UsageError(f"{prefix!r} must match one claim in {path}; it matches {found}")
    claim = matches[0]
    try:
        witness, run = Witness(**report.claims[claim.id].witness), report.provenance
        profile, seed = Profile(run["profile"]), int(run["seed"])
        name = run[claim.measures] if claim.measures else None
        timeout = TIMEOUTS[profile.name]
    except (KeyError, TypeError, ValueError):
        raise UsageError(f"{path} does not record a trial to replay for {claim.id}") from None

    experiments = {str(each): (claim.id, each) for each in claim.plan(profile)}
    experiments |= {str(each): (interface.NAME, each) for each in interface.EXPERIMENTS.values()}
    if witness.experiment not in experiments:
        version = f"replay it with the version of mixreg that wrote {path}"
        raise UsageError(f"{claim.id} no longer has the cell {witness.experiment!r}; {version}")
    owner, experiment = experiments[witness.experiment]
    plugin = locate(name) if name else None
    trial = experiment.trial(seed, owner, witness.trial, Subject(plugin, plugin, timeout))
    trial.example = witness.example
    try:
        with thread_pools().limit(limits=1):
            record = experiment.run(trial)
    except UsageError:
        raise
    except Exception as error:
        return Replay(claim, witness, name, trial.arrays, None, describe(error, claim.measures))
    finally:
        close_hosts()
    sample = Sample(experiment, {key: np.array([value]) for key, value in record.items()})
    sides = claim.inequality.sides(sample) if owner == claim.id else None
    both = sides and (float(np.ravel(sides[0])[0]), float(np.ravel(sides[1])[0]))
    return Replay(claim, witness, name, trial.arrays, both, None)

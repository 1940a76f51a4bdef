"""Rebuild the trial that a stored report names as a claim's worst, and say what it shows.

The account never lets a trial that holds stand for the claim.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

import checks.catalogue  # noqa: F401 - loading the claims registers their recipes
from checks.core.cells import Cell
from checks.core.errors import SolverError, UsageError
from checks.core.estimates import Exact, Proportion
from checks.core.experiment import Experiment, Sample, decode_recipe
from checks.core.formats import interval
from checks.core.hosting.plugins import close_hosts, locate
from checks.core.hosting.subject import ROLES, TIMEOUTS, Role, Subject
from checks.core.results import ClaimResult, Provenance, Witness
from checks.core.verdicts import Verdict
from checks.report import stored
from checks.runner import interface
from checks.runner.batches import Failure, failed, thread_pools


@dataclass(frozen=True)
class Replay:
    """A rebuilt trial: the two sides of its inequality, or the failure that it met."""

    role: Role | None
    substitute: str | None
    inequality: str
    arrays: dict[str, np.ndarray]
    sides: tuple[float, float] | None
    failure: Failure | None


def recorded(path: Path, prefix: str) -> tuple[ClaimResult, Provenance]:
    """Return a claim as the report has it, and the report's provenance."""
    report = stored.read(path)
    claims = {claim.id: claim for claim in report.claims}
    matches = [name for name in claims if prefix and name.startswith(prefix)]
    if prefix in matches:  # A whole id is meant, even if it is also the start of others.
        matches = [prefix]
    if len(matches) != 1:
        found = ", ".join(matches) or "none"
        raise UsageError(f"{prefix!r} must match one claim in {path}; it matches {found}")
    claim = claims[matches[0]]
    if not claim.ran:
        raise UsageError(f"{claim.id} did not run, because the gate had stopped; see --keep-going")
    return claim, report.provenance


def rebuild(claim: ClaimResult, witness: Witness, provenance: Provenance) -> Replay:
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


def _rebuild(claim: ClaimResult, witness: Witness, run: Provenance) -> Replay:
    recipe = witness.recipe or _first_release_recipe(claim.id, witness.experiment)
    experiment = Experiment(
        decode_recipe(recipe["run"]), Cell(**recipe["cell"]), trials=1, role=recipe["role"]
    )
    names = {role: getattr(run, role) for role in ROLES}
    plugins: dict[str, Any] = {role: locate(name) for role, name in names.items() if name}
    subject = Subject(**plugins, timeout=run.timeout or TIMEOUTS[run.profile])
    role = recipe["measures"] or recipe["run"].get("role")  # A comparison names it in each trial.
    substitute = plugins[role].name if role in plugins else None
    inequality = recipe["inequality"]
    text = inequality["text"]

    is_interface_check = experiment.role == interface.NAME
    owner = interface.NAME if is_interface_check else claim.id
    trial = experiment.trial(run.seed, owner, witness.trial, subject)
    trial.example = witness.example
    try:
        record = experiment.run(trial)
    except Exception as error:
        if not _belongs_to_the_trial(error, claim):
            raise
        failure = failed(error, role, experiment, witness.trial)
        return Replay(role, substitute, text, trial.arrays, sides=None, failure=failure)
    sample = Sample(experiment, {key: np.array([value]) for key, value in record.items()})
    sides = None if is_interface_check else _sides_of_one_trial(inequality["sides"], sample)
    return Replay(role, substitute, text, trial.arrays, sides=sides, failure=None)


def _belongs_to_the_trial(error: Exception, claim: ClaimResult) -> bool:
    """Tell a trial that breaks from a recipe that is damaged."""
    if isinstance(error, UsageError):
        return False
    if isinstance(error, SolverError):
        return True
    # An error of our own is the trial's only if the run met one too.
    return type(error).__name__ in (claim.error or "")


def _sides_of_one_trial(recipe: Any, sample: Sample) -> tuple[float, float] | None:
    """Return the left side and the right, or None if the inequality does not apply."""
    sides = decode_recipe(recipe)(sample)
    if sides is None:
        return None
    left, right = sides  # Each is a number, or an array that holds one.
    return float(np.ravel(left)[0]), float(np.ravel(right)[0])


def _first_release_recipe(claim: str, experiment: str) -> dict[str, Any]:
    """Reports of version 0.1 name a cell in rounded figures, so its plans are kept as data."""
    plans = json.loads(files(__package__).joinpath("plans-0.1.json").read_text("utf-8"))
    known = plans[claim]["experiments"] | plans[interface.NAME]["experiments"]
    role, _colon, _cell = experiment.rpartition(": ")
    return {**plans[claim], "role": role, **known[experiment]}


def account(claim: ClaimResult, witness: Witness, again: Replay) -> Iterator[str]:
    """Yield the lines that follow the report's own explanation of the claim."""
    name = witness.experiment
    if witness.example:
        # A search's name ends with the largest sizes that it may try, which need not be its
        # example's. So they are left out.
        sought = witness.experiment.rsplit(": ", maxsplit=1)[0]
        name = f"the search for a violation of “{sought}”"
    yield f"Replay of trial {witness.trial} of {name}"
    if witness.measurement:
        yield f"It is the worst trial behind the measurement “{witness.measurement}”."
    if again.substitute:
        yield f"{again.role}: {again.substitute}"
    if witness.example:
        yield f"example: {witness.example}"
    failure = again.failure
    if failure:
        yield f"The trial breaks{' again' if claim.error else ''}: {failure.cause}"
        if failure.traceback and failure.traceback != claim.traceback:
            yield from failure.traceback.splitlines()
        if failure.output and failure.output != claim.output:
            yield from ("Last output:", *failure.output.splitlines())
        return
    if claim.error:
        yield "The trial now runs without error."
    if again.sides:
        left, right = again.sides
        yield from _comparison(claim, again.inequality, left, right, stored_left=witness.left)
    elif not claim.error:  # As with time and memory, which are judged against older code.
        yield f"One trial of this code alone cannot show whether {again.inequality}."
        yield f"To measure that again: {claim.rerun}"


def _comparison(
    claim: ClaimResult, inequality: str, left: float, right: float, stored_left: float | None
) -> Iterator[str]:
    yield inequality
    yield f"  left side  {left:.10g}"
    yield f"  right side {right:.10g}"
    if not left <= right:
        yield _violation(claim)
    elif claim.verdict == Verdict.PASS:
        yield "The inequality holds."
    elif claim.deciding:
        deciding = claim.deciding
        yield f"This one trial is within its bound. The verdict rests on “{deciding.name}”, above."
        yield f"To measure that again: {claim.rerun}"
    if stored_left is not None and not math.isclose(left, stored_left, rel_tol=1e-6, abs_tol=1e-12):
        yield f"The report has {stored_left:.10g} on the left: the code or the machine differs."


def _violation(claim: ClaimResult) -> str:
    """Say that the trial breaks its inequality and, if the claim passed, how both can be so."""
    estimated = [
        each for each in claim.measurements if each.required and each.method != Exact.method
    ]
    if claim.verdict != Verdict.PASS or not estimated:
        return "The inequality is violated."
    rates = [each for each in estimated if each.method == Proportion.method]
    # A rate that is neither 0 nor 1 is one in which some trial missed.
    rates_with_a_miss = [each for each in rates if each.value not in (0, 1)]
    candidates = rates_with_a_miss or rates or estimated
    shown = candidates[0]
    band = shown.required
    allowance = "which a single trial may exceed"
    if rates and band:
        # A rate of misses has an upper limit, and a rate of successes a lower one.
        share = band.high if band.high else 1 - (band.low or 0)
        allowance = f"which allows {100 * share:.3g}% of trials to miss"
    return (
        "The inequality is violated in this trial, the worst of the run, and the claim still "
        f"passes. Its verdict rests on “{shown.name}”, {allowance}; that is "
        f"{interval(shown.value, shown.low, shown.high)}."
    )

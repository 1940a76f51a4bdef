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
    if len(matches := [prefix] if prefix in matches else matches) != 1:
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
    experiment = Experiment(decode_recipe(recipe["run"]), Cell(**recipe["cell"]), 1, recipe["role"])
    plugins: dict[str, Any] = {role: locate(name) for role in ROLES if (name := getattr(run, role))}
    subject = Subject(**plugins, timeout=run.timeout or TIMEOUTS[run.profile])
    role, inequality = recipe["measures"], recipe["inequality"]
    owner = interface.NAME if experiment.role == interface.NAME else claim.id
    trial = experiment.trial(run.seed, owner, witness.trial, subject)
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
    sides = decode_recipe(inequality["sides"])(sample) if owner == claim.id else None
    both = sides and (float(np.ravel(sides[0])[0]), float(np.ravel(sides[1])[0]))
    return Replay(*known, trial.arrays, both, None)


def _first_release_recipe(claim: str, experiment: str) -> dict[str, Any]:
    """Reports of version 0.1 name a cell in rounded figures, so its plans are kept as data."""
    plans = json.loads(files(__package__).joinpath("plans-0.1.json").read_text("utf-8"))
    known = plans[claim]["experiments"] | plans[interface.NAME]["experiments"]
    return {**plans[claim], "role": experiment.rpartition(": ")[0], **known[experiment]}


def account(claim: ClaimResult, witness: Witness, again: Replay) -> Iterator[str]:
    """Yield the lines that follow the report's own explanation of the claim."""
    # A search's name gives the largest sizes that it may try, which need not be its example's.
    searched = f"the search for a violation of “{witness.experiment.rsplit(': ', 1)[0]}”"
    name = searched if witness.example else witness.experiment
    yield f"Replay of trial {witness.trial} of {name}"
    if witness.measurement:
        yield f"It is the worst trial behind the measurement “{witness.measurement}”."
    if again.substitute:
        yield f"{again.role}: {again.substitute}"
    if witness.example:
        yield f"example: {witness.example}"
    if failure := again.failure:
        yield f"The trial breaks{' again' if claim.error else ''}: {failure.cause}"
        if failure.traceback and failure.traceback != claim.traceback:
            yield from failure.traceback.splitlines()
        if failure.output and failure.output != claim.output:
            yield from ("Last output:", *failure.output.splitlines())
        return
    if claim.error:
        yield "The trial now runs without error."
    if again.sides:
        yield from _comparison(claim, witness.left, again.inequality, *again.sides)


def _comparison(
    claim: ClaimResult, before: float | None, inequality: str, left: float, right: float
) -> Iterator[str]:
    yield from (inequality, f"  left side  {left:.10g}", f"  right side {right:.10g}")
    moved = before is not None and not math.isclose(left, before, rel_tol=1e-6, abs_tol=1e-12)
    if not left <= right:
        yield _violation(claim)
    elif claim.verdict == Verdict.PASS:
        yield "The inequality holds."
    elif deciding := claim.deciding:
        yield f"This one trial is within its bound. The verdict rests on “{deciding.name}”, above."
        yield f"To measure that again: {claim.rerun}"
    if moved:
        yield f"The report has {before:.10g} on the left: the code or the machine differs."


def _violation(claim: ClaimResult) -> str:
    """Say that the trial breaks its inequality and, if the claim passed, how both can be so."""
    estimated = [m for m in claim.measurements if m.required and m.method != Exact.method]
    if claim.verdict != Verdict.PASS or not estimated:
        return "The inequality is violated."
    # A rate that is neither 0 nor 1 is one in which some trial missed.
    rates = [each for each in estimated if each.method == Proportion.method]
    shown = max(rates, key=lambda each: each.value not in (0, 1), default=estimated[0])
    allowance = "which a single trial may exceed"
    if rates and (band := shown.required):
        share = band.high or 1 - (band.low or 0)
        allowance = f"which allows {100 * share:.3g}% of trials to miss"
    return (
        "The inequality is violated in this trial, the worst of the run, and the claim still "
        f"passes. Its verdict rests on “{shown.name}”, {allowance}; that is "
        f"{interval(shown.value, shown.low, shown.high)}."
    )

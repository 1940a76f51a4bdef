"""From a claim's samples to its result."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from checks.catalogue import CLAIMS
from checks.evidence.claim import Claim
from checks.results import ClaimResult, Witness
from checks.running.batches import Failure, describe
from checks.running.settings import Settings
from checks.stats.verdicts import FALSE_ALARM_BUDGET, Verdict, decide, measure
from checks.trials import recipes
from checks.trials.experiment import Experiment, Sample


def judge(claim: Claim, settings: Settings, samples: list[Sample]) -> ClaimResult:
    """Weigh the samples. A check that breaks gives `error`, and does not end the run."""
    try:
        evidence, witness = claim.weigh(samples), _worst_trial(claim, samples)
        checks = evidence.checks
        if settings.subject.plugin(claim.measures):
            checks = [check.for_substitute() for check in checks]
        # Sharing among the whole catalogue keeps an interval the same whatever else is selected.
        measurements = measure(checks, FALSE_ALARM_BUDGET / len(CLAIMS))
    except Exception as error:
        return replace(blank(claim, settings), error=f"the check broke: {describe(error, None)}")
    return replace(
        blank(claim, settings),
        verdict=decide(measurements, family=claim.family),
        trials=sum(sample.experiment.trials for sample in samples),
        measurements=measurements,
        constants=evidence.constants,
        tables=evidence.tables,
        plot=evidence.plot,
        notes=evidence.notes,
        finding=evidence.finding,
        witness=witness,
    )


def broken(claim: Claim, settings: Settings, failure: Failure) -> ClaimResult:
    """Report a claim whose trials could not be run."""
    witness = Witness(
        str(failure.experiment), failure.trial, recipe=_recipe(claim, failure.experiment)
    )
    result = replace(blank(claim, settings), error=str(failure), witness=witness)
    # An expected failure is not gated for a substitute, but a crash is a fault wherever it happens.
    return replace(result, gated=claim.kind != "timing")


def is_gated(claim: Claim, *, substitute: bool) -> bool:
    """Tell whether an unexpected verdict on this claim fails the gate."""
    return claim.kind != "timing" and (claim.expected == Verdict.PASS or not substitute)


def gate_for(
    claims: Iterable[Claim], *, solver: bool, initializer: bool, fitter: bool = False
) -> list[str]:
    """Return the ids of the gated claims that measure the substitutes, or all if there are none."""
    replaced = {"solver": solver, "initializer": initializer, "fitter": fitter, None: False}
    substitute = solver or initializer or fitter
    gated = [claim for claim in claims if is_gated(claim, substitute=substitute)]
    return [claim.id for claim in gated if replaced[claim.measures] or not substitute]


def blank(claim: Claim, settings: Settings) -> ClaimResult:
    """Return a result that holds the statement and no evidence."""
    return ClaimResult(
        id=claim.id,
        verdict=Verdict.ERROR,
        expected=claim.expected,
        gated=is_gated(claim, substitute=bool(settings.subject.substituted)),
        title=claim.title,
        kind=claim.kind,
        place=claim.place,
        statement=claim.statement,
        hypotheses=claim.hypotheses,
        protocol=claim.protocol,
        reason=claim.reason,
        assessment=claim.assessment,
        rerun=settings.command(claim),
    )


def _recipe(claim: Claim, experiment: Experiment) -> dict[str, Any]:
    inequality = {"text": claim.inequality.text, "sides": recipes.encode(claim.inequality.sides)}
    return {**experiment.encode(), "measures": claim.measures, "inequality": inequality}


def _worst_trial(claim: Claim, samples: list[Sample]) -> Witness | None:
    worst, highest = None, -math.inf
    for sample in samples:
        if (sides := claim.inequality.sides(sample)) is None:
            continue
        left, right = np.broadcast_arrays(*map(np.atleast_1d, sides))
        ratios = left / np.maximum(right, 1e-150)
        at = int(ratios.argmax())
        if ratios[at] > highest:
            example = str(sample["example"][at]) if "example" in sample.columns else None
            both, recipe = (float(left[at]), float(right[at])), _recipe(claim, sample.experiment)
            worst = Witness(str(sample.experiment), at, *both, example, recipe)
            highest = ratios[at]
    return worst

"""From a claim's samples to its result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from checks.catalogue import CLAIMS
from checks.core.claim import Claim, Evidence, Inequality, Statement, Traced
from checks.core.estimates import Exact
from checks.core.experiment import Experiment, Sample, encode_recipe
from checks.core.results import ClaimResult, Witness
from checks.core.types import Array
from checks.core.verdicts import (
    FALSE_ALARM_BUDGET,
    Band,
    Check,
    Verdict,
    decide,
    measure,
)
from checks.gate.policy import is_gated, required, tests_the_code
from checks.runner.batches import Failure, describe
from checks.runner.options import RunOptions


def judge(claim: Claim, options: RunOptions, samples: list[Sample]) -> ClaimResult:
    """Evaluate the samples. A check that breaks gives `error`, and does not end the run."""
    try:
        evidence = claim.evaluate(samples)
        checks = required(claim, evidence.checks, options.subject.substituted)
        # Sharing among the whole catalogue keeps an interval the same whatever else is selected.
        measurements = measure(checks, FALSE_ALARM_BUDGET / len(CLAIMS))
        verdict = decide(measurements, family=claim.family)
        result = replace(blank(claim, options), verdict=verdict, measurements=measurements)
        denied = _denying_check(result, checks)
        witness = _witness(claim, denied, samples)
        diagnosis, code = _diagnosis(claim, denied) if denied else (None, None)
        headline = _headline(evidence, result, checks)
    except Exception as error:
        return replace(blank(claim, options), error=f"the check broke: {describe(error, None)}")
    result = replace(
        result,
        trials=sum(sample.experiment.trials for sample in samples),
        constants=evidence.constants,
        tables=evidence.tables,
        plot=evidence.plot,
        notes=evidence.notes,
        headline=headline,
        finding=evidence.finding,
        numbers=evidence.numbers,
        caveat=evidence.caveat,
        witness=witness,
        diagnosis=diagnosis,
        traceback=code,
    )
    tested = any(tests_the_code(check, samples) for check in checks if check.band)
    if verdict == Verdict.PASS and claim.measures and not tested:
        return _untested(claim, result)
    return result


def _headline(evidence: Evidence, result: ClaimResult, checks: Sequence[Check]) -> str:
    """Use the claim's own words, unless they may leave out what decided it."""
    own = evidence.headline
    excused = [check.band for check in checks] != [check.band for check in evidence.checks]
    if own and result.verdict == result.expected and not excused:
        return own(result.measurements) if callable(own) else own
    return result.deciding_in_words


def _untested(claim: Claim, result: ClaimResult) -> ClaimResult:
    """Withdraw a pass that owes nothing to the code that the claim measures."""
    name = f"deciding measurements that came from the {claim.measures}"
    (unmet,) = measure([Check(name, Exact(0.0), Band(low=1))], FALSE_ALARM_BUDGET)
    return replace(
        result,
        verdict=Verdict.INCONCLUSIVE,
        measurements=(replace(unmet, verdict=Verdict.INCONCLUSIVE), *result.measurements),
        diagnosis=f"no deciding measurement came from the {claim.measures}, so it was not tested",
        headline=f"the {claim.measures} was not tested",
        finding="",
        witness=None,
    )


def broken(claim: Claim, options: RunOptions, failure: Failure) -> ClaimResult:
    """Report a claim whose trials could not be run."""
    recipe = _recipe(claim, claim.inequality, failure.experiment)
    witness = Witness(str(failure.experiment), failure.trial, recipe=recipe)
    result = replace(blank(claim, options), error=str(failure), witness=witness)
    # An expected failure is not gated for a substitute, but a crash is a fault wherever it happens.
    return replace(result, gated=result.gated or claim.expected == Verdict.FAIL)


def blank(claim: Claim, options: RunOptions) -> ClaimResult:
    """Return a result that holds the statement and no evidence."""
    return ClaimResult(
        **{each.name: getattr(claim, each.name) for each in fields(Statement)},
        verdict=Verdict.ERROR,
        gated=is_gated(claim, options.subject.substituted),
        rerun=options.command(claim),
        headline="nothing was measured",
    )


def _recipe(claim: Claim, inequality: Inequality, experiment: Experiment) -> dict[str, Any]:
    stored = {"text": inequality.text, "sides": encode_recipe(inequality.sides)}
    return {**experiment.encode(), "measures": claim.measures, "inequality": stored}


def _denying_check(result: ClaimResult, checks: Sequence[Check]) -> Traced | None:
    """Return the check that denied a pass, if it knows its trials."""
    if result.verdict == Verdict.PASS or result.deciding is None:
        return None
    traced = {check.name: check for check in checks if isinstance(check, Traced)}
    return traced.get(result.deciding.name)


def _diagnosis(claim: Claim, denied: Traced) -> tuple[str | None, str | None]:
    """Say on which problem the inequality broke most often, and how; add any code that shows it."""
    inequality = denied.inequality or claim.inequality
    compared = list(_sides(inequality, denied.samples))
    if all((left <= right).all() for _, left, right in compared):
        return None, None
    sample, left, right = min(compared, key=lambda each: (each[1] <= each[2]).mean())
    missed = np.flatnonzero(~(left <= right))
    median = missed[np.argsort(left[missed])[len(missed) // 2]]
    amounts = f"with {left[median]:.3g} against {right[median]:.3g}"
    broken = f"breaks the property “{sample.experiment.role}”"
    if "breach" in sample.columns:
        return f"a call {broken}: {sample['breach'][median]}", str(sample["code"][median])
    if "example" in sample.columns:
        return f"an example {broken}, {amounts} allowed", None
    count = f"{len(missed)} of {len(left)} trials"
    return f"on “{sample.experiment}”, {count} broke “{inequality.text}”, {amounts}", None


def _sides(
    inequality: Inequality, samples: Sequence[Sample]
) -> Iterator[tuple[Sample, Array, Array]]:
    """Yield each sample to which the inequality applies, with both sides in each trial."""
    for sample in samples:
        if (sides := inequality.sides(sample)) is not None:
            left, right = np.broadcast_arrays(*map(np.atleast_1d, sides))
            yield sample, left, right


def _witness(claim: Claim, denied: Traced | None, samples: list[Sample]) -> Witness | None:
    """Pick the worst trial for the check that denied a pass, or else the worst of all."""
    worst = denied and _worst_trial(claim, denied.inequality or claim.inequality, denied.samples)
    if denied and worst:
        return replace(worst, measurement=denied.name)
    return _worst_trial(claim, claim.inequality, samples)


def _worst_trial(claim: Claim, inequality: Inequality, samples: Sequence[Sample]) -> Witness | None:
    worst, highest = None, -math.inf
    for sample, left, right in _sides(inequality, samples):
        ratios = left / np.maximum(right, 1e-150)
        at = int(ratios.argmax())
        if ratios[at] > highest:
            example = str(sample["example"][at]) if "example" in sample.columns else None
            both = float(left[at]), float(right[at])
            recipe = _recipe(claim, inequality, sample.experiment)
            worst = Witness(str(sample.experiment), at, *both, example, recipe)
            highest = ratios[at]
    return worst

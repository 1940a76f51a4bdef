"""From a claim's samples to its result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from checks.catalogue import CLAIMS
from checks.core.claim import Claim, Evidence, Inequality, Statement, Traced
from checks.core.estimates import Exact
from checks.core.experiment import Experiment, Sample, encode_recipe
from checks.core.hosting.client import HUNG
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

_LEAST_RIGHT_SIDE = 1e-150  # Stands in for a right side of 0, so that left / right is finite.


class _Compared(NamedTuple):
    """Both sides of an inequality, in each trial of a sample."""

    sample: Sample
    left: Array
    right: Array

    @property
    def holds(self) -> NDArray[np.bool_]:
        """False also where a side is NaN."""
        return self.left <= self.right


class _Diagnosis(NamedTuple):
    """A sentence on what went wrong, and any code that shows it."""

    sentence: str | None = None
    code: str | None = None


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
        diagnosis = _diagnosis(claim, denied) if denied else _Diagnosis()
        result = _in_words(result, evidence, checks)
    except Exception as error:
        return replace(blank(claim, options), error=f"the check broke: {describe(error, None)}")
    result = replace(
        result,
        trials=sum(sample.experiment.trials for sample in samples),
        constants=evidence.constants,
        tables=evidence.tables,
        plot=evidence.plot,
        notes=evidence.notes,
        finding=evidence.finding,
        numbers=evidence.numbers,
        caveat=evidence.caveat,
        witness=witness,
        diagnosis=diagnosis.sentence,
        traceback=diagnosis.code,
    )
    tested = any(tests_the_code(check, samples) for check in checks if check.band)
    if verdict == Verdict.PASS and claim.measures and not tested:
        return _untested(claim, result)
    return result


def _in_words(result: ClaimResult, evidence: Evidence, checks: Sequence[Check]) -> ClaimResult:
    """Add the claim's own headline and rows, unless they may leave out what decided it."""
    # The policy for substitutes may have changed a band that those words rely on.
    excused = [check.band for check in checks] != [check.band for check in evidence.checks]
    if excused or result.verdict != result.expected:
        return replace(result, headline=result.deciding_in_words)
    headline, rows, measurements = evidence.headline, evidence.rows, result.measurements
    if callable(headline):
        headline = headline(measurements)
    if callable(rows):
        rows = rows(measurements)
    return replace(result, headline=headline or result.deciding_in_words, rows=rows)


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
        rows=(),
        finding="",
        witness=None,
    )


def broken(claim: Claim, options: RunOptions, failure: Failure) -> ClaimResult:
    """Report a claim whose trials could not be run."""
    recipe = _recipe(claim, claim.inequality, failure.experiment)
    witness = Witness(str(failure.experiment), failure.trial, recipe=recipe)
    advice = "; see --timeout" if HUNG in failure.cause else ""
    result = replace(blank(claim, options), error=f"{failure}{advice}", witness=witness)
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


def _diagnosis(claim: Claim, denied: Traced) -> _Diagnosis:
    """Say on which problem the inequality broke most often, and how; add any code that shows it."""
    if denied.diagnosis:
        return _Diagnosis(denied.diagnosis)
    inequality = denied.inequality or claim.inequality
    compared = list(_sides(inequality, denied.samples))
    if all(each.holds.all() for each in compared):
        return _Diagnosis()
    worst = min(compared, key=lambda each: each.holds.mean())
    sample, left, right = worst
    missed = np.flatnonzero(~worst.holds)
    missed_by_size = missed[np.argsort(left[missed])]
    median = missed_by_size[len(missed) // 2]
    amounts = f"with {left[median]:.3g} against {right[median]:.3g}"
    breaks = f"breaks the property “{sample.experiment.role}”"
    if "breach" in sample.columns:
        sentence = f"a call {breaks}: {sample['breach'][median]}"
        return _Diagnosis(sentence, code=str(sample["code"][median]))
    if "example" in sample.columns:
        return _Diagnosis(f"an example {breaks}, {amounts} allowed")
    count = f"{len(missed)} of {len(left)} trials"
    return _Diagnosis(f"on “{sample.experiment}”, {count} broke “{inequality.text}”, {amounts}")


def _sides(inequality: Inequality, samples: Sequence[Sample]) -> Iterator[_Compared]:
    """Yield each sample to which the inequality applies, with both sides in each trial."""
    for sample in samples:
        sides = inequality.sides(sample)
        if sides is not None:
            left, right = np.broadcast_arrays(*map(np.atleast_1d, sides))
            yield _Compared(sample, left, right)


def _witness(claim: Claim, denied: Traced | None, samples: list[Sample]) -> Witness | None:
    """Pick the worst trial for the check that denied a pass, or else the worst of all."""
    if denied:
        worst = _worst_trial(claim, denied.inequality or claim.inequality, denied.samples)
        if worst:
            return replace(worst, measurement=denied.name)
    return _worst_trial(claim, claim.inequality, samples)


def _worst_trial(claim: Claim, inequality: Inequality, samples: Sequence[Sample]) -> Witness | None:
    """Find the trial whose left side is the largest multiple of its right."""
    worst = None
    highest_ratio = -math.inf
    for sample, left, right in _sides(inequality, samples):
        ratios = left / np.maximum(right, _LEAST_RIGHT_SIDE)
        trial = int(ratios.argmax())
        if ratios[trial] > highest_ratio:
            highest_ratio = ratios[trial]
            worst = Witness(
                experiment=str(sample.experiment),
                trial=trial,
                left=float(left[trial]),
                right=float(right[trial]),
                example=str(sample["example"][trial]) if "example" in sample.columns else None,
                recipe=_recipe(claim, inequality, sample.experiment),
            )
    return worst

"""What has changed since an earlier report. It informs; it does not gate."""

import math
from collections.abc import Sequence

from checks.core.formats import estimate
from checks.core.results import Change, ClaimResult, Comparison, Report
from checks.core.verdicts import Measurement


def compare(baseline: Report, results: Sequence[ClaimResult]) -> tuple[list[Change], Comparison]:
    """List the changed verdicts and the moved measurements, and say what could not be compared.

    A measurement has moved if its two intervals do not overlap.
    """
    changes, compared, not_compared, only_in_baseline = [], 0, [], []
    by_id = {claim.id: claim for claim in baseline.claims}
    for result in filter(lambda result: result.ran, results):
        earlier = by_id.get(result.id)
        verdict = earlier.verdict if earlier and earlier.ran else "not run"
        if verdict != result.verdict:
            changes.append(Change(result.id, "verdict", verdict, result.verdict))
        unmatched = {each.name: each for each in earlier.measurements} if earlier else {}
        for now in result.measurements:
            before = unmatched.pop(now.name, None)
            if before is None or before.value is None or now.value is None:
                not_compared.append(f"{result.id}: {now.name}")
                continue
            compared += 1
            if _below(before, now) or _below(now, before):
                changes.append(Change(result.id, now.name, estimate(before), estimate(now)))
        only_in_baseline += [f"{result.id}: {name}" for name in unmatched]
    return changes, Comparison(compared, not_compared, only_in_baseline)


def in_words(report: Report) -> str:
    """Say what the comparison found and what it left out, or nothing if there was no baseline."""
    if (reach := report.comparison) is None:
        return ""
    total = reach.compared + len(reach.not_compared)
    sentences = [f"Measurements compared with the baseline: {reach.compared} of {total}."]
    if reach.not_compared:
        sentences.append(
            f"That leaves {len(reach.not_compared)} not compared, for want of a value under the "
            "same name in both reports."
        )
    if reach.only_in_baseline:
        sentences.append(f"This run lacks {len(reach.only_in_baseline)} of the baseline's.")
    if not report.changes:
        moved = ", and none of those compared moved beyond its interval" if reach.compared else ""
        sentences.append(f"No verdict changed{moved}.")
    return " ".join(sentences)


def _below(first: Measurement, second: Measurement) -> bool:
    top, bottom = first.high, second.low
    return top is not None and bottom is not None and top < bottom and not math.isclose(top, bottom)

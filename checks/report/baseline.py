"""What has changed since an earlier report. It informs; it does not gate."""

import math
from collections.abc import Sequence

from checks.report.stored import Interval, StoredReport
from checks.report.wording import interval
from checks.results import Change, ClaimResult


def compare(baseline: StoredReport, results: Sequence[ClaimResult]) -> list[Change]:
    """List the changed verdicts, and the measurements whose two intervals do not overlap."""
    changes = []
    for result in filter(lambda result: result.ran, results):
        earlier = baseline.claims.get(result.id)
        if earlier is None or not earlier.ran:
            changes.append(Change(result.id, "verdict", "not run", result.verdict))
            continue
        if earlier.verdict != result.verdict:
            changes.append(Change(result.id, "verdict", earlier.verdict, result.verdict))
        for each in result.measurements:
            before, now = earlier.measurements.get(each.name), (each.value, each.low, each.high)
            if before and (_below(before, now) or _below(now, before)):
                changes.append(Change(result.id, each.name, interval(*before), interval(*now)))
    return changes


def _below(first: Interval, second: Interval) -> bool:
    top, bottom = first[2], second[1]
    return top is not None and bottom is not None and top < bottom and not math.isclose(top, bottom)

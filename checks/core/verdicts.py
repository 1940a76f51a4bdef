"""From estimates to a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from checks.core.estimates import Estimate

FALSE_ALARM_BUDGET = 1e-3
_DESCRIPTIVE_TAIL = 0.025  # An interval that decides nothing is at 95%.
_VETOES_SHARE = 0.1  # Of a claim's budget. They look for gross faults, which need little of it.


class Verdict(StrEnum):
    """What the evidence shows about a claim."""

    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"
    ERROR = "error"


@dataclass(frozen=True)
class Band:
    """The values that a claim allows. An edge of None is open."""

    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Check:
    """An estimate and what is required of it. With no band, it is only reported.

    A `veto` can fail its claim, but need not pass: it lets one bad problem be named with certainty,
    while the trials of all the problems together decide a pass.
    """

    name: str
    estimate: Estimate | None
    band: Band | None = None
    predicted: float | None = None
    veto: bool = False


@dataclass(frozen=True)
class Measurement:
    """A judged check. docs/report-format.md describes the fields."""

    name: str
    value: float | None
    low: float | None
    high: float | None
    required: Band | None = None
    predicted: float | None = None
    verdict: Verdict | None = None
    method: str | None = None
    tail: float | None = None
    catches: Band | None = None
    margin: float | None = None


def measure(checks: Sequence[Check], alpha: float) -> tuple[Measurement, ...]:
    """Judge each check, dividing `alpha` among the edges of their bands.

    A veto gives a measurement only if it fails, and then comes first.
    """
    vetoes = [check for check in checks if check.veto]
    others = [check for check in checks if not check.veto]
    for_vetoes = alpha * _VETOES_SHARE if vetoes else 0.0
    failed = [each for each in _measure_all(vetoes, for_vetoes) if each.verdict == Verdict.FAIL]
    return (*failed, *_measure_all(others, alpha - for_vetoes))


def _measure_all(checks: Sequence[Check], alpha: float) -> list[Measurement]:
    edges = sum(len(_edges(check.band)) for check in checks)
    return [
        _measure(check, alpha / edges if check.band else _DESCRIPTIVE_TAIL)
        for check in checks
        if check.band or check.estimate
    ]


def _edges(band: Band | None) -> dict[int, float]:
    sides = {-1: band.low, 1: band.high} if band else {}
    return {side: edge for side, edge in sides.items() if edge is not None}


def _measure(check: Check, tail: float) -> Measurement:
    estimate, edges = check.estimate, _edges(check.band)
    if estimate is None:
        return Measurement(check.name, None, None, None, check.band, None, Verdict.INCONCLUSIVE)
    value, (low, high) = estimate.value, estimate.bounds(tail)
    known = Measurement(
        check.name, value, low, high, check.band, check.predicted, None, estimate.method, tail
    )
    if not edges:
        return known
    end = {-1: low, 1: high}
    # Each pair is the room between an edge and the end that faces it, and that end's half-width.
    inside = [(s * (edge - end[s]), abs(end[s] - value)) for s, edge in edges.items()]
    outside = [(s * (end[-s] - edge), abs(end[-s] - value)) for s, edge in edges.items()]
    if all(room >= 0 for room, _ in inside):
        verdict, rooms = Verdict.PASS, inside
    elif rooms := [(room, width) for room, width in outside if room > 0]:
        verdict = Verdict.FAIL
    else:
        verdict, rooms = Verdict.INCONCLUSIVE, inside
    caught = {side: estimate.caught(edge, side, tail) for side, edge in edges.items()}
    return replace(
        known,
        verdict=verdict,
        catches=Band(caught.get(-1), caught.get(1)),
        margin=min((room / width for room, width in rooms if width > 0), default=None),
    )


def decide(measurements: Sequence[Measurement], *, family: bool = False) -> Verdict:
    """Pass when every measurement passes; fail when one fails or, for a `family`, when all do."""
    verdicts = {each.verdict for each in measurements if each.verdict}
    if verdicts == {Verdict.PASS}:
        return Verdict.PASS
    if verdicts == {Verdict.FAIL} or (Verdict.FAIL in verdicts and not family):
        return Verdict.FAIL
    return Verdict.INCONCLUSIVE

"""What `replay` says of a rebuilt trial. It never lets one trial stand for the whole claim."""

import math
from collections.abc import Iterator

from checks.replay.rebuild import Replay
from checks.report.wording import interval
from checks.results import ClaimResult, Witness
from checks.stats.estimates import Exact, Proportion
from checks.stats.verdicts import Verdict


def account(claim: ClaimResult, witness: Witness, again: Replay) -> Iterator[str]:
    """Yield the lines that follow the report's own explanation of the claim."""
    # A search's name gives the largest sizes that it may try, which need not be its example's.
    name = witness.experiment.rsplit(": ", 1)[0] if witness.example else witness.experiment
    yield f"Replay of trial {witness.trial} of {name}"
    if witness.measurement:
        yield f"It stands for: {witness.measurement}"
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

"""How a run went: whether the gate passes, what was under test, and what decided each claim."""

from collections.abc import Iterable, Iterator

from checks.core.results import Report
from checks.report import baseline, wording
from checks.report.findings import Finding, substitutes, tests_code
from checks.report.outline import Banner, Block, Code, Grid, Paragraph, Strong, joined

_LONGEST_CAUSE = 600  # Letters. A user's error may fill any space.


def gate(report: Report) -> Banner:
    """Say why the gate passes or, if it does not, what went wrong on which problem."""
    gated = sum(claim.gated for claim in report.claims)
    if failure := report.main_failure:
        why = wording.shortened(failure.diagnosis or wording.shortfall(failure), _LONGEST_CAUSE)
        count = f"Unexpected verdicts: {len(report.failures)} of {gated} gated."
        return Banner((Strong("Gate: FAIL."), f" {failure.id}: {why.rstrip('.')}. {count}"), "bad")
    if not gated:
        return Banner("No selected claim is gated, so the gate tested nothing.", "neutral")
    if tests_code(report):
        why = f" Verdicts as expected: {gated} of {gated} gated."
        return Banner((Strong("Gate: PASS."), why), "good")
    why = (
        f" The run is green because each verdict it checks ({gated}), even a FAIL, is as expected."
    )
    return Banner((Strong("Gate: PASS."), why), "neutral")


def under_test(report: Report) -> Paragraph:
    """Say whose code was tested, and how many claims a stopped gate left out."""
    tested = ", ".join(f"the {role} {name}" for role, name in substitutes(report).items())
    words = f"{tested or 'mixreg'}. These verdicts are not findings about the paper."
    if left := sum(not claim.ran for claim in report.claims):
        words += f" The gate stopped with {left} of {len(report.claims)} claims not run."
    return Paragraph((Strong("Under test: "), words))


def table(found: Iterable[Finding]) -> Grid:
    """Tabulate claims, each with the measurement that decided it."""
    rows = [
        (each.linked(Code(each.claim.id)), each.verdict, wording.decided(each.claim))
        for each in found
    ]
    return Grid(("Claim", "Verdict", "We measure"), rows, (28, 18, 50))


def changes(report: Report) -> Iterator[Block]:
    """Say how the run differs from its baseline, and how much of it was compared."""
    if report.changes is not None:
        rows = [(each.claim, each.what, each.before, each.after) for each in report.changes]
        title = Strong("Changes from the baseline.") if rows else ""
        yield Paragraph(joined(title, baseline.in_words(report)))
        if rows:
            yield Grid(("claim", "what changed", "baseline", "now"), rows)

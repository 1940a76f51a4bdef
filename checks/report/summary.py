"""What every format opens or ends with: the summary table, the digest and the gate's status."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from checks.core.results import Report
from checks.report import baseline, wording
from checks.report.findings import Finding, Outcome, Repair, statements, substitutes, tests_code
from checks.report.outline import (
    Banner,
    Block,
    Code,
    Grid,
    Link,
    Paragraph,
    Point,
    Points,
    Strong,
    Text,
    Tone,
    joined,
    prose,
)

_MOST_NAMED = 3  # In a line of the digest that only reports what holds, so that it stays one line.


class Column(NamedTuple):
    """A column of a table of findings: its heading, its relative width, and what fills it."""

    heading: str
    width: float
    cell: Callable[[Finding], Text]


def _linked(finding: Finding, text: Text) -> Text:
    return Link(text, finding.claim.id) if finding.claim.ran else text


def _finding(finding: Finding) -> Text:
    if not finding.as_written:
        return finding.badge
    brief = finding.assessment.brief if finding.assessment else ""
    details = joined(prose(brief), prose(finding.claim.caveat))
    title = finding.claim.title if finding.claim.name else ""  # Otherwise it names the row.
    return joined(finding.badge, details or title, by=" – ")


def _repair(finding: Finding) -> Text:
    return prose(finding.assessment.repair) if finding.assessment else ""


def _proved(finding: Finding) -> Text:
    if finding.proof:
        return f"yes: {finding.proof.name}"
    if finding.repair == Repair.WITHDRAWN:
        return "nothing to prove"
    if finding.repair == Repair.SIMULATED:
        return "no: only simulated"
    if finding.repair:
        return finding.repair.value
    return "no" if finding.as_written else ""


# The summary table, in every format. To add a column, add it here.
SUMMARY = (
    Column("Statement", 3.2, lambda finding: _linked(finding, finding.name)),
    Column("Finding", 7.8, _finding),
    Column("Repair", 4.5, _repair),
    Column("Proved?", 2.5, _proved),
)


def _deciding(finding: Finding) -> Text:
    if deciding := finding.claim.deciding:
        return joined(Strong(wording.estimate(deciding)), deciding.name)
    return wording.shortened(wording.shortfall(finding.claim), 110) if finding.claim.ran else ""


def _required(finding: Finding) -> Text:
    deciding = finding.claim.deciding
    return wording.requirement(deciding.required) if deciding else ""


# The table of what decided each claim. It is the summary when code is under test.
MEASURED = (
    Column("Claim", 7.5, lambda finding: _linked(finding, Code(finding.claim.id))),
    Column("Outcome", 5, lambda finding: finding.badge),
    Column("Value [interval] of what decides it", 9, _deciding),
    Column("Required", 3.5, _required),
)


def table(columns: Sequence[Column], found: Sequence[Finding]) -> Grid:
    """Tabulate findings, a row for each."""
    rows = [[column.cell(finding) for column in columns] for finding in found]
    return Grid([column.heading for column in columns], rows, [column.width for column in columns])


def summarised(found: Sequence[Finding]) -> list[Finding]:
    """Choose the summary's rows: the paper's statements, and whatever needs attention."""
    rows = statements(found)
    theirs = [each for each in rows if each.claim.part not in ("laws", "code") or each.surprising]
    return theirs or rows


def digest(found: Sequence[Finding]) -> Points:
    """Put the summary table into a line for each kind of outcome, with any surprise first."""
    groups: dict[tuple[str, Tone], list[Text]] = defaultdict(list)
    for each in sorted(summarised(found), key=lambda each: not each.surprising):
        gist = each.badge.words + (f"; {each.repair.value}" if each.repair else "")
        # These outcomes do not name their condition, as the others do.
        needs_caveat = each.outcome in (Outcome.CONDITIONAL, Outcome.REPRODUCED, Outcome.DEPENDS)
        caveat = each.claim.caveat if needs_caveat else ""
        groups[gist, each.badge.tone].append(prose(each.name + (f" ({caveat})" if caveat else "")))
    lines = []
    for (gist, tone), names in groups.items():
        if tone == "good" and len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = [f"and {len(names) - _MOST_NAMED + 1} more"]
        lines.append(Point(wording.raised(gist), (joined(*names, by="; "), "."), tone))
    return Points(lines)


def under_test(report: Report) -> Points:
    """Say whose code was tested, and which claims it met."""
    tested = ", ".join(f"the {role} {name}" for role, name in substitutes(report).items())
    caveat = f"{tested or 'mixreg'}. These verdicts are not findings about the paper."
    ran = [claim for claim in report.claims if claim.ran]
    groups: list[tuple[str, list[str], Tone]] = [
        ("Not met", [claim.id for claim in report.failures], "bad"),
        ("Met", [claim.id for claim in ran if claim.gated and not claim.breaks_gate], "good"),
        ("Run, but not gated", [claim.id for claim in ran if not claim.gated], "neutral"),
        ("Not run, as the gate stopped", [c.id for c in report.claims if not c.ran], "neutral"),
    ]
    lines = [Point(gist, f"{', '.join(ids)}.", tone) for gist, ids, tone in groups if ids]
    return Points([Point("Under test", caveat), *lines])


def gate(report: Report) -> Banner:
    """Say whether the gate passes and, if not, what went wrong on which problem."""
    gated = sum(claim.gated for claim in report.claims)
    if failure := report.main_failure:
        why = wording.shortened(failure.diagnosis or wording.shortfall(failure), 600).rstrip(".")
        count = f"Unexpected verdicts: {len(report.failures)} of {gated} gated."
        return Banner((Strong("Gate: FAIL."), f" {failure.id}: {why}. {count}"), "bad")
    if not gated:
        return Banner("No selected claim is gated, so the gate tested nothing.", "neutral")
    status = Strong("Gate: PASS."), f" Verdicts as expected: {gated} of {gated} gated."
    if tests_code(report):
        return Banner(status, "good")
    return Banner((status, " This is not a verdict on the paper."), "neutral")


def changes(report: Report) -> list[Block]:
    """Say how the run differs from its baseline, and how much of it was compared."""
    if report.changes is None:
        return []
    rows = [(each.claim, each.what, each.before, each.after) for each in report.changes]
    grids = [Grid(("claim", "what changed", "baseline", "now"), rows)] if rows else []
    title = Strong("Changes from the baseline.") if rows else ""
    return [Paragraph(joined(title, baseline.in_words(report))), *grids]

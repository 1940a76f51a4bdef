"""The outline of report.html and report.md: the scorecard, then every claim with its evidence."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path

from checks.core.claim import Part
from checks.core.exhibits import Table
from checks.core.formats import number
from checks.core.results import Report
from checks.report import outline as o
from checks.report import questions, status, tested, wording
from checks.report.findings import Finding, findings, tests_code
from checks.report.scorecard import scorecard

_PARTS: dict[Part, str] = {
    "thesis": "The main conclusion",
    "theorems": "The theorems",
    "proofs": "The paper's proofs",
    "remarks": "Remarks in the text",
    "laws": "Sharper laws of our own",
    "algorithm": "The algorithm",
    "starts": "Initialization",
    "experiments": "The experiments",
    "code": "Checks of the code, which are not about the paper",
    "other": "Other claims",
}


def whole(report: Report) -> o.Outline:
    """Return the outline of the whole page."""
    found = findings(report)
    reading = [
        o.Paragraph(o.prose(each)) for each in (wording.NOTATION, wording.READING, wording.LIMITS)
    ]
    blocks = [*_opening(report, found), o.Section("How to read the rest", reading)]
    if not tests_code(report):
        blocks += questions.open_questions(found)
        blocks.append(o.Section("Every claim", [status.table(found.values())]))
    ran = [finding for finding in found.values() if finding.claim.ran]
    for part, members in groupby(ran, lambda finding: finding.claim.part):
        blocks.append(o.Section(_PARTS[part], [_claim(each) for each in members]))
    return _titled(report, blocks)


def brief(report: Report) -> o.Outline:
    """Return the page's opening alone, for the summary of a CI job."""
    return _titled(report, list(_opening(report, findings(report))))


def _titled(report: Report, blocks: Sequence[o.Block]) -> o.Outline:
    blocks = [*blocks, o.Section("This run", [o.points(*wording.run_facts(report))])]
    if tests_code(report):
        title = "Does the code under test pass the gate?"
        return o.Outline(title, f"The checks derive from {wording.PAPER}.", blocks)
    title = "Does alternating minimization converge super-linearly?"
    return o.Outline(title, f"A check of {wording.PAPER}.", blocks)


def _opening(report: Report, found: Mapping[str, Finding]) -> Iterator[o.Block]:
    if tests_code(report):
        yield from (status.gate(report), status.under_test(report), status.table(found.values()))
    elif report.failures:
        yield from (status.gate(report), *scorecard(found))
    else:
        yield from (*scorecard(found), status.gate(report))
    yield from tested.blocks(report, Path())
    if len(report.failures) > 1:
        yield o.points(*((claim.id, wording.cause(claim)) for claim in report.failures))
    yield from status.changes(report)
    if report.comparison and (left_out := report.comparison.not_compared):
        yield o.Folded("The measurements that were not compared", [o.Listing(left_out)])


def _claim(finding: Finding) -> o.Section:
    claim = finding.claim
    title = f"{finding.name}. {claim.title}" if claim.name else claim.title
    where = o.joined(finding.verdict, claim.place, o.Code(claim.id), by=" · ")
    blocks: list[o.Block] = [o.Paragraph(where, quiet=True)]
    if claim.error:
        blocks.append(o.Banner((o.Strong("Error. "), claim.error), finding.badge.tone))
    elif finding.surprising:
        blocks.append(o.Banner(f"{wording.raised(wording.cause(claim))}.", finding.badge.tone))
    else:
        blocks.append(o.Paragraph(o.Strong(wording.sentence(claim))))
    if claim.plot:
        blocks.append(o.Pictures({claim.id: claim.plot}))
        if not finding.as_written:
            caution = "The caption was written for Algorithm 1 and the expected verdict."
            blocks.append(o.Paragraph(caution, quiet=True))
    blocks.append(_statement(finding))
    if finding.as_written:
        blocks.append(account(finding))
    for label, text in (("Traceback", claim.traceback), ("Its last output", claim.output)):
        if text:
            blocks += [o.Paragraph(f"{label}:"), o.Listing(text.splitlines())]
    evidence = o.Folded("The test and all its measurements", list(_evidence(finding)))
    return o.Section(title, [*blocks, evidence], claim.id)


def _statement(finding: Finding) -> o.Panels:
    """Display a statement. A proved one stands beside the form of it that was tested."""
    claim = finding.claim
    given = f"Hypotheses: {'; '.join(claim.hypotheses)}." if claim.hypotheses else ""
    words = o.joined(o.prose(claim.statement), o.prose(given), o.prose(wording.constants(claim)))
    tested = o.Point("As printed" if claim.kind == "printed" else "As tested", words)
    if claim.proved and finding.proved:
        proved = o.Point(f"Proved: {claim.proved.name}", o.prose(claim.proved.statement), "good")
        return o.Panels([proved, tested])
    return o.Panels([tested])


def account(finding: Finding) -> o.Points:
    """Say what the trials showed and, for a fault, why it is one and how to repair it."""
    claim, assessment = finding.claim, finding.assessment
    refuted = claim.kind == "printed" and not finding.passed
    measured = "Counterexample" if refuted else "Measured", o.prose(claim.finding)
    if assessment is None:
        return o.points(measured, ("Note", o.prose(claim.caveat)))
    holds = finding.repair.passed if finding.repair else assessment.repaired_in is None
    return o.points(
        measured,
        ("Why", o.prose(assessment.argument)),
        ("How far", o.prose(assessment.reach)),
        ("Repair", repair(finding)),
        ("Conclusion", o.prose(assessment.conclusion) if holds else ""),
    )


def repair(finding: Finding) -> o.Text:
    """Say what to change in a faulty statement, and how the result stands."""
    assessment, tested = finding.assessment, finding.repair
    if not (assessment and assessment.repaired_in):
        return o.prose(assessment.repair) if assessment else ""
    if tested is None:
        standing: o.Text = "This run did not test that."
    elif tested.claim.proved and tested.proved:
        standing = ("Proved in ", tested.linked(tested.claim.proved.name), ".")
    else:
        standing = ("Only simulated: ", tested.linked(tested.badge), ".")
    return o.joined(o.prose(assessment.repair), standing)


def _evidence(finding: Finding) -> Iterator[o.Block]:
    claim = finding.claim
    why = f"Why we expect it to {claim.expected}"
    yield o.points(("Test", o.prose(claim.protocol)), (why, o.prose(claim.reason)))
    if finding.as_written:
        yield from (o.Paragraph(o.prose(note)) for note in claim.notes)
    if claim.measurements:
        yield grid(wording.measurement_table(claim))
    for table in wording.detail_tables(claim):
        yield o.Folded(table.title, [grid(table)])
    yield o.Paragraph(f"To repeat its {claim.trials:,} trials:", quiet=True)
    yield o.Listing([claim.rerun])


def grid(table: Table) -> o.Grid:
    """Put a table's numbers into words."""
    return o.Grid(table.columns, [[number(entry) for entry in row] for row in table.rows])

"""The outline of report.html and report.md: every claim, with all its evidence."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from checks.core.claim import Part
from checks.core.exhibits import Table
from checks.core.results import Report
from checks.report import account, summary, wording
from checks.report.findings import Finding, findings, tests_code
from checks.report.notation import Glossary, everything
from checks.report.outline import (
    Banner,
    Block,
    Code,
    Folded,
    Grid,
    Link,
    Listing,
    Outline,
    Panels,
    Paragraph,
    Pictures,
    Section,
    Strong,
    joined,
    points,
    prose,
)

_PARTS: dict[Part, str] = {
    "thesis": "The main claim",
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
_PROOFS = "The proofs are in the appendix of findings.tex, and have had no outside review."


def whole(report: Report) -> Outline:
    """Return the outline of the whole page."""
    found, glossary = findings(report), Glossary()
    blocks = [*_opening(report, found), *_featured(found, glossary)]
    if not tests_code(report):
        blocks.append(Folded("What decided each claim", [summary.table(summary.MEASURED, found)]))
    ran = [finding for finding in found if finding.claim.ran]
    for part, members in groupby(ran, lambda finding: finding.claim.part):
        blocks.append(Section(_PARTS[part], [_claim(each, glossary) for each in members]))
    symbols = Folded("Every symbol", [Paragraph(prose(each)) for each in everything()])
    reading = [Paragraph(prose(each)) for each in (wording.READING, wording.LIMITS)]
    return _titled(
        report, [*blocks, Section("How to read this", [*reading, symbols]), _run(report)]
    )


def brief(report: Report) -> Outline:
    """Return the page's opening alone, for the summary of a CI job."""
    return _titled(report, [*_opening(report, findings(report)), _run(report)])


def _titled(report: Report, blocks: Sequence[Block]) -> Outline:
    if tests_code(report):
        title = "Does the code under test pass the gate?"
        return Outline(title, f"The checks derive from {wording.PAPER}.", blocks)
    title = "Does alternating minimization converge super-linearly?"
    return Outline(title, f"A check of {wording.PAPER}.", blocks)


def _opening(report: Report, found: Sequence[Finding]) -> Iterator[Block]:
    if tests_code(report):
        yield summary.gate(report)
        yield summary.under_test(report)
        yield summary.table(summary.MEASURED, found)
    else:
        if report.failures:
            yield summary.gate(report)
        yield summary.table(summary.SUMMARY, summary.summarised(found))
        proofs = _PROOFS if any(each.proof for each in found) else ""
        yield Paragraph(joined(wording.LEGEND, proofs), quiet=True)
        if not report.failures:
            yield summary.gate(report)
    if len(report.failures) > 1:
        yield points(*((claim.id, wording.cause(claim)) for claim in report.failures))
    yield from summary.changes(report)
    if report.comparison and (left_out := report.comparison.not_compared):
        yield Folded("The measurements that were not compared", [Listing(left_out)])


def _featured(found: Sequence[Finding], glossary: Glossary) -> Iterator[Block]:
    featured = [each.claim for each in found if each.claim.featured and each.as_written]
    for claim in featured:
        if claim.proved:
            yield Panels([account.proved(claim.proved)])
    if plots := {claim.id: claim.plot for claim in featured if claim.plot and not claim.proved}:
        yield Pictures(plots)
    if symbols := glossary.introduce(featured):
        yield Paragraph(prose(symbols), quiet=True)


def _claim(finding: Finding, glossary: Glossary) -> Section:
    claim = finding.claim
    title = f"{finding.name}. {claim.title}" if claim.name else claim.title
    where = joined(finding.badge, account.fault(finding), claim.place, Code(claim.id), by=" · ")
    blocks: list[Block] = [Paragraph(where, quiet=True), account.displayed(finding)]
    if symbols := glossary.introduce([claim]):
        blocks.append(Paragraph(prose(symbols), quiet=True))
    if claim.error:
        blocks.append(Banner((Strong("Error. "), claim.error), finding.badge.tone))
    elif finding.surprising:
        verdict = Strong(f"The verdict is {claim.verdict}, where we expected {claim.expected}. ")
        blocks.append(Banner((verdict, wording.measured(claim)), finding.badge.tone))
    else:
        blocks += _findings(finding)
    for label, text in (("Traceback", claim.traceback), ("Its last output", claim.output)):
        if text:
            blocks += [Paragraph(f"{label}:"), Listing(text.splitlines())]
    if claim.plot and finding.as_written:
        blocks.append(Pictures({claim.id: claim.plot}))
    evidence = Folded("The test and its measurements", list(_evidence(finding)))
    return Section(title, [*blocks, evidence], claim.id)


def _findings(finding: Finding) -> Iterator[Block]:
    repair = prose(finding.assessment.repair) if finding.assessment else ""
    if finding.repair and finding.amendment:
        amended = finding.amendment.claim.id
        standing = wording.raised(finding.repair.value)
        repair = (repair, f" {standing}: see ", Link(Code(amended), amended), ".")
    yield points(
        *account.evidence(finding),
        ("Repair", repair),
        ("Conclusion", prose(finding.conclusion)),
        ("Constants", prose(wording.constants(finding.claim))),
    )


def _evidence(finding: Finding) -> Iterator[Block]:
    claim = finding.claim
    why = f"Why we expect it to {claim.expected}"
    yield points(("Test", prose(claim.protocol)), (why, prose(claim.reason)))
    if finding.as_written:
        yield from (Paragraph(prose(note)) for note in claim.notes)
    if claim.measurements:
        yield grid(wording.measurement_table(claim))
    if claim.plot and not finding.as_written:
        caution = "The caption was written for Algorithm 1 and the expected verdict."
        yield Paragraph(caution, quiet=True)
        yield Pictures({claim.id: claim.plot})
    for table in wording.detail_tables(claim):
        yield Folded(table.title, [grid(table)])
    yield Paragraph(f"To repeat its {claim.trials:,} trials:", quiet=True)
    yield Listing([claim.rerun])


def grid(table: Table) -> Grid:
    """Put a table's numbers into words."""
    return Grid(table.columns, [[wording.number(entry) for entry in row] for row in table.rows])


def _run(report: Report) -> Section:
    return Section("This run", [points(*wording.run_facts(report))])

"""Which code a run tested, what of it went untested, and how it compares with the old."""

from collections.abc import Iterator
from pathlib import Path

from checks.core.formats import number
from checks.core.results import Report
from checks.gate import against
from checks.report.findings import tests_code
from checks.report.outline import Block, Grid, Listing, Paragraph, Strong


def blocks(report: Report, here: Path) -> Iterator[Block]:
    """Yield the account, with paths that start from `here`. A run about the paper only warns."""
    for claim in report.claims:
        if claim.id == against.ID and claim.tables:
            (table,) = claim.tables
            yield Paragraph((Strong(f"{table.title}. "), *claim.notes))
            yield Grid(table.columns, [[number(entry) for entry in row] for row in table.rows])
    lines = []
    for source in report.provenance.code:
        state = f"at commit {source.commit}" if source.commit else "which has no git commit"
        edits = ", with uncommitted edits" if source.commit and source.edited else ""
        if tests_code(report):
            lines.append(f"Code: {here / source.path}, {state}{edits}")
        if source.other_copy:
            lines.append(
                f"Warning: {here / source.other_copy} is a different copy. The claims tested "
                f"{here / source.path}. To test yours, install it with `pip install -e .`"
            )
    if tests_code(report):
        lines += [f"{c.id}: {c.caveat}" for c in report.claims if c.part == "code" and c.caveat]
    if lines:
        yield Listing(lines)

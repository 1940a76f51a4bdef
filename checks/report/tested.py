"""Lines to be shown as they are: which code a run tested, and how to replay what failed."""

from pathlib import Path

from checks.core import commands
from checks.core.results import Report
from checks.report import wording
from checks.report.findings import tests_code

_CRASH_LINES = 12


def code(report: Report, here: Path) -> list[str]:
    """Say what was and was not tested, with paths from `here`. A run about the paper only warns."""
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
    return lines


def failures(report: Report, out: Path) -> list[str]:
    """Give the command that replays each failure from the folder `out`, after its cause.

    The banner has already given the cause of the main one, which comes first.
    """
    lines = []
    shown = set()
    for claim in sorted(report.failures, key=lambda each: each is not report.main_failure):
        cause, *crash = wording.explanation(claim)
        if claim is not report.main_failure:
            lines.append(f"✗ {cause}")
        if claim.traceback not in shown:  # One fault often breaks every claim in the same way.
            shown.add(claim.traceback)
            lines += [f"  | {line}" for line in crash[-_CRASH_LINES:]]
        lines.append(f"  {commands.line('replay', [str(out / 'report.json'), claim.id])}")
    return lines

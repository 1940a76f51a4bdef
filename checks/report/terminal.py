"""What a run shows in a terminal or a CI log."""

import shlex
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.table import Table as Grid
from rich.text import Text

from checks.evidence.exhibits import Table
from checks.report import outline, summary, wording
from checks.report.outcomes import tests_code
from checks.results import ClaimResult, Report

_WIDTH = 100
_HEARTBEAT_SECONDS = 30
_CRASH_LINES = 12
_TONES = {"good": "green", "known": "yellow", "bad": "white on red", "neutral": "default"}


def open_console() -> Console:
    """Return a console that treats all text as text."""
    detected = Console()
    width = min(detected.width, _WIDTH) if detected.is_terminal else _WIDTH
    return Console(width=width, markup=False, emoji=False, highlight=False)


@contextmanager
def show_progress(console: Console) -> Iterator[Callable[[int, int, ClaimResult | None], None]]:
    """Yield a callback that draws a bar on a terminal, and prints plain lines elsewhere."""
    columns = "Running trials", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar, last_line = Progress(*columns, console=console, transient=True), time.monotonic()
    task = bar.add_task("", total=None)

    def log(done: int, total: int, claim: ClaimResult | None) -> None:
        nonlocal last_line
        if claim or time.monotonic() > last_line + _HEARTBEAT_SECONDS:
            news = f"{claim.id}: {claim.verdict}" if claim else "running"
            if claim and claim.verdict == claim.expected != "pass":
                news += ", as expected"
            console.print(f"[{done / total if total else 1:4.0%}] {news}")
            last_line = time.monotonic()

    if console.is_interactive:
        with bar:
            yield lambda done, total, claim: bar.update(task, completed=done, total=total)
    else:
        yield log


def _grid() -> Grid:
    return Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)


def show_table(console: Console, table: Table) -> None:
    """Print a table under its title."""
    grid = _grid()
    for column in table.columns:
        grid.add_column(column, overflow="fold")
    for row in table.rows:
        grid.add_row(*(wording.plain(wording.number(entry)) for entry in row))
    console.print(Text(f"\n{table.title}", "bold"))
    console.print(grid)


def show_lead(console: Console, lines: Iterable[summary.Line]) -> None:
    """Print findings, each with its gist in colour."""
    for line in lines:
        text = Text.assemble((f"{line.gist}:", f"bold {_TONES[line.tone]}"), f" {line.rest}")
        for i, row in enumerate(text.wrap(console, console.width - 2)):
            row.rstrip()
            console.print(Text("  " if i else "") + row)


def show_report(console: Console, report: Report, out: Path) -> None:
    """Print the findings. The last lines say what broke the gate, and how to replay it."""
    of_code = tests_code(report)
    tone = "bad" if report.failures else "good" if of_code else "neutral"
    gate = Text(summary.gate_line(report), _TONES[tone])
    console.print()
    if of_code:
        console.print(gate)
    show_lead(console, summary.lead(report))
    console.print()
    console.print(_verdicts(report, roomy=console.width >= 80))
    if report.changes:
        show_table(console, wording.change_table(report))
    console.print()
    if report.changes is not None and not report.changes:
        console.print(wording.NO_CHANGES)
    console.print(f"Report: {wording.plain(out / 'report.html')}", soft_wrap=True)
    if not of_code:
        console.print(f"Note for a referee: {wording.plain(out / 'findings.tex')}", soft_wrap=True)
    console.print(gate if of_code else gate + Text(" This is not a verdict on the paper."))
    _show_failures(console, report, out)


def _verdicts(report: Report, *, roomy: bool) -> Grid:
    grid = _grid()
    grid.add_column("claim", no_wrap=roomy, overflow="fold")
    grid.add_column("outcome", overflow="fold", min_width=18 if roomy else 12, max_width=19)
    grid.add_column("value [interval] of what decides it", overflow="fold")
    grid.add_column("requires", overflow="fold", min_width=12)
    for part in outline.arrange(report):
        for outcome in part.outcomes:
            claim, words = outcome.claim, Text(outcome.words, _TONES[outcome.tone])
            if deciding := claim.deciding:
                shown = Text.assemble((wording.estimate(deciding), "bold"), f"  {deciding.name}")
                grid.add_row(claim.id, words, shown, wording.requirement(deciding.required))
            else:
                grid.add_row(claim.id, words, wording.shortfall(claim)[:110] * claim.ran, "")
    return grid


def _show_failures(console: Console, report: Report, out: Path) -> None:
    shown = set()
    for claim in report.failures:
        verdict, *crash = wording.explanation(claim)
        if claim.traceback not in shown:  # One fault often breaks every claim in the same way.
            shown.add(claim.traceback)
            for line in crash[-_CRASH_LINES:]:
                console.print(f"  | {line}", soft_wrap=True)
        console.print(f"✗ {verdict}", soft_wrap=True)
        replay = shlex.join(["mixreg-verify", "replay", str(out / "report.json"), claim.id])
        console.print(f"  {wording.plain(replay)}", soft_wrap=True)

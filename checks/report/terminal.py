"""What a run shows in a terminal or a CI log."""

import shlex
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.table import Table as Grid
from rich.text import Text

from checks.evidence.exhibits import Table
from checks.report import wording
from checks.results import ClaimResult, Report

_WIDTH = 100
_HEARTBEAT_SECONDS = 30
_TONES = {"good": "green", "known": "yellow", "bad": "bold white on red", "neutral": "cyan"}


def open_console() -> Console:
    """Return a console that treats all text as text."""
    detected = Console()
    width = min(detected.width, _WIDTH) if detected.is_terminal else _WIDTH
    return Console(width=width, markup=False, emoji=False, highlight=False)


def _status(claim: ClaimResult) -> Text:
    words, tone = wording.status(claim)
    return Text(words, _TONES[tone])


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


def show_report(console: Console, report: Report, out: Path) -> None:
    """Print the verdicts. The last lines say what broke the gate, and how to replay it."""
    grid = _grid()
    grid.add_column("claim", no_wrap=console.width >= 80, overflow="fold")
    for column in ("verdict", "value [interval] of what decides it", "requires"):
        grid.add_column(column, overflow="fold", min_width=12 * (column in ("verdict", "requires")))
    for claim in report.claims:
        if deciding := claim.deciding:
            shown = Text.assemble((wording.estimate(deciding), "bold"), f"  {deciding.name}")
            grid.add_row(claim.id, _status(claim), shown, wording.requirement(deciding.required))
        else:
            grid.add_row(claim.id, _status(claim), wording.shortfall(claim)[:110], "")
    console.print()
    console.print(grid)
    if report.changes:
        show_table(console, wording.change_table(report))
    console.print()
    if report.changes is not None and not report.changes:
        console.print(wording.NO_CHANGES)
    if any(wording.status(claim)[1] == "known" for claim in report.claims):
        console.print(
            "FAIL (known): false as printed, or not reproduced. It does not break the gate."
        )
    console.print(f"Report: {out / 'report.html'}", soft_wrap=True)
    console.print(Text(wording.gate_line(report), _TONES["bad" if report.failures else "good"]))
    for claim in report.failures:
        verdict = f"{claim.id}: {claim.verdict}, expected {claim.expected}"
        console.print(f"✗ {verdict}: {wording.shortfall(claim)}", soft_wrap=True)
        replay = shlex.join(["mixreg-verify", "replay", str(out / "report.json"), claim.id])
        console.print(f"  {replay}", soft_wrap=True)

"""What a run shows in a terminal or a CI log."""

import shlex
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import assert_never

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.table import Table as RichTable
from rich.text import Text

from checks.claims import catalogue
from checks.core.exhibits import Table
from checks.core.results import ClaimResult, Report
from checks.report import outline as o
from checks.report import page, summary, wording
from checks.report.findings import findings, tests_code
from checks.report.symbols import from_tex

_WIDTH = 100
_LONGEST_WHOLE_WORD = 12  # Longer ones may be broken, so that a table fits a narrow terminal.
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


def show_table(console: Console, table: Table) -> None:
    """Print a table under its title."""
    show(console, [o.Paragraph(""), o.Paragraph(o.Strong(table.title)), page.grid(table)])


def show_report(console: Console, report: Report, out: Path) -> None:
    """Print a report. It ends on the findings, or on what broke the gate and how to replay it."""
    found, gap = findings(report), o.Paragraph("")
    measured, gate = summary.table(summary.MEASURED, found), summary.gate(report)
    where = [o.Paragraph(f"Report: {out / 'report.html'}")]
    if tests_code(report):
        show(console, [gap, gate, summary.under_test(report), gap, measured, gap])
        show(console, [*summary.changes(report), *where])
        show(console, [] if report.failures else [gate])  # Each failure has its own last lines.
    else:
        # Whoever picks claims wants their numbers. Those of a whole run are left to the page.
        picked = len(found) < len(catalogue.CLAIMS)
        show(console, [gap, summary.table(summary.SUMMARY, summary.summarised(found)), gap])
        show(console, [measured, gap] if picked else [])
        where.append(o.Paragraph(f"Note for a referee: {out / 'findings.tex'}"))
        show(console, [*summary.changes(report), *where, gap, summary.digest(found), gate])
    _show_failures(console, report, out)


def show(console: Console, blocks: Iterable[o.Block]) -> None:
    """Print blocks of an outline. A terminal has no pictures, and nothing in it is folded."""
    for block in blocks:
        match block:
            case o.Paragraph(text):
                console.print(_text(text), soft_wrap=True)  # A path stays whole, to be clicked.
            case o.Banner(text, tone):
                # A failure stays on one line, so that a search of the log finds all of it.
                console.print(_text(text), style=_TONES[tone], soft_wrap=True)
            case o.Points(items) | o.Panels(items):
                for point in items:
                    _show_point(console, point)
            case o.Grid():
                console.print(_grid(block))
            case o.Listing(lines):
                show(console, map(o.Paragraph, lines))
            case o.Folded(title, inside) | o.Section(title, inside):
                show(console, [o.Paragraph(o.Strong(title)), *inside])
            case o.Pictures():
                pass
            case _:
                assert_never(block)


def _text(text: o.Text) -> Text:
    match text:
        case str() as words:
            return Text(wording.plain(words))
        case tuple():
            return Text().join(map(_text, text))
        case o.Math(tex):
            return Text(from_tex(tex))
        case o.Strong(inner):
            return Text.assemble(_text(inner), style="bold")
        case o.Badge(words, tone):
            return Text.assemble((words, _TONES[tone]))
        case o.Code(inner) | o.Link(inner):
            return _text(inner)
        case _:
            assert_never(text)


def _show_point(console: Console, point: o.Point) -> None:
    text = Text.assemble((f"{point.label}:", f"bold {_TONES[point.tone]}"), " ", _text(point.text))
    for i, row in enumerate(text.wrap(console, console.width - 2)):
        row.rstrip()
        console.print(Text("  " if i else "") + row)


def _grid(grid: o.Grid) -> RichTable:
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.expand = bool(grid.widths)
    ratios = [round(10 * width) for width in grid.widths]  # Rich takes whole numbers.
    rows = [[_text(cell) for cell in row] for row in grid.rows]
    for at, (heading, ratio) in enumerate(zip_longest(grid.headings, ratios)):
        # With a ratio, Rich takes `width` as the least. A narrower column would break words.
        words = " ".join([heading, *(row[at].plain for row in rows)]).split()
        least = min(max(map(len, words), default=0), _LONGEST_WHOLE_WORD) if ratio else None
        table.add_column(heading, overflow="fold", ratio=ratio, width=least)
    for row in rows:
        table.add_row(*row)
    return table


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

"""What a run shows in a terminal or a CI log."""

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

from checks import catalogue
from checks.core import commands
from checks.core.exhibits import Table
from checks.core.results import ClaimResult, Report
from checks.core.verdicts import Verdict
from checks.report import outline as o
from checks.report import page, status, wording
from checks.report.findings import findings, tests_code
from checks.report.scorecard import scorecard
from checks.report.symbols import from_tex

_WIDTH = 100
_GAP = 2  # Between columns.
_HEARTBEAT_SECONDS = 300  # Some CI services end a job that is silent for ten minutes.
_PARTS = 3  # A log gets a line between each of these and the next.
_VERDICTS = frozenset(Verdict)
_CRASH_LINES = 12
_TONES = {"good": "green", "known": "yellow", "bad": "white on red", "neutral": "default"}


def open_console() -> Console:
    """Return a console that treats all text as text."""
    detected = Console()
    width = min(detected.width, _WIDTH) if detected.is_terminal else _WIDTH
    return Console(width=width, markup=False, emoji=False, highlight=False)


@contextmanager
def show_progress(
    console: Console, *, verbose: bool = False
) -> Iterator[Callable[[int, int, ClaimResult | None], None]]:
    """Yield a callback that draws a bar on a terminal, and prints a few lines in a log."""
    columns = "Running trials", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True)
    task, last_line, last_part = bar.add_task("", total=None), time.monotonic(), 0

    def log(done: int, total: int, claim: ClaimResult | None) -> None:
        nonlocal last_line, last_part
        share = done / total if total else 1
        part = int(_PARTS * share)
        if claim and (verbose or claim.breaks_gate):
            news = f"{claim.id}: {claim.verdict.upper()}, expected {claim.expected.upper()}"
        elif last_part < part < _PARTS or time.monotonic() > last_line + _HEARTBEAT_SECONDS:
            news = "running trials"
        else:
            return
        console.print(f"[{share:4.0%}] {news}")
        last_line, last_part = time.monotonic(), max(last_part, part)

    if console.is_interactive:
        with bar:
            yield lambda done, total, claim: bar.update(task, completed=done, total=total)
    else:
        yield log


def show_table(console: Console, table: Table) -> None:
    """Print a table under its title."""
    show(console, [o.Paragraph(""), o.Paragraph(o.Strong(table.title)), page.grid(table)])


def show_report(console: Console, report: Report, out: Path, *, verbose: bool = False) -> None:
    """Print a report. It ends on the scorecard, or on what broke the gate and how to replay it."""
    found = findings(report)
    where = f"Report: {out / 'report.html'}"
    if tests_code(report):
        # A claim that a substitute misses is worth a row, even if it is not gated.
        listed = [each for each in found.values() if verbose or each.surprising]
        closing: list[o.Block] = [status.under_test(report)]
    else:
        # Whoever picks claims wants the numbers of each.
        picked = 2 * len(found) < len(catalogue.CLAIMS)
        listed = list(found.values()) if verbose or picked else []
        closing = list(scorecard(found))
        where += "; for a referee, findings.tex beside it"
    show(console, [status.table(listed)] if listed else [])
    show(console, [*closing, *status.changes(report), status.gate(report)])
    console.print(wording.plain(where), soft_wrap=True)  # A path stays whole, to be clicked.
    _show_failures(console, report, out)


def show(console: Console, blocks: Iterable[o.Block]) -> None:
    """Print blocks of an outline. A terminal has no pictures, and nothing in it is folded."""
    for block in blocks:
        match block:
            case o.Paragraph(text):
                _show_wrapped(console, _text(text))
            case o.Banner(text, tone):
                # A failure stays on one line, so that a search of the log finds all of it.
                console.print(_text(text), style=_TONES[tone], soft_wrap=True)
            case o.Points(items) | o.Panels(items):
                for point in items:
                    _show_wrapped(console, _text((o.Strong(f"{point.label}: "), point.text)), "  ")
            case o.Grid():
                for line in console.render_lines(_grid(block, console.width), pad=False):
                    row = Text.assemble(*((piece.text, piece.style or "") for piece in line))
                    row.rstrip()
                    console.print(row)
            case o.Listing(lines):
                console.print("\n".join(map(wording.plain, lines)), soft_wrap=True)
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


def _show_wrapped(console: Console, text: Text, indent: str = "") -> None:
    for i, row in enumerate(text.wrap(console, console.width - len(indent))):
        row.rstrip()
        console.print(Text(indent if i else "") + row)


def _grid(grid: o.Grid, width: int) -> RichTable:
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    rows = [[_text(cell) for cell in row] for row in grid.rows]
    room = width - _GAP * (len(grid.headings) - 1)
    widths = [round(room * share / sum(grid.widths)) for share in grid.widths]
    for at, letters in enumerate(widths):  # A verdict is never broken.
        words = " ".join(row[at].plain for row in rows).split()
        widths[at] = max([letters, *(len(word) for word in words if word.lower() in _VERDICTS)])
    if widths:  # The widest column takes up the difference.
        widths[widths.index(max(widths))] += room - sum(widths)
    for heading, letters in zip_longest(grid.headings, widths):
        table.add_column(heading, overflow="fold", width=letters)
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
        replay = commands.line("replay", [str(out / "report.json"), claim.id])
        console.print(f"  {wording.plain(replay)}", soft_wrap=True)

"""What a run shows in a terminal or a CI log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from markdown_it.tree import SyntaxTreeNode
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from checks.core.results import ClaimResult
from checks.report import markup
from checks.report.symbols import from_tex, readable

_WIDTH = 100
_GAP = 2  # Between columns, and before what is indented.
_HEARTBEAT_SECONDS = 300  # Some CI services end a job that is silent for ten minutes.
_PARTS = 3  # A log gets a line between each of these and the next.
_COLOURS = {"good": "green", "known": "yellow", "bad": "white on red", "neutral": "default"}
_RED_BANNER = '<div class="banner bad">'


def open_console() -> Console:
    """Return a console that treats all text as text."""
    detected = Console()
    width = min(detected.width, _WIDTH) if detected.is_terminal else _WIDTH
    return Console(width=width, markup=False, emoji=False, highlight=False)


@contextmanager
def show_progress(
    console: Console, *, verbose: bool = False
) -> Iterator[Callable[[int, int, ClaimResult | None, str], None]]:
    """Yield a callback that draws a bar on a terminal, and prints a few lines in a log."""
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), "{task.description}"
    bar = Progress(*columns, console=console, transient=True)
    task, last_line, last_part = bar.add_task("", total=None), time.monotonic(), 0

    def log(done: int, total: int, claim: ClaimResult | None, running: str) -> None:
        nonlocal last_line, last_part
        share = done / total if total else 1
        part = int(_PARTS * share)
        if claim and verbose:
            news = f"{claim.id}: {claim.verdict.upper()}, expected {claim.expected.upper()}"
        elif last_part < part < _PARTS or time.monotonic() > last_line + _HEARTBEAT_SECONDS:
            news = f"testing {running}"
        else:
            return
        console.print(f"[{share:4.0%}] {news}")
        last_line, last_part = time.monotonic(), max(last_part, part)

    def draw(done: int, total: int, claim: ClaimResult | None, running: str) -> None:
        bar.update(task, completed=done, total=total, description=running)

    if console.is_interactive:
        with bar:
            yield draw
    else:
        yield log


def show(console: Console, source: str) -> None:
    """Print Markdown. An empty line parts its blocks, but not after a title or before a listing."""
    needs_a_gap = False
    for block in _spelt_for(console, markup.tree(source)).children:
        if block.type == "html_block":
            continue
        if needs_a_gap and block.type != "code_block":
            console.print()
        _show_block(console, block)
        needs_a_gap = block.type != "heading"


def _spelt_for(console: Console, tree: SyntaxTreeNode) -> SyntaxTreeNode:
    """Spell out what the console cannot encode before it is laid out, so that columns align."""
    for node in tree.walk():
        if node.token and node.type in ("text", "formula", "displayed"):
            words = styled(node).plain
            node.token.type, node.token.content = "text", readable(words, console.encoding)
    return tree


def _show_block(console: Console, block: SyntaxTreeNode) -> None:
    before = block.previous_sibling
    if block.type == "code_block":  # A path or a command stays whole, to be clicked or copied.
        console.print(block.content, end="", soft_wrap=True)
    elif before and before.content.strip() == _RED_BANNER:  # So that a search finds all of it.
        console.print(styled(block), style=_COLOURS["bad"], soft_wrap=True)
    elif block.type == "table":
        _show_trimmed(console, _table(block))
    elif block.type == "bullet_list":
        for item in block.children:
            first, *others = styled(item).split()
            _show_trimmed(console, first)
            _show_trimmed(console, _indented(Text("\n").join(others)))
    else:
        _show_trimmed(console, styled(block))


def styled(node: SyntaxTreeNode) -> Text:
    """Return the words of a paragraph or a cell."""
    match node.type:
        case "text" | "code_inline":
            return Text(node.content)
        case "softbreak":
            return Text(" ")
        case "html_inline":  # Only ever <br>.
            return Text("\n")
        case "badge":
            return Text.assemble((node.content, _COLOURS[node.info]))
        case "formula" | "displayed":
            return Text(from_tex(node.content))
    is_bold = node.type in ("strong", "heading", "th")
    return Text.assemble(*map(styled, node.children), style="bold" if is_bold else "")


def _table(node: SyntaxTreeNode) -> Table:
    headings, *rows = [list(map(styled, row.children)) for row in node.walk() if row.type == "tr"]
    table = Table(box=None, padding=(0, _GAP, 0, 0), pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for first, *others in rows:
        table.add_row(_indented(first), *others)
    return table


def _indented(words: Text) -> Padding:
    return Padding(words, (0, 0, 0, _GAP), expand=False)


def _show_trimmed(console: Console, content: RenderableType) -> None:
    """Print without the spaces that Rich leaves at the ends of lines."""
    for line in console.render_lines(content, pad=False):
        row = Text.assemble(*((piece.text, piece.style or "") for piece in line))
        row.rstrip()
        console.print(row)

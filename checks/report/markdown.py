"""An outline as GitHub's Markdown."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import assert_never

from checks.core.exhibits import Table
from checks.report import outline as o
from checks.report.page import grid
from checks.report.wording import plain

_MARKS: dict[o.Tone, str] = {"good": "✅", "known": "❌", "bad": "🛑", "neutral": "⚪"}
# Every sign that can open markup, but for underscores inside a word, which cannot.
_MARKUP = re.compile(r"(?P<safe>(?<=[^\W_])_+(?=[^\W_]))|[\\`*|$~_#]|(?<=\])[(\[:]|(?<=!)\[")


@dataclass(frozen=True)
class _Place:
    """Where text stands: under how many headings, among which anchors, and if in a table."""

    anchors: frozenset[str]
    level: int = 2
    in_table: bool = False


def render(outline: o.Outline) -> str:
    """Return the document. Its images are the files figures/NAME.svg."""
    place = _Place(outline.anchors)
    head = f"<!-- generator: mixreg-verify -->\n# {_escaped(outline.title)}"
    return f"{head}\n\n{_escaped(outline.byline)}\n\n{_blocks(outline.blocks, place)}\n"


def render_table(table: Table, closing: str, command: str) -> str:
    """Return a page of one table, which says what command wrote it."""
    return render(o.Outline(table.title, closing, [o.Listing([command]), grid(table)]))


def _escaped(words: str) -> str:
    escaped = _MARKUP.sub(lambda sign: sign["safe"] or f"\\{sign[0]}", plain(words))
    return html.escape(escaped, quote=False)


def _text(text: o.Text, place: _Place) -> str:
    match text:
        case str():
            return _escaped(text)
        case tuple():
            return "".join(_text(piece, place) for piece in text)
        case o.Math():
            return _math(text, place)
        case o.Strong(inner):
            # Emphasis does not close after a space.
            return re.sub(r"^(.*?)( *)$", r"**\1**\2", _text(inner, place), count=1)
        case o.Code(words):
            return f"`{words}`" if re.fullmatch(r"[\w-]+", words) else _escaped(words)
        case o.Badge(words, tone):
            return f"{_MARKS[tone]} **{_escaped(words)}**"
        case o.Link(inner, anchor):
            words = _text(inner, place)
            return f"[{words}](#{anchor})" if anchor in place.anchors else words
        case _:
            assert_never(text)


def _math(math: o.Math, place: _Place) -> str:
    """Use the forms with backticks, which Markdown's own escapes leave alone."""
    tex = math.tex.replace(r"\|", r"\Vert ").replace("|", r"\vert ").strip()  # A bar ends a cell.
    if not math.displayed:
        return f"$`{tex}`$"
    if place.in_table:
        return f"<br>$`\\displaystyle {tex}`$<br>"
    return f"\n\n```math\n{tex}\n```\n\n"


def _blocks(blocks: Sequence[o.Block], place: _Place) -> str:
    return "\n\n".join(filter(None, (_block(block, place).strip("\n") for block in blocks)))


def _block(block: o.Block, place: _Place) -> str:
    match block:
        case o.Paragraph(text) | o.Banner(text):
            return _text(text, place)
        case o.Points(items):
            return "\n\n".join(_point(each, place) for each in items)
        case o.Panels([only]):
            return "\n".join(f"> {line}".rstrip() for line in _point(only, place).splitlines())
        case o.Panels(items):
            return _grid(o.Grid([p.label for p in items], [[p.text for p in items]]), place)
        case o.Grid():
            return _grid(block, place)
        case o.Pictures(plots):
            return "\n\n".join(
                f"![{_escaped(plot.description)}](figures/{name}.svg)\n\n"
                + _text(o.prose(plot.caption), place)
                for name, plot in plots.items()
            )
        case o.Listing(lines):
            return "\n".join(f"    {plain(line)}" for line in lines)
        case o.Folded(title, blocks):
            summary = f"<summary>{html.escape(plain(title), quote=False)}</summary>"
            return f"<details>{summary}\n\n{_blocks(blocks, place)}\n\n</details>"
        case o.Section(title, blocks, anchor):
            target = f'<a id="{html.escape(anchor)}"></a>\n\n' if anchor else ""
            inside = _blocks(blocks, replace(place, level=place.level + 1))
            return f"{target}{'#' * place.level} {_text(title, place)}\n\n{inside}"
        case _:
            assert_never(block)


def _point(point: o.Point, place: _Place) -> str:
    return f"**{_escaped(point.label)}:** {_text(point.text, place)}".strip()


def _grid(table: o.Grid, place: _Place) -> str:
    place = replace(place, in_table=True)
    rows = [table.headings, ["---"] * len(table.headings), *table.rows]
    return "\n".join(f"| {' | '.join(_text(cell, place) for cell in row)} |" for row in rows)

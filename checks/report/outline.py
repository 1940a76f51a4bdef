"""A document as typed blocks, which say what to show and not how.

`page` and `note` build an outline from a report. `html`, `markdown`, `latex` and `terminal` each
render any outline, and decide nothing. A plain string is only ever text, so every renderer escapes
it, and a user's words can never become markup.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from checks.core.exhibits import Plot

# "known" marks a fault or a condition that we expected, and "bad" one that breaks the gate.
Tone = Literal["good", "known", "bad", "neutral"]


@dataclass(frozen=True)
class Math:
    """A formula in TeX, within a line or displayed on its own."""

    tex: str
    displayed: bool = False


@dataclass(frozen=True)
class Strong:
    """Words in bold."""

    text: "Text"


@dataclass(frozen=True)
class Code:
    """A name that a user may type."""

    words: str


@dataclass(frozen=True)
class Badge:
    """An outcome, in the colour of its tone."""

    words: str
    tone: Tone


@dataclass(frozen=True)
class Link:
    """Text that leads to the section with this anchor, in the formats that have links."""

    text: "Text"
    anchor: str


Text: TypeAlias = str | Math | Strong | Code | Badge | Link | tuple["Text", ...]


# Words (or a dollar sign that has no partner), a displayed formula, or one within a line.
_PIECE = r"([^$]+|\$(?![^$]*\$))|\$\$([^$]+)\$\$|\$([^$]+)\$"
# Those that we use, besides the names of symbols.
_MACROS = {"bar", "big", "frac", "hat", "left", "right", "sqrt", "tfrac", "text", "quad"}
_MACROS |= {"mathbb", "mathcal", "mathrm", "operatorname", "exp", "log", "max", "min", "arctan"}


def prose(source: str) -> Text:
    """Read a claim's own prose, in which $...$ is a formula and $$...$$ a displayed one."""
    pieces: list[Text] = []
    for words, displayed, inline in re.findall(_PIECE, source):
        tex = " ".join((displayed or inline).split())
        pieces.append(words or (Math(tex, bool(displayed)) if _only_mathematics(tex) else tex))
    return tuple(pieces)


def _only_mathematics(tex: str) -> bool:
    """A stored report may be anybody's, and TeX can read files. Other formulas stay text."""
    from latex2mathml.symbols_parser import convert_symbol

    macros = set(re.findall(r"\\([A-Za-z]+)", tex)) - _MACROS
    return all(convert_symbol(f"\\{name}") for name in macros) and not re.search(r"\^\^|`|#", tex)


def joined(*texts: Text, by: str = " ") -> Text:
    """Join the texts that are not empty."""
    return tuple(piece for text in texts if text for piece in (by, text))[1:]


@dataclass(frozen=True)
class Paragraph:
    """A paragraph. A `quiet` one is set smaller."""

    text: Text
    quiet: bool = False


@dataclass(frozen=True)
class Banner:
    """A paragraph that must not be missed."""

    text: Text
    tone: Tone


@dataclass(frozen=True)
class Point:
    """A short paragraph under a label."""

    label: str
    text: Text
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Points:
    """A list of labelled paragraphs."""

    items: Sequence[Point]


def points(*labelled: tuple[str, Text]) -> Points:
    """Make a list of the labelled texts that are not empty."""
    return Points([Point(label, text) for label, text in labelled if text])


@dataclass(frozen=True)
class Panels:
    """Displayed statements, side by side, each under its label."""

    items: Sequence[Point]


@dataclass(frozen=True)
class Grid:
    """A table. `widths` are relative, and without them the columns fit their contents."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Text]]
    widths: Sequence[float] = ()


@dataclass(frozen=True)
class Pictures:
    """Plots side by side, each under the name of its image file."""

    plots: dict[str, Plot]


@dataclass(frozen=True)
class Listing:
    """Lines to be shown as they are: commands, or a traceback."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Folded:
    """Details that a reader may open."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Section:
    """Blocks under a title. Sections nest once: a part holds a section for each claim."""

    title: Text
    blocks: Sequence["Block"]
    anchor: str = ""


Block: TypeAlias = (
    Paragraph | Banner | Points | Panels | Grid | Pictures | Listing | Folded | Section
)


@dataclass(frozen=True)
class Outline:
    """A whole document. One that speaks of proofs asks for the appendix that holds them."""

    title: str
    byline: str
    blocks: Sequence[Block]
    appendix: bool = False

    @property
    def plots(self) -> dict[str, Plot]:
        """The plots that must be drawn for it, by name."""
        shown = [block for block in _walk(self.blocks) if isinstance(block, Pictures)]
        return {name: plot for each in shown for name, plot in each.plots.items()}

    @property
    def anchors(self) -> frozenset[str]:
        """The places to which a link can lead."""
        return frozenset(each.anchor for each in _walk(self.blocks) if isinstance(each, Section))


def _walk(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if isinstance(block, Folded | Section):
            yield from _walk(block.blocks)

"""Markdown, in which each document is written once: how text enters it, and how it is read back.

A `Markup` is Markdown already. Any other value is only ever text, and is escaped.
"""

import html
import re
from collections.abc import Iterable
from typing import Literal

import markupsafe
from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline
from markdown_it.tree import SyntaxTreeNode
from markupsafe import Markup

from checks.report import formulas
from checks.report.wording import plain

# "known" marks a fault that we expected, and "bad" a verdict that makes the run red.
Tone = Literal["good", "known", "bad", "neutral"]
MARKS: dict[Tone, str] = {"good": "✅", "known": "❌", "bad": "🛑", "neutral": "⚪"}
_TONES = {mark: tone for tone, mark in MARKS.items()}

# Every sign that can open markup, but for underscores inside a word, which cannot.
_SIGN = re.compile(r"(?P<harmless>(?<=[^\W_])_+(?=[^\W_]))|[\\`*_\[\]|$~#]")
# The place before a sign that, at the start of a line, would open a list or underline a heading.
_BEFORE_A_BULLET = re.compile(r"^(?=[-+=]([-= ]|$))|^\d+(?=[.)]( |$))")
# A formula in a claim's prose. By Pandoc's rule, "$5 and $7" holds none.
_IN_PROSE = re.compile(r"\$\$(?P<displayed>[^$]+)\$\$|\$(?P<inline>(?! )[^$]+(?<! ))\$(?!\d)")

# What we add to Markdown, under the type of its node. GitHub shows each as it stands.
_EXTENSIONS = {
    "displayed": re.compile(r"<br>\$`\\displaystyle (?P<content>[^`]+)`\$<br>"),
    "formula": re.compile(r"\$`(?P<content>[^`]+)`\$"),
    "badge": re.compile(rf"\*\*(?P<mark>[{''.join(_TONES)}]) (?P<content>[A-Za-z ]+)\*\*"),
}


def text(value: object) -> Markup:
    """Make a value fit to stand anywhere in a line of Markdown."""
    return value if isinstance(value, Markup) else Markup(_escaped(_on_one_line(value)))


def _on_one_line(value: object) -> str:
    return " ".join(plain(value).split())


def _escaped(words: str) -> str:
    words = _SIGN.sub(lambda sign: sign["harmless"] or f"\\{sign[0]}", words)
    words = _BEFORE_A_BULLET.sub(lambda before: f"{before[0]}\\", words)
    return html.escape(words, quote=False)


def prose(source: str) -> Markup:
    """Convert a claim's own prose, in which $...$ is a formula and $$...$$ a displayed one."""
    source = _on_one_line(source)
    pieces, done = [], 0
    for found in _IN_PROSE.finditer(source):
        tex = found["displayed"] or found["inline"]
        if not formulas.is_safe(tex):
            continue
        tex = tex.replace(r"\|", r"\Vert ").replace("|", r"\vert ").strip()  # A bar ends a cell.
        formula = f"<br>$`\\displaystyle {tex}`$<br>" if found["displayed"] else f"$`{tex}`$"
        pieces += [_escaped(source[done : found.start()]), formula]
        done = found.end()
    return Markup("".join([*pieces, _escaped(source[done:])]))


def badge(verdict: str, tone: Tone) -> Markup:
    """Mark a verdict, so that each format can give it the colour of its tone."""
    return Markup(f"**{MARKS[tone]} {verdict}**")


def joined(values: Iterable[object], by: str = " ") -> Markup:
    """Join the values that are not empty."""
    return Markup(by.join(text(value) for value in values if value != ""))


def listing(lines: Iterable[str]) -> Markup:
    """Show lines as they are: commands, or a traceback."""
    return Markup("\n".join(f"    {plain(line)}" for line in lines))


def in_html(value: object) -> Markup:
    """Escape a value that stands between HTML tags, where Markdown is not read."""
    return markupsafe.escape(plain(value))


def _read_extension(state: StateInline, silent: bool) -> bool:
    for kind, pattern in _EXTENSIONS.items():
        if found := pattern.match(state.src, state.pos, state.posMax):
            state.pos = found.end()
            if not silent:
                token = state.push(kind, "", 0)
                token.content = found["content"]
                token.info = _TONES[found["mark"]] if kind == "badge" else ""
            return True
    return False


def parser() -> MarkdownIt:
    """Return a reader of our Markdown. A badge's node has its tone as its `info`."""
    reader = MarkdownIt().enable("table")
    reader.inline.ruler.before("backticks", "extensions", _read_extension)
    return reader


def tree(source: str) -> SyntaxTreeNode:
    """Parse a document."""
    return SyntaxTreeNode(parser().parse(source))

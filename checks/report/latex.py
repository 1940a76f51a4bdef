"""An outline as LaTeX that one run of plain pdflatex sets, with Computer Modern alone."""

import re
from collections.abc import Sequence
from importlib.resources import files
from typing import assert_never

from checks.report import outline as o
from checks.report.symbols import in_tex, readable
from checks.report.wording import plain

_SPECIALS = {
    **{sign: f"\\{sign}" for sign in "{}$&#%_"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After \\ or \item they would be read as options.
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_IN_TEXT = str.maketrans(_SPECIALS)
_IN_CODE = str.maketrans(_SPECIALS | {"'": r"\textquotesingle{}"})  # As a shell would accept it.
_LONGEST_WORD = 24  # A longer one may break anywhere, so that it cannot run off the page.
_WIDEST_PICTURE, _GAP = 0.42, 0.025  # Shares of a line. The gap lies between neighbours in a row.


def render(outline: o.Outline) -> str:
    """Return the document. Its images are the files figures/NAME.pdf."""
    templates = files("checks.report") / "templates"
    parts = [
        (templates / "preamble.tex").read_text("utf-8"),
        r"\begin{document}",
        rf"\heading{{{_text(outline.title)}}}{{{_text(outline.byline)}}}",
        rf"{{\small {_blocks(outline.blocks)}\par}}",
    ]
    if outline.appendix:
        parts += [r"\clearpage\appendix", (templates / "appendix.tex").read_text("utf-8")]
    return "\n\n".join([*(part.strip() for part in parts), "\\end{document}\n"])


def _escaped(words: str, specials: dict[int, str]) -> str:
    """Escape ASCII's signs, and then spell the rest. Nothing may rewrite the TeX that results."""

    def escape(piece: str) -> str:
        apart = re.sub(r"([-'])(?=\1)", r"\1{}", piece.translate(specials))  # -- is a ligature.
        return in_tex(apart)

    return " ".join(
        r"\allowbreak{}".join(map(escape, word))
        if len(readable(word, "ascii")) > _LONGEST_WORD
        else escape(word)
        for word in plain(words).split(" ")
    )


def _text(text: o.Text) -> str:
    match text:
        case str():
            return _escaped(text, _IN_TEXT)
        case tuple():
            return "".join(map(_text, text))
        case o.Math(tex, displayed):
            formula = in_tex(re.sub(r"(?<!\\)%", r"\\%", tex))
            return rf"\displayed{{{formula}}}" if displayed else f"${formula}$"
        case o.Strong(inner):
            return rf"\textbf{{{_text(inner)}}}"
        case o.Code(words):
            return rf"\texttt{{{_escaped(words, _IN_CODE)}}}"
        case o.Badge(words):
            return rf"\textbf{{{_text(words)}}}"
        case o.Link(inner):
            return _text(inner)
        case _:
            assert_never(text)


def _blocks(blocks: Sequence[o.Block]) -> str:
    return "\n\n".join(filter(None, map(_block, blocks)))


def _block(block: o.Block) -> str:
    match block:
        case o.Paragraph(text, quiet):
            return rf"{{\footnotesize {_text(text)}\par}}" if quiet else _text(text)
        case o.Banner(text):
            return _text(text)
        case o.Points(items) | o.Panels(items):
            lines = [_text((o.Strong(f"{each.label}: "), each.text)) for each in items]
            return "\\\\\n".join(lines)
        case o.Grid():
            return _grid(block)
        case o.Pictures(plots):
            width = min(_WIDEST_PICTURE, (1 + _GAP) / len(plots) - _GAP)
            pictures = [
                rf"\plot{{{width:.3f}}}{{figures/{name}.pdf}}{{{_text(o.prose(plot.caption))}}}"
                for name, plot in plots.items()
            ]
            return "\\row{{{}}}".format("\\hfill\n".join(pictures))
        case o.Listing(lines):
            return _environment("commands", [rf"{_text(o.Code(line))}\par" for line in lines])
        case o.Folded(title, blocks) | o.Section(title, blocks):
            return f"\\section{{{_text(title)}}}\n{_blocks(blocks)}"
        case _:
            assert_never(block)


def _environment(name: str, lines: Sequence[str], arguments: str = "") -> str:
    return "\n".join([rf"\begin{{{name}}}{arguments}", *lines, rf"\end{{{name}}}"])


def _grid(grid: o.Grid) -> str:
    widths = grid.widths or [1] * len(grid.headings)
    columns = "".join(f"P{{{width / sum(widths):.3f}}}" for width in widths)
    head, *rows = (" & ".join(map(_text, row)) + r" \\" for row in (grid.headings, *grid.rows))
    lines = [r"\toprule", head, r"\midrule\endhead", "\\addlinespace[1.5pt]\n".join(rows)]
    table = _environment("longtable", [*lines, r"\bottomrule"], f"{{{columns}}}")
    return rf"{{\footnotesize{table}}}"

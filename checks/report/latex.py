"""Markdown as LaTeX that one run of plain pdflatex sets, with Computer Modern alone."""

import re
from importlib.resources import files

from markdown_it.tree import SyntaxTreeNode

from checks.report import markup, terminal
from checks.report.symbols import in_tex, readable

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
_LINE, _GAP = 112, 3.5  # In small letters: the width of a table, and the gap between its columns.

# The TeX around what a node holds, by the node's HTML tag.
_AROUND = {
    "h1": "\\heading{%s}\n\n",
    "h2": "\\section*{%s}\n\n",
    "h3": "\\subsection*{%s}\n\n",
    "p": "%s\n\n",
    "strong": r"\textbf{%s}",
    "em": r"\emph{%s}",
    "ol": "\\begin{questions}\n%s\\end{questions}\n\n",
    "li": "\\item %s",
    "thead": "%s\\midrule\\endhead\n",
}
# The TeX for the lines of HTML that the note has. Others only serve the page.
_HTML = {"<figure>": "\\begin{plot}\n", "</figure>": "\\end{plot}\n"}
_THE_PROOF = "<!-- appendix.tex -->"


def convert(source: str) -> str:
    """Return the document."""
    body = _tex(markup.tree(source))
    return f"{_template('preamble.tex')}\n\\begin{{document}}\n\n{body}\\end{{document}}\n"


def _template(name: str) -> str:
    return (files("checks.report") / "templates" / name).read_text("utf-8")


def _tex(node: SyntaxTreeNode) -> str:
    inside = [_tex(child) for child in node.children]
    match node.type:
        case "root":
            return "".join(inside)
        case "text":
            return _escaped(node.content, _IN_TEXT)
        case "softbreak":
            return "\n"
        case "html_inline":  # Only ever <br>.
            return "\\leavevmode\\newline\n"  # A paragraph may open with it.
        case "badge":
            return rf"\textbf{{{node.content}}}"
        case "formula":
            return f"${node.content}$"
        case "displayed":
            return rf"\[{node.content}\]"
        case "code_inline":
            return _code(node.content)
        case "code_block":
            lines = "".join(f"{_code(line)}\\par\n" for line in node.content.splitlines())
            return f"\\begin{{commands}}\n{lines}\\end{{commands}}\n\n"
        case "image":
            return rf"\image{{{node.attrs['src']}}}"
        case "html_block" if node.content.strip() == _THE_PROOF:
            return f"\\clearpage\\appendix\n\n{_template('appendix.tex')}\n"
        case "html_block":
            return _HTML.get(node.content.strip(), "")
        case "table":
            return f"\\begin{{scores}}{{{_columns(node)}}}\n{''.join(inside)}\\end{{scores}}\n\n"
        case "tr":
            return " & ".join(inside) + " \\\\\n"
    return _AROUND.get(node.tag, "%s") % "".join(inside)


def _columns(table: SyntaxTreeNode) -> str:
    """Share a line among the columns. If they do not all fit, only the widest are wrapped."""
    rows = [row.children for row in table.walk() if row.type == "tr"]
    needed = [max(map(_width, cells)) + _GAP for cells in zip(*rows, strict=True)]
    widest = max(cap for cap in range(_LINE) if sum(min(each, cap) for each in needed) <= _LINE)
    widths = [min(each, widest) for each in needed]
    return "".join(f"P{{{width / sum(widths):.3f}}}" for width in widths)


def _width(cell: SyntaxTreeNode) -> float:
    """Estimate a cell's width in small letters. A capital is half as wide again."""
    return sum(1.5 if letter.isupper() else 1 for letter in terminal.styled(cell).plain)


def _code(words: str) -> str:
    return rf"\texttt{{{_escaped(words, _IN_CODE)}}}"


def _escaped(words: str, specials: dict[int, str]) -> str:
    """Escape ASCII's signs, and then spell the rest. Nothing may rewrite the TeX that results."""

    def escape(piece: str) -> str:
        apart = re.sub(r"([-'])(?=\1)", r"\1{}", piece.translate(specials))  # -- is a ligature.
        return in_tex(apart)

    return " ".join(
        r"\allowbreak{}".join(map(escape, word))
        if len(readable(word, "ascii")) > _LONGEST_WORD
        else escape(word)
        for word in words.split(" ")
    )

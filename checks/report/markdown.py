"""report.md, and its opening section for a CI summary."""

import html
import re

from checks.evidence.exhibits import Table
from checks.report.templating import render_template
from checks.report.wording import number, plain, split_math
from checks.results import Report


def render(report: Report, *, summary_only: bool = False) -> str:
    """Return the document."""
    filters = {"text": _text, "math": _math}
    return render_template("report.md", filters, report, summary_only=summary_only)


def render_table(table: Table, closing: str, command: str) -> str:
    """Return a page of one table, which says what command wrote it."""
    rows = [table.columns, ["---"] * len(table.columns), *table.rows]
    grid = "\n".join(f"| {' | '.join(_text(number(each)) for each in row)} |" for row in rows)
    heading = f"<!-- generator: mixreg-verify -->\n# {table.title}"
    return f"{heading}\n\n    {plain(command)}\n\n{_text(closing)}\n\n{grid}\n"


def _text(text: object) -> str:
    """Escape whatever could act as markup, so that a solver's words stay words."""
    escaped = re.sub(r"[\\`*|$~]|(?<!\w)_|_(?!\w)|(?<=\])\(|(?<=!)\[", r"\\\g<0>", plain(text))
    return html.escape(escaped, quote=False)


def _math(text: str) -> str:
    """Use the backtick form of inline mathematics, which Markdown's own escapes leave alone."""
    return "".join(f"$`{piece}`$" if tex else _text(piece) for piece, tex in split_math(text))

"""The Jinja environment that the page, the Markdown and the referee's note share."""

from typing import Any

from checks.report import latex, notation, outcomes, outline, summary, wording
from checks.results import Report

# Jinja's own marks are common in LaTeX. `finalize` escapes every value that is not marked as TeX.
_LATEX: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
    "finalize": latex.text,
}


def render_template(name: str, filters: dict[str, Any], report: Report, **context: Any) -> str:
    """Fill a template. In HTML and LaTeX, everything is escaped unless it is marked safe."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("checks.report"),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **(_LATEX if name.endswith(".tex") else {}),
    )
    environment.filters.update(filters, number=wording.number, plain=wording.plain)
    return environment.get_template(name).render(
        report=report,
        parts=outline.arrange(report),
        tests_code=outcomes.tests_code(report),
        glossary=notation.Glossary(),
        notation=notation,
        summary=summary,
        w=wording,
        **context,
    )

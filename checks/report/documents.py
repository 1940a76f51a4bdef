"""Fill in the documents of templates/, and convert them to the files of a report."""

import re
from pathlib import Path
from typing import Any

import jinja2

from checks import catalogue
from checks.core.exhibits import Table
from checks.core.formats import number
from checks.core.results import Report
from checks.core.verdicts import FALSE_ALARM_BUDGET
from checks.gate import against
from checks.report import baseline, figures, html, junit, latex, markup, note, tested, wording
from checks.report.figures import Drawing
from checks.report.findings import findings, substitutes, tests_code
from checks.report.scorecard import Scorecard

# The claims whose pictures go with the paper's open questions.
_ILLUSTRATING = ("exponent-crossover", "general-step-bound", "sample-splitting")

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("checks.report"),
    autoescape=True,
    finalize=markup.text,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters |= {
    "badge": markup.badge,
    "in_html": markup.in_html,
    "join": markup.joined,
    "listing": markup.listing,
    "prose": markup.prose,
    "agreeing": wording.agreeing,
    "counted": wording.counted,
    "listed": wording.listed,
    "raised": wording.raised,
    "shortened": wording.shortened,
    "number": number,
    "thousands": "{:,.0f}".format,
}
_TEMPLATES.globals["wording"] = wording


def write(name: str, report: Report, *, page: str | None = None, **values: Any) -> str:
    """Return a document about a report, as Markdown.

    `page` is the address that a claim's link starts with. Without one there are no links.
    """
    return _filled(name, _about(report) | {"page": page} | values)


def _filled(name: str, values: dict[str, Any]) -> str:
    source = _TEMPLATES.get_template(f"{name}.md.j2").render(values)
    return re.sub(r"\n{3,}", "\n\n", source).strip("\n") + "\n"


def _about(report: Report) -> dict[str, Any]:
    """Return all that a template may know of a report."""
    found = findings(report)
    borne_out = {claim_id: each for claim_id, each in found.items() if each.bears_out_our_answers}
    pictured = [borne_out[claim_id] for claim_id in _ILLUSTRATING if claim_id in borne_out]
    return {
        "report": report,
        "run": report.provenance,
        "found": found,
        "borne_out": borne_out,
        "card": Scorecard(found),
        "gated": [claim for claim in report.claims if claim.gated],
        "not_run": [claim for claim in report.claims if not claim.ran],
        "has_proofs": any(each.proved for each in found.values()),
        "illustrations": [each for each in pictured if each.claim.plot],
        "tests_code": tests_code(report),
        "substitutes": substitutes(report),
        "code_lines": tested.code(report, Path()),
        "against": found.get(against.ID),
        "since_baseline": baseline.in_words(report),
        "runs_per_false_alarm": 1 / FALSE_ALARM_BUDGET,
    }


def screen(report: Report, out: Path, *, verbose: bool = False, here: Path = Path()) -> str:
    """Return what ends a run in the terminal. Paths of code start from `here`."""
    found = list(findings(report).values())
    if tests_code(report):
        # A claim that a substitute misses is worth a line, even if it does not fail the gate.
        detailed = [each for each in found if verbose or (each.surprising and not each.claim.gated)]
    else:
        is_picked = 2 * len(found) < len(catalogue.CLAIMS)  # Whoever picks claims wants numbers.
        detailed = found if verbose or is_picked else []
    code, where = tested.code(report, here), f"Report: {out / 'report.html'}"
    closing = [*code, where, *tested.failures(report, out)]
    return write("screen", report, detailed=detailed, closing=closing, verbose=verbose)


def table(table: Table, closing: str = "", command: str = "") -> str:
    """Return a document of one table, which may say what command wrote it."""
    return _filled("table", {"table": table, "closing": closing, "command": command})


def referees_note(report: Report) -> str:
    """Return findings.tex."""
    found = findings(report).values()
    source = write(
        "code-note" if tests_code(report) else "note",
        report,
        assessed=note.assessed(found),
        problems=note.problems(found),
        command=note.run_command(report),
    )
    return latex.convert(source)


def render(report: Report) -> dict[str, bytes]:
    """Return each file but report.json, under its path in the output folder."""
    page, tex = write("page", report, page=""), referees_note(report)
    drawings = {}
    for claim in report.claims:
        for form, document in (("svg", page), ("pdf", tex)):
            path = f"figures/{claim.id}.{form}"
            if claim.plot and path in document:
                drawings[path] = Drawing(claim.plot, form, small=form == "pdf")
    images = figures.draw_all(drawings)
    texts = {
        "report.html": html.convert(page, images),
        "report.md": page,
        "findings.tex": tex,
        "junit.xml": junit.render(report),
    }
    return images | {name: text.encode() for name, text in texts.items()}

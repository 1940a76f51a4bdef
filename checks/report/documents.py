"""Every file that is drawn from a report, apart from report.json."""

from checks.report import figures, html, junit, markdown, note
from checks.results import Report


def render(report: Report) -> dict[str, bytes]:
    """Return each file's contents, under its path in the output folder."""
    drawn = figures.draw_all({claim.id: claim.plot for claim in report.claims if claim.plot})
    texts = {
        "report.html": html.render(report, drawn),
        "report.md": markdown.render(report),
        "findings.tex": note.render(report),
        "junit.xml": junit.render(report),
    }
    images = {f"figures/{claim}.svg": svg for claim, svg in drawn.items()}
    return images | {name: text.encode() for name, text in texts.items()}

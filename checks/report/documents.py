"""Every file that is drawn from a report, apart from report.json."""

from checks.core.results import Report
from checks.report import figures, html, junit, latex, markdown, note, page
from checks.report.figures import Drawing


def render(report: Report) -> dict[str, bytes]:
    """Return each file's contents, under its path in the output folder."""
    whole, short = page.whole(report), note.outline(report)
    drawings = {f"figures/{name}.svg": Drawing(plot, "svg") for name, plot in whole.plots.items()}
    for name, plot in short.plots.items():
        drawings[f"figures/{name}.pdf"] = Drawing(plot, "pdf", small=True)
    images = figures.draw_all(drawings)
    embedded = {name: images[f"figures/{name}.svg"] for name in whole.plots}
    texts = {
        "report.html": html.render(whole, embedded),
        "report.md": markdown.render(whole),
        "findings.tex": latex.render(short),
        "junit.xml": junit.render(report),
    }
    return images | {name: text.encode() for name, text in texts.items()}

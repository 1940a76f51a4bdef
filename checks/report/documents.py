"""Every file that is drawn from a report, apart from report.json."""

from xml.etree import ElementTree as ET

from checks.core.results import Report
from checks.core.verdicts import Verdict
from checks.report import figures, html, latex, markdown, note, page, wording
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
        "junit.xml": _junit(report),
    }
    return images | {name: text.encode() for name, text in texts.items()}


def _junit(report: Report) -> str:
    """Return junit.xml: one test for each claim. Only a claim that breaks the gate is red."""
    root = ET.Element("testsuites", name="mixreg-verify")
    suite = ET.SubElement(
        root, "testsuite", name="mixreg-verify", time=str(report.provenance.seconds)
    )
    for claim in report.claims:
        case = ET.SubElement(suite, "testcase", classname="claims", name=claim.id)
        message = f"{claim.verdict}, expected {claim.expected}: {wording.cause(claim)}"
        if claim.breaks_gate:
            details = [*wording.explanation(claim)[1:], wording.plain(claim.rerun)]
            tag = "error" if claim.verdict == Verdict.ERROR else "failure"
            ET.SubElement(case, tag, message=message).text = "\n".join(details)
        elif not claim.ran:
            ET.SubElement(case, "skipped", message=f"not run: {wording.shortfall(claim)}")
        elif claim.verdict != claim.expected:
            ET.SubElement(case, "skipped", message=f"not gated: {message}")
        else:
            ET.SubElement(case, "system-out").text = message
    counted = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for name, tag in counted.items():
        suite.set(name, str(len(suite.findall(f".//{tag}"))))
    ET.indent(root)
    return ET.tostring(root, encoding="unicode", xml_declaration=True) + "\n"

"""junit.xml: one test for each claim. Only a claim that breaks the gate is red."""

from xml.etree import ElementTree as ET

from checks.core.results import Report
from checks.core.verdicts import Verdict
from checks.report import wording


def render(report: Report) -> str:
    """Put the cause in a failure's message and in its text, since CI services show only one."""
    run, root = report.provenance, ET.Element("testsuites", name="mixreg-verify")
    suite = ET.SubElement(root, "testsuite", name="mixreg-verify", time=str(run.seconds))
    for claim in report.claims:
        seconds = str(run.claim_seconds.get(claim.id, 0.0))
        case = ET.SubElement(suite, "testcase", classname="claims", name=claim.id, time=seconds)
        cause = wording.plain(wording.cause(claim))
        message = f"{claim.verdict}, expected {claim.expected}: {cause}"
        if claim.breaks_gate:
            details = [*wording.explanation(claim), wording.plain(claim.rerun)]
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

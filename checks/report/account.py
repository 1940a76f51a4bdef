"""The account of one claim that the page and the note both give."""

from checks.core.claim import Theorem
from checks.core.results import ClaimResult
from checks.report import wording
from checks.report.findings import Finding, Outcome
from checks.report.outline import Panels, Point, Text, joined, prose


def statement(claim: ClaimResult) -> Text:
    """Return a claim's statement, with its hypotheses."""
    given = f"Hypotheses: {'; '.join(claim.hypotheses)}." if claim.hypotheses else ""
    return joined(prose(claim.statement), prose(given))


def proved(theorem: Theorem) -> Point:
    """Return a theorem of the appendix, under its name."""
    return Point(f"Proved: {theorem.name}", prose(theorem.statement), "good")


def displayed(finding: Finding) -> Panels:
    """Display a statement. A proved one stands beside the form of it that was tested."""
    claim = finding.claim
    if not (claim.proved and finding.as_written):
        label = "As printed" if claim.kind == "printed" else "As tested"
        return Panels([Point(label, statement(claim))])
    label = "Simulated: small constants, at 99%" if claim.constants else "Tested by simulation"
    return Panels([proved(claim.proved), Point(label, statement(claim))])


def fault(finding: Finding) -> str:
    """Say whether the fault is a slip or a gap, if this run bears one out."""
    assessment = finding.assessment
    return f"a {assessment.fault}" if assessment and assessment.fault else ""


def measured(finding: Finding) -> Text:
    """Say what the trials showed."""
    claim = finding.claim
    if finding.as_written and claim.finding:
        return prose(claim.finding)
    return wording.shortened(wording.measured(claim), 600)


def evidence(finding: Finding) -> list[tuple[str, Text]]:
    """Label what the trials showed and, for a fault, why it is one and how far it reaches."""
    refuted = finding.outcome == Outcome.FALSE
    labelled = [("Counterexample" if refuted else "Measured", measured(finding))]
    if finding.repair and (assessment := finding.assessment):
        why = assessment.argument or finding.claim.reason
        labelled.append(("Why, how far", joined(prose(why), prose(assessment.reach))))
    return labelled

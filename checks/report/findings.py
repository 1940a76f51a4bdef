"""A claim's result as a reader meets it: a verdict, with any condition that it needs."""

from dataclasses import dataclass

from checks.core.claim import Assessment, Numbers
from checks.core.hosting.subject import ROLES
from checks.core.results import ClaimResult, Report
from checks.core.verdicts import Verdict
from checks.report.outline import Badge, Link, Text, Tone, joined, prose

_TONES: dict[Verdict, Tone] = {Verdict.PASS: "good", Verdict.FAIL: "known"}
_NUMBERS: dict[Numbers | None, str] = {
    "reproduced": "numbers reproduce",
    "differ": "numbers differ",
    "depend": "numbers vary",
}


@dataclass(frozen=True)
class Finding:
    """A claim's result, with the finding on its `repair` if that ran too.

    `of_paper` is false when somebody's code is under test.
    """

    claim: ClaimResult
    of_paper: bool = True
    repair: "Finding | None" = None

    @property
    def name(self) -> str:
        """What a reader would call it. A repair must not pass for the printed statement."""
        claim = self.claim
        is_new = claim.proved and claim.proved.name == claim.name
        if claim.kind == "amended" and claim.name and not is_new:
            return f"{claim.name}, repaired"
        return claim.name or claim.title

    @property
    def passed(self) -> bool:
        return self.claim.verdict == Verdict.PASS

    @property
    def surprising(self) -> bool:
        """Whether it ran, and got a verdict other than the one that its prose was written for."""
        return self.claim.ran and self.claim.verdict != self.claim.expected

    @property
    def as_written(self) -> bool:
        """Whether this run bears out the prose, which speaks of the paper and of one verdict."""
        return self.of_paper and self.claim.ran and not self.surprising

    @property
    def assessment(self) -> Assessment | None:
        return self.claim.assessment if self.as_written else None

    @property
    def proved(self) -> bool:
        """Whether the appendix proves it, and this run does not speak against that."""
        return self.as_written and self.passed and self.claim.proved is not None

    @property
    def badge(self) -> Badge:
        if not self.claim.ran:
            return Badge("not run", "neutral")
        tone = "bad" if self.claim.breaks_gate else _TONES.get(self.claim.verdict, "neutral")
        return Badge(self.claim.verdict.upper(), tone)

    @property
    def condition(self) -> str:
        """The few words that stand beside the verdict, as prose."""
        claim = self.claim
        if not self.of_paper and claim.ran and not claim.gated:
            return "not gated"
        if self.surprising:
            return f"expected {claim.expected.upper()}"
        if not self.as_written:
            return ""
        if claim.numbers == "differ":  # Its caveat only says how.
            return _NUMBERS["differ"]
        brief = self.assessment.brief if self.assessment and self.passed else ""
        return ": ".join(filter(None, (_NUMBERS.get(claim.numbers), claim.caveat or brief)))

    @property
    def verdict(self) -> Text:
        return _qualified(self.badge, self.condition)

    @property
    def repaired(self) -> Text:
        """The verdict on its repair, or nothing if it needs none."""
        if repair := self.repair:
            mark = "proved" if repair.proved else ""
            return _qualified(repair.linked(repair.badge), mark, repair.condition)
        if self.assessment and self.assessment.fault:
            return "repair not run" if self.assessment.repaired_in else "drop it"
        return ""

    def linked(self, text: Text) -> Text:
        """Lead to its picture and its evidence."""
        return Link(text, self.claim.id) if self.claim.ran else text


def _qualified(badge: Text, *conditions: str) -> Text:
    words = ", ".join(filter(None, conditions))
    return joined(badge, prose(f"({words})") if words else "")


def findings(report: Report) -> dict[str, Finding]:
    """Return each claim's finding under its id, in the order of the report."""
    of_paper = not tests_code(report)
    ran: dict[str | None, Finding] = {c.id: Finding(c) for c in report.claims if c.ran and of_paper}
    return {c.id: Finding(c, of_paper, ran.get(_repair_of(c))) for c in report.claims}


def _repair_of(claim: ClaimResult) -> str | None:
    if claim.assessment:
        return claim.assessment.repaired_in
    # The first release paired them by their ids alone.
    stem, printed, _ = claim.id.partition("-as-printed")
    return f"{stem}-amended" if printed else None


def substitutes(report: Report) -> dict[str, str]:
    """Return the name of each substitute, under its role."""
    return {role: name for role in ROLES if (name := getattr(report.provenance, role))}


def tests_code(report: Report) -> bool:
    """Tell whether the run is about somebody's code, and so no evidence about the paper."""
    return report.provenance.command == "gate" or bool(substitutes(report))

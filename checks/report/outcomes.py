"""What a verdict means to a reader, in plain words."""

from dataclasses import dataclass, fields
from typing import Literal

from checks.evidence.claim import Assessment, Claim, Kind
from checks.hosting.subject import ROLES
from checks.results import ClaimResult, Report
from checks.stats.verdicts import Verdict

Tone = Literal["good", "known", "bad", "neutral"]

# For a pass, and for a failure.
_WORDS: dict[Kind, tuple[str, str]] = {
    "printed": ("holds", "false as printed"),
    "amended": ("holds once amended", "fails even amended"),
    "behaviour": ("holds", "does not hold"),
    "experiment": ("reproduced", "not reproduced"),
    "timing": ("reproduced", "not reproduced"),
}
FAULTS = {"slip": "a slip", "gap": "a gap that matters"}


@dataclass(frozen=True)
class Outcome:
    """A claim's result, and what may be said of it. `of_paper` is false if code is under test."""

    claim: ClaimResult
    of_paper: bool

    @classmethod
    def expected_of(cls, claim: Claim) -> "Outcome":
        """Return the outcome that a claim is expected to have, with no evidence."""
        names = {field.name for field in fields(ClaimResult)} & vars(claim).keys()
        prose = {name: getattr(claim, name) for name in names}
        return cls(ClaimResult(**prose, verdict=claim.expected, gated=False, rerun=""), True)

    @property
    def passed(self) -> bool:
        return self.claim.verdict == Verdict.PASS

    @property
    def decided(self) -> bool:
        return self.claim.verdict in (Verdict.PASS, Verdict.FAIL)

    @property
    def surprising(self) -> bool:
        """Whether it ran, and got a verdict other than the one that its prose was written for."""
        return self.claim.ran and self.claim.verdict != self.claim.expected

    @property
    def assessment(self) -> Assessment | None:
        """The claim's assessment, if this run bears it out."""
        borne_out = self.of_paper and self.claim.ran and not self.surprising
        return self.claim.assessment if borne_out else None

    @property
    def words(self) -> str:
        claim = self.claim
        if not claim.ran:
            return "not run"
        if not self.decided:
            return str(claim.verdict)
        if not self.of_paper:
            return ("met" if self.passed else "not met") + ("" if claim.gated else " (not gated)")
        return in_words(claim.kind, claim.verdict) + (" (unexpected)" if self.surprising else "")

    @property
    def tone(self) -> Tone:
        if self.claim.breaks_gate:
            return "bad"
        if self.surprising or not self.decided or not (self.of_paper or self.claim.gated):
            return "neutral"
        return "good" if self.passed else "known"


def in_words(kind: Kind, verdict: Verdict) -> str:
    """Say what a verdict on this kind of claim shows about the paper."""
    return dict(zip((Verdict.PASS, Verdict.FAIL), _WORDS[kind], strict=True)).get(verdict, verdict)


def substitutes(report: Report) -> dict[str, str]:
    """Return the name of each substitute, under its role."""
    return {role: name for role in ROLES if (name := getattr(report.provenance, role))}


def tests_code(report: Report) -> bool:
    """Tell whether the run is about somebody's code, and so no evidence about the paper."""
    return report.provenance.command == "gate" or bool(substitutes(report))

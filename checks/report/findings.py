"""What each verdict means to a reader. No other part of a report interprets one."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from enum import Enum

from checks.core.claim import Assessment, Claim, Numbers, Theorem
from checks.core.hosting.subject import ROLES
from checks.core.results import ClaimResult, Report
from checks.core.verdicts import Verdict
from checks.report.outline import Badge, Tone


class Outcome(Enum):
    """What may be said of a claim, in words that are no kinder than its evidence."""

    PROVED = "holds, and is proved", "good"
    OBSERVED = "observed", "good"
    CONDITIONAL = "observed on a condition", "known"
    UNSUPPORTED = "observed, but not proved by the paper", "known"
    FALSE = "false as printed", "known"
    FAILS_AMENDED = "fails even amended", "known"
    NOT_OBSERVED = "not borne out", "known"
    # An experiment has a conclusion, and numbers.
    CONCLUSION_HOLDS = "conclusion holds", "good"
    REPRODUCED = "conclusion holds, numbers reproduce", "good"
    NUMBERS_DIFFER = "conclusion holds, numbers differ", "known"
    DEPENDS = "depends on what the paper leaves open", "known"
    ONLY_NUMBERS = "conclusion not borne out, numbers can arise", "known"
    NEITHER = "conclusion not borne out, numbers differ", "known"
    # Code is held to requirements, which say nothing about the paper.
    MET = "met", "good"
    NOT_MET = "not met", "known"
    INCONCLUSIVE = "inconclusive", "neutral"
    ERROR = "error", "neutral"
    NOT_RUN = "not run", "neutral"

    def __init__(self, words: str, tone: Tone) -> None:
        self.words, self.tone = words, tone


_EXPERIMENTS: dict[tuple[Verdict, Numbers | None], Outcome] = {
    (Verdict.PASS, None): Outcome.CONCLUSION_HOLDS,
    (Verdict.PASS, "reproduced"): Outcome.REPRODUCED,
    (Verdict.PASS, "differ"): Outcome.NUMBERS_DIFFER,
    (Verdict.PASS, "depend"): Outcome.DEPENDS,
    (Verdict.FAIL, None): Outcome.NOT_OBSERVED,
    (Verdict.FAIL, "reproduced"): Outcome.ONLY_NUMBERS,
    (Verdict.FAIL, "differ"): Outcome.NEITHER,
    (Verdict.FAIL, "depend"): Outcome.ONLY_NUMBERS,
}


class Repair(Enum):
    """How a faulty statement's repair stands."""

    PROVED = "the repair is proved"
    SIMULATED = "the repair is only simulated"
    WITHDRAWN = "to be dropped or reworded"
    UNTESTED = "the repair was not tested in this run"
    FAILED = "the repair did not pass its test"


@dataclass(frozen=True)
class Finding:
    """A claim's result, with the finding on its `amendment` if that was in the run too.

    `of_paper` is false when somebody's code is under test.
    """

    claim: ClaimResult
    of_paper: bool = True
    amendment: "Finding | None" = None

    @property
    def name(self) -> str:
        """What a reader would call it. An amended statement must not pass for the printed one."""
        claim = self.claim
        if claim.kind != "amended" or not claim.name:
            return claim.name or claim.title
        is_new = claim.proved and claim.proved.name == claim.name
        return f"{claim.name} (ours)" if is_new else f"{claim.name}, amended"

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
    def outcome(self) -> Outcome:
        claim = self.claim
        if not claim.ran:
            return Outcome.NOT_RUN
        if claim.verdict == Verdict.ERROR:
            return Outcome.ERROR
        if claim.verdict == Verdict.INCONCLUSIVE:
            return Outcome.INCONCLUSIVE
        if not self.of_paper or claim.part == "code":
            return Outcome.MET if self.passed else Outcome.NOT_MET
        if claim.kind in ("experiment", "timing"):
            return _EXPERIMENTS[claim.verdict, claim.numbers]
        if not self.passed:
            failures = {"printed": Outcome.FALSE, "amended": Outcome.FAILS_AMENDED}
            return failures.get(claim.kind, Outcome.NOT_OBSERVED)
        if claim.proved:
            return Outcome.PROVED
        if self.repair:
            return Outcome.UNSUPPORTED
        return Outcome.CONDITIONAL if claim.caveat else Outcome.OBSERVED

    @property
    def badge(self) -> Badge:
        words, tone = self.outcome.words, self.outcome.tone
        if self.of_paper and self.surprising:
            words, tone = f"{words} (unexpected)", "neutral"
        elif not self.of_paper and self.claim.ran and not self.claim.gated:
            words, tone = f"{words} (not gated)", "neutral"
        return Badge(words, "bad" if self.claim.breaks_gate else tone)

    @property
    def repair(self) -> Repair | None:
        """How its repair stands, or None if it needs none."""
        if not (self.assessment and self.assessment.fault):
            return None
        if self.assessment.repaired_in is None:
            return Repair.WITHDRAWN
        if self.amendment is None:
            return Repair.UNTESTED
        if not self.amendment.passed:
            return Repair.FAILED
        return Repair.PROVED if self.amendment.claim.proved else Repair.SIMULATED

    @property
    def proof(self) -> Theorem | None:
        """The theorem that proves it or its repair, unless this run speaks against that."""
        if self.amendment and self.repair == Repair.PROVED:
            return self.amendment.claim.proved
        return self.claim.proved if self.outcome == Outcome.PROVED else None

    @property
    def conclusion(self) -> str:
        """Whether the paper's conclusion survives. Where that rests on a repair, it must pass."""
        if self.repair and self.repair in (Repair.UNTESTED, Repair.FAILED):
            return f"Left open, because {self.repair.value}."
        return self.assessment.conclusion if self.assessment else ""


def findings(report: Report) -> list[Finding]:
    """Return a finding for each claim, in the order of the report."""
    return _paired(report.claims, of_paper=not tests_code(report))


def expected_findings(claims: Iterable[Claim]) -> list[Finding]:
    """Return the findings that the claims are expected to give, with no evidence."""
    shared = {each.name for each in fields(ClaimResult)} & {each.name for each in fields(Claim)}
    results = [
        ClaimResult(
            **{name: getattr(claim, name) for name in shared},
            verdict=claim.expected,
            gated=False,
            rerun="",
        )
        for claim in claims
    ]
    return _paired(results, of_paper=True)


def _paired(claims: Iterable[ClaimResult], *, of_paper: bool) -> list[Finding]:
    claims = list(claims)
    ran: dict[str | None, Finding] = {c.id: Finding(c, of_paper) for c in claims if c.ran}
    return [
        Finding(
            claim, of_paper, ran.get(claim.assessment.repaired_in) if claim.assessment else None
        )
        for claim in claims
    ]


def statements(found: Iterable[Finding]) -> list[Finding]:
    """Leave out each amendment that another finding speaks for, unless it needs attention."""
    found = list(found)
    spoken_for = {each.amendment.claim.id for each in found if each.amendment and each.repair}
    return [each for each in found if each.claim.id not in spoken_for or each.surprising]


def substitutes(report: Report) -> dict[str, str]:
    """Return the name of each substitute, under its role."""
    return {role: name for role in ROLES if (name := getattr(report.provenance, role))}


def tests_code(report: Report) -> bool:
    """Tell whether the run is about somebody's code, and so no evidence about the paper."""
    return report.provenance.command == "gate" or bool(substitutes(report))

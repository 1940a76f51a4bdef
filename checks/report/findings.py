"""A claim's result as a reader meets it: a verdict, with any condition that it needs."""

from dataclasses import dataclass, replace

from checks.core.claim import Assessment
from checks.core.hosting.subject import ROLES
from checks.core.results import ClaimResult, Report
from checks.core.verdicts import Verdict
from checks.report.markup import Tone
from checks.report.stored import ON_THE_NUMBERS

_TONES: dict[Verdict, Tone] = {Verdict.PASS: "good", Verdict.FAIL: "known"}
_TESTS_OF_THE_PROOF = ("step-bound", "proof-steps")


@dataclass(frozen=True)
class Finding:
    """A claim's result, with the finding on its `repair` if that ran too.

    `of_paper` is false when somebody's code is under test. `proof_stands` is false when a test of
    Theorem A has failed, since all that we prove rests on it.
    """

    claim: ClaimResult
    of_paper: bool = True
    repair: "Finding | None" = None
    proof_stands: bool = True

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
    def bears_out_our_answers(self) -> bool:
        """Whether it supports the templates' own prose, which assumes today's test of it."""
        return self.as_written and bool(self.claim.finding) and self.claim.caveat != ON_THE_NUMBERS

    @property
    def assessment(self) -> Assessment | None:
        return self.claim.assessment if self.as_written else None

    @property
    def proved(self) -> bool:
        """Whether the appendix proves it, and this run does not speak against that."""
        is_borne_out = self.as_written and self.passed and self.proof_stands
        return is_borne_out and self.claim.proved is not None

    @property
    def refuted(self) -> bool:
        """Whether our counterexample to a printed statement broke it."""
        return self.as_written and self.claim.kind == "printed" and not self.passed

    @property
    def has_own_repair(self) -> bool:
        """Whether its repair is a new form of the same statement, and not some other result."""
        return self.refuted and self.repair is not None and self.repair.claim.name == self.name

    @property
    def is_mended(self) -> bool:
        """Whether its repair passed, or it has none that could be tested."""
        return self.repair.passed if self.repair else _repair_of(self.claim) is None

    @property
    def verdict(self) -> str:
        return self.claim.verdict.upper() if self.claim.ran else "not run"

    @property
    def tone(self) -> Tone:
        return "bad" if self.claim.breaks_gate else _TONES.get(self.claim.verdict, "neutral")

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
        if claim.numbers == "differ" and self.passed:  # Its caveat only says how they differ.
            return "its conclusion holds, but the published numbers do not reproduce"
        if claim.numbers == "reproduced":
            return f"the published numbers reproduce {claim.caveat}"
        brief = self.assessment.brief if self.assessment and self.passed else ""
        return claim.caveat or brief


def findings(report: Report) -> dict[str, Finding]:
    """Return each claim's finding under its id, in the order of the report."""
    of_paper = not tests_code(report)
    failed = {claim.id for claim in report.claims if claim.verdict == Verdict.FAIL}
    stands = failed.isdisjoint(_TESTS_OF_THE_PROOF)
    found = {claim.id: Finding(claim, of_paper, proof_stands=stands) for claim in report.claims}
    for claim in report.claims:
        repair = found.get(_repair_of(claim) or "")
        if repair and repair.claim.ran and of_paper:
            found[claim.id] = replace(found[claim.id], repair=repair)
    return found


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

"""The claims in the paper's order, with each printed statement beside its repair."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from checks.report.outcomes import FAULTS, Outcome, tests_code
from checks.results import ClaimResult, Report

# Each part's title, and how the ids of its claims begin. The last takes whatever is left.
_PARTS = {
    "thesis": ("The main claim", "am-exponent gd-exponent loglog"),
    "algorithm": ("The algorithm (Sections 1 and 2)", "sample-"),
    "theorems": ("The theorems (Section 3)", "theorem- linear-regime exponent- one-step"),
    "starts": ("Initialization (Section 4)", "spectral- tensor-"),
    "simulations": ("The simulations (Section 5)", "exact- figure- table-"),
    "noise": ("Noise (Section 5)", "noise-"),
    "proofs": ("The proofs (Section 6 and the supplement)", "proof-proj proof-st lemma- mis proof"),
    "code": ("Checks of the code, which are not about the paper", "solver- fit-"),
    "other": ("Other claims", ""),
}
_STARTS = [(key, start) for key, (_, starts) in _PARTS.items() for start in starts.split(" ")]


@dataclass(frozen=True)
class Entry:
    """A claim, and the claim that tests its repair if that is in the run too.

    A repair that serves two statements stands `beside` the first.
    """

    outcome: Outcome
    repair: Outcome | None = None
    beside: bool = False

    @property
    def claim(self) -> ClaimResult:
        return self.outcome.claim

    @property
    def shown(self) -> list[Outcome]:
        return [self.outcome, *([self.repair] if self.repair and self.beside else [])]

    @property
    def fault(self) -> str:
        """Whether it is a slip or a gap, if this run bears that out."""
        assessment = self.outcome.assessment
        return FAULTS[assessment.fault] if assessment and assessment.fault else ""

    @property
    def repaired(self) -> bool:
        return bool(self.fault and self.repair and self.repair.passed)

    @property
    def conclusion(self) -> str:
        """Whether the paper's conclusion survives. Where that rests on a repair, it must pass."""
        if (assessment := self.outcome.assessment) is None:
            return ""
        if assessment.repaired_in is None or self.repaired:
            return assessment.conclusion
        why = "did not pass its test" if self.repair else "was not tested"
        return f"Left open, because the repair {why} in this run."


@dataclass(frozen=True)
class Part:
    """The claims about one part of the paper."""

    key: str
    title: str
    entries: Sequence[Entry]

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for entry in self.entries for outcome in entry.shown]


def position(claim_id: str) -> int:
    """Return a key that sorts claims into the paper's order."""
    return next(i for i, (_, start) in enumerate(_STARTS) if claim_id.startswith(start))


def part_of(claim_id: str) -> str:
    """Return the key of a claim's part."""
    return _STARTS[position(claim_id)][0]


def arrange(report: Report) -> list[Part]:
    """Return the parts that have claims in this report."""
    entries = list(paired(Outcome(claim, not tests_code(report)) for claim in report.claims))
    parts = [
        Part(key, title, [entry for entry in entries if part_of(entry.claim.id) == key])
        for key, (title, _) in _PARTS.items()
    ]
    return [part for part in parts if part.entries]


def paired(outcomes: Iterable[Outcome]) -> Iterator[Entry]:
    """Put outcomes in the paper's order, and join each repair to its statement."""
    ordered = sorted(outcomes, key=lambda o: (position(o.claim.id), o.claim.kind != "printed"))
    ran: dict[str | None, Outcome] = {o.claim.id: o for o in ordered if o.claim.ran}
    placed: set[str] = set()
    for outcome in ordered:
        if outcome.claim.id not in placed:
            assessment = outcome.claim.assessment
            repair = ran.get(assessment.repaired_in) if assessment else None
            entry = Entry(outcome, repair, repair is not None and repair.claim.id not in placed)
            placed |= {each.claim.id for each in entry.shown}
            yield entry

"""What the first screen shows, chosen by the verdicts. Its words are templates/scorecard.md.j2."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from checks.core.claim import Numbers, Part
from checks.report.findings import Finding
from checks.report.markup import prose
from checks.report.stored import ON_THE_NUMBERS

# The claims of its three tables.
_EXPONENTS = ("am-exponent", "gd-exponent")
_STATEMENTS = ("lemma-1-as-printed", "theorem-1-as-printed", "theorem-2", "theorem-3-as-printed")
_STARTS = ("spectral-radius", "spectral-as-printed", "spectral-amended")
# Their counterexamples let the regressors or the shares change with n.
_NOT_UNIFORM = ("lemma-1-as-printed", "theorem-1-as-printed")


class Line(NamedTuple):
    """A claim's `Row`, ready to be shown."""

    finding: Finding
    claimed: str
    found: str
    published: str
    condition: str
    repair: str


@dataclass(frozen=True)
class Experiments:
    """The paper's figures and its table."""

    all: Sequence[Finding]

    @property
    def passed(self) -> list[Finding]:
        return [each for each in self.all if each.passed]

    @property
    def exceptions(self) -> list[Finding]:
        return [each for each in self.all if each.surprising or not each.passed]

    @property
    def judged_on_numbers(self) -> bool:
        """Whether the report is from the release whose verdicts were not on the conclusions."""
        return any(each.claim.caveat == ON_THE_NUMBERS for each in self.all)

    def with_numbers(self, numbers: Numbers) -> list[Finding]:
        return [each for each in self.all if each.as_written and each.claim.numbers == numbers]

    def whose_numbers(self, numbers: Numbers) -> list[str]:
        return _names(self.with_numbers(numbers))


@dataclass(frozen=True)
class Scorecard:
    """The findings of a run, by their place on the first screen."""

    found: Mapping[str, Finding]

    @property
    def thesis(self) -> Finding | None:
        return self.found.get("am-exponent")

    @property
    def false(self) -> list[str]:
        """The lemma and theorems that are false as printed."""
        return _names(self._refuted)

    @property
    def repair_failed(self) -> list[str]:
        return _names(each for each in self._refuted if _verdict_on_repair(each) == "FAIL")

    @property
    def repair_untested(self) -> list[str]:
        settled = ("PASS", "FAIL")
        return _names(each for each in self._refuted if _verdict_on_repair(each) not in settled)

    @property
    def undecided(self) -> list[str]:
        """Those with an unexpected verdict, which may be due to the code or to our constants."""
        return _names(each for each in self._among(_STATEMENTS) if not each.as_written)

    @property
    def exponents(self) -> list[Line]:
        return self._lines(_EXPONENTS)

    @property
    def statements(self) -> list[Line]:
        return self._lines(_STATEMENTS)

    @property
    def starts(self) -> list[Line]:
        return self._lines(_STARTS)

    @property
    def has_margins(self) -> bool:
        return any("±" in line.found for line in self.exponents)

    @property
    def proved(self) -> list[str]:
        """The statements whose repairs are proved."""
        return _names(
            each for each in self._among(_STATEMENTS) if each.repair and each.repair.proved
        )

    @property
    def has_a_proved_theorem(self) -> bool:
        return any(name.startswith("Theorem") for name in self.proved)

    @property
    def not_uniform(self) -> list[str]:
        """The statements that we refute only because their constants are universal."""
        return _names(each for each in self._among(_NOT_UNIFORM) if each.refuted)

    @property
    def start_is_refuted(self) -> bool:
        return any(each.refuted for each in self._among(_STARTS))

    @property
    def experiments(self) -> Experiments:
        return Experiments(self._in_part("experiments"))

    @property
    def faulty_steps(self) -> list[Finding]:
        return [each for each in self._in_part("proofs") if each.refuted]

    @property
    def faulty_remarks(self) -> list[Finding]:
        return [each for each in self._in_part("remarks") if each.refuted]

    @property
    def _refuted(self) -> list[Finding]:
        return [each for each in self._among(_STATEMENTS) if each.refuted]

    def _among(self, ids: Iterable[str]) -> list[Finding]:
        return [self.found[claim_id] for claim_id in ids if claim_id in self.found]

    def _in_part(self, part: Part) -> list[Finding]:
        return [each for each in self.found.values() if each.claim.part == part]

    def _lines(self, ids: Sequence[str]) -> list[Line]:
        return [line for finding in self._among(ids) for line in _lines_of(finding)]


def _names(findings: Iterable[Finding]) -> list[str]:
    return [each.name for each in findings]


def _verdict_on_repair(finding: Finding) -> str | None:
    return finding.repair.verdict if finding.repair else None


def _lines_of(finding: Finding) -> Iterator[Line]:
    claim = finding.claim
    if claim.rows and finding.as_written:
        for row in claim.rows:
            yield Line(finding, **{name: prose(words) for name, words in vars(row).items()})
        return
    # A claim's rows were written for its expected verdict, and an older report has none.
    yield Line(
        finding,
        claimed=claim.title if claim.id in _STARTS else finding.name,
        found=f"({claim.headline})" if claim.id in _STATEMENTS else claim.headline,
        published="",
        condition=prose(finding.condition),
        repair=prose(finding.assessment.repair) if finding.assessment else "",
    )

"""What a run produces. Every report is drawn from these objects; report.json is their fields."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from checks.core.claim import Numbers, Statement
from checks.core.exhibits import Constant, Plot, Row, Table
from checks.core.formats import estimate
from checks.core.verdicts import Measurement, Verdict

SCHEMA = 1


@dataclass(frozen=True)
class Witness:
    """The trial that `replay` rebuilds: the worst, or the one that broke.

    `recipe` holds all that it takes, so that a later change of plan does no harm.
    `measurement` names the measurement that the trial stands for.
    """

    experiment: str
    trial: int
    left: float | None = None
    right: float | None = None
    example: str | None = None
    recipe: dict[str, Any] | None = None
    measurement: str | None = None


@dataclass(frozen=True, kw_only=True)
class ClaimResult(Statement):
    """A statement, its verdict and its evidence. docs/report-format.md describes the fields."""

    verdict: Verdict
    gated: bool
    rerun: str
    headline: str = ""
    rows: Sequence[Row] = ()
    finding: str = ""
    numbers: Numbers | None = None
    caveat: str = ""
    trials: int = 0
    measurements: Sequence[Measurement] = ()
    constants: Sequence[Constant] = ()
    tables: Sequence[Table] = ()
    plot: Plot | None = None
    notes: Sequence[str] = ()
    witness: Witness | None = None
    error: str | None = None
    traceback: str | None = None
    output: str | None = None
    # A claim that a stopped gate did not finish is inconclusive, and not gated.
    ran: bool = True
    # Which problem denied a pass, and what went wrong there, as a clause of plain text.
    diagnosis: str | None = None

    @property
    def breaks_gate(self) -> bool:
        return self.gated and self.verdict != self.expected

    @property
    def settles_gate(self) -> bool:
        """Whether it breaks the gate for certain, so that more trials would not help."""
        return self.breaks_gate and self.verdict != Verdict.INCONCLUSIVE

    @property
    def deciding(self) -> Measurement | None:
        """The first measurement that has the claim's own verdict, or else the first with any."""
        judged = [each for each in self.measurements if each.verdict]
        for measurement in judged:
            if measurement.verdict == self.verdict:
                return measurement
        return judged[0] if judged else None

    @property
    def deciding_in_words(self) -> str:
        """The headline of a claim that has none of its own."""
        deciding = self.deciding
        return f"{deciding.name}: {estimate(deciding)}" if deciding else "nothing was measured"

    @property
    def infinite(self) -> dict[str, int]:
        """The sign of each infinite number, under its JSON pointer. JSON holds it only as null."""
        return dict(_infinities(asdict(self)))


def _infinities(node: object, pointer: str = "") -> Iterator[tuple[str, int]]:
    if isinstance(node, float) and math.isinf(node):
        yield pointer, 1 if node > 0 else -1
    elif isinstance(node, dict | list | tuple):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _infinities(child, f"{pointer}/{key}")


@dataclass(frozen=True)
class Source:
    """Where code under test was found, and a different copy that the current project holds."""

    path: str
    commit: str | None
    edited: bool
    other_copy: str | None


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What it takes to repeat a run."""

    seed: int
    profile: Literal["quick", "paper"]
    trial_factor: int
    solver: str | None
    initializer: str | None
    versions: dict[str, str]
    hardware: str
    workers: str
    started: str
    seconds: float
    fitter: str | None = None
    command: Literal["run", "gate"] = "run"
    timeout: float | None = None
    code: Sequence[Source] = ()
    claim_seconds: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Change:
    """A difference from the baseline: in a claim's verdict, or in one of its measurements."""

    claim: str
    what: str
    before: str
    after: str


@dataclass(frozen=True)
class Comparison:
    """How far a comparison with the baseline reached. Each entry reads "claim: measurement".

    `not_compared` lists this run's measurements for which either report has no value, as after a
    renaming. `only_in_baseline` lists those that the claims which ran no longer make.
    """

    compared: int
    not_compared: Sequence[str]
    only_in_baseline: Sequence[str]


@dataclass(frozen=True)
class Report:
    """A finished run. `changes` and `comparison` are None unless there was a baseline."""

    claims: Sequence[ClaimResult]
    provenance: Provenance
    changes: Sequence[Change] | None = None
    comparison: Comparison | None = None

    @property
    def failures(self) -> list[ClaimResult]:
        """The claims that break the gate."""
        return [claim for claim in self.claims if claim.breaks_gate]

    @property
    def main_failure(self) -> ClaimResult | None:
        """The failure to name first: a certain one, if there is one."""
        failures = self.failures
        for claim in failures:
            if claim.settles_gate:
                return claim
        return failures[0] if failures else None

    @property
    def gate(self) -> Literal["pass", "fail"]:
        return "fail" if self.failures else "pass"

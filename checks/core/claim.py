"""A claim is a statement, an experiment and a decision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from numpy.typing import ArrayLike

from checks.core.exhibits import Constant, Plot, Row, Table
from checks.core.experiment import Experiment, Profile, Sample
from checks.core.hosting.subject import Role
from checks.core.verdicts import Check, Measurement, Verdict

Kind = Literal["printed", "amended", "behaviour", "experiment", "timing"]
# The parts of a report, in their order.
Part = Literal[
    "thesis",
    "theorems",
    "proofs",
    "remarks",
    "laws",
    "algorithm",
    "starts",
    "experiments",
    "code",
    "other",
]
Basis = Literal["proved", "simulated"]
Numbers = Literal["reproduced", "differ", "depend"]
Sides = tuple[ArrayLike, ArrayLike]


@dataclass(frozen=True)
class Inequality:
    """What a single trial should satisfy. It picks the worst trial, which `replay` rebuilds.

    `sides` is a recipe. It gives the left and the right for each trial, or None where it does not
    apply.
    """

    text: str
    sides: Callable[[Sample], Sides | None]


@dataclass(frozen=True, kw_only=True)
class Traced(Check):
    """A check that knows its trials. If it denies a pass, the worst of them is the witness.

    `inequality` is what it asks of each, where that is not the claim's own. `diagnosis` says what
    went wrong, where a count of the trials that broke it would not.
    """

    samples: Sequence[Sample]
    inequality: Inequality | None = None
    diagnosis: str = ""


@dataclass(frozen=True)
class Evidence:
    """What a claim makes of its samples.

    Parameters
    ----------
    checks
        They alone decide the verdict, and the first leads.
    tables, plot, constants, notes
        What the page shows besides.
    headline
        The deciding measurement in a few words of plain text, with its number. To quote an
        interval, give a function of the judged checks. By default it names the deciding check.
    rows
        Its lines on the scorecard, if it is one of the main claims. This may be a function too.
    finding
        The measurements in a sentence or two, for a referee. For a refutation it is the smallest
        counterexample.
    numbers
        Whether an experiment's published numbers come out under the protocol that the paper states.
    caveat
        The condition that the verdict needs, in a few words. It stands beside the verdict.

    Examples
    --------
    >>> from checks.core.estimates import Exact
    >>> from checks.core.verdicts import Band
    >>> evidence = Evidence([Check("steps", Exact(4), Band(high=6))], caveat="from a near start")
    >>> evidence.checks[0].name
    'steps'
    """

    checks: Sequence[Check]
    tables: Sequence[Table] = ()
    plot: Plot | None = None
    constants: Sequence[Constant] = ()
    notes: Sequence[str] = ()
    headline: str | Callable[[Sequence[Measurement]], str] = ""
    rows: Sequence[Row] | Callable[[Sequence[Measurement]], Sequence[Row]] = ()
    finding: str = ""
    numbers: Numbers | None = None
    caveat: str = ""


@dataclass(frozen=True)
class Theorem:
    """What the appendix of the referee's note proves, and its `name` there."""

    name: str
    statement: str


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """What a referee should make of a printed statement, if it gets its expected verdict.

    Attributes
    ----------
    fault
        A "slip" of normalisation or wording, a "gap" that matters, or None if it holds.
    brief
        The finding in a few words, with any condition that it needs.
    printed
        What the paper says, with its inequality and its hypotheses, in whole sentences.
    argument
        Why no constants would do.
    reach
        How far the refutation goes, and where the statement does hold.
    repair, repaired_in
        What to change, and the id of the claim that tests the result.
    conclusion
        Whether the paper's conclusion survives.
    """

    fault: Literal["slip", "gap"] | None
    brief: str = ""
    printed: str = ""
    argument: str = ""
    reach: str
    repair: str = ""
    repaired_in: str | None = None
    conclusion: str = ""


@dataclass(frozen=True, kw_only=True)
class Statement:
    """What is claimed, and the verdict that we expect.

    Its prose may hold TeX: $...$ within a line, and $$...$$ for a displayed formula.

    Parameters
    ----------
    id, title
        The name that a user types, and the claim in a line of plain text.
    statement, hypotheses, protocol
        What is claimed, under which conditions, and how it is tested.
    assessment
        What a referee should make of a statement of the paper.
    kind
        A result as "printed", our "amended" form, other "behaviour" that the paper asserts or our
        laws predict, a published "experiment", or a "timing", which never gates.
    place, part
        Where it stands in the paper, and in which part of a report.
    name
        What a reader of the paper calls it, such as "Lemma 1". Without one, its title serves.
    featured
        It comes first in its part of a report, if it is also `proved`.
    reason
        Why the `expected` verdict is expected.
    proved
        The statement as it is proved, which may take larger constants than the one that is tested.
    measures
        What a substitute would replace in its trials.
    family
        The checks together are a family of counterexamples: it fails only if all of them do.
    in_gate
        `mixreg-verify gate` runs it unasked, because it is a sharp and quick test of the code.
    gates_substitutes
        If not, it gates mixreg's own code, and only scores a substitute.

    Examples
    --------
    >>> statement = Statement(
    ...     id="far-start",
    ...     title="AM recovers from a distant start",
    ...     kind="behaviour",
    ...     place="Section 5",
    ...     statement="From halfway to the other regressor, AM recovers exactly.",
    ...     protocol="Count the trials that are exact within 12 steps.",
    ...     reason="The theorems' basins are far smaller than the real one.",
    ... )
    >>> statement.basis
    'simulated'
    """

    id: str
    title: str
    kind: Kind
    place: str
    part: Part = "other"
    name: str = ""
    featured: bool = False
    statement: str
    hypotheses: Sequence[str] = ()
    protocol: str
    expected: Verdict = Verdict.PASS
    reason: str
    assessment: Assessment | None = None
    proved: Theorem | None = None
    measures: Role | None = "solver"
    family: bool = False
    in_gate: bool = False
    gates_substitutes: bool = True

    @property
    def basis(self) -> Basis:
        return "proved" if self.proved else "simulated"

    def tested_by(
        self,
        plan: Callable[[Profile], list[Experiment]],
        evaluate: Callable[[list[Sample]], Evidence],
        inequality: Inequality,
        follow_up: Callable[[Profile, list[Sample]], list[Experiment]] | None = None,
    ) -> "Claim":
        """Join the statement, which opens a claim's file, to the test that follows it."""
        test: dict[str, Any] = {"plan": plan, "evaluate": evaluate, "inequality": inequality}
        return Claim(**vars(self), **test, follow_up=follow_up)


@dataclass(frozen=True, kw_only=True)
class Claim(Statement):
    """A statement, its experiments and its decision.

    `follow_up` plans a second round from the samples of the first. `evaluate` gets those of both.
    """

    plan: Callable[[Profile], list[Experiment]]
    evaluate: Callable[[list[Sample]], Evidence]
    inequality: Inequality
    follow_up: Callable[[Profile, list[Sample]], list[Experiment]] | None = None

    def with_row(self, row: Callable[[Measurement], Row]) -> "Claim":
        """Give it a line on the scorecard, which `row` writes from its leading measurement."""

        def evaluate(samples: list[Sample]) -> Evidence:
            return replace(self.evaluate(samples), rows=lambda measurements: [row(measurements[0])])

        return replace(self, evaluate=evaluate)

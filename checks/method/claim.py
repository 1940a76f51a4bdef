"""A claim is a statement, an experiment and a decision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from checks.method.exhibits import Constant, Plot, Table
from checks.stats.verdicts import Check, Verdict
from checks.trials.experiment import Experiment, Profile, Sample
from checks.trials.subject import Role

Kind = Literal["printed", "amended", "behaviour", "experiment", "timing"]


@dataclass(frozen=True)
class Inequality:
    """What a single trial should satisfy. It picks the worst trial, which `replay` rebuilds.

    `sides` gives the left and the right for each trial, or None where it does not apply.
    """

    text: str
    sides: Callable[[Sample], tuple[ArrayLike, ArrayLike] | None]


@dataclass(frozen=True)
class Evidence:
    """What a claim makes of its samples. Only the checks decide the verdict; the first leads."""

    checks: Sequence[Check]
    tables: Sequence[Table] = ()
    plot: Plot | None = None
    constants: Sequence[Constant] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One testable statement. Its prose may hold TeX between dollar signs.

    Attributes
    ----------
    kind
        A result as "printed", our "amended" form, other "behaviour" that the paper asserts or our
        laws predict, a published "experiment", or a "timing", which never gates.
    reason
        Why the `expected` verdict is expected.
    measures
        What `--solver` or `--initializer` would replace in its trials.
    family
        The checks together are a family of counterexamples: it fails only if all of them do.
    """

    id: str
    title: str
    kind: Kind
    place: str
    statement: str
    hypotheses: Sequence[str] = ()
    protocol: str
    expected: Verdict = Verdict.PASS
    reason: str
    measures: Role | None = "solver"
    family: bool = False
    plan: Callable[[Profile], list[Experiment]]
    weigh: Callable[[list[Sample]], Evidence]
    inequality: Inequality

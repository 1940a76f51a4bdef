"""What fresh trials, or the exact law of S, show of a bound at one setting."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from checks.bounds import counts, fresh
from checks.bounds.bound import Bound, values_at
from checks.bounds.looks import TAIL
from checks.bounds.search import quantile
from checks.core.cells import Cell
from checks.core.estimates import Proportion
from checks.core.experiment import Sample
from checks.core.formats import number
from checks.core.round_off import DIVERGED

UNDEFINED = "It is undefined at some settings, as 0/0 or the root of a negative is."
ROUND_OFF = (
    "At some settings round-off would decide between its two sides, which agree to twelve digits "
    f"of their own size or of the regressors', or else both exceed {number(DIVERGED)} D. A "
    "hypothesis may rule those settings out."
)

_ON_THE_LINE = 1e-3  # An exact rate within this share of the allowed one settles nothing.

Side = Literal["above", "below", "unclear"]


@dataclass(frozen=True)
class Judged:
    """What one setting shows. A rate that no trials could settle has `log_exact` alone.

    A `doubt` forbids saying that the bound holds there. `undecided` counts the trials that
    round-off could tip either way.
    """

    cell: Cell
    log_allowed: float
    quantile: float
    steps: Literal["real", "sampled", "exact"]
    doubt: str | None = None
    trials: Proportion | None = None
    undecided: int = 0
    log_exact: float | None = None
    counterexample: dict[str, Any] | None = None

    @classmethod
    def of(cls, bound: Bound, samples: Sequence[Sample]) -> Self:
        """Pool fresh trials of one kind at one setting."""
        cell = samples[0].cell
        allowed = bound.rate_at(cell)
        ranges = [bound.ratio_range(cell, fresh.columns_of(sample)) for sample in samples]
        ratios = np.concatenate([each.least for each in ranges])
        undecided = sum(each.undecided for each in ranges)
        broken = Proportion(int(bound.conclusion.fails(ratios).sum()), len(ratios))
        # Survival must count the undecided trials as violations, and a refutation must not.
        low, high = broken.bounds(TAIL)
        _, highest = Proportion(broken.hits + undecided, len(ratios)).bounds(TAIL)
        is_the_cause = high < allowed or undecided > broken.hits  # Or else trials are too few.
        doubt = ROUND_OFF if is_the_cause and low <= allowed <= highest else None
        return cls(
            cell,
            float(bound.allowed.log(values_at(cell))),
            quantile(ratios, allowed),
            "real" if fresh.is_real(samples[0]) else "sampled",
            UNDEFINED if np.isnan(ratios).mean() > allowed else doubt,
            broken,
            undecided,
        )

    @classmethod
    def exactly(cls, bound: Bound, cell: Cell) -> Self:
        """Compute the rate of a bound on S alone."""
        log_allowed = float(bound.allowed.log(values_at(cell)))
        judged = cls(cell, log_allowed, counts.quantile(bound, cell), "exact")
        least, most = (counts.log_failure(bound, cell, pick) for pick in (min, max))
        if counts.log_undefined(bound, cell) > log_allowed:
            return replace(judged, doubt=UNDEFINED, log_exact=least)
        if least <= log_allowed < most:
            return replace(judged, doubt=ROUND_OFF)
        return replace(judged, log_exact=least)

    @property
    def rate(self) -> float:
        """The rate of violations: the exact one if it is known, or else that of the trials."""
        if self.log_exact is not None:
            return math.exp(self.log_exact)
        return self.trials.value if self.trials else 0.0

    @property
    def side(self) -> Side:
        """On which side of the allowed rate the rate of violations lies."""
        if self.log_allowed >= 0:
            return "below"
        by_trials = self._side_of(self.trials) if self.trials else "unclear"
        if self.log_exact is None:
            return by_trials
        excess = self.log_exact - self.log_allowed
        by_law: Side = "above" if excess > 0 else "below"
        is_contradicted = by_trials not in (by_law, "unclear")
        return "unclear" if is_contradicted or abs(excess) < _ON_THE_LINE else by_law

    def _side_of(self, violations: Proportion) -> Side:
        low, high = violations.bounds(TAIL)
        allowed = math.exp(self.log_allowed)
        return "above" if low > allowed else "below" if high < allowed else "unclear"

    def _side_after(self, trials: int, rate: float) -> Side:
        """Return the side that so many new trials would show, if they failed at that rate."""
        return self._side_of(Proportion(round(rate * trials), trials)) if trials else "unclear"

    def could_be_shown_by(self, trials: int) -> bool:
        """Tell whether so many new trials would settle the side that is known."""
        return self.side != "unclear" and self._side_after(trials, self.rate) == self.side

    def might_be_refuted_by(self, trials: int) -> bool:
        """Tell whether so many new trials would refute it, were the rate a standard error more."""
        if self.side != "unclear" or not self.trials:
            return False
        standard_error = math.sqrt(self.rate * (1 - self.rate) / self.trials.trials)
        return self._side_after(trials, min(self.rate + standard_error, 1)) == "above"

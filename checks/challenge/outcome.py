"""The rule that turns judged settings into "refuted", "survived" or "inconclusive"."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from checks.bounds.bound import Bound, made_up
from checks.bounds.judged import ROUND_OFF, UNDEFINED, Judged
from checks.bounds.relations import BARELY_BROKEN, TIE
from checks.bounds.search import Searched
from checks.bounds.space import Space
from checks.challenge.growth import Trend
from checks.core.cells import Cell

_SPOT_CHECKS = 100  # Settings at which round-off is looked for. It must not blind most of them.
_FLAT = "The search saw no difference between settings, so it cannot have found the worst."


@dataclass(frozen=True)
class Attack:
    """The settings that were judged, worst first, and what else stands against "survived"."""

    judged: list[Judged]
    doubt: str | None = None
    trend: Trend | None = None

    @property
    def cause(self) -> str | None:
        """Why the outcome is inconclusive, if it is."""
        if any(each.side == "above" for each in self.judged):
            return None
        if doubt := next(filter(None, [self.doubt, *(x.doubt for x in self.judged)]), None):
            return doubt
        if not self.judged:
            return "The search found no setting that meets the hypotheses exactly."
        if any(each.side == "unclear" for each in self.judged):
            return "Its worst rate of violations is too near the allowed one to tell."
        return None

    @property
    def outcome(self) -> Literal["refuted", "survived", "inconclusive"]:
        if self.cause:
            return "inconclusive"
        return "refuted" if any(each.side == "above" for each in self.judged) else "survived"


def summed_up(bound: Bound, judged: Iterable[Judged], doubt: str | None = None) -> Attack:
    """Put the worst first. Withhold a refutation that rests on a tie between computed numbers."""
    ranked = sorted(judged, key=_severity, reverse=True)
    if ranked and not bound.is_random and ranked[0].quantile == BARELY_BROKEN:
        return Attack([], ROUND_OFF)
    return Attack(ranked, doubt)


def _severity(judged: Judged) -> tuple[int, float, float]:
    return ("below", "unclear", "above").index(judged.side), judged.rate, judged.quantile


def doubt_of(space: Space, searches: list[Searched]) -> str | None:
    """Say why these searches cannot vouch for the whole space, if they cannot."""
    if any(each.undefined for each in searches):
        return UNDEFINED
    blind = [is_blind(space.bound, cell) for cell in space.scatter[:_SPOT_CHECKS]]
    if np.mean(blind) > 0.5 or any(each.undecided for each in searches):
        return ROUND_OFF
    return None if any(each.told_apart for each in searches) else _FLAT


def is_blind(bound: Bound, cell: Cell) -> bool:
    """Tell whether the two sides are equal, to round-off, for a good step and a bad one alike."""
    delta = cell.delta or 0.1
    ratios = bound.ratios(cell, made_up(cell, [0, delta], [0, 1 + cell.n * delta]))
    return bound.is_random and bool(np.all(np.abs(ratios - 1) < 2 * TIE))

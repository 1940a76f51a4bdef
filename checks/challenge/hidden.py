"""Name the parts of a bound that its worst case can hide from a search for the largest ratio.

The inequality that is nearest to failing hides the others. And with no noise, an exact run gives
dist_after <= 9*sigma a ratio of 1, which hides every noisy setting that comes less near.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from checks.bounds.bound import Bound, Conclusion, fields_of
from checks.bounds.space import Space
from checks.challenge.outcome import Attack

_SOME_NOISE = "sigma >= 1e-7*D"  # It stands clear of round-off.


@dataclass(frozen=True)
class Inequality(Bound):
    """One inequality of the text. The others still say whether there is noise, or a norm R."""

    number: int = 0

    @cached_property
    def conclusion(self) -> Conclusion:
        return super().conclusion.parts[self.number]


def parts(space: Space, survival: Attack) -> list[Bound]:
    """Return the bounds that must survive too. If one fails somewhere, so does the whole."""
    bound = space.bound
    found = inequalities(bound)
    if any(each.quantile == 1 and not each.cell.sigma for each in survival.judged):
        noisy = replace(bound, given=[*bound.given, _SOME_NOISE])
        if "sigma" in bound.names and not replace(space, bound=noisy).is_empty():
            found += inequalities(noisy) or [noisy]
    return found


def inequalities(bound: Bound) -> list[Bound]:
    """Return each inequality of a bound, or none if it has only one."""
    count = len(bound.conclusion.parts)
    return [Inequality(**fields_of(bound), number=number) for number in range(count) if count > 1]

"""Split a bound of several inequalities into bounds of one, over the same settings."""

from dataclasses import dataclass, fields
from functools import cached_property

from checks.bounds.bound import Bound, Conclusion


@dataclass(frozen=True)
class Inequality(Bound):
    """One inequality of the text. The others still say whether there is noise, or a norm R."""

    number: int = 0

    @cached_property
    def conclusion(self) -> Conclusion:
        return super().conclusion.parts[self.number]


def of(bound: Bound) -> list[Inequality]:
    """Return each inequality of a bound, or none if it has only one."""
    count = len(bound.conclusion.parts)
    given = {each.name: getattr(bound, each.name) for each in fields(Bound)}
    return [Inequality(**given, number=number) for number in range(count) if count > 1]

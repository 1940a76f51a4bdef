"""Ask whether affordable problems come in all the proportions that the hypotheses allow.

With n ≥ 2000, say, only a large d leaves few rows for each column. A run that is exact in every
smaller problem gives no warning of what happens there.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from checks.bounds.arithmetic import Values
from checks.bounds.axes import AXES, WIDEST
from checks.bounds.bound import Bound
from checks.bounds.climbing import STARTS, to_the_top
from checks.bounds.driver import Driver
from checks.bounds.space import Space
from checks.challenge import sizes
from checks.challenge.growth import RISE
from checks.core.hosting.subject import Subject
from checks.core.types import Array

UNTRIED = "The hypotheses allow proportions that no affordable problem has"


class _Proportion(NamedTuple):
    """A quantity that makes a problem harder as it falls, until it reaches its `floor`.

    The floor of D/R is the limit of the search, which small problems reach as well as large ones.
    """

    name: str
    of: Callable[[Values], Array]
    floor: float


# With half as many rows as columns, a refit is well past its singular peak.
_OF_ANY_RUN = [
    _Proportion("n/d", lambda values: values["n"] / values["d"], 0.5),
    _Proportion("n*p_min/d", lambda values: values["n"] * values["p_min"] / values["d"], 0.5),
]
# A hypothesis such as δ ≤ 0.02 log n lets only a large problem start far off.
_FAR = _Proportion("D/dist", lambda values: 1 / values["delta"], 1)
# No law says when a start from the data fails, and it can do so without warning.
_ANY_SHARE = _Proportion("p_min", lambda values: values["p_min"], 0)
_LONG = _Proportion("D/R", lambda values: values["D"] / values["R"], 1 / AXES["R/D"].knots[1])
# Another method may be slow on a rare component: T gradient steps remove about 2 T p_min of its
# error. So the floor is divided by T, and there they remove next to none.
_RARE_SHARE = _Proportion("p_min", lambda values: values["p_min"], 0.01)
# Nor does a law say how many of its steps free a rare component from its strays. At the floor those
# already outnumber its own rows severalfold.
_SWAMPED = _Proportion("p_min/delta", lambda values: values["p_min"] / values["delta"], 0.1)
# Noise hides what such steps leave of the start's error, which counts up to D.
_NOISE = _Proportion(
    "sigma/dist",
    lambda values: values["sigma"] / np.minimum(values.get("dist", np.inf), values["D"]),
    0,
)


def doubt_of(bound: Bound, driver: Driver) -> str | None:
    """Say so if only a problem that is too large to draw has the hardest proportions."""
    if bound.source != "real":
        return None
    affordable, allowed = Space(bound, sizes.affordable(bound)), Space(bound, extent=WIDEST)
    for proportion in _that_matter(bound, driver.subject):
        tried = _least(proportion, affordable, driver)
        if tried > RISE * _least(proportion, allowed, driver):
            untried = f"{proportion.name} below {tried:.3g}"
            return f"{UNTRIED}: {untried}. Another hypothesis can rule that out."
    return None


def most_columns(space: Space, driver: Driver) -> float:
    """Return the greatest d in a space."""
    return 1 / _least(_Proportion("1/d", lambda values: 1 / values["d"], 0), space, driver)


def _that_matter(bound: Bound, subject: Subject) -> Iterator[_Proportion]:
    """Our AM needs the fewest, since its law reaches any size."""
    process = bound.process
    yield from _OF_ANY_RUN
    yield from [_ANY_SHARE, _LONG] if process.start else [_FAR]
    if bound.allowed.formula.names:  # A rate such as 1/log(n) falls below any that was tried.
        yield _Proportion("a rate", lambda values: np.exp(bound.allowed.log(values)), 0)
    if process.is_our_am(subject):
        return
    if process.steps > 1:
        yield from [_NOISE] if process.start else [_SWAMPED, _NOISE]
    if not process.start:
        yield _RARE_SHARE._replace(floor=_RARE_SHARE.floor / process.steps)
        yield from [_LONG] if process.has_radius else []


def _least(proportion: _Proportion, space: Space, driver: Driver) -> float:
    def at(cube: Array) -> Array:
        values, inside = space.place(cube)
        found = np.full(len(cube), np.inf)
        found[inside] = proportion.of({name: each[inside] for name, each in values.items()})
        return found.clip(proportion.floor)

    rng = driver.rng()
    lowest = to_the_top(lambda cube: -at(cube), space.random(STARTS, rng), rng)
    return float(at(lowest[None])[0])

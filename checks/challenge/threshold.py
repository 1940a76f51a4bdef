"""Find the best value of a constant that stands in a hypothesis, as in n ≥ C d / p_min.

Such a constant moves the space itself, so no trial can say what it requires. Its values are
bisected instead, with one short search for each.
"""

import math

from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound
from checks.bounds.driver import PILOT, Driver
from checks.bounds.search import excess
from checks.bounds.space import Space
from checks.challenge import attack, constant, margins, sizes
from checks.challenge.constant import Best, OpenBound
from checks.challenge.outcome import Attack
from checks.core.cells import Cell

# By which the value moves until the answer changes: from 1, and from one that proved too lenient.
_FIRST_STRIDES, _LATER_STRIDES = (10.0, 10.0, 10.0, 1e3, 1e3), (1.1, 1.3, 2.0, 10.0, 1e3)
FURTHEST = math.prod(_FIRST_STRIDES)
_CLOSE = {"exact": 1.01, "sampled": 1.03, "real": 1.1}  # The ratio at which bisection ends.
_ATTEMPTS = {"exact": 4, "sampled": 3, "real": 3}  # To confirm a value.
_EFFORT = 0.5


def find(bound: OpenBound, driver: Driver) -> Best:
    """Bracket the value at which a search first finds a violation, narrow it, and confirm it.

    `low` and `high` are the constant or its reciprocal, so that the higher is always the safer.
    """
    hints: list[Cell] = []

    def breaks(value: float) -> bool:
        return _breaks(bound.meeting(value), hints, driver)

    low = high = 1.0
    is_broken, strides = breaks(1.0), _FIRST_STRIDES
    for _ in range(_ATTEMPTS[bound.source]):
        for stride in strides:
            low, high = (high, high * stride) if is_broken else (low / stride, low)
            if breaks(high if is_broken else low) != is_broken:
                break
        else:  # Every value gave the same answer, so the last is judged.
            low = high = high if is_broken else low
        while high > _CLOSE[bound.source] * low:
            middle = math.sqrt(low * high)
            low, high = (middle, high) if breaks(middle) else (low, middle)
        tried = bound.meeting(high)
        result = _attack(tried, hints, driver)
        is_enough = all(each.side == "below" for each in result.judged)
        is_the_last = is_broken and low == high
        if is_the_last or (is_enough and result.doubt != margins.TOO_NEAR):
            return Best(bound, tried, result)
        hints[:0], is_broken, strides = [result.judged[0].cell], True, _LATER_STRIDES
    return Best(bound, tried, Attack([], constant.unsettled(bound)))


def _spaces(bound: Bound) -> list[Space]:
    """Return the parts of the narrowest space that has a setting."""
    for extent in (0.0,) if bound.source == "real" else (0.0, 1.0, WIDEST):
        if parts := sizes.parts(Space(bound, extent=extent)):
            return parts
    return []


def _breaks(bound: Bound, hints: list[Cell], driver: Driver) -> bool:
    """Tell whether a short search finds a rate too high to confirm, and keep it among the hints."""
    [(name, value)] = bound.constants.items()
    driver.say(f"trying {name} = {value:g}")
    parts = _spaces(bound)
    if not (parts and (found := constant.likeliest(parts, _EFFORT, hints[:3], driver))):
        return False
    # A search can lose a narrow peak again, even when it is given it as a hint.
    found += driver.estimate(bound, [cell for cell in hints[:3] if not bound.unmet(cell)])
    worst = max(found, key=lambda each: excess(bound, each))
    if abs(excess(bound, worst)) < 1:  # So near the line, the choice of the worst has flattered it.
        [worst] = driver.estimate(bound, [worst.cell], 5 * PILOT)
    is_broken = excess(bound, worst) > math.log(constant.confirmable_share(bound, worst.cell))
    hints[:0] = [worst.cell] * is_broken
    return is_broken


def _attack(bound: Bound, hints: list[Cell], driver: Driver) -> Attack:
    [(name, value)] = bound.constants.items()
    driver.say(f"judging {name} = {value:g}")
    if parts := _spaces(bound):
        return attack.attack(Space(bound, extent=parts[0].extent), driver, hints[:3])
    nothing = f"Every value of {name} fails, until no setting in the search meets the hypotheses."
    return Attack([], sizes.unaffordable(bound) if bound.source == "real" else nothing)

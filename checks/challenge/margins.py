"""Allow for what a search on real trials falls short by: a bound must hold with a margin.

A few thousand trials place the worst setting only roughly. They cannot cover the arrangements of
many regressors at all, whose places and errors have k (k + 1) coordinates each.
"""

import numpy as np

from checks.bounds import fresh
from checks.bounds.bound import Bound
from checks.bounds.driver import Driver
from checks.bounds.space import Space
from checks.challenge import sizes
from checks.core.cells import Cell
from checks.core.hosting.subject import Subject
from checks.core.regressions import FLOOR

_MANY = 4  # Components.
# By the number of components. docs/bounds.md says how far long optimisations beat the search.
_MARGINS = {2: 1.05, 3: 1.15, _MANY: 1.5}
_WIDEST = max(_MARGINS.values())
_OTHERS = 7  # Random settings, with which the worst is compared.
# An error jumps if its median, of so many trials, doubles or halves as D or δ moves by a quarter.
_TRIALS, _JUMP, _NUDGE = 41, 2.0, 1.25

TOO_NEAR = (
    "It came too near to breaking. On real trials the search can miss a setting that is "
    f"{_MARGINS[2] - 1:.0%} worse with two components, {_MARGINS[3] - 1:.0%} with three, and "
    f"{_WIDEST - 1:.0%} with more, or where your code's error jumps, as it does at a tolerance."
)


def margin(space: Space, worst: Cell, driver: Driver) -> float:
    """Return the factor by which the worst setting of all may exceed the one that was found.

    It is no more than that one exceeds a typical setting by, so it is 1 if they are all alike.
    """
    if driver.subject.substituted and any(driver.map(_is_beside_a_jump, [(space, worst)])):
        return _WIDEST
    smallest = sizes.parts(space)[0]
    anywhere = smallest.cells(smallest.random(_OTHERS, driver.rng()))
    factor = min(_lead(space, worst, anywhere, driver), _MARGINS[2])
    if space.bound.process.k == 2:
        return factor
    cube, axes = space.random(_OTHERS, driver.rng()), slice(len(space.axes))
    cube[:, axes] = space.locate(space.logs(worst)[None], worst)[:, axes]
    rearranged = space.cells(cube)
    return max(factor, min(_lead(space, worst, rearranged, driver), greatest_margin(space.bound)))


def greatest_margin(bound: Bound) -> float:
    """Return the most by which the search is taken to fall short of the worst ratio."""
    return _MARGINS[min(bound.process.k, _MANY)]


def _is_beside_a_jump(
    space: Space, worst: Cell, rng: np.random.Generator, subject: Subject
) -> bool:
    """A search stops at the brink, though a few trials beyond it may still be far worse."""
    seeds = rng.integers(2**63, size=_TRIALS)

    def median_error(cell: Cell) -> float:
        columns = fresh.pilot(space.bound, cell, map(np.random.default_rng, seeds), subject)
        return max(float(np.median(columns["path"][:, -1])), FLOOR)

    here, logs = median_error(worst), space.logs(worst)
    for axis, name in enumerate(space.axes):
        if name in ("D", "delta"):
            beside = space.along(worst, axis, logs[axis] + np.log([1 / _NUDGE, _NUDGE]))
            if any(not 1 / _JUMP < median_error(x) / here < _JUMP for x in beside if x):
                return True
    return False


def _lead(space: Space, worst: Cell, others: list[Cell | None], driver: Driver) -> float:
    """Return the ratio at the worst setting over its median at the others, and at least 1."""
    estimates = driver.estimate(space.bound, [worst, *filter(None, others)])
    found, *rest = (each.quantile for each in estimates)
    typical = float(np.median(rest)) if rest else 0.0
    return max(found / typical, 1) if typical else np.inf


def doubt_of(space: Space, worst: Cell, ratio: float, driver: Driver) -> str | None:
    """Say so if a setting that the search missed could break the bound."""
    is_many = space.bound.process.k >= _MANY
    is_near = ratio * (_WIDEST if driver.subject.substituted else greatest_margin(space.bound)) > 1
    is_identity = ratio == 1 and not is_many  # As when an exact step meets dist_after >= 0.
    if space.bound.source != "real" or not is_near or is_identity:
        return None
    return TOO_NEAR if ratio * margin(space, worst, driver) > 1 else None

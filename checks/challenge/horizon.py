"""Follow a rise further out than any search goes, where only formulas can be computed.

A hypothesis such as p2 >= 1e-15 may end it there. So may the bound itself: log(n) / n**0.005 rises
until n is 1e87.
"""

from typing import Any

import numpy as np

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.challenge.growth import OVERFLOW, Trend
from checks.core.cells import Cell
from checks.core.types import Array

_NEARER, _FURTHER = 3.7, 4.0  # Extents. They take n to 1e195 and to 1e240.
_PLACES = 49
_ROUND_POWER = 1 / 4  # The powers in the laws of the outcomes are multiples of this.
_LEVEL = 1e-3  # A smaller change in a logarithm may be the error of a bisection.


def ends(bound: Bound, trend: Trend) -> bool:
    """Tell whether a hypothesis or the formula ends the rise in one of its directions."""
    space, near, far = Space(bound, extent=_FURTHER), trend.worst[0].cell, trend.worst[-1].cell
    for axis in map(space.axes.index, trend.directions):
        before, edge = (space.logs(cell)[axis] for cell in (near, far))
        way_out = np.linspace(edge, space.limits[int(edge > before), axis], _PLACES)
        reached = _walk(space, far, axis, way_out)
        # If it is a limit that stops the walk, a nearer limit stops it sooner.
        sooner = _walk(Space(bound, extent=_NEARER), far, axis, way_out)
        is_closed = len(sooner["n"]) >= len(reached["n"])
        if is_closed or _levels_off(bound, reached, abs(way_out[1] - way_out[0])):
            return True
    return False


def _walk(space: Space, cell: Cell, axis: int, logs: Array) -> dict[str, Array]:
    """Return the settings at these logarithms on one axis, for as long as there is one."""
    least, greatest = space.limits[:, axis]
    points = np.tile(space.logs(cell), (len(logs), 1))
    points[:, axis] = logs
    with np.errstate(all="ignore"):
        values, inside = space.place(space.locate(points, cell), held=axis)
    reached = np.logical_and.accumulate(inside & (least <= logs) & (logs <= greatest))
    return {name: each[reached] for name, each in values.items()}


def _levels_off(bound: Bound, values: dict[str, Array], stride: float) -> bool:
    """Tell whether the ratio rises at first and then no longer.

    The outcomes are held fixed, or follow the round power that nearly cancels the formula's, as
    S follows n in S log(n) <= C n**1.005.
    """
    outcomes: dict[str, Any] = dict.fromkeys(bound.process.outcomes, values["D"])
    outcomes |= dict.fromkeys(outcomes.keys() & {"S", "delta"}, 1.0)
    ratios = np.broadcast_to(bound.conclusion.ratio(values | outcomes), values["n"].shape)
    strides = np.diff(np.log(ratios[(ratios > 1 / OVERFLOW) & (ratios < OVERFLOW)]))
    unit = _ROUND_POWER * stride
    by_outcomes = (0, -unit * np.round(strides[:1] / unit))
    rises = (strides + each for each in by_outcomes)
    return any(np.any(each[:1] > _LEVEL) and np.any(each <= 0) for each in rises)

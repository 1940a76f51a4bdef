"""Follow a bound beyond the limits of the search, to see whether its worst case keeps growing.

The limits are moved out twice, the second time twice as far as the first on the log scale. A power
or a logarithm then rises by more the second time, and log log n by as much. What tends to a finite
limit rises by less, and even 1 - 1/log n by only half.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound, values_at
from checks.bounds.driver import Driver
from checks.bounds.scores import Aim
from checks.bounds.search import Candidate, Task, excess
from checks.bounds.space import Space
from checks.core.cells import Cell

OVERFLOW = 1e140  # A ratio beyond this is as good as infinite.

RISE = 1.1  # A smaller factor could be the error of a search. That of log log n is 1.16.
_SLOWING = 0.6  # A second rise under this share of the first shows a finite limit.
_FURTHEST = 2  # Reciprocals that would fall by a larger factor may well be falling to 0.
_ON_A_LIMIT = 0.8  # The share of the way to a limit, in logarithms, that counts as all of it.


@dataclass(frozen=True)
class Trend:
    """The worst candidate at each extent, and the value that they tend to.

    If they are still rising, `directions` maps each axis that drives them to words such as "D → 0".
    If such an axis began on its limit and could not follow it out, the rise `is_censored`. It
    then slows down whatever the bound, and `limit` may be too low.
    """

    worst: list[Candidate]
    limit: float
    directions: dict[str, str]
    is_censored: bool = False

    @property
    def doubt(self) -> str:
        """Why a bound that is still rising cannot be said to survive."""
        towards = in_words(self.directions.values())
        return f"At the limits of the search it still comes nearer to breaking, {towards}."


def towards(axis: str, *, rises: bool) -> str:
    """Name one end of an axis."""
    if axis.endswith("/p2"):
        return f"{'p2' if rises else axis.partition('/')[0]} → 0"
    return f"{axis} → {'∞' if rises else 0}"


def in_words(directions: Iterable[str]) -> str:
    """Join directions, of which the first matters most. The others may only be following it."""
    first, *others = directions
    return f"as {first}" + (f" (with {', '.join(others)})" if others else "")


def measure(bound: Bound, aim: Aim, candidate: Candidate) -> float:
    """Return what a search with this aim makes large. It is above 1 where the bound fails."""
    if aim == "largest":
        return candidate.quantile
    allowed = float(bound.allowed.log(values_at(candidate.cell)))
    return allowed / min(allowed + excess(bound, candidate), -1e-12)


def follow(
    space: Space, aim: Aim, candidates: Sequence[Candidate], effort: float, driver: Driver
) -> Trend:
    """Search the widest space. If that finds much worse than `candidates`, find out why."""
    bound = space.bound

    def size(candidate: Candidate) -> float:
        return measure(bound, aim, candidate)

    near = max(candidates, key=size)
    wide, between = (replace(space, extent=x) for x in (WIDEST, (space.extent + WIDEST) / 2))
    driver.say("searching beyond the usual limits")
    tasks = [Task(wide, aim, effort, _pushed_out(near.cell, wide)), Task(wide, aim, effort)]
    far = max([near, *(each for found in driver.search(tasks) for each in found)], key=size)
    if size(far) <= RISE * size(near):
        return Trend([near, far], size(far), {})

    # The narrower searches may only have missed what the widest found, so they are shown it.
    tasks = [
        Task(space, aim, effort, [near.cell, far.cell]),
        Task(between, aim, effort, [*_pushed_out(near.cell, between), far.cell]),
    ]
    again, found = driver.search(tasks)
    near = max([near, *again], key=size)
    middle = max([near, *found], key=size)
    # The widest may in turn have fallen short of them, which would hide the second rise.
    hints = [*_pushed_out(middle.cell, wide), far.cell]
    [found] = driver.search([Task(wide, aim, effort, hints)])
    far = max([middle, far, *found], key=size)
    return _trend(space, aim, [near, middle, far], driver)


def _trend(space: Space, aim: Aim, worst: list[Candidate], driver: Driver) -> Trend:
    """Tell from the worst candidate at each of three extents where they are heading."""
    near, middle, far = (measure(space.bound, aim, each) for each in worst)
    is_rising = far > RISE * middle or middle >= OVERFLOW
    has_risen = is_rising or far > RISE * near
    directions = _directions(space, aim, worst[-1], driver) if has_risen else {}
    wide = replace(space, extent=WIDEST)
    left_behind = on_a_limit(space, worst[0].cell) - on_a_limit(wide, worst[-1].cell)
    is_censored = not left_behind.isdisjoint(directions)
    limit = np.inf if far >= OVERFLOW else far
    if not is_rising:
        return Trend(worst, limit, directions if is_censored else {}, is_censored)
    if directions and limit < np.inf:
        limit = extrapolate(near, middle, far)
    return Trend(worst, limit, directions, is_censored)


def _pushed_out(cell: Cell, space: Space) -> list[Cell]:
    """Return a cell, and where it goes as each quantity in turn moves out to the space's limit.

    A worst case often lies on a ridge too thin for a search to climb, but the hypotheses that
    make the ridge will carry it along.
    """
    least, greatest = space.limits
    ends = np.where(space.logs(cell) > 0, greatest, least)
    moved = (space.along(cell, axis, ends[[axis]])[0] for axis in range(len(space.axes)))
    return [cell, *filter(None, moved)]


def extrapolate(near: float, middle: float, far: float) -> float:
    """Return the limit of three rising values by Aitken's rule, or infinity if they do not settle.

    The reciprocals are tried too, since they are what settles evenly in 1 / (1 + 30 / log n).
    """
    near = max(near, 1 / OVERFLOW)
    if far - middle >= middle - near:
        return np.inf
    for power in (1, -1):
        a, b, c = near**power, middle**power, far**power
        if abs(c - b) < _SLOWING * abs(b - a):
            end = c + (c - b) ** 2 / (2 * b - a - c)
            if end > c / _FURTHEST:
                return end**power
    return np.inf


def _directions(space: Space, aim: Aim, far: Candidate, driver: Driver) -> dict[str, str]:
    """Bring each quantity back within the usual limits, and name those that lower the ratio."""
    bound, wide = space.bound, replace(space, extent=WIDEST)
    logs = wide.logs(far.cell)
    usual = logs.clip(*space.limits)
    beyond = [
        axis
        for axis in np.flatnonzero(np.abs(logs - usual) > 1).tolist()
        if space.axes[axis] != "sigma/D" or far.cell.sigma
    ]
    moved = {axis: wide.along(far.cell, axis, usual[[axis]])[0] for axis in beyond}
    cells = {axis: cell for axis, cell in moved.items() if cell}
    found = driver.estimate(bound, list(cells.values()))
    left = {axis: measure(bound, aim, each) for axis, each in zip(cells, found, strict=True)}
    drivers = [
        x for x in sorted(left, key=left.__getitem__) if RISE * left[x] < measure(bound, aim, far)
    ]
    # If none of them is on a limit of the search, it was a hypothesis that stopped the rise.
    if on_a_limit(wide, far.cell).isdisjoint(space.axes[x] for x in drivers):
        return {}
    return {space.axes[x]: towards(space.axes[x], rises=logs[x] > 0) for x in drivers}


def on_a_limit(space: Space, cell: Cell) -> set[str]:
    """Name the axes on which a cell is about as far out as the space allows."""
    logs, (least, greatest) = space.logs(cell), space.limits
    way_out = logs / np.where(logs > 0, greatest, least)
    return {axis for axis, share in zip(space.axes, way_out, strict=True) if share > _ON_A_LIMIT}

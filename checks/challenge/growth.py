"""Follow a bound beyond the limits of the search, to see whether its worst case keeps growing.

The limits are moved out twice, the second time twice as far as the first on the log scale. A power
or a logarithm then rises by more the second time, and log log n by as much. What tends to a finite
limit rises by less, and even 1 - 1/log n by only half.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from checks.bounds.bound import Bound, values_at
from checks.bounds.region import AXES, WIDEST, Region
from checks.bounds.search import Aim, Finding, excess
from checks.challenge.judging import Context, Task
from checks.core.cells import Cell
from checks.core.types import Array

OVERFLOW = 1e140  # A ratio beyond this is as good as infinite.

_RISE = 1.1  # A smaller factor could be the error of a search. That of log log n is 1.16.
_SLOWING = 0.6  # A second rise under this share of the first shows a finite limit.
_FURTHEST = 2  # Reciprocals that would fall by a larger factor may well be falling to 0.
_ON_A_LIMIT = 0.8  # The share of the way to a limit, in logarithms, that counts as all of it.
_TOWARDS = {
    "d": (None, "d → ∞"),
    "n": (None, "n → ∞"),
    "p1/p2": ("p1 → 0", "p2 → 0"),
    "D": ("D → 0", "D → ∞"),
    "delta": ("delta → 0", "delta → ∞"),
    "sigma/D": ("sigma/D → 0", "sigma/D → ∞"),
}


@dataclass(frozen=True)
class Trend:
    """The worst finding at each reach, and the value that they tend to.

    If they are still rising, `directions` maps each axis that drives them to words such as "D → 0".
    They are `held_back` if such an axis began on its limit and could not follow it out. Then they
    slow down whatever the bound, and `limit` may be too low.
    """

    worst: list[Finding]
    limit: float
    directions: dict[str, str]
    held_back: bool = False

    @property
    def doubt(self) -> str:
        """Why a bound that is still rising cannot be said to survive."""
        towards = in_words(self.directions.values())
        return f"At the limits of the search it still comes nearer to breaking, {towards}."


def in_words(directions: Iterable[str]) -> str:
    """Join directions, of which the first matters most. The others may only be following it."""
    first, *others = directions
    return f"as {first}" + (f" (with {', '.join(others)})" if others else "")


def measure(bound: Bound, aim: Aim, finding: Finding) -> float:
    """Return what a search with this aim makes large. It is above 1 where the bound fails."""
    if aim == "largest":
        return finding.nearness
    allowed = float(bound.allowed.log(values_at(finding.cell)))
    return allowed / min(allowed + excess(bound, finding), -1e-12)


def follow(
    region: Region, aim: Aim, findings: Sequence[Finding], effort: float, context: Context
) -> Trend:
    """Search the widest region. If that finds much worse than `findings`, find out why."""
    bound = region.bound

    def size(finding: Finding) -> float:
        return measure(bound, aim, finding)

    near = max(findings, key=size)
    wide, between = (replace(region, reach=x) for x in (WIDEST, (region.reach + WIDEST) / 2))
    context.say("searching beyond the usual limits")
    tasks = [Task(wide, aim, effort, _pushed_out(near.cell, wide)), Task(wide, aim, effort)]
    far = max([near, *(each for found in context.search(tasks) for each in found)], key=size)
    if size(far) <= _RISE * size(near):
        return Trend([near, far], size(far), {})

    # The narrower searches may only have missed what the widest found, so they are shown it.
    tasks = [
        Task(region, aim, effort, [near.cell, far.cell]),
        Task(between, aim, effort, [*_pushed_out(near.cell, between), far.cell]),
    ]
    again, found = context.search(tasks)
    near = max([near, *again], key=size)
    middle = max([near, *found], key=size)
    # The widest may in turn have fallen short of them, which would hide the second rise.
    hints = [*_pushed_out(middle.cell, wide), far.cell]
    [found] = context.search([Task(wide, aim, effort, hints)])
    far = max([middle, far, *found], key=size)
    return _trend(region, aim, [near, middle, far], context)


def _trend(region: Region, aim: Aim, worst: list[Finding], context: Context) -> Trend:
    """Tell from the worst finding at each of three reaches where they are heading."""
    near, middle, far = (measure(region.bound, aim, each) for each in worst)
    is_rising = far > _RISE * middle or middle >= OVERFLOW
    has_risen = is_rising or far > _RISE * near
    directions = _directions(region, aim, worst[-1], context) if has_risen else {}
    wide = replace(region, reach=WIDEST)
    left_behind = _on_a_limit(region, worst[0].cell) - _on_a_limit(wide, worst[-1].cell)
    held_back = not left_behind.isdisjoint(directions)
    limit = np.inf if far >= OVERFLOW else far
    if not is_rising:
        return Trend(worst, limit, directions if held_back else {}, held_back)
    if directions and limit < np.inf:
        limit = extrapolate(near, middle, far)
    return Trend(worst, limit, directions, held_back)


def _pushed_out(cell: Cell, region: Region) -> list[Cell]:
    """Return a cell, and where it goes as each quantity in turn moves out to the region's limit.

    A worst case often lies on a ridge too thin for a search to climb, but the hypotheses that
    make the ridge will carry it along.
    """
    least, greatest = region.limits
    ends = np.where(region.logs(cell) > 0, greatest, least)
    moved = (along(region, cell, axis, ends[[axis]])[0] for axis in range(len(AXES)))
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


def _directions(region: Region, aim: Aim, far: Finding, context: Context) -> dict[str, str]:
    """Bring each quantity back within the usual limits, and name those that lower the ratio."""
    bound, wide = region.bound, replace(region, reach=WIDEST)
    logs = wide.logs(far.cell)
    usual = logs.clip(*region.limits)
    beyond = [
        axis
        for axis in np.flatnonzero(np.abs(logs - usual) > 1).tolist()
        if AXES[axis] != "sigma/D" or far.cell.sigma
    ]
    moved = {axis: along(wide, far.cell, axis, usual[[axis]])[0] for axis in beyond}
    cells = {axis: cell for axis, cell in moved.items() if cell}
    found = context.look(bound, list(cells.values()))
    left = {axis: measure(bound, aim, each) for axis, each in zip(cells, found, strict=True)}
    drivers = [
        x for x in sorted(left, key=left.__getitem__) if _RISE * left[x] < measure(bound, aim, far)
    ]
    # If none of them is on a limit of the search, it was a hypothesis that stopped the rise.
    if _on_a_limit(wide, far.cell).isdisjoint(AXES[x] for x in drivers):
        return {}
    return {AXES[x]: str(_TOWARDS[AXES[x]][int(logs[x] > 0)]) for x in drivers}


def _on_a_limit(region: Region, cell: Cell) -> set[str]:
    """Name the axes on which a cell is about as far out as the region allows."""
    logs, (least, greatest) = region.logs(cell), region.limits
    way_out = logs / np.where(logs > 0, greatest, least)
    return {axis for axis, share in zip(AXES, way_out, strict=True) if share > _ON_A_LIMIT}


def along(region: Region, cell: Cell, axis: int, logs: Array) -> list[Cell | None]:
    """Move a cell to these logarithms on one axis. The others move only if a hypothesis says so."""
    points = np.tile(region.logs(cell), (len(logs), 1))
    points[:, axis] = logs
    return region.cells(region.locate(points, cell.geometry), held=axis)

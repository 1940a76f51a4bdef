"""Ask whether a bound is on its way to failing at an edge of what real trials can afford.

Such limits cannot be moved out, as `growth` moves them. So each quantity in turn is moved from a
worst setting to its edge, and the ratio is measured there, and one and two strides further in.
"""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from checks.bounds import fresh
from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound, made_up
from checks.bounds.driver import Driver
from checks.bounds.scores import normal_quantile_of
from checks.bounds.search import Candidate, Searched, span_of
from checks.bounds.space import Space
from checks.challenge import places, sizes
from checks.challenge.growth import OVERFLOW, RISE, Trend, extrapolate, on_a_limit, towards
from checks.core.cells import Cell
from checks.core.hosting.subject import Subject
from checks.core.types import Array

_GRID = 49  # Places between 1 and a limit, among which an edge is sought.
_SHORTEST_STRIDE = np.log(1.5)
_FIRST_TRIALS = 10  # The fewest at each setting, to find suspects. Their test takes twice as many.
_SECONDS = 4.0  # For one suspect, and for all rays together while suspects are sought.
_SUSPECTS = 2
_FAR_BEYOND = 10.0  # In units of D. Errors that come of wrong labels level off near 1.
_STANDARD_ERRORS = 3  # By which a rise must stand clear of chance.

CRAMPED = "The affordable settings span too little to show where it is heading"


class Ray(NamedTuple):
    """Three settings, of which the last is on an edge. `unrelated` ones each had a search."""

    axis: str
    rises: bool
    cells: Sequence[Cell]
    unrelated: bool = False


class _Way(NamedTuple):
    """A way out along an axis: its `edge`, and the change of each logarithm in one `stride`."""

    axis: int
    rises: bool
    edge: Cell
    stride: Array
    is_short: bool


def follow(space: Space, worst: Sequence[Candidate], driver: Driver) -> Trend:
    """Return the steepest rise found. `worst` has the worst setting of each band of sizes."""
    bound, top = space.bound, max(worst, key=lambda each: each.quantile)
    driver.say("looking at the edges of what can be afforded")
    rays = list(_rays(space, top.cell))
    # More rows are what the budget most withholds, so that way is always tested in full.
    suspects = [ray for ray in rays if ray.axis == "n"]
    if worst[-1] is not top:
        suspects += [ray for ray in _rays(space, worst[-1].cell) if ray.axis == "n"]
    others = [ray for ray in rays if ray.axis != "n"]
    if len(worst) == 3:  # Growth that needs several quantities to move shows from band to band.
        others.append(Ray("n", True, [each.cell for each in worst], unrelated=True))
    hidden: list[Ray] = []  # Noise can hide a rise in what the steps leave of the start's error.
    if top.cell.sigma and not _has_a_law(bound, driver.subject):
        hidden += _rays(space, places.furthest_and_quietest(space, top.cell))
    probed = [cell for ray in suspects + others + hidden for cell in ray.cells]
    driver.searches.append(Searched([], len(probed), span_of(probed)))
    suspects += _most_suspect(bound, others, driver) + _most_suspect(bound, hidden, driver)

    tests = [(bound, ray, _trials(bound, ray, _SECONDS, 2 * _FIRST_TRIALS)) for ray in suspects]
    measured = zip(suspects, driver.map(_measure, tests), strict=True)
    trends = filter(None, (_trend(bound, ray, ratios) for ray, ratios in measured))
    steady = Trend([top], top.quantile, {})
    return max(trends, key=lambda each: (each.limit, each.worst[-1].quantile), default=steady)


def doubt_of(bound: Bound, worst: Cell, subject: Subject) -> str | None:
    """Say so if the hypotheses leave too short a way to an edge, and no law goes beyond it."""
    if bound.source != "real" or _has_a_law(bound, subject):
        return None
    space = Space(bound, sizes.affordable(bound))
    for way in _ways_out(space, worst):
        if way.is_short:
            end = towards(space.axes[way.axis], rises=way.rises)
            return f"{CRAMPED} as {end}. A limit on that, or looser hypotheses, may help."
    return None


def _has_a_law(bound: Bound, subject: Subject) -> bool:
    """Tell whether `population` can say what the steps do beyond the edges."""
    return bound.process.is_our_am(subject) and not bound.process.start


def _most_suspect(bound: Bound, rays: list[Ray], driver: Driver) -> list[Ray]:
    """Give each ray some trials, and return those whose rise stands out most."""
    calls = [(bound, ray, _trials(bound, ray, _SECONDS / len(rays), _FIRST_TRIALS)) for ray in rays]
    measured = driver.map(_measure, calls)
    scores = [(_standard_score(ratios), number) for number, ratios in enumerate(measured)]
    highest = sorted(scores, reverse=True)[:_SUSPECTS]
    return [rays[number] for score, number in highest if score > 1]


def _trials(bound: Bound, ray: Ray, seconds: float, fewest: int) -> int:
    """Take all that the time allows, for a rise may show in a few trials of a hundred."""
    return max(int(seconds / sum(fresh.seconds(bound, cell) for cell in ray.cells)), fewest)


def goes_on(bound: Bound, trend: Trend) -> bool:
    """Tell whether nothing in the question stops a rise beyond the edge, where no trial can look.

    A hypothesis may close the way further out, and the bound's own formula may level off there.
    So may the errors, unless they have run away.
    """
    wide, (_, middle, far) = Space(bound, extent=WIDEST), trend.worst
    [axis] = map(wide.axes.index, trend.directions)
    before, edge = (wide.logs(each.cell)[axis] for each in (middle, far))
    way_out = np.arange(before, wide.limits[int(edge > before), axis], edge - before)
    cells = list(filter(None, takewhile(bool, wide.along(far.cell, axis, way_out))))
    if not cells or on_a_limit(wide, cells[-1]) <= on_a_limit(wide, far.cell):
        return False
    # With the outcomes held fixed, the ratio changes only by the formula.
    ratios = np.concatenate([bound.ratios(cell, made_up(cell, [1.0], [1])) for cell in cells])
    strides = np.diff(np.log(ratios.clip(1 / OVERFLOW)))[ratios[1:] < OVERFLOW]
    lost = strides[:1] - strides
    if np.any(lost >= np.log(far.quantile / middle.quantile) / 2):
        return False
    return bool(np.all(strides > np.log(RISE))) or _has_run_away(bound, far)


def _has_run_away(bound: Bound, worst: Candidate) -> bool:
    """Tell whether errors far beyond D are what breaks the bound there."""
    usual, far_beyond = bound.ratios(worst.cell, made_up(worst.cell, [1.0, _FAR_BEYOND], [1, 1]))
    return bool(usual < far_beyond < worst.quantile)


def _rays(space: Space, base: Cell) -> Iterator[Ray]:
    """Put three settings on each way out that is long enough to show a trend."""
    for way in _ways_out(space, base):
        if way.is_short:
            continue
        cube = space.locate(space.logs(way.edge) - np.outer([2, 1, 0], way.stride), way.edge)
        cells = [cell and space.tidiest(cell) for cell in space.cells(cube, way.axis)]
        if all(cells):
            yield Ray(space.axes[way.axis], way.rises, list(filter(None, cells)))


def _ways_out(space: Space, base: Cell) -> Iterator[_Way]:
    """Yield the ways out of the space that the hypotheses do not close."""
    here, ideal = space.logs(base), Space(space.bound, extent=WIDEST)
    # Of many odds, that of the least share matters most.
    odds = [name for name in space.axes if name.endswith("/p2")]
    least = min(odds, key=lambda name: here[space.axes.index(name)])
    for axis, name in enumerate(space.axes):
        if (name in odds and name != least) or (name == "sigma/D" and not base.sigma):
            continue
        for end, widest in zip(space.limits[:, axis], ideal.limits[:, axis], strict=True):
            if end == widest:  # Nothing lies beyond it, as with d = 2.
                continue
            if way := _way_out(space, base, axis, np.linspace(0, end, _GRID)):
                yield way


def _way_out(space: Space, base: Cell, axis: int, grid: Array) -> _Way | None:
    """Go as far along the grid as the space allows, and divide the way there into three strides.

    If a hypothesis would carry other quantities along beyond the edge, they move on the way too.
    Otherwise a ratio that is level along that hypothesis would seem to rise.
    """
    moved = zip(grid, space.along(base, axis, grid), strict=True)
    inside = [(x, cell) for x, cell in moved if cell and (cell.sigma or not base.sigma)]
    if not inside:
        here = space.logs(base)[axis]
        if here * grid[-1] <= 0:
            return None
        inside = [(here, base)]  # All that is affordable lies between two places of the grid.
    (nearest, _), (edge, far) = inside[0], inside[-1]
    stride = (edge - nearest) / 3
    # A few places beyond the edge show which way the hypotheses lead, if they lead on at all.
    ideal, overshoots = Space(space.bound, extent=WIDEST), grid[4:0:-1]
    beyond = ideal.along(far, axis, edge + overshoots)
    for overshoot, outside in zip(overshoots, beyond, strict=True):
        if outside:
            on_each_axis = (ideal.logs(outside) - ideal.logs(far)) * stride / overshoot
            return _Way(axis, overshoot > 0, far, on_each_axis, abs(stride) < _SHORTEST_STRIDE)
    return None


def _measure(
    bound: Bound, ray: Ray, trials: int, rng: np.random.Generator, subject: Subject
) -> Array:
    """Give the settings the same random numbers, which makes a small rise the plainer."""
    seeds = rng.integers(2**63, size=trials)
    ratios = [
        bound.ratios(cell, fresh.pilot(bound, cell, map(np.random.default_rng, seeds), subject))
        for cell in ray.cells
    ]
    finite = np.nan_to_num(ratios).clip(max=OVERFLOW)
    # AM is exact until a row strays. That is no trend, and its law says where it leads.
    return 0 * finite if _has_a_law(bound, subject) and not finite[0].any() else finite


def _standard_score(ratios: Array) -> float:
    """Return the mean rise in the last stride, in standard errors."""
    _, middle, far = ratios
    if far.mean() <= RISE * middle.mean():
        return 0.0
    rises = (far - middle) / far.mean()
    return float(rises.mean() * np.sqrt(len(rises)) / max(rises.std(ddof=1), 1e-9))


def _trend(bound: Bound, ray: Ray, ratios: Array) -> Trend | None:
    rates = map(bound.rate_at, ray.cells)
    near, middle, far = heights = list(map(normal_quantile_of, ratios, rates))
    if _standard_score(ratios) < _STANDARD_ERRORS or far <= RISE * middle:
        return None
    if ray.unrelated and middle <= RISE * near:  # One rise may only mean that a search fell short.
        return None
    worst = [
        Candidate(float(np.mean(each > 1)), height, cell, len(each))
        for each, height, cell in zip(ratios, heights, ray.cells, strict=True)
    ]
    directions = {ray.axis: towards(ray.axis, rises=ray.rises)}
    return Trend(worst, extrapolate(near, middle, far), directions)

"""Seek the start from which a run of several steps is slowest, for it is likeliest to be trapped.

Most runs end at the truth or at the floor that noise sets, so their final errors cannot guide a
search among the many shapes of a start. The first errors of one large, quiet trial can, with
its random numbers held fixed.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from checks.bounds import fresh
from checks.bounds.climbing import climb
from checks.bounds.driver import Driver
from checks.bounds.search import in_unit_separation
from checks.bounds.space import Space
from checks.challenge import places
from checks.challenge.growth import RISE
from checks.core.cells import Cell
from checks.core.hosting.subject import Subject
from checks.core.types import Array

_CLIMBS, _KEPT = 6, 2  # Many end on a lesser peak.
_SECONDS = 1.5  # For each climb.
_STEPS, _ROWS = 3, 1500  # Of the large trial.
_BROOD = 12  # Settings in each generation.
_MOVED, _MUTATION = 4, 0.15  # The mean number of coordinates that change, and their spread.
_GRID = 200  # Points along an axis, when a start is moved as far as it may go.


def slowest(parts: Sequence[Space], driver: Driver) -> list[Cell]:
    """Return slow starts at the corner with the least noise, and the slowest with the most."""
    corner, bound = replace(parts[0], at_corner=True), parts[0].bound
    if bound.source != "real" or bound.process.steps <= 1 or bound.process.start:
        return []
    driver.say("seeking the slowest start")
    climbs = sorted(driver.map(_climb, [(corner,)] * _CLIMBS), key=lambda each: -each[0])
    affordable = Space(bound, parts[-1].size)
    moved = (_with_most_columns(affordable, cell) for _, cell in climbs[:_KEPT] if cell)
    by_noise = [places.at_each_noise(bound, cell) for cell in moved if cell]
    cells = [each[0] for each in by_noise] + [each[-1] for each in by_noise[:1]]
    if not driver.subject.substituted:
        cells = [in_unit_separation(bound, cell) for cell in cells]
    return list(filter(None, map(affordable.tidiest, dict.fromkeys(cells))))


def latest(parts: Sequence[Space], slow: Cell) -> list[Cell]:
    """Move a slow start to the two ends of what is affordable, where most runs are late.

    A rare component takes longer to shed the strays of a common one, and so does a large problem.
    """
    space = Space(parts[0].bound, parts[-1].size)
    quiet = places.at_each_noise(space.bound, slow)[0]
    return list(filter(None, [_lopsided(space, quiet), _largest(space, quiet)]))


def _lopsided(space: Space, cell: Cell) -> Cell | None:
    """Take few columns, and make the rarest component as rare as the space allows."""
    rarest = np.argmin(cell.weights)
    fewest = replace(cell, d=2, n=2)  # The hypotheses give back what they need.
    odds = np.linspace(space.limits[0], space.limits[1], _GRID)
    moved = [
        each
        for axis in space.odds_axes
        for each in space.along(fewest, axis, odds[:, axis])
        if each and RISE * each.weights[rarest] < cell.weights[rarest]
    ]
    moved.sort(key=lambda each: each.weights[rarest])
    return next(filter(None, map(space.tidiest, moved)), None)


def _largest(space: Space, cell: Cell) -> Cell | None:
    """Take the largest d that leaves the start and the shares as they are, and the most rows."""
    assert space.size
    moved = _at_each_d(space, replace(cell, n=int(space.size)))  # The size takes some back.
    alike = [x for x in moved if RISE * x.delta >= cell.delta and RISE * x.r >= cell.r]
    return next(filter(None, map(space.tidiest, reversed(alike or moved))), None)


def _climb(corner: Space, rng: np.random.Generator, subject: Subject) -> tuple[float, Cell | None]:
    """Change a few coordinates at a time, and keep the change if the run is slower."""
    process = corner.bound.process
    short = corner.bound.with_process(steps=min(process.steps, _STEPS))
    seed, columns = rng.integers(2**63), process.k + 1

    def slowness(cell: Cell | None) -> float:
        if not cell:
            return -np.inf
        sigma = min(cell.sigma, fresh.FAINTEST * cell.separation)  # A user's step may need some.
        large = replace(cell, d=min(cell.d, columns), n=max(cell.n, _ROWS), sigma=sigma)
        path = fresh.pilot(short, large, [np.random.default_rng(seed)], subject)["path"]
        return float(np.nan_to_num(path[0, 1:].sum()))

    def score(cube: Array) -> Array:
        return np.array([slowness(cell) for cell in corner.cells(cube)])

    generations = int(_SECONDS / (_BROOD * fresh.seconds(short, Cell(columns, _ROWS, k=process.k))))
    starts, strides = corner.random(_BROOD, rng), np.full(_BROOD, _MUTATION)
    point = climb(score, starts, generations, strides, _MOVED, rng)
    [cell] = corner.cells(point[None])
    return slowness(cell), cell


def _with_most_columns(space: Space, cell: Cell) -> Cell | None:
    """Take about the fewest rows that any d allows, and the largest d that they allow."""
    moved = _at_each_d(space, replace(cell, n=2))  # The hypotheses give back what each d needs.
    cells = [each for each in moved if each.d >= min(cell.d, cell.k + 1)] or [cell]
    fewest = min(each.n for each in cells)
    widest = max((each for each in cells if each.n <= RISE * fewest), key=lambda each: each.d)
    return space.tidiest(widest)


def _at_each_d(space: Space, cell: Cell) -> list[Cell]:
    axis = space.axes.index("d")
    dimensions = np.unique(np.geomspace(2, np.exp(space.limits[1, axis]), _GRID).round())
    return list(filter(None, space.along(cell, axis, np.log(dimensions))))

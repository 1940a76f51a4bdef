"""Seek the start from which a run of several steps is slowest, for it is likeliest to be trapped.

Most runs end at the truth, so their final errors cannot guide a search among the many shapes of a
start. The first errors of one large trial can, with its random numbers held fixed.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from checks.bounds import fresh
from checks.bounds.bound import Bound
from checks.bounds.driver import Driver
from checks.bounds.search import excess, in_unit_separation
from checks.bounds.space import Space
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
_ALL_BUT_EXACT = 1e-2  # So small a ratio tells nothing of how near a run came to failing.
_SHORTER = 2 / 3  # With more than two components, this share of the steps must be enough.

FEW_STEPS_TO_SPARE = (
    "From the slowest start found, it breaks if a third of the steps are left out. With three "
    "components or more, the search can miss a start that is so much slower."
)


def slowest(parts: Sequence[Space], driver: Driver) -> list[Cell]:
    """Return slow starts at the corner of the hypotheses, the slowest first."""
    corner, process = replace(parts[0], at_corner=True), parts[0].bound.process
    if corner.bound.source != "real" or process.steps <= 1 or process.start:
        return []
    driver.say("seeking the slowest start")
    climbs = sorted(driver.map(_climb, [(corner,)] * _CLIMBS), key=lambda each: -each[0])
    affordable = Space(corner.bound, parts[-1].size)
    cells = [cell for _, cell in climbs[:_KEPT] if cell]
    if not driver.subject.substituted:
        cells = [in_unit_separation(corner.bound, cell) for cell in cells]
    return list(filter(None, (_with_most_columns(affordable, cell) for cell in cells)))


def lopsided(parts: Sequence[Space], slow: Sequence[Cell]) -> list[Cell]:
    """Move the slowest start to few columns, with its rarest component as rare as is affordable.

    A rare component takes longer to shed the strays of a common one, so more runs are late.
    """
    if not slow:
        return []
    space, cell = Space(parts[0].bound, parts[-1].size), slow[0]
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
    return list(islice(filter(None, map(space.tidiest, moved)), 1))


def end_exact(bound: Bound, cells: Sequence[Cell], driver: Driver) -> bool:
    """Tell whether most runs of several steps do, at one of these settings.

    It takes fresh trials, for a search keeps the settings whose few trials happened to be late.
    """
    if bound.process.steps <= 1 or not cells:
        return False
    medians = driver.estimate(replace(bound, rate="0.5"), cells)
    # An exact run ties with a bound of 0.
    return any(each.quantile < _ALL_BUT_EXACT or each.quantile == 1 for each in medians)


def doubt_of(bound: Bound, slow: Sequence[Cell], driver: Driver) -> str | None:
    """Say so if a start that the climbs missed could keep a run from ending in time.

    That is a risk only if runs end exact, for the bound's ratio then gives no warning.
    """
    # The start of two components has only four coordinates, which the climbs cover.
    if bound.process.k == 2 or not end_exact(bound, slow, driver):
        return None
    shorter = _with_steps(bound, round(_SHORTER * bound.process.steps))
    is_late = any(excess(shorter, each) > 0 for each in driver.estimate(shorter, slow))
    return FEW_STEPS_TO_SPARE if is_late else None


def _with_steps(bound: Bound, steps: int) -> Bound:
    return replace(bound, process=replace(bound.process, steps=steps))


def _climb(corner: Space, rng: np.random.Generator, subject: Subject) -> tuple[float, Cell | None]:
    """Change a few coordinates at a time, and keep the change if the run is slower."""
    process = corner.bound.process
    short = _with_steps(corner.bound, min(process.steps, _STEPS))
    seed, columns = rng.integers(2**63), process.k + 1

    def slowness(cell: Cell | None) -> float:
        if not cell:
            return -np.inf
        large = replace(cell, d=min(cell.d, columns), n=max(cell.n, _ROWS))
        path = fresh.pilot(short, large, [np.random.default_rng(seed)], subject)["path"]
        return float(np.nan_to_num(path[0, 1:].sum()))

    def slowest_of(cube: Array) -> Array:
        return cube[np.argmax([slowness(cell) for cell in corner.cells(cube)])]

    generations = int(_SECONDS / (_BROOD * fresh.seconds(short, Cell(columns, _ROWS, k=process.k))))
    point = slowest_of(corner.random(_BROOD, rng))
    for _ in range(generations):
        moves = rng.random((_BROOD, len(point))) < _MOVED / len(point)
        moves[0] = False  # The parent competes too.
        point = slowest_of((point + moves * rng.normal(0, _MUTATION, moves.shape)).clip(0, 1))
    [cell] = corner.cells(point[None])
    return slowness(cell), cell


def _with_most_columns(space: Space, cell: Cell) -> Cell | None:
    """Take about the fewest rows that any d allows, and the largest d that they allow."""
    axis = space.axes.index("d")
    dimensions = np.unique(np.geomspace(2, np.exp(space.limits[1, axis]), _GRID).round())
    # The hypotheses give back as many rows as each d needs.
    moved = space.along(replace(cell, n=2), axis, np.log(dimensions))
    cells = [each for each in moved if each and each.d >= min(cell.d, cell.k + 1)] or [cell]
    fewest = min(each.n for each in cells)
    widest = max((each for each in cells if each.n <= RISE * fewest), key=lambda each: each.d)
    return space.tidiest(widest)

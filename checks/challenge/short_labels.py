"""Seek the setting in which a label is likeliest to be short: to get from 1 to d rows.

Its refit is then singular or nearly so, and can lose the whole regressor. Other trials give no
warning of that, so the search is steered by the number of rows that each label expects.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from checks.bounds.bound import Bound, made_up
from checks.bounds.climbing import SIZE_PENALTY, STARTS, to_the_top
from checks.bounds.driver import Driver
from checks.bounds.space import Space
from checks.core.cells import Cell, draw
from checks.core.types import Array

_COVARIATES = 500  # Rows over which a label's share is averaged.
_AMPLE = 20  # Rows for each column. If no random setting leaves a label fewer, none is sought.
_SURELY_BROKEN = 10  # A ratio beyond which a larger error adds nothing to the rate.
# The least problem, the furthest start, the most noise and the longest regressors, set close.
_CORNER = {"d": 0, "n": 0, "delta": 1, "sigma/D": 1, "R/D": 1, "spread": 0}
_LONG_RADII = (1e5, 1e7, 1e9)  # Over D. With more, round-off would blur the labels.
_CLIMBS = 2  # Each goes on from the last.
_TINY = np.finfo(float).tiny


def likeliest(parts: Sequence[Space], driver: Driver) -> list[Cell]:
    """Return the setting in which a short label of the first step best breaks the bound."""
    bound = parts[0].bound
    if bound.source != "real" or bound.process.start or not bound.process.steps:
        return []
    space, rng = Space(bound, parts[-1].size), driver.rng()
    starts = _starts(space, rng)
    cells = filter(None, space.cells(starts))
    if all(expected_rows(cell).min() > _AMPLE * cell.d for cell in cells):
        return []

    def score(cube: Array) -> Array:
        return np.array([_merit(bound, cell) if cell else -np.inf for cell in space.cells(cube)])

    for _ in range(_CLIMBS):
        starts = to_the_top(score, starts, rng)[None]
    [top] = space.cells(starts)
    tidy = top and space.tidiest(top)
    return [tidy] if tidy else []


def lengthened(bound: Bound, cell: Cell) -> list[Cell]:
    """Give a cell each R beyond the search's limit that the hypotheses allow, from the least."""
    moved = (replace(cell, radius=radius) for radius in _LONG_RADII if cell.radius)
    return [each for each in moved if not bound.unmet(each) and each.can_be_drawn]


def _starts(space: Space, rng: np.random.Generator) -> Array:
    """Return random points. Half are at the corner, where they compete by their shapes alone."""
    k, sizes = space.bound.process.k, len(space.axes)
    starts = space.random(STARTS // (k - 1), rng)
    starts[: len(starts) // 2, :sizes] = [_CORNER.get(name, 0.5) for name in space.axes]
    if k > 2:
        starts[:k, sizes:] = [space.shapes.locate(_hemmed_in(k, label)) for label in range(k)]
    return starts


def _hemmed_in(k: int, label: int) -> Cell:
    """Pack the others around one regressor on a triangular lattice. They all err towards it."""
    steps = np.arange(-k, k + 1)
    lattice = np.add.outer(steps, steps * np.exp(1j * np.pi / 3)).ravel()
    # Opposite points come in pairs, so three regressors lie on a line.
    order = np.lexsort((np.angle(lattice**2).round(9), np.abs(lattice).round(9)))
    points = np.roll(lattice[order[:k]], label)
    places, offsets = (np.column_stack([z.real, z.imag]) for z in (points, -np.sign(points)))
    return Cell(2, 2, k=k, places=places.tolist(), offsets=offsets.tolist())


def expected_rows(cell: Cell) -> Array:
    """Return the mean number of rows that the start gives each label.

    A label takes the responses between two midpoints of the predictions. The chance of that is
    exact given the covariates, so a share far below one in `_COVARIATES` can come from noise.
    """
    small = replace(cell, n=_COVARIATES, d=min(cell.d, 2 * cell.k))
    problem = draw(small, np.random.default_rng(0))
    predictions, means = problem.X @ problem.start.T, problem.X @ problem.truth.T
    ascending = np.sort(predictions)
    midpoints = (ascending[:, 1:] + ascending[:, :-1]) / 2
    margins = midpoints[:, :, None] - means[:, None]  # By row, midpoint and component.
    below = scipy.special.ndtr(margins / cell.sigma) if cell.sigma else margins > 0
    chances = np.diff(below @ np.array(cell.weights), prepend=0, append=1)
    totals = np.bincount(predictions.argsort().ravel(), chances.ravel())
    return cell.n * totals / _COVARIATES


def _merit(bound: Bound, cell: Cell) -> float:
    """Return, up to a constant, the logarithm of a rough rate of failure by one short label."""
    rows = expected_rows(cell).clip(_TINY)
    # The root of a count is nearly normal, with a standard deviation of 1/2.
    log_at_most_d = scipy.special.log_ndtr(2 * (np.sqrt(cell.d + 1) - np.sqrt(rows)))
    log_any = np.log(-np.expm1(-rows))
    ratios = np.fmax.reduce([_if_lost(bound, x) for x in [cell, *lengthened(bound, cell)[-1:]]])
    log_broken = np.log(np.fmax(ratios, _TINY).clip(max=_SURELY_BROKEN))
    return float(
        np.max(log_at_most_d + log_any + log_broken) - SIZE_PENALTY * np.log(cell.n * cell.d)
    )


def _if_lost(bound: Bound, cell: Cell) -> Array:
    """Return the ratio if each label in turn is short."""
    # The error's tail falls as 1/t, from the size of the regressor or of the noise.
    error = (cell.radius or 1) + cell.sigma / cell.separation
    each_label = made_up(cell, errors=np.ones(cell.k), sizes=np.zeros(cell.k))
    return bound.ratios(cell, {**each_label, "errors": error * np.eye(cell.k)})

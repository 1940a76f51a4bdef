"""Seek the setting in which most rows stray, if a step is usually exact at every setting.

A bound then fails about as often as a row gets a wrong label. Trials would take thousands at each
setting to compare such rates, but the chance of a wrong label has a closed form.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from checks.bounds.climbing import SIZE_PENALTY, STARTS, to_the_top
from checks.bounds.driver import Driver
from checks.bounds.space import Space
from checks.challenge import places
from checks.core import laws
from checks.core.cells import Cell, draw
from checks.core.types import Array

_GRID = 100


def commonest(parts: Sequence[Space], driver: Driver) -> list[Cell]:
    """Return that setting with its least noise, unless some setting expects a stray or more."""
    bound = parts[0].bound
    if bound.source != "real" or bound.process.steps != 1 or bound.process.start:
        return []
    space = Space(bound, parts[-1].size)
    if any(expected(cell) > 1 for cell in space.scatter):
        return []

    def score(cube: Array) -> Array:
        return np.array([_merit(cell) for cell in space.cells(cube)])

    rng = driver.rng()
    point = to_the_top(score, space.random(STARTS, rng), rng)
    # A smaller problem is quicker to judge, but no climb lowers d and n and raises δ at once.
    axis, at_each_d = space.axes.index("d"), np.tile(point, (_GRID, 1))
    at_each_d[:, axis] = np.linspace(0, 1, _GRID)
    corners = replace(space, at_corner=True).cells(at_each_d, held=axis)
    top = max(space.cells(point[None]) + corners, key=_merit)
    tidy = top and space.tidiest(top)
    return places.at_each_noise(bound, tidy)[:1] if tidy else []


def _merit(cell: Cell | None) -> float:
    return expected(cell) / (cell.n * cell.d) ** SIZE_PENALTY if cell else -1


def expected(cell: Cell) -> float:
    """Return the mean number of rows that the start mislabels with no noise, or a little more."""
    problem = draw(replace(cell, n=1, d=min(cell.d, 2 * cell.k)), np.random.default_rng(0))
    misses = problem.start - problem.truth[:, None]  # By the row's component, and then by label.
    own = np.einsum("jjd->jd", misses)[:, None]
    chances = laws.wedge_width(own, misses) / np.pi
    np.fill_diagonal(chances, 0)
    return float(cell.n * chances.sum(axis=1) @ cell.weights)

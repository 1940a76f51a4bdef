"""Shape a start so that one label expects only a few rows, however many its component has.

If δ > 1/2 and two estimates err the same way along their gap, one takes all the rows of both.
Turning the other's error by a small angle gives it a thin wedge of them. With d rows its least
squares is all but singular, and with one its least-norm fit loses the whole regressor.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from checks.bounds.shapes import FINE_DECIMALS, nearest_pair, significant
from checks.core.cells import Cell
from checks.core.types import Array

Rows = Literal["one", "d"]
FAR_ENOUGH = "delta > 0.5"


def starved(cell: Cell, rows: Rows) -> Cell:
    """Starve whichever of the two nearest regressors the cell's errors point towards."""
    expected = cell.d if rows == "d" else 1
    return _in_coordinates(cell, expected) if cell.offsets else _in_angles(cell, expected)


def _in_angles(cell: Cell, rows: int) -> Cell:
    label = int(cell.geometry.errors()[:, 0].sum() > 0)
    turn = significant(np.degrees(np.arctan(_slope(cell, label, 1 - label, rows))))
    angles = (0.0, turn) if label else (round(180 - turn, FINE_DECIMALS), 180.0)
    return replace(cell, direction=(*angles, 0.0, 1.0, 1.0))


def _in_coordinates(cell: Cell, rows: int) -> Cell:
    """Put the gap on the first axis, where rounding cannot turn the errors away from it."""
    places, errors = (np.array(each)[:, : cell.d] for each in (cell.places, cell.offsets))
    label, other = pair = nearest_pair(places)
    if errors[pair].sum(axis=0) @ (places[label] - places[other]) < 0:
        label, other = other, label
    offsets = np.zeros_like(errors)
    offsets[pair, 0] = 1
    offsets[label, 1] = significant(_slope(cell, label, other, rows))
    turned = _reflected(places, places[label] - places[other]).round(FINE_DECIMALS) + 0.0
    return replace(cell, places=_points(turned), offsets=_points(offsets))


def _slope(cell: Cell, label: int, other: int, rows: int) -> float:
    """Return the tangent of the turn. To first order, each wedge of rows is as wide as that."""
    delta, shares = cell.delta, cell.weights
    of_its_own = shares[label] * abs(2 - 2 * delta) / (2 * delta - 1)
    of_the_other = shares[other] * 2 * delta / (2 * delta + 1)
    return min(np.pi * rows / (cell.n * delta * (of_its_own + of_the_other)), 1.0)


def _reflected(points: Array, gap: Array) -> Array:
    """Apply the Householder reflection that takes `gap` onto the first axis."""
    normal = gap - np.linalg.norm(gap) * np.eye(len(gap))[0]
    if not normal.any():
        return points
    return points - 2 * np.outer(points @ normal, normal) / (normal @ normal)


def _points(array: Array) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, array.tolist()))

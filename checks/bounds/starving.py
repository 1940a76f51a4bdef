"""Shape a setting so that one label expects only a few rows, however many its component has.

If δ > 1/2 and two estimates err the same way along their gap, one takes all the rows of both.
Turning the other's error by a small angle gives it a thin wedge of them. With d rows its least
squares is all but singular, and with one its least-norm fit loses the whole regressor.

Loud noise does the same from any start. A row then goes to the estimate whose prediction is the
most extreme, and that is seldom one which lies almost between two others.
"""

from dataclasses import replace

import numpy as np

from checks.bounds.shapes import FINE_DECIMALS, nearest_pair, significant
from checks.core.cells import Cell
from checks.core.types import Array

FAR_ENOUGH = "delta > 0.5"
LOUD_ENOUGH = "pi*sigma*d > n*D"  # With less noise, d rows fall between the two others.
_ANGLES = np.radians(np.arange(0.5, 360))


def to_one_row(cell: Cell) -> Cell:
    """Turn a far start's errors, so that a label expects one row."""
    return _by_the_errors(cell, 1)


def to_d_rows(cell: Cell) -> Cell:
    """Turn a far start's errors, so that a label expects d rows."""
    return _by_the_errors(cell, cell.d)


def by_noise(cell: Cell) -> Cell:
    """Put the regressors on a grid, and lift the middle of its top row until it expects d rows.

    It is then a corner, whose share of the extreme rows is its exterior angle over 2π.
    """
    places = np.zeros_like(np.array(cell.places)[:, : cell.d])
    label = int(np.argmax(np.array(cell.places)[:, 1]))  # The highest stays the highest.
    row, column = np.divmod((np.arange(cell.k) - label + 1) % cell.k, 3)
    places[:, 0], places[:, 1] = column - 1, -row
    between = _mean_reach(places[:, :2]) * cell.separation / (2 * cell.sigma)
    places[label, 1] = significant(np.pi * (cell.d / cell.n - between))
    offsets = np.zeros_like(places)
    offsets[:, 0] = 1  # Equal errors leave the corner as it is.
    return replace(cell, places=_points(places), offsets=cell.offsets and _points(offsets))


def _mean_reach(points: Array) -> float:
    """Return how far the next point lies ahead of the origin, on average over the directions.

    Over 2σ, that is the share of rows that the origin gets from between other predictions.
    """
    ahead = points @ [np.cos(_ANGLES), np.sin(_ANGLES)]
    return float(ahead.min(axis=0, where=ahead > 0, initial=np.inf).mean())


def _by_the_errors(cell: Cell, rows: int) -> Cell:
    """Starve whichever of the two nearest regressors the cell's errors point towards."""
    return _in_coordinates(cell, rows) if cell.offsets else _in_angles(cell, rows)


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

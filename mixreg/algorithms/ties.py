"""Why values of y are tied: some rows were rounded to a grid, or are copies of each other."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mixreg._inputs import Array, Labels, Mask
from mixreg._linalg import EPS

_GAPS_TRIED = 8  # The step of a grid is a gap between some of y's commonest values.
_OFF_GRID = 0.01  # Of a step. It allows for a y that was stored in single precision.


@dataclass(frozen=True, eq=False)
class Grid:
    """A step to which y was rounded, and a mask of the rows that were."""

    step: float
    rounded: Mask

    @property
    def sigma(self) -> float:
        """Return the noise that rounding adds to a row."""
        return self.step / 12**0.5

    def subset(self, chosen: Mask) -> Self:
        return replace(self, rounded=self.rounded[chosen])

    def majority(self, weights: Array) -> Array:
        """Return, for weights (..., n), the share of rounded rows less that of the others, or 0.

        It is 1 for a component that was rounded throughout. It is 0 for one that was not rounded,
        even if that crosses a rounded one and shares a few of its rows.
        """
        total = weights.sum(axis=-1)
        others = np.einsum("...n,n->...", weights, ~self.rounded)
        return np.maximum(1 - 2 * others / np.maximum(total, EPS), 0)


def find_grid(y: Array) -> Grid | None:
    """Return the finest grid that most of y lies on, or else most of its tied values."""
    values, counts = np.unique(y, return_counts=True)
    tied = np.flatnonzero(counts > 1)
    if not len(tied):
        return None
    # Rows that were not rounded can fill the gaps of a grid, but they are not tied.
    step = _step(values, counts) or _step(values[tied], counts[tied])
    if not step:
        return None
    on_grid = _has_neighbour_on_grid(values, step)
    on_grid[tied] |= _has_neighbour_on_grid(values[tied], step)
    return Grid(step, on_grid[np.searchsorted(values, y)])


def _step(values: Array, counts: Labels) -> float:
    """Return the least step that divides most gaps between these sorted values, or 0."""
    # A gap counts by the rows on both of its sides, so that a few stray values hide no grid.
    gaps, rows = np.diff(values), np.minimum(counts[1:], counts[:-1])
    if len(gaps) < 2:
        return 0.0  # Any two values lie on some grid.
    heaviest = np.argsort(-rows, kind="stable")[:_GAPS_TRIED]
    for step in np.unique(gaps[heaviest]):
        whole = _is_whole(gaps / step)
        if np.count_nonzero(whole) > 1 and rows[whole].sum() > rows.sum() / 2:
            return float(step)
    return 0.0


def _has_neighbour_on_grid(values: Array, step: float) -> Mask:
    """Mark the sorted values that are a whole number of steps from the one below or above."""
    whole = _is_whole(np.diff(values) / step)
    return np.append(False, whole) | np.append(whole, False)


def _is_whole(steps: Array) -> Mask:
    return np.abs(steps - np.maximum(steps.round(), 1)) < _OFF_GRID


@dataclass(frozen=True, eq=False)
class Copies:
    """Which rows are evidence of their own.

    Attributes
    ----------
    distinct : mask of shape (n,)
        The first of each set of equal rows.
    independent : mask of shape (n,)
        Those, and every *replicate*: a row whose x also occurs with another y. Where y takes few
        values, replicates are equal by chance, and not because they were copied.
    """

    distinct: Mask
    independent: Mask

    @classmethod
    def of(cls, x: Array, y: Array) -> Self:
        """Find the copies, given one number for each row's x, which is equal only where x is."""
        x_group = np.unique(x, return_inverse=True)[1]
        y_group = np.unique(y, return_inverse=True)[1]
        first_rows = np.unique(x_group * len(y) + y_group, return_index=True)[1]
        distinct = np.zeros(len(y), dtype=bool)
        distinct[first_rows] = True
        values_of_y = np.bincount(x_group[first_rows])
        return cls(distinct, distinct | (values_of_y[x_group] > 1))

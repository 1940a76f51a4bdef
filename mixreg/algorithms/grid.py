"""The grid to which y, or a part of it, was rounded."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mixreg._inputs import Array, Labels, Mask
from mixreg._linalg import EPS

_STEPS_TRIED = 8  # The step of a grid is one of the commonest gaps between values of y.
_NO_CHANCE = 3  # Two rows can share a value by chance, and one stray value makes two equal gaps.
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
    """Return the finest grid that most of y lies on, or else most of its common values."""
    values, counts = np.unique(y, return_counts=True)
    # Rows that were not rounded can fill the gaps of a grid, but their values are not common.
    common = counts >= _NO_CHANCE
    step = _step(values, counts) or _step(values[common], counts[common])
    if not step:
        return None
    on_grid = _has_neighbour_on_grid(values, step)
    if common.any():
        on_grid[common] |= _has_neighbour_on_grid(values[common], step)
    return Grid(step, on_grid[np.searchsorted(values, y)])


def _step(values: Array, counts: Labels) -> float:
    """Return the least common gap that divides most gaps between these sorted values, or 0."""
    beside_a_tie = np.maximum(counts[1:], counts[:-1]) > 1
    if not beside_a_tie.any():
        return 0.0
    # A gap counts by the rows on both of its sides, so that a few stray values hide no grid.
    gaps, rows = np.diff(values), np.minimum(counts[1:], counts[:-1])
    for step in _common_gaps(gaps[beside_a_tie], rows[beside_a_tie]):
        whole = _is_whole(gaps / step)
        # Any two values lie on some grid, so it takes two gaps to show one.
        if np.count_nonzero(whole) >= 2 and rows[whole].sum() > rows.sum() / 2:
            return step
    return 0.0


def _common_gaps(gaps: Array, rows: Labels) -> list[float]:
    """Return the sizes of gap that have the most rows, from the smallest up."""
    size = np.round((np.log(gaps) - np.log(gaps.min())) / _OFF_GRID).astype(int)
    totals = np.bincount(size, weights=rows)
    commonest = np.sort(np.argsort(-totals, kind="stable")[:_STEPS_TRIED])
    return [float(np.median(gaps[size == j])) for j in commonest if totals[j] >= _NO_CHANCE]


def _has_neighbour_on_grid(values: Array, step: float) -> Mask:
    """Mark the sorted values that are a whole number of steps from the one below or above."""
    whole = _is_whole(np.diff(values) / step)
    return np.append(False, whole) | np.append(whole, False)


def _is_whole(steps: Array) -> Mask:
    return np.abs(steps - np.maximum(steps.round(), 1)) < _OFF_GRID

"""The grid to which y, or a part of it, was rounded."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mixreg._inputs import Array, Labels, Mask
from mixreg._linalg import EPS, row_keys

_STEPS_TRIED = 8  # The step of a grid is one of the commonest gaps between values of y.
_NO_CHANCE = 3  # Two rows can share a value by chance, and one stray value makes two equal gaps.
_OFF_GRID = 0.01  # Of a step. It allows for a y that was stored in single precision.
# Round-off is under these shares of y's spread. In single precision a fine grid can be as small, so
# there a gap must also be a few times a power of two, and no larger than the last of these.
_DOUBLE_ROUND_OFF = 1e-9
_SINGLE_ROUND_OFF = 1e-3
_LARGEST_SINGLE_GAP = 2.0**-12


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


def find_grid(X: Array, y: Array) -> Grid | None:
    """Return the finest grid that most values of y lie on, or else most of its common values."""
    values, counts = _merge_round_off(*np.unique(y, return_counts=True))
    if counts.max() == 1:
        return None
    places = np.searchsorted(values, y, side="right") - 1
    step = _least_gap_if_a_step(values)
    # Rows that were not rounded can fill the gaps of a grid, but their values are not common.
    common = counts >= _NO_CHANCE
    if not step:
        if _follows_from_x(X, places, chosen=common[places]):
            return None
        step = _step(values, counts) or _step(values[common], counts[common])
    if not step:
        return None
    on_grid = _has_neighbour_on_grid(values, step)
    if common.any():
        on_grid[common] |= _has_neighbour_on_grid(values[common], step)
    return Grid(step, on_grid[places])


def _merge_round_off(values: Array, counts: Labels) -> tuple[Array, Labels]:
    """Count as one the values that only round-off sets apart, as in a sum of rounded numbers."""
    gaps = np.diff(values)
    spread = values[3 * len(values) // 4] - values[len(values) // 4]
    mantissas, _ = np.frexp(gaps)
    has_three_bits = 8 * mantissas % 1 == 0
    in_single = has_three_bits & (gaps <= min(_SINGLE_ROUND_OFF * spread, _LARGEST_SINGLE_GAP))
    round_off = in_single | (gaps < _DOUBLE_ROUND_OFF * spread)
    firsts = np.flatnonzero(np.append(True, ~round_off))
    return values[firsts], np.add.reduceat(counts, firsts)


def _least_gap_if_a_step(values: Array) -> float:
    """Return the least gap if it divides most of the others, and otherwise 0."""
    gaps = np.diff(values)
    if len(gaps) < _NO_CHANCE:
        return 0.0
    whole = np.count_nonzero(_is_whole(gaps / gaps.min()))
    return float(gaps.min()) if whole >= _NO_CHANCE and whole > len(gaps) / 2 else 0.0


def _follows_from_x(X: Array, value: Labels, chosen: Mask) -> bool:
    """Tell whether the chosen rows repeat a few values of x, each always with one value of y.

    A line with no noise does that. Its values are as evenly spaced as x's, with no rounding.
    """
    if not chosen.any():
        return False
    keys = row_keys(X)[chosen]
    values_of_x = len(np.unique(keys))
    pairs = len(np.unique(keys + 1j * value[chosen]))
    return pairs == values_of_x and _NO_CHANCE * values_of_x <= len(keys)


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

"""Find a heap: a value of y, such as a code or a limit, that far too many rows have."""

import numpy as np
import scipy

from mixreg._inputs import Array, Labels, Mask
from mixreg._linalg import glance, predict
from mixreg._result import FitResult
from mixreg.algorithms.grid import find_grid
from mixreg.algorithms.spikes import is_flat

# A heap has this many times the rows that are expected, and so many more that it is not chance.
_FACTOR, _EXTRA_ROWS = 3, 10
_SAMPLE = 100_000  # Sorting more rows than this would slow a large fit.
_VALUES_TRIED = 10  # Each costs a pass over the rows.
_NEARBY_GAPS = 5  # Their median is the spacing of y at a value, even if that one stands apart.


def heap(X: Array, y: Array, fit: FitResult) -> float | None:
    """Return a value of y with far more rows than the adjacent values, and the fit, would give."""
    seen = glance(len(y), _SAMPLE)
    values, counts = np.unique(y[seen], return_counts=True)
    if len(values) == 1 or counts.max() < _EXTRA_ROWS:
        return None
    spacing = scipy.ndimage.median_filter(np.diff(values), _NEARBY_GAPS, mode="mirror")
    peaks = np.flatnonzero(_is_heap(counts, _adjacent_counts(values, counts, spacing)))
    if not len(peaks):
        return None
    peaks = peaks[np.argsort(-counts[peaks])][:_VALUES_TRIED]

    X, y, labels = X[seen], y[seen], fit.labels[seen]
    grid, mostly_distinct = find_grid(X, y), counts.mean() < 2
    if grid is None and mostly_distinct:
        return float(values[peaks[0]])  # Only rounding lets a mixture explain ties.

    fitted = predict(X, fit.coef)
    sigma = _noise(y, fitted, labels)
    for j in peaks:
        value, at_value = float(values[j]), y == values[j]
        if not np.ptp(X[at_value], axis=0).any():
            continue  # Where y is rounded, rows with one x may well have one y.
        width = spacing[min(j, len(spacing) - 1)]
        if grid is not None and grid.rounded[at_value].any():
            width = max(width, grid.step)  # Rows that were not rounded may lie in between.
        below = scipy.special.ndtr((value - width / 2 - fitted) / sigma[:, None])
        up_to = scipy.special.ndtr((value + width / 2 - fitted) / sigma[:, None])
        if _is_heap(counts[j], fit.weights @ (up_to - below).sum(axis=1)):
            return value
    return None


def _is_heap(count: Labels | np.integer, expected: Array) -> Mask:
    return count >= _FACTOR * expected + _EXTRA_ROWS


def _adjacent_counts(values: Array, counts: Labels, spacing: Array) -> Array:
    """Return the mean count of the values below and above. One across a wide gap counts as 0."""
    adjacent = np.diff(values) < _FACTOR * spacing
    below = np.append(0, np.where(adjacent, counts[:-1], 0))
    above = np.append(np.where(adjacent, counts[1:], 0), 0)
    return (below + above) / 2


def _noise(y: Array, fitted: Array, labels: Labels) -> Array:
    """Return each component's σ. One that holds nothing but a heap is given the largest."""
    held = labels == np.arange(len(fitted))[:, None]
    squares = np.square(y - fitted).sum(axis=1, where=held)
    sigma = np.sqrt(squares / np.maximum(held.sum(axis=1), 1))
    return np.where(is_flat(y, held) | (sigma == 0), sigma.max() or 1.0, sigma)

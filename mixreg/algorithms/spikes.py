"""With a σ for each component the likelihood is unbounded. Tell when a fit owes its height to that.

A component is a *spike* if it is far narrower than the widest, and its rows are too few, or too
much alike, to show that so little noise is real.
"""

import numpy as np

from mixreg._inputs import Array, Mask
from mixreg.algorithms.mixture import Mixture
from mixreg.algorithms.rows import Rows

SPIKE_WIDTH = 0.1  # Of the largest σ.
SPARE_ROWS = 10


def fewest_rows(d: int) -> int:
    """Return the rows that a narrow component needs, since chance puts fewer near some plane."""
    return d + max(d, SPARE_ROWS)


def is_flat(y: Array, held: Mask) -> Mask:
    """Tell which sets of rows, given as masks of shape (..., n), have just one value of y."""
    differs_from_first = y != y[held.argmax(axis=-1), None]
    return held.any(axis=-1) & ~(held & differs_from_first).any(axis=-1)


def has_spike(rows: Rows, mixture: Mixture, members: Array) -> Mask:
    """Tell which mixtures have a spike."""
    narrow = mixture.sigma < SPIKE_WIDTH * mixture.sigma.max(axis=-1, keepdims=True)
    spikes = np.zeros(narrow.shape, dtype=bool)
    if narrow.any():
        held, d = members[narrow] > 0.5, rows.Z.shape[1]
        few = held.sum(axis=1) < fewest_rows(d)
        # Copies prove nothing. But where x takes few values, rounded rows cannot help being equal.
        distinct_needed = np.clip(rows.values_of_x, d + 1, fewest_rows(d))
        alike = (held & rows.distinct).sum(axis=1) < distinct_needed
        spikes[narrow] = few | alike | is_flat(rows.y, held)
    return np.asarray(spikes.any(axis=-1))


def has_trivial_line(rows: Rows, mixture: Mixture, members: Array, at_floor: Mask) -> bool:
    """Tell whether a σ is at its floor only because its rows have so few values of y.

    A line with no noise is real if it has more values of y than coefficients. One with only the
    noise of rounding is real unless it is flat.
    """
    exact, d = mixture.sigma <= rows.floor, rows.Z.shape[1]
    real = []
    for j in np.flatnonzero(at_floor):
        values = len(np.unique(rows.y[members[j] > 0.5 / mixture.k]))
        if values > 0:
            real.append(values > d if exact[j] else values > 1)
    if exact.all():  # The spare components of an exact fit may lie anywhere.
        return not any(real)
    return not all(real)

"""Rates from trajectories.

`paths` has a row for each trial and a column for each step, and holds dist / D. A trial that has
stopped repeats its last value.
"""

import numpy as np

from checks.arrays import Array
from checks.stats.estimates import Normal
from checks.stats.fits import clustered_slope

FLOOR = 1e-10  # Below this relative error, recovery counts as exact.


def steps_to(paths: Array, error: float = FLOOR) -> Array:
    """Return the first step at or below `error`, or one more than the limit if there is none."""
    reached = paths <= error
    return np.where(reached.any(axis=1), reached.argmax(axis=1), paths.shape[1]).astype(float)


def pooled_slope(paths: Array) -> Normal | None:
    """Regress log error on the log error before it.

    A step that lands on round-off says nothing about the rate, so it is censored.
    """
    before, after = paths[:, :-1], paths[:, 1:]
    kept = (before > FLOOR) & (after > FLOOR) & (after != before)
    return clustered_slope(np.log(before[kept]), np.log(after[kept]), kept.nonzero()[0])


def mean_curve(paths: Array) -> Array:
    """Return the mean error at each step, for as long as it falls and is not round-off."""
    curve = np.maximum(paths.mean(axis=0), FLOOR)
    falling = (curve[1:] < 0.99 * curve[:-1]) & (curve[1:] > FLOOR)
    return curve[: 1 + int(np.cumprod(falling).sum())]

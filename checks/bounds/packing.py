"""Pack regressors as tightly as their separation allows, for hypotheses that limit their norms."""

import math
from functools import cache

import numpy as np
import scipy

from checks.core.cells import least_separation
from checks.core.types import Array

_STARTS = 12


def tightest(k: int, d: int) -> Array:
    """Return k points of norm at most 1 whose nearest two are far apart, for d < k - 1.

    There is no room for a simplex then. By Rankin's bound, more than k/2 dimensions are no help.

    Examples
    --------
    >>> round(1 / least_separation(tightest(12, 3)), 3)  # An icosahedron.
    0.951
    """
    return _packed(k, min(d, math.ceil(k / 2)))


@cache
def _packed(k: int, d: int) -> Array:
    """The unknowns are the coordinates and, last, the square of the least distance."""

    def room(unknowns: Array) -> Array:
        points = unknowns[:-1].reshape(k, d)
        apart = scipy.spatial.distance.pdist(points, "sqeuclidean") - unknowns[-1]
        return np.concatenate([apart, 1 - np.square(points).sum(axis=1)])

    def spread_out(start: Array) -> Array:
        result = scipy.optimize.minimize(
            lambda unknowns: -unknowns[-1],
            np.append(start, 0),
            method="SLSQP",
            constraints={"type": "ineq", "fun": room},
        )
        points = result.x[:-1].reshape(k, d)
        return points / np.linalg.norm(points, axis=1).max()

    starts = np.random.default_rng(0).uniform(-1, 1, (_STARTS, k * d))
    return max(map(spread_out, starts), key=least_separation)

"""Divide a space by the size n d of its problems. A small counterexample is the easier to check."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from checks.bounds.axes import LEAST_NOISE
from checks.bounds.bound import Bound
from checks.bounds.space import Space

LIMITS = (1e4, 1e6, None)  # Of the three parts, where a law serves at any size.
# For real trials: the size below which it hardly matters, and the most for a trial of one step.
_SMALL, _AFFORDABLE = 2e3, 1e6
LARGE = (4, 16)  # Multiples of the affordable size, at which a few trials can still refute.


def affordable(bound: Bound) -> float:
    """Return the largest size at which a thousand real trials take about a minute."""
    return float(f"{max(_AFFORDABLE / bound.process.passes, 5 * _SMALL):.1g}")


def unaffordable(bound: Bound) -> str:
    """Say why there is no answer for hypotheses that only a law could reach."""
    limits = (
        f"n*d <= {affordable(bound):g}, d <= 1000, shares within a factor of 1e6 of p2, "
        "D from 1e-12 to 1e12, R <= 1e4 D, delta from 1e-7 to 1000, "
        f"and any sigma from {LEAST_NOISE:.1g} D to 1e4 D"
    )
    return f"No affordable setting meets the hypotheses: the search on real trials needs {limits}."


def parts(space: Space) -> list[Space]:
    """Return the parts of a space that are searched apart, smallest first.

    For real trials they do not overlap, so that each shows the worst at its own sizes.
    """
    if space.bound.source == "real":
        most = affordable(space.bound)
        middle = float(f"{np.sqrt(_SMALL * most):.1g}")
        bands = pairwise([None, _SMALL, middle, most])
        found = [Space(space.bound, size, least_size=least) for least, size in bands]
    else:
        found = [replace(space, size=size) for size in LIMITS]
    return [each for each in found if not each.is_empty()]

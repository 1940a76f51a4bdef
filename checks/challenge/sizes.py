"""Divide a space by the size n d of its problems. A small counterexample is the easier to check."""

from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.core.cells import Cell

LIMITS = (1e4, 1e6, None)  # Of the three parts, where a law serves at any size.
# For real trials: the size below which it hardly matters, and the most for a trial of one step.
_SMALL, _AFFORDABLE = 2e3, 1e6
LARGE = (4, 16)  # Multiples of the affordable size, at which a few trials can still refute.
FAINTEST = 1e-7  # The least noise of a real trial that has any, in units of D.
_NOISES = (0, *np.geomspace(FAINTEST, 1e4, 111))
_ONE_STRAY = (3, 8)  # n δ over the allowed rate. A row strays with a chance of about δ.
# For the rarest component, and for the commonest, whose label loses more rows than it gains.
_ABOUT_D_ROWS = ("0.9*d <= n*p_min <= 1.1*d", "d <= n*p_max <= 1.4*d")


def affordable(bound: Bound) -> float:
    """Return the largest size at which a thousand real trials take about a minute."""
    return float(f"{max(_AFFORDABLE / bound.process.passes, 5 * _SMALL):.1g}")


def unaffordable(bound: Bound) -> str:
    """Say why there is no answer for hypotheses that only a law could reach."""
    limits = f"n*d <= {affordable(bound):g}, d <= 1000, and delta and any sigma/D over 1e-7"
    return f"No affordable setting meets the hypotheses: real trials need {limits}."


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


def special(parts: list[Space]) -> list[Space]:
    """Return the places where the ratio is a poor guide to rare failures, to be judged apart.

    Wrong labels are commonest at the corner, and the steady error of noise can hide what they do.
    The few real trials by which a search steers also miss two rare events: one stray row in a step
    that is usually exact, and the huge errors of least squares on about d rows.
    """
    corner, bound = replace(parts[0], at_corner=True), parts[0].bound
    places = [*_first_with_a_setting(_noiseless([corner])), corner]
    if bound.source != "real":
        return places
    if bound.process.steps == 1 and not bound.process.start:
        allowed = bound.rate_at(parts[0].scatter[0])
        least, most = (factor * allowed for factor in _ONE_STRAY)
        rarely = _narrowed(parts, f"{least:g} <= n*delta <= {most:g}")
        places = _first_with_a_setting(_noiseless(rarely) + rarely) + places
    for band in _ABOUT_D_ROWS:
        places += _first_with_a_setting(_narrowed(parts, band))
    return places


def _noiseless(spaces: list[Space]) -> list[Space]:
    return [replace(each, is_noiseless=True) for each in spaces if each.bound.noisy]


def _narrowed(spaces: list[Space], hypothesis: str) -> list[Space]:
    return [replace(each, narrowed=(hypothesis,)) for each in spaces]


def _first_with_a_setting(spaces: list[Space]) -> list[Space]:
    return list(islice((each for each in spaces if not each.is_empty()), 1))


def at_each_noise(bound: Bound, cell: Cell) -> list[Cell]:
    """Give a cell each noise that the hypotheses allow it, from the least to the most."""
    moved = (replace(cell, sigma=float(share) * cell.separation) for share in _NOISES)
    return [each for each in moved if not bound.unmet(each)] or [cell]

"""Name the places where the ratio is a poor guide to rare failures. Each is searched and judged."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from checks.bounds import starving
from checks.bounds.axes import LEAST_NOISE, REAL_KNOTS
from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.core.cells import Cell

_NOISE_AXIS = REAL_KNOTS["sigma/D"]  # It is tried at ten places in each decade.
_NOISES = (0, *np.unique(np.geomspace(_NOISE_AXIS[0], _NOISE_AXIS[1], 121).clip(LEAST_NOISE)))
_ONE_STRAY = (3, 8)  # n δ over the allowed rate. A row strays with a chance of about δ.
# For the rarest component, and for the commonest, whose label loses more rows than it gains.
_ABOUT_D_ROWS = ("0.9*d <= n*p_min <= 1.1*d", "d <= n*p_max <= 1.4*d")


@dataclass(frozen=True)
class Places:
    """The spaces of each kind that the hypotheses allow.

    Parameters
    ----------
    one_stray
        A step is usually exact there, and the few trials by which a search steers miss the rest.
    corners
        Wrong labels are commonest there. One with no noise comes first, since the steady error of
        noise can hide what they do.
    about_d_rows
        Least squares has rare, huge errors there.
    starved
        The shape of a far start leaves a label d rows or one, whatever the shares. So does that of
        the regressors, in loud noise.
    """

    one_stray: list[Space]
    corners: list[Space]
    about_d_rows: list[Space]
    starved: list[Space]

    def __iter__(self) -> Iterator[Space]:
        return iter(self.one_stray + self.corners + self.about_d_rows + self.starved)


def within(parts: list[Space]) -> Places:
    """Put each place in the smallest part that has it. A law sees rare events by itself."""
    corner, bound = replace(parts[0], at_corner=True), parts[0].bound
    corners = [*_first_with_a_setting(_noiseless([corner])), corner]
    if bound.source != "real":
        return Places([], corners, [], [])
    about_d_rows = [
        place for band in _ABOUT_D_ROWS for place in _first_with_a_setting(_narrowed(parts, band))
    ]
    return Places(_one_stray(parts), corners, about_d_rows, _starved(parts) + _drowned(parts))


def _one_stray(parts: list[Space]) -> list[Space]:
    bound = parts[0].bound
    if bound.process.steps != 1 or bound.process.start:
        return []
    allowed = bound.rate_at(parts[0].scatter[0])
    least, most = (factor * allowed for factor in _ONE_STRAY)
    rarely = _narrowed(parts, f"{least:g} <= n*delta <= {most:g}")
    return _first_with_a_setting(_noiseless(rarely) + rarely)


def _starved(parts: list[Space]) -> list[Space]:
    process = parts[0].bound.process
    if process.start or process.direction or not process.steps:
        return []
    far = _narrowed(parts, starving.FAR_ENOUGH)
    quiet = _first_with_a_setting(_noiseless(far) + far)
    ways = starving.to_one_row, starving.to_d_rows
    return [replace(each, starve=way) for each in quiet for way in ways]


def _drowned(parts: list[Space]) -> list[Space]:
    process = parts[0].bound.process
    if process.k == 2 or process.start or not (process.steps and parts[0].bound.noisy):
        return []
    loud = _narrowed(parts, starving.LOUD_ENOUGH)
    return _first_with_a_setting([replace(each, starve=starving.by_noise) for each in loud])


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


def quietest(space: Space, cell: Cell) -> Cell:
    """Give a cell the least noise. It must first meet the hypotheses exactly."""
    return at_each_noise(space.bound, space.tidiest(cell) or cell)[0]


def furthest_and_quietest(space: Space, cell: Cell) -> Cell:
    """Move a cell to the corner with the least noise, where the start's error shows best."""
    corner = replace(space, at_corner=True)
    [moved] = corner.cells(corner.locate(corner.logs(cell)[None], cell))
    return at_each_noise(space.bound, (moved and space.tidiest(moved)) or cell)[0]

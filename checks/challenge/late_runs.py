"""Ask whether runs that usually end in time leave room for some that do not.

The final error of such a run gives no warning. So its path is read, from the slow starts that
`traps` has found.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from checks.bounds import fresh
from checks.bounds.bound import Bound, made_up
from checks.bounds.driver import Driver
from checks.bounds.search import excess
from checks.challenge import margins
from checks.core.cells import Cell
from checks.core.hosting.subject import Subject
from checks.core.regressions import FLOOR

_TRIALS = 41  # For a median.
_ALL_BUT_EXACT = 1e-2  # So small a ratio tells nothing of how near a run came to failing.
_SHORTER = 2 / 3  # With more than two components, this share of the steps must be enough.

FEW_STEPS_TO_SPARE = (
    "From the slowest start found, it breaks if a third of the steps are left out. With three "
    "components or more, the search can miss a start that is so much slower."
)
MAY_BE_TRAPPED = (
    "From the slowest start found, a step of AM hardly cuts the error, if at all. With three "
    "components or more, the search can miss a start as far off from which a run is trapped. A "
    "tighter limit on delta can rule that out."
)


def may_be_hidden(bound: Bound, cells: Sequence[Cell], driver: Driver) -> bool:
    """Tell whether a late run's ratio may be far beyond the usual one, at one of these settings."""
    if bound.source != "real" or bound.process.steps <= 1:
        return False
    runs = driver.map(_usual_run, [(bound, cell) for cell in cells])
    return any(each.ends_exact or each.sharpest_fall < _ALL_BUT_EXACT for each in runs)


def doubt_of(bound: Bound, slow: Sequence[Cell], driver: Driver) -> str | None:
    """Say so if a start that the search missed could keep a run from ending in time."""
    if bound.process.k == 2:  # Their start has only four coordinates, which the climbs cover.
        return None
    if _has_few_steps_to_spare(bound, slow, driver):
        return FEW_STEPS_TO_SPARE
    return MAY_BE_TRAPPED if any(driver.map(_may_be_trapped, [(bound, x) for x in slow])) else None


def _has_few_steps_to_spare(bound: Bound, slow: Sequence[Cell], driver: Driver) -> bool:
    """That is a risk only if runs end exact, for the bound's ratio then gives no warning."""
    if not any(each.ends_exact for each in driver.map(_usual_run, [(bound, x) for x in slow])):
        return False
    shorter = bound.with_process(steps=round(_SHORTER * bound.process.steps))
    return any(excess(shorter, each) > 0 for each in driver.estimate(shorter, slow))


def _may_be_trapped(bound: Bound, cell: Cell, rng: np.random.Generator, subject: Subject) -> bool:
    """Tell whether a trap would break the bound, and wrong labels leave room for one.

    A step of AM measures their harm. If it cuts the error from every start, it has no trap.
    """
    if not bound.conclusion.fails(bound.ratios(cell, made_up(cell, errors=[1.0], sizes=[0]))).any():
        return False
    one_step = bound.with_process(steps=1, method="am")
    before, after = np.median(fresh.pilot(one_step, cell, [rng] * _TRIALS, subject)["path"], axis=0)
    return bool(after * margins.greatest_margin(bound) > before)


class _UsualRun(NamedTuple):
    """The median of the bound's ratio, and of the least share of the error that a step leaves."""

    ratio: float
    sharpest_fall: float

    @property
    def ends_exact(self) -> bool:
        return self.ratio < _ALL_BUT_EXACT or self.ratio == 1  # It ties with a bound of 0.


def _usual_run(bound: Bound, cell: Cell, rng: np.random.Generator, subject: Subject) -> _UsualRun:
    """Take fresh trials, for a search keeps the settings whose few trials happened to be late."""
    columns = fresh.pilot(bound, cell, [rng] * _TRIALS, subject)
    path = columns["path"].clip(FLOOR)
    sharpest_falls = (path[:, 1:] / path[:, :-1]).min(axis=1)
    return _UsualRun(*map(float, np.median([bound.ratios(cell, columns), sharpest_falls], axis=1)))

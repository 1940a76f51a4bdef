"""Measure what the law takes for granted about a start from the data.

It takes the start to know where the gap between the regressors lies, and to improve with more rows.
A random start does neither. Its cosine with the gap is 1/√d, so it needs about log d steps.
"""

from dataclasses import replace

import numpy as np

from checks.bounds import fresh
from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound, made_up
from checks.bounds.driver import Driver
from checks.bounds.space import Space
from checks.challenge import places, proportions, sizes
from checks.challenge.growth import RISE
from checks.core.cells import Cell
from checks.core.hosting.subject import Subject
from checks.core.types import Array

_SETTINGS, _TRIALS = 4, 41
_MIDWAY = 0.5  # The δ of estimates that lie midway, and so know nothing of the gap.
_LARGER = 16  # A multiple of n d. In so many times the rows, an error of order (d/n)^¼ halves.

BLIND = (
    "The start is about D/2 off or more, or it gets worse as d grows. So it may know nothing of "
    "the gap between the regressors, and then the steps that it needs grow as log d. No affordable "
    "problem has d over {most:.0f}. The hypothesis d <= {most:.0f} would rule that out."
)


def doubt_of(bound: Bound, driver: Driver) -> str | None:
    """Say so if steps must recover from a blind start, with more columns than can be afforded."""
    if not (bound.process.start and bound.process.steps):
        return None
    space = Space(bound, sizes.affordable(bound))
    most = proportions.most_columns(space, driver)
    if proportions.most_columns(Space(bound, extent=WIDEST), driver) <= RISE * most:
        return None
    if not any(_is_broken_by_a_stall(bound, cell) for cell in space.scatter):
        return None
    return BLIND.format(most=most) if _may_be_blind(space, driver) else None


def lasting_error(bound: Bound, driver: Driver) -> float:
    """Return the δ that a user's start keeps however many rows it has, or 0 if none shows."""
    if not (bound.process.start and driver.subject.initializer):
        return 0.0
    smallest = sizes.parts(Space(bound))[0]
    cells = [places.quietest(smallest, cell) for cell in smallest.scatter[:_SETTINGS]]
    return max(driver.map(_lasting_error_at, [(bound, cell) for cell in cells]), default=0.0)


def _is_broken_by_a_stall(bound: Bound, cell: Cell) -> bool:
    ratios = bound.ratios(cell, made_up(cell, errors=[1.0], sizes=[0]))
    return bool(bound.conclusion.fails(ratios).any())


def _may_be_blind(space: Space, driver: Driver) -> bool:
    """Measure the start with the most columns. A user's has no law, so it also gets more."""
    bound, widest = space.bound, sorted(space.scatter, key=lambda cell: cell.d)[-_SETTINGS:]
    cells = [_hardest(space, cell, cell.d) for cell in widest]
    errors = driver.map(_errors, [(bound, cell) for cell in cells])
    worst = int(np.argmax(np.median(errors, axis=1)))
    if RISE * np.median(errors[worst]) > _MIDWAY:
        return True
    if not driver.subject.initializer:
        return False
    larger = Space(bound, _LARGER * sizes.affordable(bound))
    wider = _hardest(larger, cells[worst], proportions.most_columns(larger, driver) / RISE)
    [later] = driver.map(_errors, [(bound, wider)])
    return bool(np.median(later) > RISE * np.quantile(errors[worst], 0.75))


def _hardest(space: Space, cell: Cell, d: float) -> Cell:
    """Give a cell d columns, and then the fewest rows, the longest R and the least noise."""
    [moved] = replace(space, at_corner=True).along(cell, space.axes.index("d"), np.log([d]))
    return places.quietest(space, moved or cell)


def _lasting_error_at(
    bound: Bound, cell: Cell, rng: np.random.Generator, subject: Subject
) -> float:
    affordable_rows = sizes.affordable(bound.with_process(steps=0)) / cell.d
    rows = max(cell.n, round(affordable_rows / _LARGER))
    before = _errors(bound, replace(cell, n=rows), rng, subject)
    after = _errors(bound, replace(cell, n=_LARGER * rows), rng, subject)
    has_halved = np.median(after) < np.median(before) / 2
    return 0.0 if has_halved else float(after.max())


def _errors(bound: Bound, cell: Cell, rng: np.random.Generator, subject: Subject) -> Array:
    """Return the start's δ in fresh trials."""
    return fresh.pilot(bound.with_process(steps=0), cell, [rng] * _TRIALS, subject)["path"][:, 0]

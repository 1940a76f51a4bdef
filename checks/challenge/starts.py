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
_MORE = 16  # With so many times the rows, an error that falls as (d/n)^¼ halves.

BLIND = (
    "The start can be D/2 off, and then may know nothing of the gap between the regressors. The "
    "steps that it needs grow as log d, and no affordable problem has d over {most:.0f}. A "
    "hypothesis that limits d, or that makes the start better, can rule that out."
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
    errors = driver.map(_errors, [(bound, cell) for cell in _hardest(space)])
    is_blind = any(RISE * np.median(each) > _MIDWAY for each in errors)
    return BLIND.format(most=most) if is_blind else None


def lasting_error(bound: Bound, driver: Driver) -> float:
    """Return the δ that a user's start keeps however many rows it has, or 0 if none shows."""
    if not (bound.process.start and driver.subject.initializer):
        return 0.0
    smallest = sizes.parts(Space(bound))[0]
    cells = [places.at_each_noise(bound, cell)[0] for cell in smallest.scatter[:_SETTINGS]]
    return max(driver.map(_lasting_error_at, [(bound, cell) for cell in cells]), default=0.0)


def _is_broken_by_a_stall(bound: Bound, cell: Cell) -> bool:
    ratios = bound.ratios(cell, made_up(cell, errors=[1.0], sizes=[0]))
    return bool(bound.conclusion.fails(ratios).any())


def _hardest(space: Space) -> list[Cell]:
    """Return settings with the most columns, the fewest rows, the longest R and the least noise."""
    corner, axis = replace(space, at_corner=True), space.axes.index("d")
    hardest = []
    for cell in sorted(space.scatter, key=lambda cell: cell.d)[-_SETTINGS:]:
        [moved] = corner.along(cell, axis, np.log([cell.d]))
        hardest.append(places.at_each_noise(space.bound, moved or cell)[0])
    return hardest


def _lasting_error_at(
    bound: Bound, cell: Cell, rng: np.random.Generator, subject: Subject
) -> float:
    affordable_rows = sizes.affordable(bound.with_process(steps=0)) / cell.d
    rows = max(cell.n, round(affordable_rows / _MORE))
    before, after = (_errors(bound, replace(cell, n=n), rng, subject) for n in (rows, _MORE * rows))
    has_halved = np.median(after) < np.median(before) / 2
    return 0.0 if has_halved else float(after.max())


def _errors(bound: Bound, cell: Cell, rng: np.random.Generator, subject: Subject) -> Array:
    """Return the start's δ in fresh trials."""
    return fresh.pilot(bound.with_process(steps=0), cell, [rng] * _TRIALS, subject)["path"][:, 0]

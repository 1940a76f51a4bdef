"""Ask whether what a linear method leaves of the start's error breaks a bound once n is large.

The error from noise falls as √(d/n), and what is left of the start does not. So the most rows that
the hypotheses allow are imitated in an affordable problem, whose noise is that much lower. With
no noise, an error that has stopped falling with n is taken to stay as it is.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from checks.bounds import fresh
from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound
from checks.bounds.driver import Driver
from checks.bounds.looks import TAIL
from checks.bounds.space import Space
from checks.challenge import places, sizes
from checks.challenge.growth import RISE
from checks.core.cells import Cell
from checks.core.estimates import Proportion
from checks.core.hosting.subject import Subject

_OTHERS = 4  # Random settings besides the worst, which noise has chosen.
_TRIALS = 20
_FEWER = 4  # With so many times fewer rows, an error of pure chance would double.

LEFT_OVER = (
    "With more rows than can be afforded, what the steps leave of the start's error could break "
    "it. A term for that, or a hypothesis that limits n, may mend it."
)


def doubt_of(bound: Bound, worst: Sequence[Cell], driver: Driver) -> str | None:
    """Say so if it fails in an imitation of the largest problem. Our AM has its law instead."""
    process = bound.process
    is_on_errors = process.steps and not bound.names.isdisjoint(process.refit_outcomes)
    changes_with_n = bound.noisy or not bound.names.isdisjoint({"n", "d"})
    if not (is_on_errors and changes_with_n) or process.is_our_am(driver.subject):
        return None
    space = Space(bound, sizes.affordable(bound))
    cells = [places.furthest_and_quietest(space, x) for x in (*worst, *space.scatter[:_OTHERS])]
    calls = [(bound, cell) for cell in dict.fromkeys(cells)]
    return LEFT_OVER if any(driver.map(_fails_with_most_rows, calls)) else None


def _fails_with_most_rows(
    bound: Bound, cell: Cell, rng: np.random.Generator, subject: Subject
) -> bool:
    largest, rows = _with_most_rows(bound, cell), int(sizes.affordable(bound) / cell.d)
    if not largest or largest.n / largest.d < RISE * rows / cell.d:
        return False
    noise = largest.sigma / largest.separation * np.sqrt(rows / cell.d * largest.d / largest.n)
    imitation = replace(cell, n=rows, delta=largest.delta, sigma=noise * cell.separation)
    columns = fresh.pilot(bound, imitation, [rng] * _TRIALS, subject)
    ratios = bound.ratios(largest, columns)
    least_rate, _ = Proportion(int(bound.conclusion.fails(ratios).sum()), _TRIALS).bounds(TAIL)
    if least_rate <= bound.rate_at(largest):
        return False
    if noise:
        return True
    fewer = replace(imitation, n=max(rows // _FEWER, 2))
    before = bound.ratios(largest, fresh.pilot(bound, fewer, [rng] * _TRIALS, subject))
    return bool(np.median(before) <= RISE * np.median(ratios))


def _with_most_rows(bound: Bound, cell: Cell) -> Cell | None:
    """Ask for the greatest n of all. The hypotheses take back what they must."""
    wide = Space(bound, extent=WIDEST)
    logs, axis = wide.logs(cell), wide.axes.index("n")
    logs[axis] = wide.limits[1, axis]
    return wide.cells(wide.locate(logs[None], cell))[0]

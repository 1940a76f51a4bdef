"""Find the numbers of rows at which a label gets about d of them in the last step.

Least squares is then nearly singular, and has rare, huge errors. The peak is narrow, and rows with
wrong labels move it away from n p = d. So the labels of real trials are counted.
"""

from bisect import bisect_left
from dataclasses import replace
from itertools import islice

import numpy as np

from checks.bounds.driver import Driver
from checks.bounds.space import Space
from checks.challenge import places
from checks.core.cells import Cell
from checks.core.experiment import Trial
from checks.core.hosting.subject import Subject
from checks.core.process import Process, label_counts

_TRIALS = 10  # For a mean count.
_PRECISION = 1.02  # Of n. A peak is a few percent wide at the largest d.


def beside(space: Space, cell: Cell, driver: Driver) -> list[Cell]:
    """Give a setting the most noise, and the n of each label's peak that the hypotheses allow."""
    bound = space.bound
    if bound.source != "real" or not bound.process.steps:
        return []
    loud = places.at_each_noise(bound, cell)[-1]  # The peak multiplies what the fit leaves over.
    peaks = driver.map(_peak, [(space, loud, label) for label in range(cell.k)])
    return list(filter(None, (space.tidiest(each) for each in dict.fromkeys(peaks) if each)))


def _peak(
    space: Space, cell: Cell, label: int, rng: np.random.Generator, subject: Subject
) -> Cell | None:
    """Bisect for the n at which a label has d rows. No trial leaves the hypotheses."""
    assert space.size
    grid = np.exp(np.arange(np.log(cell.d), np.log(space.size / cell.d), np.log(_PRECISION)))
    moved = (replace(cell, n=int(n)) for n in np.unique(grid.round()))
    allowed = [each for each in moved if not space.bound.unmet(each)]

    def has_enough(setting: Cell) -> bool:
        trials = (Trial(setting, rng, subject) for _ in range(_TRIALS))
        rows = np.mean([_last_counts(space.bound.process, each)[label] for each in trials])
        return bool(rows >= cell.d)

    if not allowed or has_enough(allowed[0]):  # The fewest rows are judged at the corner.
        return None
    first = bisect_left(allowed, True, key=has_enough)
    return allowed[first] if first < len(allowed) else None


def _last_counts(process: Process, trial: Trial) -> np.ndarray:
    """Count the rows of each label in the last step."""
    *_, (given, _) = islice(process.walk(trial, process.begin(trial)), process.steps)
    return label_counts(given).sum(axis=1)

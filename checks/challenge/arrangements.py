"""Seek the worst places of three regressors or more, and the worst directions of their errors.

The worst is seldom a regular shape, and has too many coordinates for a search of everything at
once. So the sizes and shares are held, and an evolution strategy moves the arrangement alone.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from checks.bounds import fresh
from checks.bounds.bound import Bound
from checks.bounds.driver import Driver
from checks.bounds.search import Task
from checks.bounds.space import Space
from checks.core.cells import Cell, least_separation
from checks.core.hosting.subject import Subject
from checks.core.types import Array

_RUNS = 4  # In each of two spans. Most end on a lesser peak.
_BROOD, _KEPT = 32, 6  # The best of each generation are averaged, which steadies their noise.
_GENERATIONS, _SECONDS = 25, 2.0  # The most that a run gets.
_STRIDES = (0.6, 0.1)  # The spread of the changes, in the first generation and in the last.
_ROWS = 500  # A trial needs no more of the rarest component's rows, or of strays.


def searches(parts: Sequence[Space], worst: Cell, driver: Driver) -> list[Task]:
    """Rearrange the worst setting so far, and return a search that goes on from the results."""
    bound = parts[0].bound
    if bound.process.k == 2:
        return []
    driver.say("seeking the worst arrangement of the regressors")
    space = Space(bound, parts[-1].size)
    spans = [worst.k - 1, worst.k]  # Room for any places, and for errors across them all too.
    cells = space.along(worst, space.axes.index("d"), np.log(np.maximum(spans, worst.d)))
    calls = [(bound, cell or worst, span) for cell, span in zip(cells, spans, strict=True)]
    hints = list(filter(None, driver.map(_evolve, calls * _RUNS)))
    return [Task(space, "largest", 1.0, hints)] if hints else []


def _evolve(
    bound: Bound, cell: Cell, span: int, rng: np.random.Generator, subject: Subject
) -> Cell | None:
    """Begin at random, in so many dimensions. Give up if the arrangement makes no difference."""
    rows = round(_ROWS / min(cell.p_min, cell.delta or 1))
    small = replace(cell, d=min(cell.d, span), n=min(cell.n, rows))

    def ratios(brood: Array) -> Array:
        seed = rng.integers(2**63)  # A generation shares its random numbers.
        return np.array([ratio(_arranged(small, each), seed) for each in brood])

    def ratio(child: Cell, seed: np.int64) -> float:
        if not child.can_be_drawn:
            return 0
        columns = fresh.pilot(bound, child, [np.random.default_rng(seed)], subject)
        return float(np.nan_to_num(bound.ratios(cell, columns)[0]))

    generations = min(int(_SECONDS / (_BROOD * fresh.seconds(bound, small))), _GENERATIONS)
    brood = rng.standard_normal((_BROOD, 2, cell.k, small.d))
    first = ratios(brood)
    if np.allclose(first, first[0], atol=0):
        return None
    parent = _in_units(brood[first.argmax()])
    for stride in np.geomspace(*_STRIDES, generations):
        brood = parent + stride * rng.standard_normal(brood.shape)
        parent = _in_units(brood[np.argsort(-ratios(brood))[:_KEPT]].mean(axis=0))
    found = _arranged(cell, parent)
    return found if found.can_be_drawn else None


def _in_units(arrangement: Array) -> Array:
    """Make the least gap 2, so that the places move half as fast, and make every error 1 long."""
    places, errors = arrangement
    lengths = np.linalg.norm(errors, axis=1, keepdims=True)
    return np.array([2 * places / least_separation(places), errors / lengths])


def _arranged(cell: Cell, arrangement: Array) -> Cell:
    """Give a cell these places, and these errors unless the process decides them."""
    places, errors = (tuple(map(tuple, part)) for part in _in_units(arrangement).tolist())
    return replace(cell, places=places, offsets=errors if cell.offsets else None)

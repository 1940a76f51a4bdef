"""Search on real trials, where no law can steer.

Trials are dear, so a new setting gets only a few. Those that look worst for the bound then have
theirs doubled, again and again, and the next settings are drawn near them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from checks.bounds import fresh, scores
from checks.bounds.space import Space
from checks.core.cells import Cell
from checks.core.hosting.subject import Subject
from checks.core.regressions import FLOOR
from checks.core.types import Array

# The shares of the budget for new settings and for doubling, in each generation.
_GENERATIONS = [(0.25, 0.08), *[(0.05, 0.04)] * 5, (0, 0.22)]
_FIRST_TRIALS = 3
_RIVALS = 5  # The least number of settings among which a generation's doubling is shared.
_PARENTS = 6
_DIGITS = 9  # Scores that agree to so many decimals are equal.
_CROSSOVER = 0.25  # The chance that a child takes an axis, or its shape, from a random point.
_MUTATION = 0.06  # Its spread about the parent otherwise, in the unit cube.
_PLAIN, _OFTEN = 20, 10  # So many violations, at so many times the allowed rate, end a search.


@dataclass
class Entrant:
    """A setting, its point of the unit cube, and what each of its trials has shown so far."""

    cell: Cell
    point: Array
    ratios: Array = field(default_factory=lambda: np.empty(0))
    lateness: Array = field(default_factory=lambda: np.empty(0))
    undecided: int = 0
    # Runs that end exact all have the ratio 0, so their lateness decides between equal scores.
    score: tuple[float, float] = (-np.inf, 0)


def _lateness(cell: Cell, paths: Array) -> Array:
    """Say how near each run came to not ending exact.

    That is its count of inexact steps, plus a fraction that grows with the rows that its last
    inexact estimate could mislabel.
    """
    inexact_steps = (paths[:, 1:] > FLOOR).sum(axis=1)
    strays = cell.n * paths[np.arange(len(paths)), inexact_steps]
    ends_exact = paths[:, -1] <= FLOOR
    return inexact_steps.astype(float) + np.where(ends_exact, strays / (1 + strays), 0)


def race(
    space: Space,
    aim: scores.Aim,
    seconds: float,
    hints: Sequence[Cell],
    rng: np.random.Generator,
    subject: Subject,
) -> list[Entrant]:
    """Spend the trials that should take so long. Return all that were tried, the worst first."""
    bound = space.bound
    entrants: list[Entrant] = []

    def run(entrant: Entrant, trials: int) -> float:
        cell = entrant.cell
        columns = fresh.pilot(bound, cell, [rng] * trials, subject)
        ratios = bound.ratio_range(cell, columns)
        entrant.ratios = np.append(entrant.ratios, ratios.least)
        entrant.lateness = np.append(entrant.lateness, _lateness(cell, columns["path"]))
        entrant.undecided += ratios.undecided
        score = scores.by_trials(aim, cell, entrant.ratios, bound.rate_at(cell))
        entrant.score = round(score, _DIGITS), float(entrant.lateness.mean())
        return trials * fresh.seconds(bound, cell)

    def is_settled(entrant: Entrant) -> bool:
        fails, often = entrant.ratios > 1, _OFTEN * bound.rate_at(entrant.cell)
        return aim != "largest" and bool(fails.sum() >= _PLAIN and fails.mean() > often)

    hinted = [space.locate(space.logs(cell)[None], cell) for cell in hints]
    for for_new, for_doubling in _GENERATIONS:
        budget = for_new * seconds
        most = int(budget / (_FIRST_TRIALS * bound.process.seconds(Cell(2, 2))))
        cube = _children(space, entrants[:_PARENTS], most + _PARENTS, rng)
        cube = cube if entrants else np.vstack([*hinted, cube])
        for point, cell in zip(cube, space.cells(cube), strict=True):
            if cell and budget > 0:
                entrants.append(Entrant(cell, point))
                budget -= run(entrants[-1], _FIRST_TRIALS)
        budget = for_doubling * seconds
        while budget > 0:
            limit = for_doubling * seconds / _RIVALS
            cheap = [x for x in entrants if len(x.ratios) * fresh.seconds(bound, x.cell) <= limit]
            if not cheap:
                break
            leader = max(cheap, key=lambda each: each.score)
            budget -= run(leader, len(leader.ratios))
            if is_settled(leader):
                return [leader, *(each for each in entrants if each is not leader)]
        entrants.sort(key=lambda each: each.score, reverse=True)
    return entrants


def _children(space: Space, parents: list[Entrant], count: int, rng: np.random.Generator) -> Array:
    """Return points near the parents or, if there are none, anywhere."""
    random = space.random(count, rng)
    if not parents:
        return random
    points = np.array([each.point for each in parents])[rng.integers(len(parents), size=count)]
    # Each axis changes by itself, and the shape as a whole.
    part = np.arange(random.shape[1]).clip(max=len(space.axes))
    crosses, mutates = rng.random((2, count, part[-1] + 1))[..., part] < [[[_CROSSOVER]], [[0.5]]]
    points += mutates * _MUTATION * rng.standard_normal(points.shape)
    return np.where(crosses, random, points.clip(0, 1))

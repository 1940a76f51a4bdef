"""Ask whether a bound fails with more rows than real trials can afford.

AM keeps a bias that no number of rows removes: of order σ³/D² from noise, and δ^(2^T) D from its
start. Affordable trials lose it in their chance error. The law of two components gives it at any n.
"""

from typing import Any

import numpy as np

from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound
from checks.bounds.climbing import BROOD, to_the_top
from checks.bounds.driver import Driver
from checks.bounds.shapes import Pair
from checks.bounds.space import Space
from checks.challenge import sizes
from checks.challenge.growth import OVERFLOW
from checks.core import laws
from checks.core.cells import Cell, Geometry
from checks.core.types import Array

_TRUTH = np.array([[0.0, 0, 0], [1, 0, 0]])  # In the coordinates of the laws.
_INDEPENDENT = Geometry(angle1=90, angle2=90, twist=90)  # Random errors, unless d is small.

BIASED = (
    "With more rows than can be afforded, the bias that AM has by its law would break it. "
    "A hypothesis that limits n may rule that out."
)


def doubt_of(bound: Bound, driver: Driver) -> str | None:
    """Say so if the bias alone breaks the bound at a setting that is too large to draw."""
    process = bound.process
    if bound.source != "real" or not process.steps:
        return None
    # Of another step or start we assume only that it does no better than AM from the truth.
    is_ours = process.is_our_am(driver.subject) and not process.start
    space = Space(bound, extent=WIDEST, least_size=sizes.affordable(bound))
    pair = Pair(_fixed_shape(bound))

    def score(cube: Array) -> Array:
        values, inside = space.place(cube)
        starts = np.tile(_TRUTH, (len(cube), 1, 1))
        if is_ours:
            starts = pair.geometry(cube[:, len(space.axes) :], values).starts(values["delta"])
        return np.where(inside, _ratio(bound, values, starts), 0)

    rng = driver.rng()
    cube = rng.random((5 * BROOD, len(space.axes) + pair.dimensions))
    top = to_the_top(score, cube[score(cube).argmax()], rng)
    return BIASED if score(top[None]) > 1 else None


def _fixed_shape(bound: Bound) -> Geometry | None:
    direction = bound.process.direction
    if direction == "random":
        return _INDEPENDENT
    return Cell(2, 2, direction=direction).geometry if direction else None


def _ratio(bound: Bound, values: dict[str, Any], starts: Array) -> Array:
    """Return the greatest ratio among the relations that the bias brings nearer to failing.

    Two components stand for more, as if they were the nearest and the others were exact. They are
    those that the bound names, or else the first.
    """
    numbers = range(1, bound.process.k + 1)
    two = sorted(numbers, key=lambda j: f"error{j}" not in bound.names)[:2]
    shares = np.array([values[f"p{j}"] for j in two])
    rows, first_share = values["n"] * shares.sum(axis=0), shares[0] / shares.sum(axis=0)
    path = _path(starts, first_share, values["sigma"] / values["D"], bound.process.steps)

    # The last step meets its law only if each label gets d rows, and a stray among them.
    counts = rows[:, None, None] * path[-1].shares
    applies = (counts.sum(axis=-1) > values["d"][:, None]) & (counts[:, [0, 1], [1, 0]] > 1)
    errors = (np.linalg.norm(path[-1].bias, axis=-1) * applies).T * values["D"]

    # A start from the data is taken to be far, so that a bound in terms of its error is lenient.
    exact = {"dist": values["D"], "delta": 1.0} | values | {"S": rows * path[0].shares[:, 0, 1]}
    exact |= dict.fromkeys(bound.process.refit_outcomes, np.zeros(len(rows)))
    biased = exact | {f"error{j}": error for j, error in zip(two, errors, strict=True)}
    biased["dist_after"] = errors.max(axis=0)
    ratios = [(each.ratio(biased), each.ratio(exact)) for each in bound.conclusion.relations]
    return np.max([np.where(high > low, high, 0) for high, low in ratios], axis=0).clip(0, OVERFLOW)


def _path(starts: Array, p1: Array, noise: Array, steps: int) -> list[laws.StepLaw]:
    """Take each step on infinitely many rows."""
    path = []
    for _ in range(steps):
        path.append(laws.step(laws.wedges(starts, noise), p1))
        starts = _TRUTH + path[-1].bias
    return path

"""Ask whether a bound fails with more rows than real trials can afford.

AM keeps a bias that no number of rows removes: of order σ³/D² from noise, and δ^(2^T) D from its
start. Affordable trials lose it in their chance error. The law of two components gives it at any n.
"""

from typing import Any

import numpy as np

from checks.bounds.arithmetic import Values
from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound
from checks.bounds.climbing import STARTS, to_the_top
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
    if bound.source != "real":
        return None
    process, most = bound.process, sizes.affordable(bound)
    space, pair = Space(bound, extent=WIDEST, least_size=most), Pair(_fixed_shape(bound))

    def ratio_at(values: dict[str, Any], shapes: Array) -> Array:
        truth = np.tile(_TRUTH, (len(shapes), 1, 1))
        if process.start:  # Ours end with steps of AM, so they share its bias from noise.
            return _ratio(bound, _biased(bound, values, truth))
        biased = _biased(bound, values, pair.geometry(shapes, values).starts(values["delta"]))
        if process.is_our_am(driver.subject):
            return _ratio(bound, biased)
        # Another step may leave less of the start's error, and trials would show it unless the
        # bound is lenient at their sizes.
        is_hidden = _ratio(bound, biased | {"n": values["n"].clip(max=most)}) <= 1
        from_noise = _ratio(bound, _biased(bound, values, truth))
        return np.maximum(from_noise, _ratio(bound, biased) * is_hidden)

    def score(cube: Array) -> Array:
        values, inside = space.place(cube)
        return np.where(inside, ratio_at(values, cube[:, len(space.axes) :]), 0)

    rng = driver.rng()
    top = to_the_top(score, rng.random((STARTS, len(space.axes) + pair.dimensions)), rng)
    return BIASED if score(top[None]) > 1 else None


def _fixed_shape(bound: Bound) -> Geometry | None:
    direction = bound.process.direction
    if direction == "random":
        return _INDEPENDENT
    return Cell(2, 2, direction=direction).geometry if direction else None


def _biased(bound: Bound, values: Values, starts: Array) -> dict[str, Any]:
    """Add to some settings the outcomes that the law gives them, with nothing left to chance.

    Two components stand for more, as if they were the nearest and the others were exact. They are
    those that the bound names, or else the first.
    """
    numbers = range(1, bound.process.k + 1)
    two = sorted(numbers, key=lambda j: f"error{j}" not in bound.names)[:2]
    shares = np.array([values[f"p{j}"] for j in two])
    rows, first_share = values["n"] * shares.sum(axis=0), shares[0] / shares.sum(axis=0)
    path = _path(starts, first_share, values["sigma"] / values["D"], max(bound.process.steps, 1))

    # The last step meets its law only if each label gets d rows, and a stray among them.
    counts = rows[:, None, None] * path[-1].shares
    applies = (counts.sum(axis=-1) > values["d"][:, None]) & (counts[:, [0, 1], [1, 0]] > 1)
    errors = (np.linalg.norm(path[-1].bias, axis=-1) * applies).T * values["D"]

    outcomes = _exact(bound) | {f"error{j}": error for j, error in zip(two, errors, strict=True)}
    outcomes |= {"dist_after": errors.max(axis=0), "S": rows * path[0].shares[:, 0, 1]}
    if bound.process.start:
        outcomes |= {"dist": errors.max(axis=0), "delta": errors.max(axis=0) / values["D"]}
    return {**values, **outcomes}


def _exact(bound: Bound) -> dict[str, Any]:
    return {name: 0.0 for name in bound.process.outcomes if name != "S"}


def _ratio(bound: Bound, biased: dict[str, Any]) -> Array:
    """Return the greatest ratio among the relations that the bias brings nearer to failing."""
    ratios = np.zeros(len(biased["n"]))
    for relation in bound.conclusion.relations:
        ratio = relation.ratio(biased)
        is_harmed = ratio > relation.ratio(biased | _exact(bound))
        ratios = np.maximum(ratios, np.where(is_harmed, ratio, 0))
    return ratios.clip(max=OVERFLOW)


def _path(starts: Array, p1: Array, noise: Array, steps: int) -> list[laws.StepLaw]:
    """Take each step on infinitely many rows."""
    path = []
    for _ in range(steps):
        path.append(laws.step(laws.wedges(starts, noise), p1))
        starts = _TRUTH + path[-1].bias
    return path

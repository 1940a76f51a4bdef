"""Ask whether a bound fails with more rows than real trials can afford.

AM keeps a bias that no number of rows removes: of order σ³/D² from noise, and δ^(2^T) D from its
start. Affordable trials lose it in their chance error. The law of two components gives it at any n.
"""

from functools import partial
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
from checks.core.process import Process
from checks.core.types import Array

_TRUTH = np.array([[0.0, 0, 0], [1, 0, 0]])  # In the coordinates of the laws.
_INDEPENDENT = Geometry(angle1=90, angle2=90, twist=90)  # Random errors, unless d is small.
_PLAIN = 0.01  # In units of D. Real trials show a larger bias, and it no longer adds up.
_OVERSHOOT = 2  # A stable gradient step can go twice as far as least squares does.
_SHOWN = ("d", "n", "p_min", "D", "delta", "sigma")

BIASED = (
    "With more rows than can be afforded, the bias that AM has by its law could break it. "
    "A hypothesis that limits n may rule that out."
)


def doubt_of(bound: Bound, driver: Driver) -> str | None:
    """Say so if the bias alone could break the bound at a setting that is too large to draw."""
    if bound.source != "real":
        return None
    space = Space(bound, extent=WIDEST, least_size=sizes.affordable(bound))
    score = partial(_score, space, is_our_am=bound.process.is_our_am(driver.subject))
    rng = driver.rng()
    top = to_the_top(score, rng.random((STARTS, len(space.axes) + Pair.dimensions + 1)), rng)[None]
    if score(top) <= 1:
        return None
    values, _ = space.place(top)
    setting = " ".join(f"{name}={values[name][0]:.3g}" for name in _SHOWN if name in values)
    return f"{BIASED} It is worst near {setting}."


def _score(space: Space, cube: Array, *, is_our_am: bool) -> Array:
    """Return the bound's ratio at rows that stand for a setting, a start and one component."""
    bound, (values, inside) = space.bound, space.place(cube)
    chosen = (cube[:, -1] * bound.process.k).clip(max=bound.process.k - 1).astype(int)
    neighbours = bound.process.k - 1  # At worst, their biases all point the same way.

    def ratio_from_noise() -> Array:
        truth = np.tile(_TRUTH, (len(cube), 1, 1))
        gain = neighbours * (1 if is_our_am else _OVERSHOOT)
        return inside * _ratio(bound, _biased(bound, values, truth, chosen, gain))

    if bound.process.start:  # Ours end with steps of AM, so they share its bias from noise.
        return ratio_from_noise()
    shapes = Pair(_fixed_shape(bound)).geometry(cube[:, len(space.axes) : -1], values)
    biased = _biased(bound, values, shapes.starts(values["delta"]), chosen, neighbours)
    if is_our_am:
        return inside * _ratio(bound, biased)
    # Another step may leave less of the start's error, and trials would show it unless the bound
    # is lenient at their sizes.
    is_hidden = _ratio(bound, biased | {"n": values["n"].clip(max=space.least_size)}) <= 1
    return np.maximum(ratio_from_noise(), inside * is_hidden * _ratio(bound, biased))


def _fixed_shape(bound: Bound) -> Geometry | None:
    direction = bound.process.direction
    if direction == "random":
        return _INDEPENDENT
    return Cell(2, 2, direction=direction).geometry if direction else None


def _biased(
    bound: Bound, values: Values, starts: Array, chosen: Array, gain: int
) -> dict[str, Any]:
    """Add to some settings the errors that the law gives them, with nothing left to chance.

    They are those of the components that the bound names, and of one more that is `chosen`.
    """
    process = bound.process
    errors = {
        name: _error(process, values, starts, np.full_like(chosen, number), gain)
        for number, name in enumerate(process.refit_outcomes[1:])
        if name in bound.names
    }
    largest = np.max([_error(process, values, starts, chosen, gain), *errors.values()], axis=0)
    of_the_start = {"dist": largest, "delta": largest / values["D"]} if process.start else {}
    return {**values, **errors, **of_the_start, "dist_after": largest, "S": np.nan}


def _error(process: Process, values: Values, starts: Array, component: Array, gain: int) -> Array:
    """Return the bias of one component at each setting.

    It is linear in each neighbour's share, so one with their mean share stands for each of them.
    """
    k, D = process.k, values["D"]
    is_own = component == np.arange(k)[:, None]
    shares = np.array([values[f"p{j + 1}"] for j in range(k)])
    own, other = shares.sum(axis=0, where=is_own), shares.mean(axis=0, where=~is_own)
    last = _last_step(starts, own / (own + other), values["sigma"] / D, process.steps or 1, gain)

    # The last step meets its law only if the label gets d rows, and a stray among them.
    kept, strays = values["n"] * (own + other) * last.shares[:, 0].T
    applies = (kept + strays > values["d"]) & (strays > 1)
    return np.linalg.norm(last.bias[:, 0], axis=-1) * applies * D


def _ratio(bound: Bound, biased: dict[str, Any]) -> Array:
    """Return the greatest ratio among the relations that the bias brings nearer to failing."""
    exact = biased | dict.fromkeys(bound.process.outcomes, 0.0)
    ratios = np.zeros(len(biased["n"]))
    for relation in bound.conclusion.relations:
        ratio = relation.ratio(biased)
        ratios = np.maximum(ratios, np.where(ratio > relation.ratio(exact), ratio, 0))
    return ratios.clip(max=OVERFLOW)


def _last_step(starts: Array, p1: Array, noise: Array, steps: int, gain: int) -> laws.StepLaw:
    """Take steps on infinitely many rows. Multiply each small bias by the `gain`."""
    for _ in range(steps):
        law = laws.step(laws.wedges(starts, noise), p1)
        lengths = np.linalg.norm(law.bias, axis=-1, keepdims=True)
        law = law._replace(bias=law.bias * _PLAIN / lengths.clip(_PLAIN / gain, _PLAIN))
        starts = _TRUTH + law.bias
    return law

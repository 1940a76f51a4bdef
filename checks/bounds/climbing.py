"""Climb from one point of the unit cube, on a score that is the same at every call."""

from collections.abc import Callable

import numpy as np

from checks.core.types import Array

BROOD, _GENERATIONS, _MOVED = 200, 10, 1.5  # For a score that a law gives.


def climb(
    score: Callable[[Array], Array],
    point: Array,
    generations: int,
    strides: Array,
    moved: float,
    rng: np.random.Generator,
) -> Array:
    """Change about `moved` coordinates at a time, and keep the change if the score rises.

    Each generation has one child for each of the `strides`, which is the spread of its changes.
    """
    for _ in range(generations):
        moves = rng.random((len(strides), len(point))) < moved / len(point)
        moves[0] = False  # The parent competes too.
        cube = (point + moves * rng.normal(0, strides[:, None], moves.shape)).clip(0, 1)
        point = cube[np.argmax(score(cube))]
    return point


def to_the_top(score: Callable[[Array], Array], point: Array, rng: np.random.Generator) -> Array:
    """Climb a score that is cheap. Long strides reach another peak, and short ones its tip."""
    return climb(score, point, _GENERATIONS, np.geomspace(1e-6, 0.1, BROOD), _MOVED, rng)

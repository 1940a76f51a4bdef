"""Climb through the unit cube, on a score that is the same at every call."""

from collections.abc import Callable

import numpy as np

from checks.core.types import Array

# For a score that a law gives.
STARTS = 1000  # Random points to choose from.
SIZE_PENALTY = 0.01  # The power of n d that makes the smaller of two like settings win.
_GENERATIONS, _MOVED, _STRIDES = 10, 1.5, np.geomspace(1e-6, 1, 200)


def climb(
    score: Callable[[Array], Array],
    starts: Array,
    generations: int,
    strides: Array,
    moved: float,
    rng: np.random.Generator,
) -> Array:
    """From the best start, change about `moved` coordinates at a time, if that raises the score.

    Each generation has one child for each of the `strides`, which is the spread of its changes.
    """
    point = starts[np.argmax(score(starts))]
    for _ in range(generations):
        moves = rng.random((len(strides), len(point))) < moved / len(point)
        moves[0] = False  # The parent competes too.
        cube = (point + moves * rng.normal(0, strides[:, None], moves.shape)).clip(0, 1)
        point = cube[np.argmax(score(cube))]
    return point


def to_the_top(score: Callable[[Array], Array], starts: Array, rng: np.random.Generator) -> Array:
    """Climb a score that is cheap. Long strides reach another peak, and short ones its tip."""
    return climb(score, starts, _GENERATIONS, _STRIDES, _MOVED, rng)

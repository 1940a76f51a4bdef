"""A cell is one setting of the parameters. A problem is one random draw from it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

import mixreg
from checks.arrays import Array, Labels

UNIT_NORMS = math.sqrt(2)  # The separation of orthogonal unit vectors.

Direction = Literal["random", "aligned"]
Layout = Literal["orthogonal", "opposite", "lopsided"]


@dataclass(frozen=True)
class Cell:
    """The parameters of a problem.

    `delta` is the start's distance over the `separation` D. `p1` is the first component's share,
    and the others divide the rest equally. "aligned" gives every component the same error,
    orthogonal to θ*₁ − θ*₂. The regressors are orthogonal with equal norms, or opposite, or
    orthogonal with norms 1 : 3 ("lopsided").
    """

    d: int
    n: int
    delta: float = 0.3
    p1: float | None = None
    separation: float = UNIT_NORMS
    direction: Direction = "random"
    k: int = 2
    sigma: float = 0.0
    layout: Layout = "orthogonal"

    @property
    def weights(self) -> tuple[float, ...]:
        first = self.p1 or 1 / self.k
        return (first, *[(1 - first) / (self.k - 1)] * (self.k - 1))

    @property
    def p_min(self) -> float:
        return min(self.weights)

    @property
    def p_max(self) -> float:
        return max(self.weights)

    @property
    def r(self) -> float:
        return self.p_max / self.p_min

    @property
    def dist(self) -> float:
        return self.delta * self.separation

    def __str__(self) -> str:
        parts = (
            f"d={self.d} n={self.n}",
            self.k != 2 and f"k={self.k}",
            self.delta and f"δ={self.delta:.3g}",
            self.p1 and f"p₁={self.p1:.3g}",
            self.separation != UNIT_NORMS and f"D={self.separation:.3g}",
            self.sigma and f"σ={self.sigma:.3g}",
            self.direction != "random" and self.direction,
            self.layout != "orthogonal" and self.layout,
        )
        return " ".join(part for part in parts if part)


@dataclass(frozen=True)
class Problem:
    """Rows, the truth behind them, and a start that is independent of them."""

    X: Array
    y: Array
    labels: Labels
    truth: Array
    start: Array


def draw(cell: Cell, rng: np.random.Generator) -> Problem:
    """Draw the truth, then the start, then fresh rows."""
    truth = _draw_truth(cell, rng)
    errors = rng.standard_normal(truth.shape)
    if cell.direction == "aligned":
        gap = truth[0] - truth[1]
        errors[:] = errors[0] - gap * (errors[0] @ gap) / (gap @ gap)
    start = truth + cell.dist * errors / np.linalg.norm(errors, axis=1, keepdims=True)
    X, y, labels = mixreg.simulate(truth, cell.n, weights=cell.weights, sigma=cell.sigma, rng=rng)
    return Problem(X, y, labels, truth, start)


def _draw_truth(cell: Cell, rng: np.random.Generator) -> Array:
    truth = np.linalg.qr(rng.standard_normal((cell.d, cell.k)))[0].T
    if cell.layout == "opposite":
        truth = np.array([truth[0], -truth[0]])
    elif cell.layout == "lopsided":
        truth[1] *= 3
    return np.ascontiguousarray(truth) * (cell.separation / np.linalg.norm(truth[0] - truth[1]))


def nearest(X: Array, y: Array, theta: Array) -> Labels:
    """Apply the paper's labelling rule. Scoring shares no code with the solver."""
    return np.abs(y[:, None] - X @ theta.T).argmin(axis=1)


def errors(theta: Array, truth: Array) -> Array:
    """Return each component's Euclidean error. The largest is the paper's dist."""
    return np.linalg.norm(theta - truth, axis=1)

"""Families of regression problems on which a search is apt to stop at a poor local optimum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from checks.arrays import Array, Labels


@dataclass(frozen=True)
class Design:
    """Data, with the labels, the (k, d) coefficients and the noise that made them."""

    X: Array  # The last column is ones, for the intercept.
    y: Array
    labels: Labels
    truth: Array
    sigma: float


def _mix(rng: Generator, columns: Array, truth: Array, sigma: float, *shares: float) -> Design:
    """Give each component exactly its share of the rows; equal shares by default."""
    n, k = len(columns), len(truth)
    edges = np.cumsum(shares or [1 / k] * k)
    labels = rng.permutation(np.searchsorted(edges, (np.arange(n) + 0.5) / n))
    X = np.column_stack([columns, np.ones(n)])
    y = np.einsum("ij,ij->i", X, truth[labels]) + rng.normal(0, sigma, n)
    return Design(X, y, labels, truth, sigma)


def _close_pair(rng: Generator) -> Design:
    truth = rng.normal(size=21) + rng.normal(size=(3, 21)) * [[0.1], [0.1], [20]]
    return _mix(rng, rng.normal(size=(1200, 20)), truth, 0.05, 0.15, 0.15, 0.7)


def _parallel_planes(rng: Generator) -> Design:
    truth = np.tile(rng.normal(size=21), (3, 1))
    truth[:, -1] += [0, 1, 50]
    return _mix(rng, rng.normal(size=(1500, 20)), truth, 0.05)


def _skewed(rng: Generator) -> Design:
    return _mix(rng, rng.lognormal(0, 2, (500, 10)), rng.normal(size=(3, 11)), 0.1)


def _heavy_tails(rng: Generator) -> Design:
    columns = rng.normal(size=(500, 20)) / np.abs(rng.normal(size=(500, 1))) ** 1.5
    return _mix(rng, columns, rng.normal(size=(3, 21)), 0.1)


def _dummies(rng: Generator) -> Design:
    levels = np.eye(12)[rng.integers(12, size=600), 1:]
    columns = np.column_stack([levels, rng.normal(size=600)])
    return _mix(rng, columns, rng.normal(size=(3, 13)) * np.r_[[3] * 11, 0.3, 1], 0.05)


def _rare_component(rng: Generator) -> Design:
    truth = rng.normal(size=(3, 9)) * [[1], [1], [0.3]]
    truth[2] += truth[0]
    return _mix(rng, rng.normal(size=(3000, 8)), truth, 0.02, 0.5, 0.49, 0.01)


def _sorted_rows(rng: Generator) -> Design:
    drawn = _mix(rng, rng.lognormal(0, 2, (600, 8)), rng.normal(size=(3, 9)), 0.1)
    order = np.lexsort((drawn.y, drawn.labels))
    return Design(drawn.X[order], drawn.y[order], drawn.labels[order], drawn.truth, drawn.sigma)


def _five_components(rng: Generator) -> Design:
    return _mix(rng, rng.exponential(size=(600, 12)), rng.normal(size=(5, 13)), 0.1)


HARD: dict[str, Callable[[Generator], Design]] = {
    "close pair": _close_pair,
    "parallel planes": _parallel_planes,
    "skewed columns": _skewed,
    "heavy tails": _heavy_tails,
    "dummies": _dummies,
    "1% component": _rare_component,
    "sorted rows": _sorted_rows,
    "five components": _five_components,
}

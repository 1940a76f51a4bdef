"""Closed forms for one AM step on two components. docs/laws.md derives them.

Only three coordinates enter, and the noise as a fourth. `starts` holds the two estimates in those
three, in units where θ*₁ is 0 and θ*₂ is (1, 0, 0); `noise` is σ/D. Leading axes broadcast.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from checks.arrays import Array

_TRUTH = np.array([[0.0, 0, 0, 0], [1, 0, 0, 0]])


def resolution(n: int) -> float:
    """Return √(log n / n), the scale of the paper's floors."""
    return math.sqrt(math.log(n) / n)


class Wedges(NamedTuple):
    """The four groups of rows, indexed by their label and then by their true component.

    A group fills two opposite wedges of a `width` up to π. The rows of `axes` point along the
    wedges, across them, and in the two directions that play no part. `targets` are the groups' true
    regressors, less that of the label's own component.
    """

    width: Array
    axes: Array
    targets: Array

    @property
    def variances(self) -> Array:
        """The second moments of a group's rows along its axes."""
        # The series keeps 1 - sin(w)/w accurate in a thin wedge.
        lack = np.where(self.width < 1e-3, self.width**2 / 6, 1 - np.sinc(self.width / np.pi))
        return np.stack([2 - lack, lack, *[np.ones_like(lack)] * 2], axis=-1)


def wedges(starts: Array, noise: Any = 0.0) -> Wedges:
    """Find the directions of x, and of the noise, that each label takes from each component."""
    truth = _TRUTH + np.multiply.outer(noise, [[0, 0, 0, 1]])
    starts = np.concatenate([starts, np.zeros_like(starts[..., :1])], axis=-1)
    own, other = starts - truth, starts[..., ::-1, :] - truth
    a, b = _unit(other - own), _unit(other + own)
    # The arccosine of a dot product would lose every angle below 1e-8.
    angle = 2 * np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))
    kept = np.linalg.qr(np.stack([a + b, a - b], axis=-1), mode="complete")[0].swapaxes(-1, -2)
    stays = np.eye(2, dtype=bool)
    kept, angle = kept[..., None, :, :, :], angle[..., None, :]
    return Wedges(
        np.where(stays, np.pi - angle, angle),
        np.where(stays[..., None, None], kept, kept[..., [1, 0, 2, 3], :]),
        truth[..., None, :, :] - _TRUTH[:, None],
    )


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


class Step(NamedTuple):
    """What the law says of each component's refit, in units of D.

    `bias` is its error with infinitely many rows, and `scatter` the residual variance. `shares`
    holds the share of all rows in each group of `Wedges`.
    """

    bias: Array
    scatter: Array
    shares: Array

    def variance(self, n: Any, d: Any) -> Array:
        """Return the sampling variance. It is infinite without over d + 1 rows to expect."""
        n, d = np.asarray(n)[..., None], np.asarray(d)[..., None]
        spare = n * self.shares.sum(axis=-1) - d - 1
        return np.where(spare > 0, d * self.scatter / np.maximum(spare, 1e-9), np.inf)


def step(groups: Wedges, p1: Any) -> Step:
    """Solve each component's least squares on infinitely many rows."""
    shares = np.stack([p1, 1 - p1], axis=-1)[..., None, :] * groups.width / np.pi
    # Twice four weighted rows have the second moments of all that a component is given.
    rows = np.sqrt(shares[..., None] * groups.variances)[..., None] * groups.axes
    y = (rows @ groups.targets[..., None]).reshape(*shares.shape[:-1], 8, 1)
    X = rows[..., :3].reshape(*y.shape[:-1], 3)
    transposed = X.swapaxes(-1, -2)
    bias = np.linalg.solve(transposed @ X + 1e-30 * np.eye(3), transposed @ y)
    scatter = np.square(y - X @ bias).sum(axis=(-1, -2)) / np.maximum(shares.sum(axis=-1), 1e-300)
    return Step(bias[..., 0], scatter, shares)


def _in_own_span(truth: Array, start: Array) -> tuple[Array, float]:
    """Return the starts in the laws' coordinates, and the separation."""
    offsets = np.transpose(np.linalg.qr((np.vstack([truth[1:], start]) - truth[0]).T, mode="r"))
    starts = np.zeros((2, 3))
    starts[:, : offsets.shape[1]] = offsets[1:] / offsets[0, 0]
    return starts, abs(float(offsets[0, 0]))


def mislabel_rates(truth: Array, start: Array, sigma: float = 0.0) -> Array:
    """Return q: for each component, the exact chance that one of its rows is mislabelled."""
    starts, separation = _in_own_span(truth, start)
    return wedges(starts, sigma / separation).width[[1, 0], [0, 1]] / np.pi


def mean_square_errors(
    truth: Array, start: Array, weights: Sequence[float], n: int, sigma: float = 0.0
) -> Array:
    """Return each component's expected squared error after one step on n fresh rows."""
    starts, separation = _in_own_span(truth, start)
    law = step(wedges(starts, sigma / separation), weights[0])
    return separation**2 * (np.square(law.bias).sum(axis=-1) + law.variance(n, truth.shape[1]))

"""Closed forms for two components: one AM step, GD's rate, and the spectral plane.

docs/claims.md states them.

Only three coordinates enter a step, and the noise as a fourth. `starts` holds the two estimates in
those three, in units where θ*₁ is 0 and θ*₂ is (1, 0, 0); `noise` is σ/D. Leading axes broadcast.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from checks.core.types import Array

_TRUTH = np.array([[0.0, 0, 0, 0], [1, 0, 0, 0]])
GD_SAFETY = 0.9  # mixreg's step size, as a share of the largest stable one.
_TINY = 1e-300  # Stands for zero in a divisor.
_RIDGE = 1e-14  # Keeps the moments of a very thin wedge invertible.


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
    def data(self) -> Array:
        """The matrices that turn a row's coordinates on the axes into x₁, x₂, x₃ and y."""
        return np.concatenate([self.axes[..., :3], self.axes @ self.targets[..., None]], axis=-1)

    @property
    def moments(self) -> Array:
        """The second moments of x₁, x₂, x₃ and y in each group."""
        width, data = self.width[..., None], self.data
        is_wide = width > np.pi / 2
        # The series keeps 1 - sin(w)/w accurate in a thin wedge.
        lack = np.where(width < 1e-3, width**2 / 6, 1 - np.sinc(width / np.pi))
        # A wide wedge is all rows less a thin one, whose small effect round-off would swamp.
        other_labels_width = width[..., ::-1, :, :]
        excess = np.sin(other_labels_width) / np.maximum(width, 1)
        zero, one = np.zeros_like(lack), np.ones_like(lack)
        # The variance on each of the four axes. For a wide wedge, it is the excess over all rows'.
        thin = [2 - lack, lack, one, one]
        wide = [excess, -excess, zero, zero]
        variances = np.concatenate(np.where(is_wide, wide, thin), axis=-1)
        whole = np.broadcast_to(np.eye(4), data.shape).copy()
        whole[..., 3] = self.targets
        everywhere = np.where(is_wide[..., None], whole.swapaxes(-1, -2) @ whole, 0.0)
        return everywhere + (data.swapaxes(-1, -2) * variances[..., None, :]) @ data


def wedges(starts: Array, noise: Any = 0.0) -> Wedges:
    """Find the directions of x, and of the noise, that each label takes from each component."""
    truth = _TRUTH + np.multiply.outer(noise, [[0, 0, 0, 1]])
    starts = np.concatenate([starts, np.zeros_like(starts[..., :1])], axis=-1)
    own = starts - truth
    other = starts[..., ::-1, :] - truth
    a, b = _unit(other - own), _unit(other + own)
    basis, _ = np.linalg.qr(np.stack([a + b, a - b], axis=-1), mode="complete")

    # Add an axis for the label. Rows that stray lie at right angles to those that stay.
    angle = wedge_width(own, other)[..., None, :]
    staying_axes = basis.swapaxes(-1, -2)[..., None, :, :, :]
    straying_axes = staying_axes[..., [1, 0, 2, 3], :]
    stays = np.eye(2, dtype=bool)
    return Wedges(
        width=np.where(stays, np.pi - angle, angle),
        axes=np.where(stays[..., None, None], staying_axes, straying_axes),
        targets=truth[..., None, :, :] - _TRUTH[:, None],
    )


def wedge_width(own: Array, other: Array) -> Array:
    """Return π times the chance that a row's residual x·other is smaller than its x·own.

    It is so if x·(other - own) and x·(other + own) have opposite signs.
    """
    a, b = _unit(other - own), _unit(other + own)
    # The arccosine of a dot product would lose every angle below 1e-8.
    return 2 * np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))


def mislabel_chances(groups: Wedges) -> Array:
    """Return q: for each component, the chance that one of its rows gets the other's label."""
    components, wrong_labels = [0, 1], [1, 0]
    return groups.width[..., wrong_labels, components] / np.pi


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), _TINY)


class StepLaw(NamedTuple):
    """What the law says of each component's refit, in units of D.

    `bias` is its error with infinitely many rows, and `scatter` the residual variance. `shares`
    holds the share of all rows in each group of `Wedges`.
    """

    bias: Array
    scatter: Array
    shares: Array

    def variance(self, n: Any, d: Any) -> Array:
        """Return the sampling variance. It is infinite without over d + 1 rows to expect."""
        n, d = np.asarray(n, float)[..., None], np.asarray(d, float)[..., None]
        spare = n * self.shares.sum(axis=-1) - d - 1
        return np.where(spare > 0, d * self.scatter / np.maximum(spare, 1e-9), np.inf)


def step(groups: Wedges, p1: Any) -> StepLaw:
    """Solve each component's least squares on infinitely many rows."""
    shares = np.stack([p1, 1 - p1], axis=-1)[..., None, :] * groups.width / np.pi
    mass = np.maximum(shares.sum(axis=-1, keepdims=True), _TINY)
    moments = ((shares / mass)[..., None, None] * groups.moments).sum(axis=-3)
    gram = moments[..., :3, :3]  # E[xxᵀ]
    cross = moments[..., :3, 3]  # E[xy]
    y_squared = moments[..., 3, 3]  # E[y²]
    regular = gram + np.eye(3) * (_RIDGE * gram + _TINY)
    bias = np.linalg.solve(regular, cross[..., None])[..., 0]
    scatter = np.maximum(y_squared - (bias * cross).sum(axis=-1), 0)
    return StepLaw(bias, scatter, shares)


def _in_own_span(truth: Array, start: Array) -> tuple[Array, float]:
    """Return the starts in the laws' coordinates, and the separation."""
    # The gap θ*₂ − θ*₁ comes first, so QR puts it along the first axis.
    from_first = np.vstack([truth[1:], start]) - truth[0]
    coordinates = np.transpose(np.linalg.qr(from_first.T, mode="r"))
    signed_separation = coordinates[0, 0]
    starts = np.zeros((2, 3))
    starts[:, : coordinates.shape[1]] = coordinates[1:] / signed_separation
    return starts, abs(float(signed_separation))


def mislabel_rates(truth: Array, start: Array, sigma: float = 0.0) -> Array:
    """Return q: for each component, the exact chance that one of its rows is mislabelled."""
    starts, separation = _in_own_span(truth, start)
    return mislabel_chances(wedges(starts, sigma / separation))


def mean_square_errors(
    truth: Array, start: Array, weights: Sequence[float], n: int, sigma: float = 0.0
) -> Array:
    """Return each component's expected squared error after one step on n fresh rows."""
    starts, separation = _in_own_span(truth, start)
    law = step(wedges(starts, sigma / separation), weights[0])
    return separation**2 * (np.square(law.bias).sum(axis=-1) + law.variance(n, truth.shape[1]))


def plane_pulls(truth: Array, weights: Sequence[float]) -> Array:
    """Return the rows w_j = Σ⁺θ*_j, where Σ = Σᵢ pᵢ θ*ᵢθ*ᵢᵀ."""
    return truth @ np.linalg.pinv((truth.T * weights) @ truth, hermitian=True)


def mean_square_off_plane(truth: Array, weights: Sequence[float], n: int) -> Array:
    """Return each regressor's expected squared distance from the spectral plane, to first order."""
    w = plane_pulls(truth, weights)
    squares = np.square(truth).sum(axis=1)
    terms = 3 * np.outer(np.square(w).sum(axis=1), squares) + 12 * (w @ truth.T) ** 2
    return (truth.shape[1] - 2) / (4 * n) * terms @ (squares * weights)


def gd_rate(rows_per_dimension: float) -> float:
    """Return the factor by which a gradient step cuts the error at last, with equal shares."""
    root = math.sqrt(2 / rows_per_dimension)
    condition = ((1 + root) / (1 - root)) ** 2  # Between the edges of the Marchenko-Pastur law.
    return max(2 * GD_SAFETY - 1, 1 - 2 * GD_SAFETY / condition)

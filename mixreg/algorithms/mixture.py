"""The parameters of a mixture, and the rules by which it shares out rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from mixreg._inputs import Array, Mask

# A row goes to its nearest component, as in AM, or is shared out by likelihood, as in EM. The
# components then have one shared σ, or each has its own. "shrunk" pulls the σ and the shares
# towards equality, so that no component dies or becomes a spike while a guess takes shape.
Rule = Literal["nearest", "shared", "own", "shrunk"]

# Smaller weights change nothing, and subnormal numbers would slow BLAS a hundredfold.
_LEAST_LOG_WEIGHT = -200.0
_TINY = float(np.finfo(np.float64).tiny)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A mixture of k regressions, or a batch of m mixtures that are stepped together.

    Attributes
    ----------
    coef : array of shape (k, d), or (m, k, d) for a batch
    sigma, share : arrays of shape (k,), or (m, k) for a batch
        Each component's standard deviation of noise, and its share of the rows.
    """

    coef: Array
    sigma: Array
    share: Array

    @classmethod
    def join(cls, batches: Iterable[Self]) -> Self:
        """Make one batch of several."""
        fields = zip(*((each.coef, each.sigma, each.share) for each in batches), strict=True)
        return cls(*map(np.concatenate, fields))

    def __len__(self) -> int:
        return len(self.coef)

    def __getitem__(self, index: Any) -> Self:
        """Select mixtures from a batch, or components from a mixture, as from an array.

        `mixture[None]` is a batch of one.
        """
        return type(self)(self.coef[index], self.sigma[index], self.share[index])

    @property
    def k(self) -> int:
        return self.coef.shape[-2]

    def plus(self, other: Self, share: float) -> Self:
        """Add the components of another mixture, which together get this share of the rows."""
        return type(self)(
            np.vstack([self.coef, other.coef]),
            np.append(self.sigma, other.sigma),
            np.append((1 - share) * self.share, share * other.share),
        )

    def without(self, component: int) -> Self:
        """Remove a component, and divide its share among the others."""
        share = np.delete(self.share, component, axis=-1) + _TINY
        return type(self)(
            np.delete(self.coef, component, axis=-2),
            np.delete(self.sigma, component, axis=-1),
            share / share.sum(axis=-1, keepdims=True),
        )


def nearest(residuals: Array) -> tuple[Array, Array]:
    """Return 0/1 memberships (..., k, n), with ties shared, and each row's least square."""
    squares = np.square(residuals)
    least = squares.min(axis=-2, keepdims=True)
    members: Mask = squares == least
    if np.count_nonzero(members) == least.size:
        return members.astype(float), least[..., 0, :]
    return members / members.sum(axis=-2, keepdims=True), least[..., 0, :]


def posteriors(residuals: Array, sigma: Array, share: Array) -> tuple[Array, Array]:
    """Return the memberships (..., k, n) under Gaussian noise, and each row's log-density."""
    heights = np.log(share + _TINY) - np.log(np.sqrt(2 * np.pi) * sigma)
    logs = residuals * (np.sqrt(0.5) / sigma[..., None])
    np.subtract(heights[..., None], np.square(logs, out=logs), out=logs)
    peak = logs.max(axis=-2, keepdims=True)
    logs -= peak
    density = np.exp(np.maximum(logs, _LEAST_LOG_WEIGHT, out=logs), out=logs)
    total = density.sum(axis=-2, keepdims=True)
    density *= 1 / total
    return density, (peak + np.log(total))[..., 0, :]

"""The rows as EM and the search see them: whitened, and less their single regression."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mixreg._inputs import Array, Labels, Mask
from mixreg._linalg import (
    EPS,
    correlate,
    gram,
    invert_each,
    predict,
    row_keys,
    weighted_gram,
    whitening,
)
from mixreg.algorithms.grid import Grid, find_grid
from mixreg.algorithms.mixture import Mixture

# Noise is lost in round-off below these multiples of the residuals' size, and of the responses'.
_FLOOR_OF_RESIDUALS = 1e-8
_FLOOR_OF_RESPONSES = 30 * EPS
# This much of its trace, added to the diagonal, makes any Gram matrix safe to solve with.
_RIDGE = 1e-13
_RIDGE_IF_EMPTY = 1e-30
# A table of products of columns gives many Gram matrices in one call. It pays while it has no more
# entries than this for each matrix, and while it fits in cache.
_PRODUCTS_PER_MATRIX = 50_000
_MOST_PRODUCTS = 1_500_000
# The squared norm of a whitened Gaussian row has a variance of 2d. Twice that marks heavy tails.
_HEAVY_TAILED = 4
_BALANCING_PASSES = 8  # Shrinking some rows raises the leverage of others, so it is repeated.


@dataclass(frozen=True, eq=False)
class Rows:
    """Data in a form on which neither units nor offsets have any effect.

    Attributes
    ----------
    X, y : arrays of shape (n, d) and (n,)
        The data as they were given.
    Z : array of shape (n, rank)
        The whitened covariates, `X @ basis.T`.
    e : array of shape (n,)
        The residuals of the single regression, `y - Z @ single`.
    floor : float
        The least σ that can be told from round-off.
    grid : Grid or None
        How y was rounded, if it was.
    weight : array of shape (n,), optional
        For a sample that is not uniform, how much each row counts. Its mean is 1.
    """

    X: Array
    y: Array
    Z: Array
    e: Array
    basis: Array
    single: Array
    floor: float
    grid: Grid | None
    weight: Array | None = None

    @classmethod
    def of(cls, X: Array, y: Array, weight: Array | None = None) -> Self:
        basis, n = whitening(X), len(y)
        Z, e, single = np.ascontiguousarray(predict(basis, X)), y, np.zeros((1, len(basis)))
        for _ in range(2):  # The second pass removes the round-off of the first.
            step = correlate(Z, e[None]) / n
            single, e = single + step, e - predict(Z, step)[0]
        floor = max(_FLOOR_OF_RESIDUALS * np.std(e), _FLOOR_OF_RESPONSES * np.sqrt(np.mean(y**2)))
        return cls(X, y, Z, e, basis, single[0], float(floor) or EPS, find_grid(X, y), weight)

    def least_sigma(self, weights: Array) -> Array | float:
        """Return the least noise that rows with these weights, of shape (..., n), can show.

        That is the noise of their rounding, or else of round-off.
        """
        if self.grid is None:
            return self.floor
        return np.maximum(self.grid.sigma * self.grid.majority(weights), self.floor)

    def subset(self, chosen: Mask) -> Self:
        """Keep some of the rows, in the same coordinates."""
        weight = None if self.weight is None else self.weight[chosen] / self.weight[chosen].mean()
        X, y, Z, e = (each[chosen] for each in (self.X, self.y, self.Z, self.e))
        grid = None if self.grid is None else self.grid.subset(chosen)
        return replace(self, X=X, y=y, Z=Z, e=e, grid=grid, weight=weight)

    def to_data(self, mixture: Mixture) -> Mixture:
        """Convert a mixture of e on Z to one of y on X."""
        coef = np.einsum("...r,rd->...d", mixture.coef + self.single, self.basis)
        return replace(mixture, coef=coef)

    def from_data(self, mixture: Mixture) -> Mixture:
        """Convert a mixture of y on X to one of e on Z."""
        return replace(mixture, coef=self.coef_from_data(mixture.coef))

    def coef_from_data(self, coef: Array) -> Array:
        residuals = self.y - predict(self.X, coef.reshape(-1, self.X.shape[1]))
        return correlate(self.Z, self.e - residuals).reshape(*coef.shape[:-1], -1) / len(self.e)

    def mean_loss(self, coef: Array) -> Array:
        """Return the mean over the rows of the least squared residual."""
        return self.mean(np.square(self.residuals(coef)).min(axis=-2))

    def with_even_noise(self, coef: Array) -> Mixture:
        """Complete coefficients with equal shares, and one σ from the least residuals."""
        ones = np.ones(coef.shape[:-1])
        least = self.least_sigma(np.ones(len(self.e)))
        sigma = np.maximum(np.sqrt(self.mean_loss(coef)), least)[..., None]
        return Mixture(coef, sigma * ones, ones / coef.shape[-2])

    def weighted(self, values: Array) -> Array:
        """Multiply values of shape (..., n) by the rows' weights."""
        return values if self.weight is None else values * self.weight

    def mean(self, values: Array) -> Array:
        """Average values of shape (..., n) over the rows."""
        return self.weighted(values).sum(axis=-1) / len(self.e)

    def residuals(self, coef: Array) -> Array:
        """Return shape (..., n) for coefficients with shape (..., rank)."""
        fitted = predict(self.Z, coef.reshape(-1, coef.shape[-1]))
        return np.subtract(self.e, fitted, out=fitted).reshape(*coef.shape[:-1], -1)

    def grams(self, weights: Array) -> Array:
        """Return Z' diag(w) Z, made positive definite, for each row w of the weights."""
        if self._products_pay(len(weights)):
            return _with_ridge(correlate(self._products, weights).take(self._places, axis=1))
        return _with_ridge(_mirrored(self._lower_grams(weights)))

    def grams_of_parts(self, weights: Array) -> Array:
        """As `grams`, for weights (m, k, n) that divide each row's own weight among k parts."""
        (m, k, n), d = weights.shape, self.Z.shape[1]
        if self._products_pay(m * k):
            return self.grams(weights.reshape(-1, n))
        # The parts add up to the whole, so one comes by subtraction. The one with the largest trace
        # loses less to cancellation than the ridge adds.
        largest = np.arange(m), np.einsum("mkn,n->mk", weights, self._squared_norms).argmax(axis=1)
        others = weights.copy()
        others[largest] = 0
        lower = self._lower_grams(others.reshape(-1, n)).reshape(m, k, d, d)
        lower[largest] = self._lower_whole - lower.sum(axis=1)
        return _with_ridge(_mirrored(lower.reshape(-1, d, d)))

    def leverages(self, inverses: Array) -> Array:
        """Return z' A z for each symmetric matrix A and each row z."""
        if self._products_pay(len(inverses)):
            i, j = self._pairs
            return predict(self._products, inverses[:, i, j] * np.where(i == j, 1, 2))
        return np.array([np.einsum("ij,ij->i", predict(A, self.Z), self.Z) for A in inverses])

    def _lower_grams(self, weights: Array) -> Array:
        return np.array([weighted_gram(self.Z, each) for each in weights])

    @cached_property
    def _lower_whole(self) -> Array:
        return gram(self.Z) if self.weight is None else weighted_gram(self.Z, self.weight)

    @cached_property
    def _squared_norms(self) -> Array:
        return np.einsum("ij,ij->i", self.Z, self.Z)

    def _products_pay(self, count: int) -> bool:
        entries = self.Z.size * (self.Z.shape[1] + 1) // 2
        return entries <= min(_MOST_PRODUCTS, _PRODUCTS_PER_MATRIX * count)

    @cached_property
    def _pairs(self) -> tuple[Labels, Labels]:
        return np.triu_indices(self.Z.shape[1])

    @cached_property
    def _products(self) -> Array:
        i, j = self._pairs
        return self.Z.take(i, axis=1) * self.Z.take(j, axis=1)

    @cached_property
    def _places(self) -> Labels:
        """Return, for each entry of a Gram matrix, its column in the table of products."""
        i, j = self._pairs
        places = np.empty((self.Z.shape[1],) * 2, dtype=int)
        places[i, j] = places[j, i] = np.arange(len(i))
        return places

    @cached_property
    def balanced(self) -> Self:
        """Shrink the rows of high leverage. A noiseless mixture is the same at any row's scale."""
        (n, d), rows = self.Z.shape, self
        if self._squared_norms.var() < _HEAVY_TAILED * d:
            return self
        for _ in range(_BALANCING_PASSES):
            leverage = rows.leverages(invert_each(rows.grams(np.ones((1, n)))))[0]
            scale = np.maximum(leverage * n / d, 1) ** -0.5
            rows = replace(rows, Z=rows.Z * scale[:, None], e=rows.e * scale)
        return rows

    @cached_property
    def distinct(self) -> Mask:
        """Mark the first of each set of equal rows."""
        pairs = row_keys(self.X) + 1j * self.y  # Complex numbers sort far faster than rows do.
        first_rows = np.unique(pairs, return_index=True)[1]
        return np.isin(np.arange(len(self.y)), first_rows)

    @cached_property
    def values_of_x(self) -> int:
        """Count the distinct rows of X."""
        return len(np.unique(row_keys(self.X)))


def _mirrored(lower: Array) -> Array:
    """Fill in the upper triangles, in place."""
    lower += np.tril(lower, -1).mT
    return lower


def _with_ridge(grams: Array) -> Array:
    """Make a stack of Gram matrices safe to solve with, in place."""
    diagonals = np.einsum("mii->mi", grams)
    diagonals += _RIDGE * diagonals.sum(axis=1, keepdims=True) + _RIDGE_IF_EMPTY
    return grams

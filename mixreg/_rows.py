"""The rows as the search and EM see them: whitened, and less their single regression."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mixreg._inputs import Array, Labels, Mask
from mixreg._linalg import EPS, correlate, predict, weighted_gram, whitening

_MOST_PRODUCTS = 3_000_000


@dataclass(frozen=True, eq=False)
class Rows:
    """Z = X basis' and e = y - Z single. Neither units nor offsets affect a fit of e on Z."""

    X: Array
    y: Array
    Z: Array
    e: Array
    basis: Array
    single: Array
    floor: float  # The least noise that can be told from round-off.

    @classmethod
    def of(cls, X: Array, y: Array) -> Self:
        basis, n = whitening(X), len(y)
        Z, e, single = np.ascontiguousarray(predict(basis, X)), y, np.zeros((1, len(basis)))
        for _ in range(2):  # The second pass removes the round-off of the first.
            step = correlate(Z, e[None]) / n
            single, e = single + step, e - predict(Z, step)[0]
        floor = max(1e-8 * np.std(e), 30 * EPS * np.sqrt(np.mean(y**2))) or EPS
        return cls(X, y, Z, e, basis, single[0], float(floor))

    def lift(self, runs: Array) -> Array:
        """Return runs with their coefficients in the units of X and y."""
        coef = np.einsum("...r,rd->...d", runs[..., :-2] + self.single, self.basis)
        return np.concatenate([coef, runs[..., -2:]], axis=-1)

    def residuals(self, coef: Array) -> Array:
        """Return shape (..., n) for coefficients with shape (..., d)."""
        fitted = predict(self.Z, coef.reshape(-1, coef.shape[-1]))
        return np.subtract(self.e, fitted, out=fitted).reshape(*coef.shape[:-1], -1)

    def grams(self, weights: Array) -> Array:
        """Return Z' diag(w) Z, made positive definite, for each row w of the weights."""
        d = self.Z.shape[1]
        if self._use_products(len(weights)):
            grams = correlate(self._products, weights).reshape(-1, d, d)
        else:
            grams = np.array([weighted_gram(self.Z, each) for each in weights])
            grams += np.tril(grams, -1).mT
        diagonals = np.einsum("mii->mi", grams)
        diagonals += 1e-13 * diagonals.sum(axis=1, keepdims=True) + 1e-30
        return grams

    def leverages(self, inverses: Array) -> Array:
        """Return z' A z for each matrix A and each row z."""
        if self._use_products(len(inverses)):
            return predict(self._products, inverses.reshape(len(inverses), -1))
        return np.array([np.einsum("ij,ij->i", predict(A, self.Z), self.Z) for A in inverses])

    def _use_products(self, count: int) -> bool:
        return self.Z.size * self.Z.shape[1] <= min(_MOST_PRODUCTS, 100_000 * count)

    @cached_property
    def _products(self) -> Array:
        return np.einsum("ni,nj->nij", self.Z, self.Z).reshape(len(self.Z), -1)

    @cached_property
    def levelled(self) -> Self:
        """Shrink the rows of high leverage. A noiseless mixture is the same at any row's scale."""
        (n, d), rows = self.Z.shape, self
        # The squared norm of a whitened Gaussian row has a variance of at most 2d.
        if np.einsum("ij,ij->i", self.Z, self.Z).var() < 4 * d:
            return self
        for _ in range(8):
            leverage = rows.leverages(np.linalg.inv(rows.grams(np.ones((1, n)))))[0]
            scale = np.maximum(leverage * n / d, 1) ** -0.5
            rows = replace(rows, Z=rows.Z * scale[:, None], e=rows.e * scale)
        return rows

    @cached_property
    def novelty(self) -> Array:
        """Return 1 for the first of each set of equal rows, and 0 for its copies."""
        key = self.y + np.einsum("ij,j->i", self.X, np.cos(np.arange(len(self.basis))) @ self.basis)
        return np.bincount(np.unique(key, return_index=True)[1], minlength=len(key)) * 1.0

    @cached_property
    def resolution(self) -> float:
        """Return the usual gap between the values of y, which shows how it was rounded."""
        gaps = np.diff(np.unique(self.y))
        return float(np.median(gaps)) if len(gaps) else 0.0

    @cached_property
    def tie(self) -> Mask:
        return heaped(self.y)

    @cached_property
    def groups(self) -> list[tuple[Labels, Array]]:
        """Return each level of each factor: its rows, and the coefficients that move only them."""
        high, low = (np.equal(self.X, end) for end in (self.X.max(axis=0), self.X.min(axis=0)))
        levels: list[Mask] = []
        rest = np.ones(len(self.y), dtype=bool)
        for dummy in high.T[(high != low).all(axis=0)]:
            if (
                dummy > rest
            ).any():  # A new factor begins, so what is left was the last one's base.
                levels, rest = [*levels, rest], np.ones_like(rest)
            levels, rest = [*levels, dummy], rest > dummy
        found: list[tuple[Labels, Array]] = []
        for level in [*levels, rest] if levels else []:
            direction = self.Z[level].sum(axis=0) / len(level)
            if direction @ direction > 0.999 * level.mean():
                found.append((np.flatnonzero(level), direction))
        return found


def heaped(y: Array) -> Mask:
    """Mark the rows of a value that y takes far more often than it takes the next values."""
    values, counts = np.unique(y, return_counts=True)
    excess = counts - 3 * np.convolve(counts, [1, 0, 1])[1:-1]
    return (y == values[excess.argmax()]) & (excess.max() >= 10)

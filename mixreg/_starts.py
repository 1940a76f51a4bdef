"""The starts that a user asks for, and the origin that they are measured from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mixreg._inputs import Array, as_floats
from mixreg._linalg import glance, least_squares
from mixreg._result import FitResult
from mixreg.algorithms.mixture import Mixture
from mixreg.algorithms.moments import spectral_start, tensor_start

# An offset swamps a column if most rows differ from it by under this share, which costs the normal
# equations half their digits. A few rows are enough to tell.
_SWAMPED = 1e-4
_MOST_ROWS = 0.9
_ROWS_SEEN = 100


@dataclass(frozen=True)
class Origin:
    """Offsets, such as a timestamp's, that would swamp a fit but that its intercept can absorb."""

    x: Array
    y: float
    intercept: Array  # The coefficients that predict 1 for every row.

    @classmethod
    def of(cls, X: Array, y: Array) -> Self:
        seen = glance(len(y), _ROWS_SEEN)
        sample = np.column_stack([X[seen], y[seen]])
        middle = sample[sample[:, -1].argsort()[len(sample) // 2]]  # The row with the median y.
        near_middle = np.abs(sample - middle) < _SWAMPED * np.abs(middle)
        swamped = near_middle.mean(axis=0) > _MOST_ROWS
        constant = (sample == middle).all(axis=0)
        offsets = np.where(swamped & ~constant, middle, 0.0)

        d = X.shape[1]
        if offsets.any():
            for j in range(d):
                if swamped[j] and constant[j] and (X[:, j] == middle[j]).all():
                    intercept = np.zeros(d)
                    intercept[j] = 1 / middle[j]
                    return cls(x=offsets[:d], y=float(offsets[d]), intercept=intercept)
        return cls(x=np.zeros(d), y=0.0, intercept=np.zeros(d))

    def move(self, X: Array, y: Array) -> tuple[Array, Array]:
        """Subtract the offsets. Data that have none are not copied."""
        if self.x.any():
            X = X - self.x
        if self.y:
            y = y - self.y
        return X, y

    def adapt(self, coef: Array) -> Array:
        """Convert coefficients of the user's data to those of the moved data."""
        return coef - self._absorbed(coef)

    def restore(self, coef: Array) -> Array:
        """Convert coefficients of the moved data to those of the user's."""
        return coef + self._absorbed(coef)

    def restore_changes(self, changes: Array) -> Array:
        """As `restore`, for changes in coefficients, which y's offset does not affect."""
        return replace(self, y=0.0).restore(changes)

    def _absorbed(self, coef: Array) -> Array:
        return (self.y - (coef * self.x).sum(axis=-1, keepdims=True)) * self.intercept


def given_start(init: ArrayLike | FitResult, k: int, d: int, origin: Origin) -> Mixture | Array:
    """Return coefficients for the moved design, as a mixture if their noise is known too."""
    noise, width = None, len(origin.x)
    if isinstance(init, FitResult):
        if width == d and init.intercept.any():
            raise ValueError("init has intercepts, so it needs fit_intercept=True")
        if init.coef.shape != (k, d):
            raise ValueError(f"init has (n_components, d) = {init.coef.shape}, not {(k, d)}")
        noise = None if init.sigma is None else (init.sigma, init.weights)
        init = np.column_stack([init.coef, init.intercept])[:, :width]
    theta = as_floats("init", init)
    if theta.shape not in {(k, d), (k, width)}:
        raise ValueError(f"init must have shape (n_components, d) = {(k, d)}, not {theta.shape}")
    if theta.shape[1] < width:
        theta = np.column_stack([theta, np.zeros(k)])  # The intercepts start at zero.
    coef = origin.adapt(theta)
    return coef if noise is None else Mixture(coef, *noise)


def named_start(
    init: str, design: Array, d: int, y: Array, k: int, rng: np.random.Generator
) -> Array:
    """Return coefficients for a design whose columns after the first d are an intercept."""
    X, (n, width) = design[:, :d], design.shape
    if init == "random":
        samples = (rng.choice(n, 2 * width, replace=2 * width >= n) for _ in range(k))
        return np.array([least_squares(design[rows], y[rows]) for rows in samples])
    if init not in ("spectral", "tensor"):
        names = "'auto', 'spectral', 'tensor', 'random'"
        raise ValueError(f"init must be {names}, a (k, d) array or a FitResult, not {init!r}")
    if init == "spectral" and k != 2:
        raise ValueError(f"init='spectral' needs n_components=2, not {k}; try 'tensor' or 'auto'")
    # The moments assume covariates of unit size, and no intercept.
    size = float(np.sqrt(np.einsum("ij,ij->", X, X) / X.size)) or 1.0
    intercept = y.mean() if width > d else 0.0
    X, y = X / size, y - intercept
    theta = spectral_start(X, y) if init == "spectral" else tensor_start(X, y, k, rng=rng)
    if width > d:
        return np.column_stack([theta / size, np.full(k, intercept)])
    return theta / size

"""Algorithm 1 as the paper prints it. It scores mixreg, so it shares no code with it."""

from collections.abc import Callable

import numpy as np

from checks.core.types import Array, Labels, Mask

Solve = Callable[[Array, Array], Array]


def label(residuals: Array) -> Labels:
    """Give each row to the component with the least residual. `residuals` has shape (k, n)."""
    return np.abs(residuals).argmin(axis=0)


def nearest(X: Array, y: Array, theta: Array) -> Labels:
    """Label the rows by the regressors `theta`."""
    return label((y[:, None] - X @ theta.T).T)


def members(labels: Labels, k: int) -> Mask:
    """Return a mask of shape (k, n), with each component's rows."""
    return labels == np.arange(k)[:, None]


def least_squares(X: Array, y: Array) -> Array:
    """Solve least squares by an SVD."""
    return np.linalg.lstsq(X, y)[0]


def normal_equations(X: Array, y: Array) -> Array:
    """Solve least squares faster, for rows that are well conditioned."""
    return least_squares(X.T @ X, y @ X)


def refit(X: Array, y: Array, theta: Array, labels: Labels, solve: Solve = least_squares) -> Array:
    """Fit each component to its rows. One that has none keeps its regressor."""
    refitted = theta.copy()
    for j in np.unique(labels):
        refitted[j] = solve(X[labels == j], y[labels == j])
    return refitted


def step(X: Array, y: Array, theta: Array, solve: Solve = least_squares) -> Array:
    """Label the rows, and then refit."""
    return refit(X, y, theta, nearest(X, y, theta), solve)

"""Soft expectation-maximization for Gaussian noise, in log space."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mixreg._inputs import Array
from mixreg._linalg import EPS, least_squares, predict


@dataclass(frozen=True)
class Mixture:
    """Parameters, with the posteriors (k, n) and the log-likelihood that they give."""

    coef: Array
    weights: Array
    sigma: Array
    posteriors: Array
    log_likelihood: float
    converged: bool


def sigma_floor(y: Array, residuals: Array) -> float:
    """Return the least noise that EM may report, given the residuals of a single regression."""
    spread, size = np.sqrt(np.mean(residuals**2)), np.sqrt(np.mean(y**2))
    return float(max(1e-8 * spread, 1e3 * EPS * size)) or EPS


def expect(residuals: Array, weights: Array, sigma: Array) -> tuple[Array, float]:
    """Return the posteriors and the log-likelihood for residuals with shape (k, n)."""
    with np.errstate(divide="ignore"):  # An empty component has a log-weight of minus infinity.
        offsets = np.log(weights) - np.log(sigma) - 0.5 * np.log(2 * np.pi)
    logs = offsets[:, None] - 0.5 * np.square(residuals / sigma[:, None])
    peak = logs.max(axis=0)
    # Weights this small change nothing, and subnormal numbers would slow BLAS a hundredfold.
    density = np.exp(np.maximum(logs - peak, -200.0)) * (logs - peak > -200.0)
    total = density.sum(axis=0)
    return density / total, float((peak + np.log(total)).sum())


def em_iterates(
    X: Array, y: Array, theta: Array, *, shared: bool, floor: float, tol: float
) -> Iterator[Mixture]:
    """Iterate until the log-likelihood that is left to gain is `tol` a row or less."""
    k, n = len(theta), len(y)
    residuals = y - predict(X, theta)
    spread = max(float(np.sqrt(np.square(residuals).min(axis=0).mean())), floor)
    posteriors, likelihood = expect(residuals, np.full(k, 1 / k), np.full(k, spread))
    gain, converged = 0.0, False
    while not converged:
        counts = posteriors.sum(axis=1)
        theta = np.array(
            [
                least_squares(X * root[:, None], y * root) if count > EPS else coef
                for coef, root, count in zip(theta, np.sqrt(posteriors), counts, strict=True)
            ]
        )
        residuals = y - predict(X, theta)
        squares = np.einsum("kn,kn,kn->k", posteriors, residuals, residuals)
        own = (counts > EPS) & (not shared)
        variance = np.where(own, squares / np.maximum(counts, EPS), squares.sum() / n)
        sigma = np.maximum(np.sqrt(variance), floor)
        posteriors, reached = expect(residuals, counts / n, sigma)
        # Aitken's extrapolation: gains that shrink slowly add up, however small each one is.
        last_gain, gain, likelihood = gain, reached - likelihood, reached
        converged = gain <= 0 or gain * last_gain < tol * n * (last_gain - gain)
        yield Mixture(theta, counts / n, sigma, posteriors, likelihood, converged)


def has_spike(mixture: Mixture, X: Array, y: Array, floor: float) -> bool:
    """Tell whether a component owes its likelihood to fitting a few rows almost exactly."""
    d, widest = X.shape[1], mixture.sigma.max()
    for sigma, posterior in zip(mixture.sigma, mixture.posteriors, strict=True):
        if sigma < 0.1 * widest:
            held = posterior > 0.5
            distinct = len(np.unique(np.column_stack([X[held], y[held]]), axis=0))
            if distinct < d + max(d, 10) or (sigma <= floor and held.mean() < 0.1):
                return True
    return False

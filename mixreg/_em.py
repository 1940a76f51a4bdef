"""Expectation-maximization, for many runs at once.

A *run* is an array of shape (k, d + 2): each component's coefficients, its σ and its share.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from mixreg._inputs import Array, Mask
from mixreg._linalg import EPS, correlate, solve_each
from mixreg._rows import Rows

COEF, SIGMA, SHARE = np.s_[..., :-2], np.s_[..., -2], np.s_[..., -1]
SPIKE_PENALTY = 1e3  # Beyond any honest difference between two scores.

# How rows are shared out: to the nearest component, or by likelihood with one σ or with k.
Rule = Literal["nearest", "shared", "own"]
# "held out" judges each row by a fit to the other rows; "frozen" moves only σ and the shares.
Refit = Literal["plain", "held out", "frozen"]


class Climbed(NamedTuple):
    """Runs, with their log-likelihoods a row (less a penalty for a spike)."""

    runs: Array
    scores: Array


def expect(residuals: Array, runs: Array, rule: Rule) -> tuple[Array, Array]:
    """Return the posteriors (..., k, n) and each row's log-density (..., n)."""
    if rule == "nearest":
        squares = np.square(residuals)
        least = squares.min(axis=-2, keepdims=True)
        nearest = (squares == least) * 1.0
        loss = least.mean(axis=-1) + (EPS * runs[SIGMA][..., :1]) ** 2
        return nearest / nearest.sum(axis=-2, keepdims=True), -0.5 * np.log(loss)
    logs = residuals * (np.sqrt(0.5) / runs[SIGMA][..., None])
    heights = np.log(np.maximum(runs[SHARE], 1e-300)) - np.log(np.sqrt(2 * np.pi) * runs[SIGMA])
    np.subtract(heights[..., None], np.square(logs, out=logs), out=logs)
    peak = logs.max(axis=-2, keepdims=True)
    logs -= peak
    # Weights this small change nothing, and subnormal numbers would slow BLAS a hundredfold.
    density = np.exp(np.maximum(logs, -200.0, out=logs), out=logs)
    total = density.sum(axis=-2, keepdims=True)
    density *= 1 / total
    return density, (peak + np.log(total))[..., 0, :]


def maximize(
    rows: Rows, coef: Array, residuals: Array, posteriors: Array, rule: Rule, refit: Refit = "plain"
) -> tuple[Array, Array]:
    """Return the runs that best fit the posteriors, and their residuals."""
    n = len(rows.e)
    if refit != "frozen":
        # Solving for the change refines away round-off, and leaves an empty component alone.
        weights = posteriors.reshape(-1, n)
        grams = rows.grams(weights)
        pull = correlate(rows.Z, weights * residuals.reshape(-1, n))[..., None]
        if refit == "plain":
            coef = coef + solve_each(grams, pull).reshape(coef.shape)
            residuals = rows.residuals(coef)
        else:
            inverses = np.linalg.inv(grams)
            coef = (inverses @ correlate(rows.Z, weights * rows.e)[..., None]).reshape(coef.shape)
            own_pull = (weights * rows.leverages(inverses)).reshape(posteriors.shape)
            residuals = rows.residuals(coef) / np.maximum(1 - own_pull, 1e-4)
    counts = posteriors.sum(axis=-1, keepdims=True)
    squares = np.einsum("...n,...n,...n->...", posteriors, residuals, residuals)[..., None]
    pooled = squares.sum(axis=-2, keepdims=True) / n
    variance = np.where((counts > EPS) & (rule == "own"), squares / np.maximum(counts, EPS), pooled)
    sigma = np.maximum(np.sqrt(variance), rows.floor)
    return np.concatenate([coef, sigma, counts * (counts > EPS) / n], axis=-1), residuals


def evenly(rows: Rows, coef: Array) -> Array:
    """Make runs from coefficients alone, with equal shares and one σ."""
    sigma = np.sqrt(np.square(rows.residuals(coef)).min(axis=-2).mean(axis=-1))
    runs = np.concatenate([coef, np.full((*coef.shape[:-1], 2), 1 / coef.shape[-2])], axis=-1)
    runs[SIGMA] = np.maximum(sigma, rows.floor)[..., None]
    return runs


def settled(gain: Any, last_gain: Any, tol: float) -> Mask:
    """Apply Aitken's extrapolation: gains that shrink slowly add up, however small each one is."""
    return (gain <= 0) | (gain * last_gain < tol * (last_gain - gain))


def climb(
    rows: Rows, runs: Array, rule: Rule, steps: int, tol: float, refit: Refit = "plain"
) -> Climbed:
    """Step each run until it settles, spikes or falls hopelessly behind; return the best first."""
    runs, active = runs.copy(), np.arange(len(runs))
    scores, gains = np.full(len(runs), -np.inf), np.zeros(len(runs))
    residuals = rows.residuals(runs[COEF])
    for step in range(steps + 1):
        current = runs[active]
        posteriors, densities = expect(residuals, current, rule)
        reached = densities.mean(axis=-1)
        if rule == "own" and refit != "held out" and step:
            reached -= SPIKE_PENALTY * has_spike(rows, current, residuals, posteriors)
        gain = reached - scores[active] if step else np.zeros(len(runs))
        scores[active] = reached
        if refit == "held out":  # Its scores can dip, or rest on a plateau, and then rise again.
            gain = np.abs(gain)
            going = ~settled(gain, gains[active], tol) & ((gain > tol) | (gains[active] > tol))
        else:
            going = ~settled(gain, gains[active], tol)
            going &= (step < 8) | (reached + 200 * gain > scores.max())
        going |= step < (1 if refit != "held out" else 3)
        gains[active] = gain
        exact = current[SIGMA].max(axis=-1).min() <= rows.floor
        if step == steps or not going.any() or (exact and step):
            break
        if not going.all():
            active, current = active[going], current[going]
            residuals, posteriors = residuals[going], posteriors[going]
        runs[active], residuals = maximize(rows, current[COEF], residuals, posteriors, rule, refit)
    # A later run must win by more than round-off, or units could decide a tie.
    order = np.argsort(-(scores - scores.max()).round(9), kind="stable")
    return Climbed(runs[order], scores[order])


def has_spike(rows: Rows, runs: Array, residuals: Array, posteriors: Array) -> Mask:
    """Tell which runs owe their likelihood to a narrow component on a few rows, or on rounding."""
    sigma, d = runs[SIGMA], rows.Z.shape[1]
    spikes = sigma < 0.1 * sigma.max(axis=-1, keepdims=True)
    if spikes.any():
        held = posteriors[spikes] > 0.5
        few = np.einsum("mn,n->m", held, rows.novelty) < d + max(d, 10)
        # Rounding puts as many rows one step off a line as on it. A true exact line stands alone.
        near = (np.abs(residuals[spikes]) < 1.5 * rows.resolution).sum(axis=1)
        rounded = (sigma[spikes] < rows.resolution / 4) & (near > 1.5 * held.sum(axis=1))
        spikes[spikes.copy()] = few | rounded
    return spikes.any(axis=-1)

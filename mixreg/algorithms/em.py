"""Expectation-maximization. Its two steps take one mixture or a batch, under any `Rule`."""

import sys
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mixreg._inputs import Array, Mask
from mixreg._linalg import EPS, correlate, invert_each, solve_each
from mixreg._model import assign
from mixreg._result import FitResult, Status
from mixreg.algorithms.mixture import Mixture, Rule, nearest, posteriors
from mixreg.algorithms.rows import Rows
from mixreg.algorithms.spikes import has_spike, has_trivial_line

# A row that alone decides a coefficient has a leverage of 1, and no held-out residual.
_LEAST_HELD_OUT = 1e-4
# To find the noise that suits given coefficients, try each component as a narrow one among wide.
_NARROW, _WIDE = 0.05, 2.0
_NOISE_STEPS = 30
_NOISE_TOLERANCE = 1e-4
_ROUND_OFF_OF_SCORE = 1e-12


def e_step(rows: Rows, mixture: Mixture, residuals: Array, rule: Rule) -> tuple[Array, Array]:
    """Return the memberships (..., k, n), and a score that is higher for a better fit.

    The score is the log-likelihood a row, or for "nearest" minus the log of the root-mean-square
    residual, which is on the same scale.
    """
    if rule == "nearest":
        members, squares = nearest(residuals)
        return members, -0.5 * np.log(np.maximum(rows.mean(squares), rows.floor**2))
    members, densities = posteriors(residuals, mixture.sigma, mixture.share)
    return members, rows.mean(densities)


def m_step(
    rows: Rows,
    coef: Array,
    residuals: Array,
    members: Array,
    rule: Rule,
    stride: Array | float = 1.0,
) -> tuple[Mixture, Array]:
    """Return the mixture that best fits the memberships, and its residuals.

    The coefficients move `stride` times as far. The likelihood rises for any stride under 2.
    """
    weights = rows.weighted(members)
    flat = weights.reshape(-1, len(rows.e))
    # Solving for the change refines away round-off, and leaves an empty component alone.
    gradient = correlate(rows.Z, flat * residuals.reshape(flat.shape))
    grams = rows.grams_of_parts(weights.reshape(-1, *weights.shape[-2:]))
    coef = coef + stride * solve_each(grams, gradient[..., None]).reshape(coef.shape)
    residuals = rows.residuals(coef)
    return _with_noise(rows, coef, residuals, weights, rule), residuals


def held_out_m_step(rows: Rows, members: Array, rule: Rule) -> tuple[Mixture, Array]:
    """As `m_step`, but give each row its residual from a fit to the other rows.

    A component bends towards the rows that it holds, the more so if they are few or far out. Plain
    EM then never takes a wrong row away from it, and this step does.
    """
    weights = rows.weighted(members)
    flat = weights.reshape(-1, len(rows.e))
    inverses = invert_each(rows.grams(flat))
    coef = inverses @ correlate(rows.Z, flat * rows.e)[..., None]
    coef = coef.reshape(*members.shape[:-1], -1)
    leverages = (flat * rows.leverages(inverses)).reshape(members.shape)
    residuals = rows.residuals(coef) / np.maximum(1 - leverages, _LEAST_HELD_OUT)
    return _with_noise(rows, coef, residuals, weights, rule), residuals


def from_members(rows: Rows, members: Array, rule: Rule) -> Mixture:
    """Fit a mixture, or a batch, to memberships of shape (..., k, n)."""
    zeros = np.zeros((*members.shape[:-1], rows.Z.shape[1]))
    return m_step(rows, zeros, np.broadcast_to(rows.e, members.shape), members, rule)[0]


def _with_noise(rows: Rows, coef: Array, residuals: Array, weights: Array, rule: Rule) -> Mixture:
    """Complete coefficients with the variances and shares that the weighted rows give them."""
    n, (k, d) = len(rows.e), coef.shape[-2:]
    counts = weights.sum(axis=-1)
    squares = np.einsum("...n,...n,...n->...", weights, residuals, residuals)
    pooled = squares.sum(axis=-1, keepdims=True) / n
    filled = counts > EPS
    share = np.where(filled, counts / n, 0.0)
    if rule == "own":
        variance = np.where(filled, squares / np.maximum(counts, EPS), pooled)
    elif rule == "shrunk":  # Each is lent d rows of the pooled noise, and half of an even share.
        variance, share = (squares + d * pooled) / (counts + d), (share + 1 / k) / 2
    else:
        variance = pooled.repeat(k, axis=-1)

    sigma = np.maximum(np.sqrt(variance), rows.floor)
    if rows.grid is not None and sigma.min() < rows.grid.sigma:
        sigma = np.maximum(sigma, _least_sigma(rows, weights, rule))
    return Mixture(coef, sigma, share)


def _least_sigma(rows: Rows, weights: Array, rule: Rule) -> Array | float:
    """Return the floor of each σ, which follows from all the rows that it describes."""
    if rule in ("nearest", "shared"):
        weights = weights.sum(axis=-2, keepdims=True)
    return rows.least_sigma(weights)


def settled(gain: Any, last_gain: Any, tol: float) -> Mask:
    """Apply Aitken's extrapolation: gains that shrink slowly add up, however small each one is."""
    return (gain <= 0) | (gain * last_gain < tol * (last_gain - gain))


def exact_fit(rows: Rows, mixture: Mixture) -> Mixture | None:
    """Return the fit near this one that leaves only round-off, if there is one.

    Whole numbers need not have been rounded. EM takes them to be, and so stops a little short.
    """
    rounding = 0.0 if rows.grid is None else rows.grid.sigma
    if rows.mean_loss(mixture.coef) > max(rounding, rows.floor) ** 2:
        return None
    residuals = rows.residuals(mixture.coef)
    coef = m_step(rows, mixture.coef, residuals, nearest(residuals)[0], "nearest")[0].coef
    exact = Mixture(coef, np.full(mixture.k, rows.floor), mixture.share)
    return exact if rows.mean_loss(coef) <= rows.floor**2 else None


def count_parameters(k: int, d: int, rule: Rule) -> int:
    """Count the coefficients, the free shares and the variances."""
    return k * d + (k - 1) + (k if rule == "own" else 1)


def fit_em(
    X: Array, y: Array, start: Mixture | Array, rule: Rule, max_iter: int, tol: float
) -> tuple[FitResult, bool]:
    """Iterate from a mixture, or from coefficients, until `tol` a row or less is left to gain.

    Also tell whether any σ ended at its floor.
    """
    rows = Rows.of(X, y)
    k = start.k if isinstance(start, Mixture) else len(start)
    if k == 1:  # A single regression cannot collapse on a grid, so it is plain least squares.
        rows = replace(rows, grid=None)
    mixture = rows.from_data(start) if isinstance(start, Mixture) else _complete(rows, start, rule)
    end = _iterate(rows, mixture, rule, max_iter, tol)
    n_iter = end.steps
    if rows.grid is not None and (unrounded := exact_fit(rows, end.mixture)):
        rows = replace(rows, grid=None)
        end = _iterate(rows, unrounded, rule, max_iter, tol)

    (n, rank), mixture, members = rows.Z.shape, end.mixture, end.members
    spiked = has_spike(rows, mixture, members)
    if round(mixture.share.min() * n) == 0:
        status = Status.EMPTY_COMPONENT
    elif spiked or mixture.sigma.min() <= rows.floor:
        status = Status.ZERO_VARIANCE
    else:
        status = Status.CONVERGED if end.converged else Status.MAX_ITER
    degenerate = spiked or has_trivial_line(rows, mixture, members, end.at_floor)
    bic = count_parameters(k, rank, rule) * np.log(n) - 2 * n * end.score
    coef = rows.to_data(mixture).coef
    result = FitResult(
        coef=coef,
        intercept=np.zeros(k),
        labels=members.argmax(axis=0),
        weights=mixture.share,
        loss=assign(X, y, coef)[1],
        n_iter=n_iter,
        status=status,
        sigma=mixture.sigma,
        posteriors=members.T,
        log_likelihood=n * end.score,
        bic=sys.float_info.max if degenerate else float(bic),
    )
    return result, bool(end.at_floor.any())


class _End(NamedTuple):
    """Where EM stopped."""

    mixture: Mixture
    members: Array
    score: float
    at_floor: Mask  # The components whose σ is held up by its floor.
    steps: int
    converged: bool


def _iterate(rows: Rows, mixture: Mixture, rule: Rule, max_iter: int, tol: float) -> _End:
    residuals = rows.residuals(mixture.coef)
    members = e_step(rows, mixture, residuals, rule)[0]
    # A start with k variances may be likelier than any fit with one, so its score is not used,
    # and the first two gains to compare are those of steps 2 and 3.
    score, gain = -np.inf, 0.0
    floors = np.full(mixture.k, rows.floor)
    for steps in range(1, max_iter + 1):
        mixture, residuals = m_step(rows, mixture.coef, residuals, members, rule)
        if rows.grid is not None:
            # A floor follows the memberships. Once it binds it may only rise, or EM could cycle.
            binds = mixture.sigma <= _least_sigma(rows, members, rule)
            mixture = replace(mixture, sigma=np.maximum(mixture.sigma, floors))
            floors = np.where(binds, mixture.sigma, floors)
        members, reached = e_step(rows, mixture, residuals, rule)
        last_gain, gain, score = gain, float(reached) - score, float(reached)
        if rows.grid is not None and gain < -_ROUND_OFF_OF_SCORE:
            gain = -gain  # A floor that rises can lower the score, long before the end.
        converged = steps > 2 and bool(settled(gain, last_gain, tol))
        if converged:
            break
    return _End(mixture, members, score, mixture.sigma <= floors, steps, converged)


def suit_noise(rows: Rows, mixture: Mixture) -> tuple[Mixture, Array, float]:
    """Fit variances and shares to fixed coefficients. Return the memberships and the score too."""
    residuals, best = rows.residuals(mixture.coef), -np.inf
    for _ in range(_NOISE_STEPS):
        members, score = e_step(rows, mixture, residuals, "own")
        gain, best = score - best, float(score)
        if gain < _NOISE_TOLERANCE:
            break
        mixture = _with_noise(rows, mixture.coef, residuals, members, "own")
    return mixture, members, best


def _complete(rows: Rows, coef: Array, rule: Rule) -> Mixture:
    """Find the variances and shares that suit the coefficients, so that EM stays near them."""
    even = rows.with_even_noise(rows.coef_from_data(coef))
    if rule == "shared":
        return even

    # The plain guess comes first, and another must clearly beat it, or round-off could decide.
    best, best_score = None, -np.inf
    one_narrow = np.where(np.eye(even.k, dtype=bool), _NARROW, _WIDE)
    for widths in [np.ones(even.k), *one_narrow]:
        mixture, members, score = suit_noise(rows, replace(even, sigma=even.sigma * widths))
        if has_spike(rows, mixture, members):
            score = -np.inf
        if best is None or score > best_score + _NOISE_TOLERANCE:
            best, best_score = mixture, score
    assert best is not None
    return best

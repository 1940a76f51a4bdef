"""Expectation-maximization. Its two steps take one mixture or a batch, under any `Rule`."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from mixreg._inputs import Array, Mask
from mixreg._linalg import EPS, correlate, invert_each, solve_each
from mixreg._model import assign
from mixreg._result import FitResult, Status
from mixreg.algorithms.mixture import Mixture, Rule, nearest, posteriors
from mixreg.algorithms.rows import Rows

# With a σ for each component the likelihood is unbounded. A component is a *spike* if its σ is
# under this share of the largest, and it holds few rows or only one value of y.
SPIKE_WIDTH = 0.1
SPARE_ROWS = 10  # "Few" is under d + max(d, SPARE_ROWS): chance can put so many near one plane.

# A row that alone decides a coefficient has a leverage of 1, and no held-out residual.
_LEAST_HELD_OUT = 1e-4
# To find the noise that suits given coefficients, try each component as a narrow one among wide.
_NARROW, _WIDE = 0.05, 2.0
_NOISE_STEPS = 30
_NOISE_TOLERANCE = 1e-4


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
    rows: Rows, coef: Array, residuals: Array, members: Array, rule: Rule
) -> tuple[Mixture, Array]:
    """Return the mixture that best fits the memberships, and its residuals."""
    weights = rows.weighted(members)
    flat = weights.reshape(-1, len(rows.e))
    # Solving for the change refines away round-off, and leaves an empty component alone.
    gradient = correlate(rows.Z, flat * residuals.reshape(flat.shape))
    grams = rows.grams_of_parts(weights.reshape(-1, *weights.shape[-2:]))
    coef = coef + solve_each(grams, gradient[..., None]).reshape(coef.shape)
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
    counts = weights.sum(axis=-1)
    squares = np.einsum("...n,...n,...n->...", weights, residuals, residuals)
    pooled = squares.sum(axis=-1, keepdims=True) / len(rows.e)
    filled, share = counts > EPS, counts * (counts > EPS) / len(rows.e)
    variance = np.where(filled & (rule == "own"), squares / np.maximum(counts, EPS), pooled)
    if rule == "shrunk":  # Each is lent d rows of the pooled noise, and half of an even share.
        k, d = coef.shape[-2:]
        variance, share = (squares + d * pooled) / (counts + d), (share + 1 / k) / 2
    return Mixture(coef, np.maximum(np.sqrt(variance), rows.least_sigma), share)


def settled(gain: Any, last_gain: Any, tol: float) -> Mask:
    """Apply Aitken's extrapolation: gains that shrink slowly add up, however small each one is."""
    return (gain <= 0) | (gain * last_gain < tol * (last_gain - gain))


def is_flat(y: Array, held: Mask) -> Mask:
    """Tell which sets of rows, given as masks of shape (..., n), have just one value of y."""
    return np.where(held, y, np.inf).min(axis=-1) == np.where(held, y, -np.inf).max(axis=-1)


def has_spike(rows: Rows, mixture: Mixture, members: Array) -> Mask:
    """Tell which mixtures owe their likelihood to a spike."""
    sigma, d = mixture.sigma, rows.Z.shape[1]
    spikes = sigma < SPIKE_WIDTH * sigma.max(axis=-1, keepdims=True)
    if spikes.any():
        held = members[spikes] > 0.5
        few = np.count_nonzero(held & rows.distinct, axis=1) < d + max(d, SPARE_ROWS)
        spikes[spikes.copy()] = few | is_flat(rows.y, held)
    return spikes.any(axis=-1)


def exact_fit(rows: Rows, mixture: Mixture) -> Mixture | None:
    """Return the fit near this one that leaves only round-off, if there is one.

    Whole numbers need not have been rounded. EM takes them to be, and so stops a little short.
    """
    if rows.mean_loss(mixture.coef) > rows.least_sigma**2:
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
) -> FitResult:
    """Iterate from a mixture, or from coefficients, until `tol` a row or less is left to gain."""
    rows = Rows.of(X, y)
    mixture = rows.from_data(start) if isinstance(start, Mixture) else _complete(rows, start, rule)
    mixture, members, score, n_iter, converged = _iterate(rows, mixture, rule, max_iter, tol)
    if rows.resolution and (unrounded := exact_fit(rows, mixture)):
        rows = replace(rows, resolution=0.0)
        mixture, members, score, _, converged = _iterate(rows, unrounded, rule, max_iter, tol)

    (n, rank), k = rows.Z.shape, mixture.k
    spiked, exact = has_spike(rows, mixture, members), mixture.sigma <= rows.floor
    sharp = mixture.sigma <= rows.least_sigma
    if round(mixture.share.min() * n) == 0:
        status = Status.EMPTY_COMPONENT
    elif spiked or exact.any():
        status = Status.ZERO_VARIANCE
    else:
        status = Status.CONVERGED if converged else Status.MAX_ITER
    # An exact line is real if it has more values of y than coefficients. No flat line is.
    values = np.array([len(np.unique(y[held])) for held in members[sharp] > 0.5 / k])
    real = (values > np.where(exact[sharp], rank, 1))[values > 0]
    degenerate = spiked or not (real.any() if exact.all() else real.all())
    bic = count_parameters(k, rank, rule) * np.log(n) - 2 * n * score
    coef = rows.to_data(mixture).coef
    return FitResult(
        coef=coef,
        intercept=np.zeros(k),
        labels=members.argmax(axis=0),
        weights=mixture.share,
        loss=assign(X, y, coef)[1],
        n_iter=n_iter,
        status=status,
        sigma=mixture.sigma,
        posteriors=members.T,
        log_likelihood=float(n * score),
        bic=sys.float_info.max if degenerate else float(bic),
    )


def _iterate(
    rows: Rows, mixture: Mixture, rule: Rule, max_iter: int, tol: float
) -> tuple[Mixture, Array, Array, int, bool]:
    """Return the last mixture, its memberships and score, the steps, and whether it converged."""
    residuals = rows.residuals(mixture.coef)
    members = e_step(rows, mixture, residuals, rule)[0]
    # A start with k variances may be likelier than any fit with one, so its score is not used.
    score, gain, n_iter, converged = np.array(-np.inf), np.array(0.0), 0, False
    while not converged and n_iter < max_iter:
        mixture, residuals = m_step(rows, mixture.coef, residuals, members, rule)
        members, reached = e_step(rows, mixture, residuals, rule)
        last_gain, gain, score = gain, reached - score, reached
        converged, n_iter = n_iter > 1 and bool(settled(gain, last_gain, tol)), n_iter + 1
    return mixture, members, score, n_iter, converged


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

    def settle(widths: Array) -> tuple[float, Mixture]:
        mixture, members, score = suit_noise(rows, replace(even, sigma=even.sigma * widths))
        return -np.inf if has_spike(rows, mixture, members) else score, mixture

    trials = map(settle, [np.ones(even.k), *np.where(np.eye(even.k), _NARROW, _WIDE)])
    return max(trials, key=lambda trial: round(trial[0] / _NOISE_TOLERANCE, 0))[1]

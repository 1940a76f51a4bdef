"""The cold start: try guesses until nothing more can be gained, and rank what they reach."""

from collections import deque
from itertools import islice

import numpy as np

from mixreg._am import am_iterates
from mixreg._em import em_iterates, has_spike, sigma_floor
from mixreg._guesses import guesses
from mixreg._inputs import Array
from mixreg._linalg import correlate, least_squares, predict, whitening

_SPIKE_PENALTY = 1e3  # Beyond any honest difference between two scores.


def cold_starts(
    X: Array, y: Array, k: int, rng: np.random.Generator, *, own_variances: bool | None
) -> list[Array]:
    """Return starts, best first: by the loss, or by the likelihood if `own_variances` is given."""
    enough = max(10_000, 100 * k * X.shape[1])
    if len(y) > enough:
        rows = np.sort(rng.choice(len(y), enough, replace=False))
        X, y = X[rows], y[rows]
    # Searching whitened rows for the residuals of one regression makes units irrelevant.
    basis = whitening(X)
    if not len(basis):
        return [np.zeros((k, X.shape[1]))]
    Z = np.ascontiguousarray(predict(X, basis).T)
    single = least_squares(Z, y)[None]
    residuals = y - predict(Z, single)[0]
    floor = sigma_floor(y, residuals)
    scale = max(float(np.sqrt(np.mean(residuals**2))), floor)
    if k == 1 or scale == floor:
        found: list[Array] = [np.zeros((k, Z.shape[1]))]
    else:
        found = _search(Z, residuals / scale, k, rng, floor / scale, own_variances)
    return [correlate(basis, single + scale * theta) for theta in found]


def _search(
    Z: Array, e: Array, k: int, rng: np.random.Generator, floor: float, own_variances: bool | None
) -> list[Array]:
    def polish(theta: Array) -> tuple[float, Array]:
        """Return a score, on the scale of log(sigma), and the coefficients that earn it."""
        if own_variances is None:
            last = deque(islice(am_iterates(Z, e, theta), 100), maxlen=1)[0]
            return 0.5 * np.log(max(last.loss / len(e), floor**2)), last.coef
        steps = em_iterates(Z, e, theta, shared=not own_variances, floor=floor, tol=1e-6)
        mixture = deque(islice(steps, 60), maxlen=1)[0]
        score = -mixture.log_likelihood / len(e) - 0.5 * np.log(2 * np.pi * np.e)
        if mixture.sigma.max() <= floor:
            score = np.log(floor)
        return score + _SPIKE_PENALTY * has_spike(mixture, Z, e, floor), mixture.coef

    patience = _patience(Z)
    ranked: list[tuple[float, Array]] = []
    idle = 0
    for guess in islice(guesses(Z, e, k, rng), max(12, 3 * patience)):
        score, theta = polish(guess)
        # A later guess must win by more than round-off, or units could decide a tie.
        place = sum(earlier <= score + 1e-9 for earlier, _ in ranked)
        idle = 0 if place == 0 and (not ranked or score < ranked[0][0] - 1e-6) else idle + 1
        ranked.insert(place, (score, theta))
        confirmed = len(ranked) > 1 and ranked[1][0] - ranked[0][0] < 1e-3
        if score <= np.log(floor) + 1e-9 or (confirmed and idle >= patience):
            break
        if patience == 1 and idle == 0 and _leaves_only_noise(Z, e, theta):
            break
    return [theta for _, theta in ranked]


def _leaves_only_noise(Z: Array, e: Array, theta: Array) -> bool:
    """Tell whether the residuals are small, and free of the heavy tails that a wrong fit leaves."""
    squares = np.square(e - predict(Z, theta)).min(axis=0)
    small, kurtosis = squares.mean() < 0.01, np.mean(squares**2) / squares.mean() ** 2
    return bool(len(e) >= 4 * theta.size and small and kurtosis < 3.5)


def _patience(Z: Array) -> int:
    """Return how many guesses in a row may fail to improve: more for small or non-Gaussian data."""
    n, d = Z.shape
    # The squared norm of a whitened Gaussian row has a variance near 2d (1 - d/n).
    excess = np.einsum("ij,ij->i", Z, Z).var() / (2 * d * max(1 - d / n, 1 / n))
    return int(np.clip(5e6 / (n * d * d), 1 if 0.7 < excess < 1.4 else 8, 60))

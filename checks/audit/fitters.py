"""Fitters for the audit: sound ones, and ones with one fault each.

They share no code with mixreg. Try one with `--fitter checks.audit.fitters:single_start`.
"""

import zlib
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from checks.core import textbook
from checks.core.types import Array, Labels, Mask

Start = Callable[[Array, Array, int, Generator], Array]

_MOST_EM_STEPS = 300
_LEAST_EM_GAIN = 1e-8  # In the mean log-likelihood. EM stops at a step that gains less.
_ROUND_OFF = 1e-14  # Relative to the data. It keeps a matrix invertible, and a variance positive.
_LEAST_COUNT = 1e-12  # Keeps an empty component's count of rows from being 0.


def _generator(y: Array) -> Generator:
    """Seed from the data, so that a replay makes the same choices."""
    return np.random.default_rng(zlib.crc32(y.tobytes()))


def _squares(X: Array, y: Array, theta: Array) -> Array:
    return np.square(y - theta @ X.T)


def _labels(X: Array, y: Array, theta: Array) -> Labels:
    return textbook.label(y - theta @ X.T)


def _solve(X: Array, y: Array, weights: Array | Mask, ridge: float = 0.0) -> Array:
    """Solve a weighted least-squares problem for each row of `weights`. An empty one gives 0."""
    weighted = weights[:, None, :] * X.T
    jitter = np.diag(_ROUND_OFF * np.square(X).sum(axis=0) + ridge)
    return np.linalg.solve(weighted @ X + jitter, (weighted @ y)[..., None])[..., 0]


def _through_random_rows(X: Array, y: Array, k: int, rng: Generator) -> Array:
    rows = rng.integers(len(y), size=(k, 2 * X.shape[1]))
    return np.array([textbook.least_squares(X[each], y[each]) for each in rows])


def _standard_normal(X: Array, y: Array, k: int, rng: Generator) -> Array:
    return rng.standard_normal((k, X.shape[1]))


def am_restarts(
    X: Array,
    y: Array,
    k: int,
    starts: int = 12,
    start: Start = _through_random_rows,
    steps: int = 100,
    tolerance: float = 0.0,
    ridge: float = 0.0,
) -> Array:
    """Run plain AM from a dozen random starts, and keep the least loss."""
    rng = _generator(y)
    ends = []
    for _ in range(starts):
        theta = start(X, y, k, rng)
        for _ in range(steps):
            before = theta
            theta = _solve(X, y, textbook.members(_labels(X, y, theta), k), ridge)
            if np.abs(theta - before).max() <= tolerance:
                break
        ends.append(theta)
    return min(ends, key=lambda theta: _squares(X, y, theta).min(axis=0).sum())


def _am_from(X: Array, y: Array, k: int, theta: Array, steps: int) -> Array:
    return am_restarts(X, y, k, starts=1, start=lambda *_: theta, steps=steps)


class _EndOfEM(NamedTuple):
    theta: Array
    log_likelihood: float


def _em(X: Array, y: Array, posteriors: Array, least_variance: float) -> _EndOfEM:
    """Run EM from `posteriors`, of shape (k, n)."""
    log_likelihood = -np.inf
    for _ in range(_MOST_EM_STEPS):
        # The M-step.
        theta = _solve(X, y, posteriors)
        counts = posteriors.sum(axis=1)[:, None] + _LEAST_COUNT
        squares = _squares(X, y, theta)
        variances = (posteriors * squares).sum(axis=1)[:, None] / counts
        variances = np.maximum(variances, least_variance)
        # The E-step. The densities leave out a constant factor.
        log_joint = np.log(counts / np.sqrt(variances)) - squares / (2 * variances)
        log_marginal = np.logaddexp.reduce(log_joint)
        posteriors = np.exp(log_joint - log_marginal)
        before = log_likelihood
        log_likelihood = float(log_marginal.mean())
        if log_likelihood - before < _LEAST_EM_GAIN:
            break
    return _EndOfEM(theta, log_likelihood)


def em_restarts(X: Array, y: Array, k: int, starts: int = 5, floor: float | None = None) -> Array:
    """Run plain EM from a few random posteriors, and keep the greatest likelihood."""
    rng = _generator(y)
    least_variance = floor or _ROUND_OFF * float(y.var())
    ends = []
    for _ in range(starts):
        posteriors = rng.dirichlet(np.ones(k), len(y)).T
        ends.append(_em(X, y, posteriors, least_variance))
    return max(ends, key=lambda end: end.log_likelihood).theta


# Sound, if naive.

am_from_unit_starts = partial(am_restarts, start=_standard_normal)
em_with_a_fixed_floor = partial(em_restarts, floor=1e-12)


def samples_then_refits(X: Array, y: Array, k: int) -> Array:
    """Search 20,000 rows at most, and then take one step on all of them."""
    theta = never_refits_when_tall(X, y, k, size=20_000)
    return _am_from(X, y, k, theta, steps=1)


# Faults in the search and the solve.

single_start = partial(am_restarts, starts=1)
stops_early = partial(am_restarts, steps=3)
stops_at_a_fixed_tolerance = partial(am_restarts, tolerance=1e-6)
fixed_ridge = partial(am_restarts, ridge=1e-4)


def wrong_now_and_then(X: Array, y: Array, k: int, size: float = 0.05) -> Array:
    """Return one regression k times, in a share of the calls."""
    rng = _generator(-y)  # Independent of the search's, which is seeded by y.
    if rng.random() < size:
        return _solve(X, y, weights=np.ones((k, len(y))))
    return am_restarts(X, y, k)


def shrunk(X: Array, y: Array, k: int) -> Array:
    """Shrink every coefficient by a thousandth."""
    return 0.999 * am_restarts(X, y, k)


def rounded(X: Array, y: Array, k: int) -> Array:
    """Keep eight decimals."""
    return am_restarts(X, y, k).round(8)


def clipped(X: Array, y: Array, k: int) -> Array:
    """Take a coefficient over 10,000 for a blow-up."""
    return am_restarts(X, y, k).clip(-1e4, 1e4)


# Faults in the rows and columns that are used.


def fits_three_rows_in_four(X: Array, y: Array, k: int) -> Array:
    """Hold out a quarter of the rows, and never refit."""
    kept = np.arange(len(y)) % 4 > 0
    return am_restarts(X[kept], y[kept], k)


def fits_the_first_rows(X: Array, y: Array, k: int) -> Array:
    """Use 5,000 rows at most."""
    return am_restarts(X[:5000], y[:5000], k)


def never_refits_when_tall(X: Array, y: Array, k: int, size: int = 50_000) -> Array:
    """Fit a random sample of a tall table's rows, and stop there."""
    rows = _generator(y).permutation(len(y))[:size]
    return am_restarts(X[rows], y[rows], k)


def searches_the_first_half(X: Array, y: Array, k: int) -> Array:
    """Choose the start on half the rows, and refine it on all. Only sorted rows expose it."""
    half = len(y) // 2
    theta = am_restarts(X[:half], y[:half], k)
    return _am_from(X, y, k, theta, steps=3)


def no_intercept(X: Array, y: Array, k: int) -> Array:
    """Drop a constant column as uninformative."""
    varies = np.ptp(X, axis=0) > 0
    theta = np.zeros((k, X.shape[1]))
    theta[:, varies] = am_restarts(X[:, varies], y, k)
    return theta


def keeps_the_strongest_columns(X: Array, y: Array, k: int, size: int = 64) -> Array:
    """Ignore all but the few dozen columns that go most with y."""
    strongest_first = np.argsort(-np.abs(y @ X))
    kept = np.sort(strongest_first[:size])
    theta = np.zeros((k, X.shape[1]))
    theta[:, kept] = am_restarts(X[:, kept], y, k)
    return theta


# Faults in the components.


def at_most_three(X: Array, y: Array, k: int) -> Array:
    """Repeat a component in place of a fourth."""
    return am_restarts(X, y, min(k, 3))[np.arange(k) % 3]


def at_most_six(X: Array, y: Array, k: int) -> Array:
    """Repeat a component in place of a seventh."""
    return am_restarts(X, y, min(k, 6))[np.arange(k) % 6]


def assumes_equal_shares(X: Array, y: Array, k: int) -> Array:
    """Refit each component to its nearest 1/k of the rows."""
    squares = _squares(X, y, am_restarts(X, y, k))
    nearest_rows = squares <= np.quantile(squares, 1 / k, axis=1, keepdims=True)
    return _solve(X, y, weights=nearest_rows.astype(float))


def prunes_a_small_component(X: Array, y: Array, k: int) -> Array:
    """Replace a component with under 8% of the rows by the largest."""
    theta = am_restarts(X, y, k)
    counts = np.bincount(_labels(X, y, theta), minlength=k)
    small = counts < 0.08 * len(y)
    largest = theta[counts.argmax()]
    return np.where(small[:, None], largest, theta)

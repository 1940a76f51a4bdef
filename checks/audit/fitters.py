"""Fitters for the audit: sound ones, and ones with one fault each.

They share no code with mixreg. Try one with `--fitter checks.audit.fitters:single_start`.
"""

import zlib
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from checks.core.types import Array

Start = Callable[[Array, Array, int, Generator], Array]


def _generator(y: Array) -> Generator:
    """Seed from the data, so that a replay makes the same choices."""
    return np.random.default_rng(zlib.crc32(y.tobytes()))


def _squares(X: Array, y: Array, theta: Array) -> Array:
    return np.square(y - theta @ X.T)


def _solve(X: Array, y: Array, weights: Array, ridge: float = 0.0) -> Array:
    """Solve a weighted least-squares problem for each row of `weights`. An empty one gives 0."""
    weighted = weights[:, None, :] * X.T
    jitter = np.diag(1e-14 * np.square(X).sum(axis=0) + ridge)
    return np.linalg.solve(weighted @ X + jitter, (weighted @ y)[..., None])[..., 0]


def _through_random_rows(X: Array, y: Array, k: int, rng: Generator) -> Array:
    rows = rng.integers(len(y), size=(k, 2 * X.shape[1]))
    return np.array([np.linalg.lstsq(X[each], y[each])[0] for each in rows])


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
    rng, ends = _generator(y), []
    for _ in range(starts):
        theta = start(X, y, k, rng)
        for _ in range(steps):
            members = _squares(X, y, theta).argmin(axis=0) == np.arange(k)[:, None]
            before, theta = theta, _solve(X, y, members, ridge)
            if np.abs(theta - before).max() <= tolerance:
                break
        ends.append(theta)
    return min(ends, key=lambda theta: _squares(X, y, theta).min(axis=0).sum())


def em_restarts(X: Array, y: Array, k: int, starts: int = 5, floor: float | None = None) -> Array:
    """Run plain EM from a few random posteriors, and keep the greatest likelihood."""
    rng, ends = _generator(y), []
    for _ in range(starts):
        posteriors, likelihood = rng.dirichlet(np.ones(k), len(y)).T, -np.inf
        for _ in range(300):
            theta, counts = _solve(X, y, posteriors), posteriors.sum(axis=1)[:, None] + 1e-12
            squares = _squares(X, y, theta)
            variances = (posteriors * squares).sum(axis=1)[:, None] / counts
            variances = np.maximum(variances, floor or 1e-14 * y.var())
            logs = np.log(counts / np.sqrt(variances)) - squares / (2 * variances)
            totals = np.logaddexp.reduce(logs)
            posteriors, before, likelihood = np.exp(logs - totals), likelihood, totals.mean()
            if likelihood - before < 1e-8:
                break
        ends.append((likelihood, theta))
    return max(ends, key=lambda end: end[0])[1]


# Sound, if naive.

am_from_unit_starts = partial(am_restarts, start=_standard_normal)
em_with_a_fixed_floor = partial(em_restarts, floor=1e-12)


def samples_then_refits(X: Array, y: Array, k: int) -> Array:
    """Search 20,000 rows at most, and then take one step on all of them."""
    theta = never_refits_when_tall(X, y, k, size=20_000)
    return am_restarts(X, y, k, starts=1, start=lambda *_: theta, steps=1)


# Faults in the search and the solve.

single_start = partial(am_restarts, starts=1)
stops_early = partial(am_restarts, steps=3)
stops_at_a_fixed_tolerance = partial(am_restarts, tolerance=1e-6)
fixed_ridge = partial(am_restarts, ridge=1e-4)


def wrong_now_and_then(X: Array, y: Array, k: int, size: float = 0.05) -> Array:
    """Return one regression k times, in a share of the calls."""
    wrong = _generator(-y).random() < size
    return _solve(X, y, np.ones((k, len(y)))) if wrong else am_restarts(X, y, k)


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
    theta = am_restarts(X[: len(y) // 2], y[: len(y) // 2], k)
    return am_restarts(X, y, k, starts=1, start=lambda *_: theta, steps=3)


def no_intercept(X: Array, y: Array, k: int) -> Array:
    """Drop a constant column as uninformative."""
    varies, theta = np.ptp(X, axis=0) > 0, np.zeros((k, X.shape[1]))
    theta[:, varies] = am_restarts(X[:, varies], y, k)
    return theta


def keeps_the_strongest_columns(X: Array, y: Array, k: int, size: int = 64) -> Array:
    """Ignore all but the few dozen columns that go most with y."""
    kept, theta = np.sort(np.argsort(-np.abs(y @ X))[:size]), np.zeros((k, X.shape[1]))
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
    return _solve(X, y, 1.0 * (squares <= np.quantile(squares, 1 / k, axis=1, keepdims=True)))


def prunes_a_small_component(X: Array, y: Array, k: int) -> Array:
    """Replace a component with under 8% of the rows by the largest."""
    theta = am_restarts(X, y, k)
    counts = np.bincount(_squares(X, y, theta).argmin(axis=0), minlength=k)
    return np.where(counts[:, None] < 0.08 * len(y), theta[counts.argmax()], theta)

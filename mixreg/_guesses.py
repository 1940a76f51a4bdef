"""First guesses for a cold start. Z has orthonormal columns times √n, and e has unit size."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mixreg._em import em_iterates
from mixreg._inputs import Array
from mixreg._linalg import gram, least_squares, predict, top_eigenpairs

_EXACT = 1e-7


def guesses(Z: Array, e: Array, k: int, rng: np.random.Generator) -> Iterator[Array]:
    """Yield starts without end, the likeliest first."""
    n, d = Z.shape
    directions = _residual_directions(Z, e, k + 2)
    yield _soften(Z, e, _search_subspace(Z, e, directions[: k - 1], k, rng))
    yield _peel(Z, e, k, np.zeros(d))
    while True:
        yield _soften(Z, e, _search_subspace(Z, e, directions, k, rng))
        yield random_guess(Z, e, k, d, rng)
        yield _soften(Z, e, _search_subspace(Z, e, directions[:k], k, rng))
        yield _peel(Z, e, k, random_guess(Z, e, 1, d + d // 2, rng)[0])
        yield _soften(Z, e, random_guess(Z, e, k, max(d, n // k), rng))


def random_guess(X: Array, y: Array, k: int, size: int, rng: np.random.Generator) -> Array:
    """Fit each component to `size` rows drawn at random, which no change of units can affect."""
    samples = (rng.choice(len(y), size, replace=size >= len(y)) for _ in range(k))
    return np.array([least_squares(X[rows], y[rows]) for rows in samples])


def _residual_directions(Z: Array, e: Array, count: int) -> Array:
    """Return the directions along which the single fit's residuals grow most."""
    # The weight (s - 1) / (s + 0.3) equals 1 - 1.3 / (s + 0.3), and Z'Z is a multiple of I.
    return top_eigenpairs(-gram(Z / np.sqrt(e**2 + 0.3)[:, None]), count)[1]


def _search_subspace(
    Z: Array, e: Array, directions: Array, k: int, rng: np.random.Generator
) -> Array:
    if k == 2 and len(directions) == 1:
        return np.array([directions[0], -directions[0]])
    small = np.ascontiguousarray(predict(Z, directions).T)
    tries = [random_guess(small, e, k, len(directions) + 1, rng) for _ in range(40)]
    best = min(tries, key=lambda coef: np.square(e - predict(small, coef)).min(axis=0).sum())
    return best @ directions


def _soften(Z: Array, e: Array, theta: Array) -> Array:
    """Run EM with one variance, which escapes most of the minima that trap hard labels."""
    steps = em_iterates(Z, e, theta, shared=True, floor=_EXACT, tol=1e-5)
    return deque(islice(steps, 20 + min(2 * Z.shape[1], 80)), maxlen=1)[0].coef


def _peel(Z: Array, e: Array, k: int, coef: Array) -> Array:
    """Find the largest component by robust regression, set its rows aside, and repeat."""
    found = []
    for _ in range(k - 1):
        for _ in range(30):
            misses = np.abs(e - predict(Z, coef[None])[0])
            typical = max(float(np.median(misses)), _EXACT)
            root = 1 / np.sqrt(1 + 0.5 * np.square(misses / typical))
            previous, coef = coef, least_squares(Z * root[:, None], e * root)
            if np.linalg.norm(coef - previous) < 0.01 * typical:
                break
        found.append(coef)
        rest = misses > 6 * typical
        if rest.sum() < Z.shape[1] / 2:
            rest = misses >= np.median(misses)
        Z, e = Z[rest], e[rest]
        coef = least_squares(Z, e)
    return np.array([*found, coef])

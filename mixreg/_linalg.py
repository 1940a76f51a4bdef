"""Least squares: Cholesky where that is accurate, and an SVD where it is not.

Large products go through SciPy's BLAS, never through `@`. NumPy brings a second thread pool, and
two pools that take turns compete for the same cores.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import scipy

from mixreg._inputs import Array, Labels

EPS = float(np.finfo(np.float64).eps)

# Limits on the condition number of the Gram matrix with its diagonal scaled to one.
_SOLVE_DIRECTLY = 1e4
_SOLVE_AND_REFINE = 1e10
# A matrix product first repacks X. That pays if it serves more vectors than this, or X is so small.
_FEW_VECTORS = 4
_FEW_ENTRIES = 10_000
# Columns whose norms differ by more are taken to be in different units. In a row or two, the
# smaller ratio arises by chance.
_UNEQUAL_UNITS = 1e3
_UNEQUAL_UNITS_IN_FEW_ROWS = 1e9
_BLOCK_ENTRIES = 2**17  # One megabyte, which stays in cache.
_LEAST_BLOCK_ROWS = 512  # BLAS is slow on fewer.
_NEGLIGIBLE_WEIGHT = 1e-9  # Leaving such rows out of a Gram matrix does not move EM's fixed point.
_RANK_MARGIN = 4  # Over the usual size of the round-off in a singular value.
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_THREADED = 100  # OpenBLAS factorizes a smaller matrix on one thread.


def blocks(n: int, d: int) -> Iterator[slice]:
    """Cut n rows into runs that stay in cache, yet are long enough for BLAS."""
    size = max(_LEAST_BLOCK_ROWS, _BLOCK_ENTRIES // d)
    return (slice(start, start + size) for start in range(0, n, size))


def glance(n: int, size: int) -> Labels:
    """Choose `size` of n rows, or all: one from each of so many runs, the same at every call.

    A fixed stride could fall in with a period of the data, and multiples of an irrational cannot.
    """
    if n <= size:
        return np.arange(n)
    edges = np.arange(size + 1) * n // size
    places = np.arange(size) * _GOLDEN_RATIO % 1
    return edges[:-1] + (places * np.diff(edges)).astype(int)


def predict(X: Array, theta: Array) -> Array:
    """Return `theta @ X.T`, with shape (k, n)."""
    if len(theta) > _FEW_VECTORS or X.size < _FEW_ENTRIES:
        return scipy.linalg.blas.dgemm(1.0, X.T, theta.T, trans_a=1).T
    return np.array([scipy.linalg.blas.dgemv(1.0, X.T, coef, trans=1) for coef in theta])


def predict_with_ties(X: Array, theta: Array) -> Array:
    """As `predict`, but equal rows of `theta` get equal round-off too, so that a tie stays one."""
    fitted = predict(X, theta)
    first_with_value: dict[bytes, int] = {}
    for j, coef in enumerate(theta):
        first = first_with_value.setdefault(coef.tobytes(), j)
        if first != j:
            fitted[j] = fitted[first]
    return fitted


def correlate(X: Array, values: Array) -> Array:
    """Return `values @ X` for values with shape (k, n)."""
    if len(values) > _FEW_VECTORS or X.size < _FEW_ENTRIES:
        return scipy.linalg.blas.dgemm(1.0, X.T, values.T).T
    return np.array([scipy.linalg.blas.dgemv(1.0, X.T, row) for row in values])


def gram(X: Array) -> Array:
    """Return the lower triangle of `X.T @ X`."""
    return scipy.linalg.blas.dsyrk(1.0, X.T, lower=1)


def weighted_gram(X: Array, weights: Array) -> Array:
    """Return the lower triangle of `X.T @ diag(weights) @ X`, less rows that hardly count."""
    used, d = np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT * weights.max()), X.shape[1]
    total = np.zeros((d, d), order="F")
    for block in blocks(len(used), d):
        rows = X.take(used[block], axis=0)
        rows *= np.sqrt(weights.take(used[block]))[:, None]
        total = scipy.linalg.blas.dsyrk(1.0, rows.T, 1.0, total, lower=1, overwrite_c=1)
    return total


def solve_each(matrices: Array, right: Array) -> Array:
    """Solve a stack of systems. NumPy takes small ones in one call, and on one thread."""
    if matrices.shape[-1] < _THREADED:
        return np.linalg.solve(matrices, right)
    *_, solutions, failures = zip(*map(scipy.linalg.lapack.dgesv, matrices, right), strict=True)
    if any(failures):
        raise np.linalg.LinAlgError("Singular matrix")  # As NumPy does.
    return np.array(solutions)


def invert_each(matrices: Array) -> Array:
    """Invert a stack of matrices, without waking NumPy's threads as `numpy.linalg.inv` would."""
    return solve_each(matrices, np.broadcast_to(np.eye(matrices.shape[-1]), matrices.shape))


def top_eigenpairs(lower: Array, count: int) -> tuple[Array, Array]:
    """Return the largest eigenvalues in falling order, and their eigenvectors as rows."""
    d = len(lower)
    values, vectors = scipy.linalg.eigh(lower, subset_by_index=(max(d - count, 0), d - 1))
    return values[::-1], vectors.T[::-1]


def _column_norms(X: Array) -> Array:
    """Return each column's norm, or 1 for a column of zeros."""
    norms = np.sqrt(np.einsum("ij,ij->j", X, X))
    return np.where(norms > 0, norms, 1.0)


def row_keys(X: Array) -> Array:
    """Return a number for each row, which is equal for equal rows, and almost surely no others."""
    direction = np.cos(np.arange(X.shape[1])) / _column_norms(X)
    return np.einsum("ij,j->i", X, direction)


def _rank_cutoff(X: Array) -> float:
    """Return the relative singular value below which a direction is only round-off."""
    return _RANK_MARGIN * EPS * max(X.shape[1], float(np.sqrt(len(X))))


def whitening(X: Array) -> Array:
    """Return rows B, one for each independent column, such that X B' has the second moment I."""
    norms = _column_norms(X)
    if len(X) >= X.shape[1]:
        values, vectors = scipy.linalg.eigh(gram(X) / np.outer(norms, norms), driver="evd")
        if values[0] * _SOLVE_DIRECTLY > values[-1]:
            return vectors.T * (np.sqrt(len(X)) / np.sqrt(values)[:, None]) / norms
    _, singular, right = scipy.linalg.svd(X / norms, full_matrices=False, check_finite=False)
    kept = singular > _rank_cutoff(X) * singular.max()
    if not kept.any():
        return np.zeros((1, len(norms)))
    return right[kept] * (np.sqrt(len(X)) / singular[kept, None]) / norms


def least_squares(X: Array, y: Array) -> Array:
    """Minimise the norm of `y - X @ coef`."""
    return solve_normal(gram(X), correlate(X, y[None])[0], lambda: (X, y))


def solve_normal(lower: Array, cross: Array, rows: Callable[[], tuple[Array, Array]]) -> Array:
    """Solve least squares from X'X and X'y; fetch `rows()` only if those are not enough."""
    # The packed form halves the copy, and avoids the poor threading of dpotrf at moderate d.
    lapack, d = scipy.linalg.lapack, len(cross)
    factor, failed = lapack.dpftrf(d, lapack.dtrttf(lower, uplo="L")[0], uplo="L", overwrite_a=1)
    if failed:
        return _solve_by_svd(*rows())

    def solve(right: Array) -> Array:
        return lapack.dpftrs(d, factor, right, uplo="L")[0]

    # Two more right-hand sides estimate the condition number far more cheaply than dpocon.
    scale = np.sqrt(lower.diagonal())[:, None]
    solved = solve(np.column_stack([cross, scale * _probes(d)]))
    coef, condition = solved[:, 0], np.abs(scale * solved[:, 1:]).max() * np.sqrt(d)
    if condition < _SOLVE_DIRECTLY:
        return coef
    X, y = rows()
    if not condition < _SOLVE_AND_REFINE:
        return _solve_by_svd(X, y)
    for _ in range(2):
        coef = coef + solve(correlate(X, y - predict(X, coef[None])).T)[:, 0]
    return coef


@cache
def _probes(d: int) -> Array:
    return np.random.default_rng(0).standard_normal((d, 2))


def _solve_by_svd(X: Array, y: Array) -> Array:
    """Return the solution of least norm; rescale first when units would hide a column."""
    norms = _column_norms(X)
    limit = _UNEQUAL_UNITS if len(X) >= X.shape[1] else _UNEQUAL_UNITS_IN_FEW_ROWS
    scale = norms if norms.max() > limit * norms.min() else np.ones_like(norms)
    return scipy.linalg.lstsq(X / scale, y, cond=_rank_cutoff(X), check_finite=False)[0] / scale

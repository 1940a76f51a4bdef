"""Solvers and initializers for the audit: sound ones, and ones with one fault each.

Most steps vary the textbook's. Those that need AM's fixed point get it from mixreg, and the
initializers build on mixreg's starts and its fit. Any can be tried by name, as in
`--solver checks.audit.specimens:stale_labels`.
"""

import zlib
from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy

import mixreg
from checks.core import textbook
from checks.core.types import Array, Labels

Solve = textbook.Solve


def _normal_equations(X: Array, y: Array, ridge: float = 0.0) -> Array:
    n, d = X.shape
    if n < d:
        return textbook.least_squares(X, y)
    gram = X.T @ X
    return np.linalg.solve(gram + ridge * np.diag(gram.diagonal()), X.T @ y)


def _refit(X: Array, y: Array, theta: Array, labels: Labels) -> Array:
    return textbook.refit(X, y, theta, labels, _normal_equations)


def _step(X: Array, y: Array, theta: Array, solve: Solve = _normal_equations) -> Array:
    return textbook.step(X, y, theta, solve)


def _counts(X: Array, y: Array, theta: Array) -> Labels:
    """Count the rows that each component takes."""
    return np.bincount(textbook.nearest(X, y, theta), minlength=len(theta))


def _qr(X: Array, y: Array) -> Array:
    q, r = np.linalg.qr(X)
    return scipy.linalg.solve_triangular(r, q.T @ y)


def _conjugate_gradients(X: Array, y: Array, most_steps: int | None = None) -> Array:
    solution, _status = scipy.sparse.linalg.cg(X.T @ X, X.T @ y, rtol=1e-14, maxiter=most_steps)
    return solution


# Sound solvers.

by_qr = partial(_step, solve=_qr)
by_svd = partial(_step, solve=textbook.least_squares)
by_conjugate_gradients = partial(_step, solve=_conjugate_gradients)


def two_steps_at_once(X: Array, y: Array, theta: Array) -> Array:
    """Converge faster than Algorithm 1."""
    return _step(X, y, _step(X, y, theta))


def all_steps_at_once(X: Array, y: Array, theta: Array) -> Array:
    """Jump to the fixed point, which leaves no trajectory to fit."""
    return list(mixreg.am(X, y, theta))[-1]


def full_fit_as_start(X: Array, y: Array, k: int) -> Array:
    """Start at the answer."""
    return mixreg.fit(X, y, k, rng=0).coef


def _one_in(count: int, y: Array) -> bool:
    """Decide by the data, so that a replay decides alike."""
    return zlib.crc32(y.tobytes()) % count == 0


def sometimes_jumps(X: Array, y: Array, theta: Array) -> Array:
    """Jump to the fixed point on a third of the problems."""
    return all_steps_at_once(X, y, theta) if _one_in(3, y) else _step(X, y, theta)


def start_sometimes_exact(X: Array, y: Array, k: int) -> Array:
    """Start at the answer on a tenth of the problems."""
    return full_fit_as_start(X, y, k) if _one_in(10, y) else _good_start(X, y, k)


# Faults with a size.


def damped(X: Array, y: Array, theta: Array, size: float = 0.1) -> Array:
    """Stop short of the least-squares solution by a share of the move."""
    return size * theta + (1 - size) * _step(X, y, theta)


def ridge(X: Array, y: Array, theta: Array, size: float = 1e-3) -> Array:
    """Inflate the Gram matrix's diagonal by a share of itself."""
    return _step(X, y, theta, partial(_normal_equations, ridge=size))


def rows_dropped(X: Array, y: Array, theta: Array, size: float = 0.5) -> Array:
    """Ignore a share of the rows, rounded down."""
    kept = len(y) - int(size * len(y))
    return _step(X[:kept], y[:kept], theta)


# Faults in the labels.


def labels_flipped(X: Array, y: Array, theta: Array) -> Array:
    """Give every hundredth row to the next component."""
    labels = textbook.nearest(X, y, theta)
    labels[::100] = (labels[::100] + 1) % len(theta)
    return _refit(X, y, theta, labels)


def labels_favour_the_majority(X: Array, y: Array, theta: Array) -> Array:
    """Divide each residual by its component's share, which only unequal proportions expose."""
    shares = _counts(X, y, theta) + 1  # Up to a common factor, and never 0.
    residuals = y[:, None] - X @ theta.T
    return _refit(X, y, theta, textbook.label((residuals / shares).T))


def only_two_labels(X: Array, y: Array, theta: Array) -> Array:
    """Forget that there may be more than two components."""
    return _refit(X, y, theta, textbook.nearest(X, y, theta[:2]))


def only_eight_labels(X: Array, y: Array, theta: Array) -> Array:
    """Keep the labels in three bits, which only a ninth component exposes."""
    return _refit(X, y, theta, textbook.nearest(X, y, theta) % 8)


# Faults in the solve.


def gradient_step(X: Array, y: Array, theta: Array) -> Array:
    """Pass off a gradient step as AM."""
    members = textbook.members(textbook.nearest(X, y, theta), len(theta))
    own_residuals = np.where(members.T, y[:, None] - X @ theta.T, 0.0)
    # The step size is 1 over the mean of the Gram matrix's diagonal.
    return theta + (own_residuals.T @ X) * X.shape[1] / np.square(X).sum()


def component_frozen(X: Array, y: Array, theta: Array) -> Array:
    """Never update the last component."""
    return np.vstack([_step(X, y, theta)[:-1], theta[-1:]])


def small_component_frozen(X: Array, y: Array, theta: Array) -> Array:
    """Take a component with under 15% of the rows for empty."""
    small = _counts(X, y, theta) < 0.15 * len(y)
    return np.where(small[:, None], theta, _step(X, y, theta))


solve_cut_short = partial(_step, solve=partial(_conjugate_gradients, most_steps=20))


def error_inflated(X: Array, y: Array, theta: Array) -> Array:
    """Keep AM's fixed points, and make the mean square of a step's error 1.5 times as large."""
    iterates = list(mixreg.am(X, y, theta))
    first, fixed_point = iterates[0], iterates[-1]
    return fixed_point + np.sqrt(1.5) * (first - fixed_point)


def long_rows_ignored(X: Array, y: Array, theta: Array) -> Array:
    """Drop the longest 2% of the rows, which keeps every symmetry of AM but one."""
    norms = np.linalg.norm(X, axis=1)
    kept = norms <= np.quantile(norms, 0.98)
    return _step(X[kept], y[kept], theta)


def subsampled_when_tall(X: Array, y: Array, theta: Array) -> Array:
    """Use 100,000 rows at most."""
    return _step(X[:100_000], y[:100_000], theta)


# Faults in the state kept between steps.


def stale_labels(X: Array, y: Array, theta: Array) -> Iterator[Array]:
    """Label by the iterate before last."""
    previous = theta
    while True:
        labels = textbook.nearest(X, y, previous)
        previous = theta
        theta = _refit(X, y, theta, labels)
        yield theta


def rows_never_leave(X: Array, y: Array, theta: Array) -> Iterator[Array]:
    """Add the rows that join a component to its sums, and forget to remove those that leave."""
    members = np.zeros((len(theta), len(y)), dtype=bool)
    while True:
        members |= textbook.members(textbook.nearest(X, y, theta), len(theta))
        theta = np.array([_normal_equations(X[rows], y[rows]) for rows in members])
        yield theta


# Faults in precision and units.


def single_precision(X: Array, y: Array, theta: Array) -> Array:
    """Solve in float32."""
    return _step(X.astype(np.float32), y.astype(np.float32), theta)


def absolute_tolerance(X: Array, y: Array, theta: Array) -> Array:
    """Treat a move below 1e-8 as none, whatever the units."""
    moved = _step(X, y, theta)
    return theta if np.abs(moved - theta).max() < 1e-8 else moved


# Faults in the start.


def _good_start(X: Array, y: Array, k: int) -> Array:
    return mixreg.spectral_start(X, y) if k == 2 else mixreg.tensor_start(X, y, k, rng=0)


def wrong_eigenvectors(X: Array, y: Array, k: int) -> Array:
    """Search the span of the least eigenvectors in place of the largest."""
    moments = (X * y[:, None] ** 2).T @ X
    basis = np.linalg.eigh(moments).eigenvectors[:, :k]  # The eigenvalues ascend.
    return _good_start(X @ basis, y, k) @ basis.T


def start_assumes_unit_norms(X: Array, y: Array, k: int) -> Array:
    """Search only the unit sphere."""
    start = _good_start(X, y, k)
    return start / np.linalg.norm(start, axis=1, keepdims=True)


def start_from_a_quarter(X: Array, y: Array, k: int) -> Array:
    """Use a quarter of the rows, which keeps the rate and doubles the error."""
    return _good_start(X[::4], y[::4], k)


def start_sometimes_zero(X: Array, y: Array, k: int) -> Array:
    """Start at the answer, but at zero on a seventh of the problems."""
    return np.zeros((k, X.shape[1])) if _one_in(7, y) else full_fit_as_start(X, y, k)

"""Algorithm 1: alternating minimization."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mixreg._inputs import Array, Labels, Mask, as_coef, as_data, check_count, check_width
from mixreg._linalg import blocks, solve_normal
from mixreg._model import assign
from mixreg._threads import stepwise

# Rebuild a component's sums once this much more has passed through them than they now hold.
_CANCELLATION_LIMIT = 16
# In exact arithmetic a change of labels lowers the loss, so a run without a new low is round-off.
_STALL_LIMIT = 3


@dataclass(frozen=True)
class Iterate:
    """Coefficients, with the labels and the loss that they give."""

    coef: Array
    labels: Labels
    loss: float
    converged: bool


class _NormalEquations:
    """One component's X'X and X'y, kept current from the rows that join or leave it."""

    def __init__(self, X: Array, y: Array) -> None:
        self.X, self.y = X, y
        self._clear()

    def _clear(self) -> None:
        d = self.X.shape[1]
        self.gram, self.cross, self.yy = np.zeros((d, d), order="F"), np.zeros(d), 0.0
        self.peak = np.zeros(d + 1)
        self.members = np.zeros(len(self.y), dtype=bool)

    def _add(self, chosen: Labels, sign: float) -> None:
        blas = scipy.linalg.blas
        for block in blocks(len(chosen), self.X.shape[1]):
            columns, y = self.X.take(chosen[block], axis=0).T, self.y.take(chosen[block])
            self.gram = blas.dsyrk(sign, columns, 1.0, self.gram, lower=1, overwrite_c=1)
            self.cross = blas.dgemv(sign, columns, y, 1.0, self.cross)
            self.yy += sign * blas.ddot(y, y)

    def _squares(self) -> Array:
        return np.append(self.gram.diagonal(), self.yy)

    def refit(self, members: Mask, coef: Array) -> Array:
        """Return the least-squares fit to the rows in the mask, or `coef` if there are none."""
        if not members.any():
            return coef
        self._add(np.flatnonzero(members & ~self.members), 1.0)
        self.peak = np.maximum(self.peak, self._squares())
        self._add(np.flatnonzero(self.members & ~members), -1.0)
        if (self.peak > _CANCELLATION_LIMIT * self._squares()).any():
            self._clear()
            return self.refit(members, coef)
        self.members = members
        return solve_normal(self.gram, self.cross, lambda: (self.X[members], self.y[members]))


def am_iterates(X: Array, y: Array, theta: Array) -> Iterator[Iterate]:
    """Alternate on the same rows until the labels settle."""
    components = [_NormalEquations(X, y) for _ in theta]
    labels, lowest = assign(X, y, theta)
    stalled, converged = 0, False
    while not converged:
        theta = np.array([part.refit(labels == j, theta[j]) for j, part in enumerate(components)])
        previous = labels
        labels, loss = assign(X, y, theta)
        if loss < lowest:
            stalled, lowest = 0, loss
        else:
            stalled += 1
        converged = np.array_equal(labels, previous) or stalled == _STALL_LIMIT
        yield Iterate(theta.copy(), labels, loss, converged)


def split_iterates(X: Array, y: Array, theta: Array, n_splits: int) -> Iterator[Iterate]:
    """Take one step on each of `n_splits` consecutive groups of rows."""
    for group in zip(np.array_split(X, n_splits), np.array_split(y, n_splits), strict=True):
        theta = next(am_iterates(*group, theta)).coef
        yield Iterate(theta.copy(), *assign(X, y, theta), converged=False)


def am(
    X: ArrayLike, y: ArrayLike, theta0: ArrayLike, *, n_splits: int | None = None
) -> Iterator[Array]:
    """Iterate Algorithm 1: label each row by its nearest component, then refit each component.

    A component with no rows keeps its coefficients. One whose rows do not determine it gets the
    least-squares solution of least norm.

    Parameters
    ----------
    X, y : arrays of shape (n, d) and (n,)
    theta0 : array of shape (k, d)
        The start.
    n_splits : int, optional
        Cut the rows into this many consecutive groups and take one step on each, as the paper's
        analysis does. By default every step uses every row.

    Returns
    -------
    iterator of arrays of shape (k, d)
        The iterates after `theta0`: at least one, and the last is a fixed point (or, with
        `n_splits`, the step on the last group).

    Examples
    --------
    >>> import mixreg
    >>> truth = [[1.0, 2.0], [-2.0, 0.5]]
    >>> X, y, _ = mixreg.simulate(truth, 200, rng=0)
    >>> *_, last = mixreg.am(X, y, [[1, 1], [-1, 1]])
    >>> last.round(6).tolist()
    [[1.0, 2.0], [-2.0, 0.5]]
    """
    X, y = as_data(X, y)
    check_width(X)
    theta = as_coef("theta0", theta0, X.shape[1])
    if n_splits is None:
        iterates = am_iterates(X, y, theta)
    else:
        check_count("n_splits", n_splits, len(y))
        iterates = split_iterates(X, y, theta, n_splits)
    return (iterate.coef for iterate in stepwise(X, iterates))

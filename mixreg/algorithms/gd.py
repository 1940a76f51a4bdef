"""Algorithm 2: the gradient heuristic."""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np
from numpy.typing import ArrayLike

from mixreg._inputs import Array, as_coef, as_data, check_positive
from mixreg._linalg import EPS, correlate, gram, predict, top_eigenpairs
from mixreg.algorithms.am import Iterate, am_iterates

_TRIAL_STEPS = 40
# At the very edge of stability the stiffest direction stops shrinking, so stay just inside it.
_SAFETY = 0.9


def _descend(X: Array, y: Array, theta: Array, step_size: float) -> Iterator[Iterate]:
    """Yield the start, then each iterate; end before one that has blown up."""
    components, ceiling = np.arange(len(theta))[:, None], np.inf
    while True:
        residuals = y - predict(X, theta)
        labels = np.abs(residuals).argmin(axis=0)
        residuals *= labels == components
        loss = float(np.einsum("ij,ij->", residuals, residuals))
        if not loss <= ceiling:
            return
        if ceiling == np.inf:
            ceiling = 1e12 * (loss + float(np.square(y).sum()))
        yield Iterate(theta.copy(), labels, loss, converged=False)
        theta = theta + (2 * step_size / len(y)) * correlate(X, residuals)


def gd_iterates(
    X: Array, y: Array, theta: Array, step_size: float, tol: float
) -> Iterator[Iterate]:
    """Descend until an exact refit would move the fitted values by a relative `tol` at most."""
    allowed, next_check = tol**2 * float(np.square(y).sum()), 0
    for step, iterate in enumerate(islice(_descend(X, y, theta, step_size), 1, None)):
        # A short move is no proof, since a small step size also makes one. An exact step is.
        if step >= next_check and np.square(predict(X, iterate.coef - theta)).sum() <= allowed:
            exact, next_check = next(am_iterates(X, y, iterate.coef)).coef, step + 10
            if np.square(predict(X, exact - iterate.coef)).sum() <= allowed:
                yield Iterate(iterate.coef, iterate.labels, iterate.loss, converged=True)
                return
        theta = iterate.coef
        yield iterate


def gd(
    X: ArrayLike, y: ArrayLike, theta0: ArrayLike, *, step_size: float | None = None
) -> Iterator[Array]:
    """Iterate Algorithm 2: label the rows as `am` does, then take one gradient step.

    The gradient is that of L / n, so the paper's step size is `step_size / n`. By default it is
    `largest_step_size`. The iterator yields arrays of shape (k, d), and ends only if they diverge.
    """
    X, y = as_data(X, y)
    theta = as_coef("theta0", theta0, X.shape[1])
    step_size = largest_step_size(X, y, theta) if step_size is None else step_size
    check_positive("step_size", step_size)
    return (iterate.coef for iterate in islice(_descend(X, y, theta, step_size), 1, None))


def largest_step_size(X: ArrayLike, y: ArrayLike, theta0: ArrayLike) -> float:
    """Raise the step size of `gd` until the loss oscillates; return 90% of the last stable one."""
    X, y = as_data(X, y)
    theta = as_coef("theta0", theta0, X.shape[1])
    round_off = (1e3 * EPS) ** 2 * float(np.square(y).sum())

    def converges(step_size: float) -> bool:
        previous, steps = np.inf, count(1)
        for iterate in _descend(X, y, theta, step_size):
            if iterate.loss > previous * (1 + 1e-12) + round_off:
                break
            if next(steps) > _TRIAL_STEPS:
                return True
            previous = iterate.loss
        return False

    # No component is stiffer than all the rows together, so the search starts from a safe size.
    stiffness = float(top_eigenpairs(gram(X), 1)[0][0]) / len(y)
    step_size = 1 / stiffness if stiffness > 0 else 1.0
    for factor in (2 * len(theta)) ** (0.5 ** np.arange(1, 7)):  # Bisection, on a log scale.
        if converges(step_size * factor):
            step_size *= factor
    return float(_SAFETY * step_size)

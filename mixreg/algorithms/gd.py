"""Algorithm 2: the gradient heuristic."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
from numpy.typing import ArrayLike

from mixreg._inputs import Array, as_coef, as_data, check_positive, check_width
from mixreg._linalg import EPS, correlate, gram, predict, predict_with_ties, top_eigenpairs
from mixreg._threads import stepwise, threads_for
from mixreg.algorithms.am import Iterate, am_iterates

_TRIAL_STEPS = 40  # An unstable step size shows itself well within so many.
# At the very edge of stability the stiffest direction stops shrinking, so stay just inside it.
_SAFETY = 0.9
_BISECTIONS = 6  # They find the edge of stability to within a few percent.
_BLOWN_UP = 1e12  # A loss this many times the start's will not come back.
_STEPS_BETWEEN_CHECKS = 10  # An exact refit costs several gradient steps.
# A loss rises only by round-off if the rise is this share of it, or from residuals this share of y.
_ROUND_OFF_OF_LOSS = 1e-12
_ROUND_OFF_OF_Y = 1e3 * EPS


def _descend(X: Array, y: Array, theta: Array, step_size: float) -> Iterator[Iterate]:
    """Yield the start, then each iterate; end before one that has blown up."""
    components, ceiling = np.arange(len(theta))[:, None], np.inf
    while True:
        residuals = y - predict_with_ties(X, theta)
        labels = np.abs(residuals).argmin(axis=0)
        residuals *= labels == components
        loss = float(np.einsum("ij,ij->", residuals, residuals))
        if not loss <= ceiling:
            return
        if ceiling == np.inf:
            ceiling = _BLOWN_UP * (loss + float(np.square(y).sum()))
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
            exact = next(am_iterates(X, y, iterate.coef)).coef
            next_check = step + _STEPS_BETWEEN_CHECKS
            if np.square(predict(X, exact - iterate.coef)).sum() <= allowed:
                yield Iterate(iterate.coef, iterate.labels, iterate.loss, converged=True)
                return
        theta = iterate.coef
        yield iterate


def gd(
    X: ArrayLike, y: ArrayLike, theta0: ArrayLike, *, step_size: float | None = None
) -> Iterator[Array]:
    """Iterate Algorithm 2: label the rows as `am` does, then take one gradient step.

    Parameters
    ----------
    X, y : arrays of shape (n, d) and (n,)
    theta0 : array of shape (k, d)
        The start.
    step_size : float, optional
        By default, `largest_step_size`. The gradient is that of L / n, so the paper's step size is
        `step_size / n`.

    Returns
    -------
    iterator of arrays of shape (k, d)
        The iterates after `theta0`. They end only if they diverge.

    Examples
    --------
    >>> import mixreg
    >>> truth = [[1.0, 2.0], [-2.0, 0.5]]
    >>> X, y, _ = mixreg.simulate(truth, 200, rng=0)
    >>> from itertools import islice
    >>> *_, last = islice(mixreg.gd(X, y, [[1, 1], [-1, 1]]), 200)
    >>> last.round(3).tolist()
    [[1.0, 2.0], [-2.0, 0.5]]
    """
    X, y = as_data(X, y)
    theta = as_coef("theta0", theta0, X.shape[1])
    step_size = largest_step_size(X, y, theta) if step_size is None else step_size
    check_positive("step_size", step_size)
    after_the_start = islice(_descend(X, y, theta, step_size), 1, None)
    return (iterate.coef for iterate in stepwise(X, after_the_start))


def largest_step_size(X: ArrayLike, y: ArrayLike, theta0: ArrayLike) -> float:
    """Raise the step size of `gd` until the loss oscillates; return 90% of the last stable one.

    One component's falling loss can hide another's divergence. The size is then cut to 90% of what
    the stiffest component allows.

    Parameters
    ----------
    X, y : arrays of shape (n, d) and (n,)
    theta0 : array of shape (k, d)
        The start from which each step size is tried.

    Returns
    -------
    float

    Examples
    --------
    >>> import mixreg
    >>> truth = [[1.0, 2.0], [-2.0, 0.5]]
    >>> X, y, _ = mixreg.simulate(truth, 200, rng=0)
    >>> 1 < mixreg.largest_step_size(X, y, [[1, 1], [-1, 1]]) < 2
    True
    """
    X, y = as_data(X, y)
    theta = as_coef("theta0", theta0, X.shape[1])
    check_width(X)
    with threads_for(X):
        # No component is stiffer than all the rows together, so the search starts from a safe size.
        stiffness = _curvature(X) / len(y)
        step_size = 1 / stiffness if stiffness > 0 else 1.0
        factor, labels = 2.0 * len(theta), np.zeros(len(y), dtype=int)
        for _ in range(_BISECTIONS):
            factor **= 0.5  # This halves the interval, on a log scale.
            if last := _end_if_stable(X, y, theta, step_size * factor):
                step_size, labels = step_size * factor, last.labels
        stiffness = max(_curvature(X[labels == j]) for j in np.unique(labels)) / len(y)
    return _SAFETY * step_size if _SAFETY * step_size * stiffness < 1 else _SAFETY / stiffness


def _curvature(X: Array) -> float:
    """Return the largest eigenvalue of X'X."""
    return float(top_eigenpairs(gram(X), 1)[0][0])


def _end_if_stable(X: Array, y: Array, theta: Array, step_size: float) -> Iterate | None:
    """Return the last of the first steps, unless the loss rises by more than round-off in one."""
    round_off = _ROUND_OFF_OF_Y**2 * float(np.square(y).sum())
    steps = pairwise(_descend(X, y, theta, step_size))
    for taken, (before, after) in enumerate(steps, start=1):
        if after.loss > before.loss * (1 + _ROUND_OFF_OF_LOSS) + round_off:
            return None
        if taken == _TRIAL_STEPS:
            return after
    return None  # The descent blew up.

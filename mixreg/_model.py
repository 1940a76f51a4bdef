"""The model: its data, its labelling rule, its loss and its distance."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mixreg._inputs import (
    Array,
    Labels,
    Seed,
    as_coef,
    as_data,
    as_floats,
    as_generator,
    check_count,
)
from mixreg._linalg import blocks, predict, predict_with_ties

_SUM_TOLERANCE = 1e-8  # About what `Generator.choice` allows.


def simulate(
    coef: ArrayLike,
    n: int,
    *,
    weights: ArrayLike | None = None,
    sigma: float = 0.0,
    rng: Seed = None,
) -> tuple[Array, Array, Labels]:
    """Draw n rows with standard Gaussian covariates.

    Parameters
    ----------
    coef : array of shape (k, d)
        The true regressors, at any separation.
    n : int
        The number of rows.
    weights : array of shape (k,), optional
        The chance that a row belongs to each component. Equal by default.
    sigma : float
        The standard deviation of Gaussian noise in y.
    rng : seed or Generator, optional

    Returns
    -------
    X, y, labels : arrays of shape (n, d), (n,) and (n,)

    Examples
    --------
    >>> import mixreg
    >>> X, y, labels = mixreg.simulate([[1.0, 2.0], [-2.0, 0.5]], 100, sigma=0.1, rng=0)
    >>> X.shape, y.shape, labels.shape
    ((100, 2), (100,), (100,))
    """
    coef, rng = as_coef("coef", coef), as_generator(rng)
    check_count("n", n)
    k, d = coef.shape
    shares = np.full(k, 1 / k) if weights is None else as_floats("weights", weights)
    if shares.shape != (k,) or shares.min() < 0 or abs(shares.sum() - 1) > _SUM_TOLERANCE:
        raise ValueError(f"weights must be {k} non-negative numbers with sum 1, not {weights!r}")
    if not 0 <= sigma < np.inf:
        raise ValueError(f"sigma must be zero or a positive number, not {sigma!r}")
    X = rng.standard_normal((n, d))
    labels = np.asarray(rng.choice(k, size=n, p=shares), dtype=np.int64)
    y = predict(X, coef)[labels, np.arange(n)]
    return X, y + sigma * rng.standard_normal(n) if sigma else y, labels


def _distances(X: Array, y: Array, theta: Array) -> Array:
    """Return the absolute residuals, with shape (k, n)."""
    fitted = predict_with_ties(X, theta)
    fitted -= y
    return np.abs(fitted, out=fitted)


def misses(X: Array, y: Array, theta: Array) -> Array:
    """Return each row's distance from its nearest component."""
    parts = [_distances(X[rows], y[rows], theta).min(axis=0) for rows in blocks(*X.shape)]
    return np.concatenate(parts)


def assign(X: Array, y: Array, theta: Array) -> tuple[Labels, float]:
    """Label each row by its nearest component (the first, in a tie); return the loss too."""
    labels = np.zeros(len(y), dtype=np.min_scalar_type(len(theta)))
    total = 0.0
    for rows in blocks(*X.shape):
        least, *others = _distances(X[rows], y[rows], theta)
        # A running minimum is several times faster than argmin over a short axis. So is arithmetic
        # than a masked store: j exceeds every earlier label, so the maximum sets it where j wins.
        for j, miss in enumerate(others, start=1):
            np.maximum(labels[rows], (miss < least) * labels.dtype.type(j), out=labels[rows])
            np.minimum(least, miss, out=least)
        total += scipy.linalg.blas.ddot(least, least)
    return labels, total


def loss(X: ArrayLike, y: ArrayLike, theta: ArrayLike) -> float:
    """Return the paper's L: the sum over rows of the least squared residual among components.

    Parameters
    ----------
    X, y : arrays of shape (n, d) and (n,)
    theta : array of shape (k, d)

    Returns
    -------
    float

    Examples
    --------
    >>> import mixreg
    >>> mixreg.loss([[1], [2]], [1, -3], [[1], [-1]])
    1.0
    """
    X, y = as_data(X, y)
    return assign(X, y, as_coef("theta", theta, X.shape[1]))[1]


def distance(theta: ArrayLike, truth: ArrayLike, *, match: bool = False) -> float:
    """Return the paper's dist: the largest Euclidean error of any component.

    Parameters
    ----------
    theta, truth : arrays of shape (k, d)
    match : bool
        First put the components in the order that makes the distance least.

    Returns
    -------
    float

    Examples
    --------
    >>> import mixreg
    >>> mixreg.distance([[0, 0], [3, 4]], [[3, 4], [0, 1]])
    5.0
    >>> mixreg.distance([[0, 0], [3, 4]], [[3, 4], [0, 1]], match=True)
    1.0
    """
    theta, truth = as_coef("theta", theta), as_coef("truth", truth)
    if theta.shape != truth.shape:
        raise ValueError(f"theta has shape {theta.shape}, but truth has shape {truth.shape}")
    gaps = np.linalg.norm(theta[:, None] - truth, axis=2)
    if not match:
        return float(gaps.diagonal().max())

    def admits_matching(limit: float) -> bool:
        return not (gaps > limit)[scipy.optimize.linear_sum_assignment(gaps > limit)].any()

    return float(next(filter(admits_matching, np.unique(gaps))))

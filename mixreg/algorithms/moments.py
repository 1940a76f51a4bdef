"""The paper's starts, from moments of standard Gaussian covariates."""

import math
from itertools import islice

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mixreg._inputs import Array, Seed, as_data, as_generator, check_count, check_width
from mixreg._linalg import EPS, correlate, gram, predict, solve_normal, top_eigenpairs
from mixreg._threads import threads_for
from mixreg.algorithms.am import am_iterates

_ANGLES = np.linspace(0, 2 * np.pi, 20, endpoint=False)
_RADII = np.array([0.3, 0.7, 1.0, 1.4, 2.5])  # In units of the root-mean-square response.
_GRID_ROWS = 600  # Enough to rank a grid this coarse.
_STEPS_IN_PLANE = 5  # AM with two columns has all but settled by then.
_DAMPING = 0.3  # Bounds the weight 1 / (squared residual + _DAMPING), so that no row can sway it.
_RIDGE = 1e-9  # Keeps directions that the rows do not span from leading.
# The power method converges quadratically, but only to the component nearest to its start.
_POWER_STEPS = 30
_POWER_STARTS_PER_COMPONENT = 10


def spectral_start(X: ArrayLike, y: ArrayLike, *, centred: bool = False) -> Array:
    """Return a (2, d) start by the method of Yi, Caramanis and Sanghavi (2014).

    The top two eigenvectors of mean(y² xx') span a plane. A polar grid in it gives the pair with
    the least loss, at any norm, and AM within the plane then removes the grid's own error.

    Parameters
    ----------
    X, y : arrays of shape (n, d) and (n,)
        The covariates should be independent standard Gaussians.
    centred : bool
        Subtract the least-squares fit, and search the line along which its residuals spread most.
        The error then no longer grows when the regressors are long beside their difference.

    Returns
    -------
    array of shape (2, d)

    Examples
    --------
    >>> import mixreg
    >>> truth = [[1.0, 2.0], [-2.0, 0.5]]
    >>> X, y, _ = mixreg.simulate(truth, 2000, rng=0)
    >>> mixreg.distance(mixreg.spectral_start(X, y), truth, match=True) < 0.1
    True
    """
    X, y = as_data(X, y)
    check_width(X)
    with threads_for(X):
        return _spectral_start(X, y, centred)


def _spectral_start(X: Array, y: Array, centred: bool) -> Array:
    centre: Array = np.zeros(X.shape[1])
    if centred:
        whole, rows = gram(X), (X, y)
        centre = solve_normal(whole, correlate(X, y[None])[0], lambda: rows)
        y = y - predict(X, centre[None])[0]
    scale = float(np.sqrt(np.mean(y**2))) or 1.0
    y = y / scale
    if centred:
        plane = spread_axes(X, y**2, whole, 1)
    else:
        plane = top_eigenpairs(gram(X * y[:, None]), 2)[1]
    coordinates = np.ascontiguousarray(predict(X, plane).T)
    circle = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])[:, : len(plane)]
    grid = np.concatenate([radius * circle for radius in _RADII])
    sample = slice(None, None, math.ceil(len(y) / _GRID_ROWS))
    squares = np.square(y[sample] - predict(coordinates[sample], grid))
    # 2 min(a, b) = a + b - |a - b| scores every pair in one call.
    totals = squares.sum(axis=1)
    gaps = scipy.spatial.distance.squareform(scipy.spatial.distance.pdist(squares, "cityblock"))
    losses = totals[:, None] + totals - gaps
    pair = grid[list(np.unravel_index(losses.argmin(), losses.shape))]
    *_, last = islice(am_iterates(coordinates, y, pair), _STEPS_IN_PLANE)
    return centre + scale * last.coef @ plane


def spread_axes(X: Array, squares: Array, whole: Array, count: int) -> Array:
    """Return the directions, as rows, along which a single regression's residuals spread most.

    These are the differences between regressors. `squares` are the squared residuals over their
    mean, and `whole` is X'X. The rows of X have a mean square of 1 along each direction.
    """
    damped = gram(X / np.sqrt(squares + _DAMPING)[:, None])
    ridge = _RIDGE * np.diag(np.where(whole.diagonal() > 0, whole.diagonal(), 1))
    pencil = damped + ridge / _DAMPING, whole + ridge
    return np.sqrt(len(X)) * scipy.linalg.eigh(*pencil, subset_by_index=(0, count - 1))[1].T


def tensor_start(X: ArrayLike, y: ArrayLike, n_components: int, *, rng: Seed = None) -> Array:
    """Return a (k, d) start by decomposing the third moment, whitened by the second.

    It needs linearly independent regressors, so k <= d, and many rows.

    Parameters
    ----------
    X, y : arrays of shape (n, d) and (n,)
        The covariates should be independent standard Gaussians.
    n_components : int
    rng : seed or Generator, optional
        For the starts of the power method.

    Returns
    -------
    array of shape (k, d)

    Examples
    --------
    >>> import mixreg
    >>> truth = [[1.0, 2.0], [-2.0, 0.5]]
    >>> X, y, _ = mixreg.simulate(truth, 50_000, rng=0)
    >>> mixreg.distance(mixreg.tensor_start(X, y, 2, rng=0), truth, match=True) < 0.3
    True
    """
    (X, y), rng = as_data(X, y), as_generator(rng)
    check_width(X)
    check_count("n_components of a tensor start", n_components, X.shape[1])
    with threads_for(X):
        return _tensor_start(X, y, n_components, rng)


def _tensor_start(X: Array, y: Array, n_components: int, rng: np.random.Generator) -> Array:
    n, d = X.shape
    scale = float(np.sqrt(np.mean(y**2))) or 1.0
    y = y / scale
    values, basis = top_eigenpairs((gram(X * y[:, None]) / n - np.eye(d)) / 2, n_components)
    values = np.maximum(np.abs(values), EPS)
    whitened = predict(X, basis / np.sqrt(values)[:, None])
    weighted = whitened * (y * y * y / (6 * n))
    tensor = np.array([predict(whitened, whitened * row) for row in weighted])
    bias = np.multiply.outer(weighted.sum(axis=1), np.diag(1 / values))
    tensor -= bias + bias.transpose(1, 0, 2) + bias.transpose(1, 2, 0)

    found = []
    for _ in range(n_components):
        vectors = rng.standard_normal((_POWER_STARTS_PER_COMPONENT * n_components, n_components))
        for _ in range(_POWER_STEPS):
            vectors = np.einsum("abc,rb,rc->ra", tensor, vectors, vectors)
            vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), EPS)
        heights = np.einsum("abc,ra,rb,rc->r", tensor, vectors, vectors, vectors)
        height, vector = heights.max(), vectors[heights.argmax()]
        tensor -= height * np.einsum("a,b,c->abc", vector, vector, vector)
        found.append(height * vector)
    return scale * (np.array(found) * np.sqrt(values)) @ basis

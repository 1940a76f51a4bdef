"""`fit`: check the options, choose a start, drive an iterator, and describe where it ended."""

import warnings
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mixreg._am import Iterate, am_iterates, split_iterates
from mixreg._em import em_iterates, has_spike, sigma_floor
from mixreg._gd import gd_iterates, largest_step_size
from mixreg._guesses import random_guess
from mixreg._inputs import (
    Array,
    Seed,
    as_data,
    as_floats,
    as_generator,
    check_count,
    check_positive,
)
from mixreg._linalg import least_squares, predict
from mixreg._model import assign
from mixreg._moments import spectral_start, tensor_start
from mixreg._restarts import cold_starts
from mixreg._result import FitResult, FitWarning, Status

Method = Literal["am", "gd", "em"]
T = TypeVar("T")

_ADVICE = {
    Status.MAX_ITER: "it had not converged; raise max_iter",
    Status.DIVERGED: "the gradient steps blew up; lower step_size",
    Status.EMPTY_COMPONENT: "a component has no rows; try fewer components",
    Status.ZERO_VARIANCE: "a component has next to no variance, so the likelihood means little",
}


def fit(
    X: ArrayLike,
    y: ArrayLike,
    n_components: int = 2,
    *,
    method: Method = "am",
    init: str | ArrayLike = "auto",
    fit_intercept: bool = False,
    rng: Seed = None,
    max_iter: int = 1000,
    tol: float = 1e-10,
    shared_variance: bool = False,
    step_size: float | None = None,
    n_splits: int | None = None,
) -> FitResult:
    """Fit a mixture of linear regressions.

    Parameters
    ----------
    X, y : arrays of shape (n, d) and (n,)
    n_components : int
    method : {"am", "gd", "em"}
        Alternating minimization, the gradient heuristic, or soft EM.
    init : {"auto", "spectral", "tensor", "random"} or array of shape (k, d)
        With `fit_intercept`, an array may have one more column, last, for the intercepts.
    fit_intercept : bool
    rng : seed or Generator, optional
    max_iter : int
        The most steps to take from the chosen start.
    tol : float
        For GD, the relative error allowed in the fitted values. For EM, the log-likelihood a row
        that may be left to gain. AM stops at a fixed point and needs none.
    shared_variance : bool
        For EM: one noise variance in place of one for each component.
    step_size : float, optional
        For GD: see `gd`.
    n_splits : int, optional
        For AM: see `am`.

    Returns
    -------
    FitResult
        A status other than "converged" or "splits_used" also raises a `FitWarning`.
    """
    (X, y), rng = as_data(X, y), as_generator(rng)
    n, d = X.shape
    check_count("n_components", n_components, n)
    check_count("max_iter", max_iter)
    check_positive("tol", tol)
    _check_method(method, shared_variance, step_size, n_splits, n)
    design = np.column_stack([X, np.ones(n)]) if fit_intercept else X

    if not isinstance(init, str):
        starts = [_given_start(init, n_components, d, design.shape[1])]
    elif init == "auto":
        own_variances = not shared_variance if method == "em" else None
        starts = cold_starts(design, y, n_components, rng, own_variances=own_variances)
    else:
        starts = [_named_start(init, X, y, n_components, rng, design)]

    if method == "em":
        result = _fit_soft(design, y, starts, shared_variance, max_iter, tol)
    elif method == "gd":
        step_size = step_size or largest_step_size(design, y, starts[0])
        steps = gd_iterates(design, y, starts[0], step_size, tol)
        result = _fit_hard(design, y, starts[0], steps, max_iter, Status.DIVERGED)
    elif n_splits:
        steps = split_iterates(design, y, starts[0], n_splits)
        result = _fit_hard(design, y, starts[0], steps, max_iter, Status.SPLITS_USED)
    else:
        steps = am_iterates(design, y, starts[0])
        result = _fit_hard(design, y, starts[0], steps, max_iter, Status.CONVERGED)

    if isinstance(init, str):
        result = _by_falling_weight(result)
    if fit_intercept:
        result = replace(result, coef=result.coef[:, :d], intercept=result.coef[:, d])
    if result.status in _ADVICE:
        message = f"the fit ended with status '{result.status}': {_ADVICE[result.status]}"
        warnings.warn(message, FitWarning, stacklevel=2)
    return result


def _check_method(
    method: str, shared_variance: bool, step_size: float | None, n_splits: int | None, n: int
) -> None:
    if method not in ("am", "gd", "em"):
        raise ValueError(f"method must be 'am', 'gd' or 'em', not {method!r}")
    if step_size is not None:
        check_positive("step_size", step_size)
    if n_splits is not None:
        check_count("n_splits", n_splits, n)
    options = {"shared_variance": shared_variance, "step_size": step_size, "n_splits": n_splits}
    for (name, value), owner in zip(options.items(), ("em", "gd", "am"), strict=True):
        if value and method != owner:
            raise ValueError(f"{name} applies only to method={owner!r}, not to {method!r}")


def _given_start(init: ArrayLike, k: int, d: int, width: int) -> Array:
    theta = as_floats("init", init)
    if theta.shape not in {(k, d), (k, width)}:
        raise ValueError(f"init must have shape (n_components, d) = {(k, d)}, not {theta.shape}")
    return np.column_stack([theta, np.zeros((k, width - theta.shape[1]))])


def _named_start(
    init: str, X: Array, y: Array, k: int, rng: np.random.Generator, design: Array
) -> Array:
    width = design.shape[1]
    if init == "random":
        return random_guess(design, y, k, 2 * width, rng)
    if init not in ("spectral", "tensor"):
        names = "'auto', 'spectral', 'tensor', 'random'"
        raise ValueError(f"init must be {names} or a (k, d) array, not {init!r}")
    if init == "spectral" and k != 2:
        raise ValueError(f"init='spectral' needs n_components=2, not {k}; try 'tensor' or 'auto'")
    # The moments assume covariates of unit size, and no intercept.
    size = float(np.sqrt(np.einsum("ij,ij->", X, X) / X.size)) or 1.0
    centre = np.full((k, width - X.shape[1]), y.mean())
    X, y = X / size, y - centre[0].sum()
    theta = spectral_start(X, y) if init == "spectral" else tensor_start(X, y, k, rng=rng)
    return np.column_stack([theta / size, centre])


def _drive(steps: Iterator[T], max_iter: int) -> deque[tuple[int, T]]:
    return deque(enumerate(islice(steps, max_iter), start=1), maxlen=1)


def _fit_hard(
    X: Array, y: Array, start: Array, steps: Iterator[Iterate], max_iter: int, ran_out: Status
) -> FitResult:
    driven = _drive(steps, max_iter)
    n_iter, last = driven[0] if driven else (0, Iterate(start, *assign(X, y, start), False))
    labels = last.labels.astype(np.intp)
    weights = np.bincount(labels, minlength=len(start)) / len(y)
    if last.converged:
        status = Status.CONVERGED if weights.all() else Status.EMPTY_COMPONENT
    else:
        status = ran_out if next(steps, None) is None else Status.MAX_ITER
    return FitResult(
        coef=last.coef,
        intercept=np.zeros(len(start)),
        labels=labels,
        weights=weights,
        loss=last.loss,
        n_iter=n_iter,
        status=status,
    )


def _fit_soft(
    X: Array, y: Array, starts: list[Array], shared: bool, max_iter: int, tol: float
) -> FitResult:
    (n, d), k = X.shape, len(starts[0])
    floor = sigma_floor(y, y - predict(X, least_squares(X, y)[None])[0])
    for start in starts:  # A spike may form late, after the search has ranked its start.
        steps = em_iterates(X, y, start, shared=shared, floor=floor, tol=tol)
        n_iter, last = _drive(steps, max_iter)[0]
        if not (spiked := has_spike(last, X, y, floor)):
            break
    if spiked and len(starts) > 1:
        message = "each start gave a spike on a few rows, so the variance is shared"
        warnings.warn(message, FitWarning, stacklevel=3)
        return _fit_soft(X, y, starts[:1], True, max_iter, tol)
    if last.weights.min() * n < 0.5:
        status = Status.EMPTY_COMPONENT
    elif spiked or last.sigma.min() <= floor:
        status = Status.ZERO_VARIANCE
    else:
        status = Status.CONVERGED if last.converged else Status.MAX_ITER
    parameters = k * d + (k - 1) + (1 if shared else k)
    return FitResult(
        coef=last.coef,
        intercept=np.zeros(k),
        labels=last.posteriors.argmax(axis=0),
        weights=last.weights,
        loss=assign(X, y, last.coef)[1],
        n_iter=n_iter,
        status=status,
        sigma=last.sigma,
        posteriors=last.posteriors.T,
        log_likelihood=last.log_likelihood,
        bic=float(parameters * np.log(n) - 2 * last.log_likelihood),
    )


def _by_falling_weight(result: FitResult) -> FitResult:
    first_rows = [np.argmax(result.labels == j) for j in range(len(result.coef))]
    order = np.lexsort((first_rows, -result.weights.round(9)))
    return replace(
        result,
        coef=result.coef[order],
        labels=np.argsort(order)[result.labels],
        weights=result.weights[order],
        sigma=None if result.sigma is None else result.sigma[order],
        posteriors=None if result.posteriors is None else result.posteriors[:, order],
    )

"""`fit`: check the options, choose a start, drive an iterator, and describe where it ended."""

import warnings
from dataclasses import replace
from itertools import islice
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mixreg._doubts import check_indexes, doubts
from mixreg._inputs import (
    Array,
    Seed,
    as_data,
    as_generator,
    check_count,
    check_positive,
    check_width,
)
from mixreg._model import assign
from mixreg._result import FitResult, FitWarning, Status
from mixreg._standard_errors import estimate_errors
from mixreg._starts import Origin, given_start, named_start
from mixreg._threads import threads_for
from mixreg.algorithms.am import Iterate, am_iterates, split_iterates
from mixreg.algorithms.em import fit_em
from mixreg.algorithms.gd import gd_iterates, largest_step_size
from mixreg.algorithms.mixture import Mixture, Rule
from mixreg.search import MOST_STARTS, find_best, silent

Method = Literal["am", "gd", "em"]

_TIE_DIGITS = 9  # Weights that differ only by round-off count as equal.
_ONLY_SPIKES = "each start gave a spike on a few rows or tied values, so σ is shared"


def fit(
    X: ArrayLike,
    y: ArrayLike,
    n_components: int = 2,
    *,
    method: Method = "am",
    init: str | ArrayLike | FitResult = "auto",
    fit_intercept: bool = False,
    rng: Seed = None,
    max_iter: int = 1000,
    tol: float = 1e-10,
    shared_variance: bool = False,
    step_size: float | None = None,
    n_splits: int | None = None,
    n_init: int | Literal["auto"] = "auto",
    verbose: bool | int = False,
    standard_errors: bool = False,
) -> FitResult:
    """Fit a mixture of linear regressions.

    Parameters
    ----------
    X, y : arrays of shape (n, d) and (n,)
        A vector X is one column.
    n_components : int
        The number k of regressions.
    method : {"am", "gd", "em"}
        Alternating minimization, the gradient heuristic, or soft EM.
    init : {"auto", "spectral", "tensor", "random"}, array of shape (k, d) or FitResult
        "auto" searches for the best fit, and the others give one start.
        With `fit_intercept`, an array may have one more column, last, for the intercepts.
    fit_intercept : bool
        Give each component an intercept.
    rng : seed or Generator, optional
        The same seed gives the same result.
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
    n_init : int or "auto"
        The most starts that the search of `init="auto"` may try; "auto" allows 12. It stops sooner
        if the fit is exact, or if enough starts agree.
    verbose : bool
        Print the progress of the search.
    standard_errors : bool
        For EM: give the result its `standard_errors`, from the observed information.

    Returns
    -------
    FitResult
        Each reason to distrust it also raises a `FitWarning`.

    Examples
    --------
    >>> import mixreg
    >>> truth = [[1.0, 2.0], [-2.0, 0.5]]
    >>> X, y, _ = mixreg.simulate(truth, 300, weights=[0.7, 0.3], sigma=0.05, rng=0)
    >>> result = mixreg.fit(X, y, 2, method="em", rng=0)
    >>> result.coef.round(1).tolist()
    [[1.0, 2.0], [-2.0, 0.5]]
    """
    check_indexes(X, y)
    (X, y), rng = as_data(X, y), as_generator(rng)
    n, d = X.shape
    check_width(X)
    check_count("n_components", n_components, n)
    check_count("max_iter", max_iter)
    check_positive("tol", tol)
    _check_method(method, shared_variance, standard_errors, step_size, n_splits, n)
    most_starts = _most_starts(n_init)
    progress = _show if verbose else silent
    design = np.column_stack([X, np.ones(n)]) if fit_intercept else X
    origin = Origin.of(design, y)
    design, y = origin.move(design, y)
    rule = _rule(method, shared_variance)

    with threads_for(design):
        found, messages = None, []
        start: Mixture | Array
        if not isinstance(init, str):
            start = given_start(init, n_components, d, origin)
        elif init != "auto":
            start = named_start(init, design, d, y, n_components, rng)
        else:
            found = find_best(design, y, n_components, rule, rng, most_starts, progress)
            if found.spiked and not found.exact:
                messages.append(_ONLY_SPIKES)
                rule = "shared"
                found = find_best(design, y, n_components, rule, rng, most_starts, progress)
            start = found.mixture

        progress(f"running {method.upper()} on all {n:,} rows")
        if method == "em":
            result, at_floor = fit_em(design, y, start, rule, max_iter, tol)
        else:
            coef = start.coef if isinstance(start, Mixture) else start
            result = _fit_hard(design, y, coef, method, max_iter, tol, step_size, n_splits)
        progress(f"{result.status} after {result.n_iter} steps, with a loss of {result.loss:.6g}")

        if isinstance(init, str):
            result = _by_falling_weight(result)
        messages += doubts(design, y, origin.y, result, rule)
        if standard_errors:
            errors, why_none = estimate_errors(design, y, result, rule, at_floor, origin, d)
            result = replace(result, standard_errors=errors)
            if why_none:
                messages.append(f"the standard errors are NaN: {why_none}")

    if found:
        result = replace(result, n_starts=found.n_starts, n_best=found.n_best)
        if not found.confirmed:
            messages.append(
                f"only {found.n_best} of {found.n_starts} starts reached this fit, so a better one "
                "may exist; raise n_init, or try fewer components"
            )
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=2)
    coef = origin.restore(result.coef)
    intercept = coef[:, d] if fit_intercept else np.zeros(n_components)
    return replace(result, coef=coef[:, :d], intercept=intercept)


def _rule(method: Method, shared_variance: bool) -> Rule:
    if method != "em":
        return "nearest"
    return "shared" if shared_variance else "own"


def _show(message: str) -> None:
    print(message, flush=True)


def _most_starts(n_init: int | str) -> int:
    if not isinstance(n_init, str):
        check_count("n_init", n_init)
        return n_init
    if n_init != "auto":
        raise ValueError(f"n_init must be 'auto' or an integer of at least 1, not {n_init!r}")
    return MOST_STARTS


def _check_method(
    method: str,
    shared_variance: bool,
    standard_errors: bool,
    step_size: float | None,
    n_splits: int | None,
    n: int,
) -> None:
    if method not in ("am", "gd", "em"):
        raise ValueError(f"method must be 'am', 'gd' or 'em', not {method!r}")
    if step_size is not None:
        check_positive("step_size", step_size)
    if n_splits is not None:
        check_count("n_splits", n_splits, n)
    for name, value, owner in [
        ("shared_variance", shared_variance, "em"),
        ("standard_errors", standard_errors, "em"),
        ("step_size", step_size, "gd"),
        ("n_splits", n_splits, "am"),
    ]:
        if value and method != owner:
            raise ValueError(f"{name} applies only to method={owner!r}, not to {method!r}")


def _fit_hard(
    X: Array,
    y: Array,
    start: Array,
    method: Method,
    max_iter: int,
    tol: float,
    step_size: float | None,
    n_splits: int | None,
) -> FitResult:
    """Drive AM or GD, which give each row to one component."""
    if method == "gd":
        step_size = step_size or largest_step_size(X, y, start)
        steps, ran_out = gd_iterates(X, y, start, step_size, tol), Status.DIVERGED
    elif n_splits:
        steps, ran_out = split_iterates(X, y, start, n_splits), Status.SPLITS_USED
    else:
        steps, ran_out = am_iterates(X, y, start), Status.CONVERGED
    n_iter, last = 0, None
    for iterate in islice(steps, max_iter):
        n_iter, last = n_iter + 1, iterate
    if last is None:  # GD blew up in its first step.
        last = Iterate(start, *assign(X, y, start), converged=False)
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


def _by_falling_weight(result: FitResult) -> FitResult:
    first_rows = [np.argmax(result.labels == j) for j in range(len(result.coef))]
    order = np.lexsort((first_rows, -result.weights.round(_TIE_DIGITS)))
    return replace(
        result,
        coef=result.coef[order],
        labels=np.argsort(order)[result.labels],
        weights=result.weights[order],
        sigma=None if result.sigma is None else result.sigma[order],
        posteriors=None if result.posteriors is None else result.posteriors[:, order],
    )

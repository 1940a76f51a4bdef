"""What `fit` returns."""

from dataclasses import dataclass
from enum import StrEnum

from mixreg._inputs import Array, Labels


class Status(StrEnum):
    """Why a fit stopped. Each member equals its name in lower case.

    Attributes
    ----------
    CONVERGED, SPLITS_USED
        The iteration settled, or each group of `n_splits` has had its step.
    MAX_ITER, DIVERGED, EMPTY_COMPONENT, ZERO_VARIANCE
        Something went wrong, and a `FitWarning` says what.

    Examples
    --------
    >>> import mixreg
    >>> mixreg.Status.MAX_ITER == "max_iter"
    True
    """

    CONVERGED = "converged"
    MAX_ITER = "max_iter"
    SPLITS_USED = "splits_used"
    DIVERGED = "diverged"
    EMPTY_COMPONENT = "empty_component"
    ZERO_VARIANCE = "zero_variance"


class FitWarning(UserWarning):
    """The fit is finite, but there is a reason to distrust it.

    Examples
    --------
    >>> import warnings
    >>> import mixreg
    >>> X, y, _ = mixreg.simulate([[1.0], [-2.0]], 200, sigma=0.5, rng=0)
    >>> with warnings.catch_warnings(action="error", category=mixreg.FitWarning):
    ...     mixreg.fit(X, y, method="em", init=[[1.5], [-1.0]], max_iter=1)
    Traceback (most recent call last):
    mixreg._result.FitWarning: the fit ended with status 'max_iter': it had not converged; ...
    """


@dataclass(frozen=True, eq=False, kw_only=True)
class StandardErrors:
    """The standard errors of the fields of `FitResult` that have the same names and shapes."""

    coef: Array
    intercept: Array
    sigma: Array
    weights: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class FitResult:
    """A fitted mixture. Every field describes the same coefficients.

    Attributes
    ----------
    coef, intercept : arrays of shape (k, d) and (k,)
        In the order of `init` when that is an array. Otherwise by falling weight, with equal
        weights in the order of their first rows.
    labels : array of shape (n,)
        Each row's nearest component; for EM, its likeliest.
    weights : array of shape (k,)
        Each component's share of the labels; for EM, its mixing proportion.
    loss : float
        The paper's L: the sum over rows of the least squared residual.
    n_iter : int
        The steps taken from the chosen start.
    status : Status
    sigma, posteriors : arrays of shape (k,) and (n, k), or None unless the method is EM
    log_likelihood, bic : float, or None unless the method is EM
        A lower BIC is better. A degenerate fit gets the largest float, so that it never wins.
    n_starts, n_best : int, or None unless `init` is "auto"
        How many independent starts the search tried, and how many of them reached its best value.
    standard_errors : object with `coef`, `intercept`, `sigma` and `weights`, or None
        Given only on request. They are all NaN if the fit has none, and a warning then says why.

    Examples
    --------
    >>> import mixreg
    >>> truth = [[1.0, 2.0], [-2.0, 0.5]]
    >>> X, y, _ = mixreg.simulate(truth, 200, rng=0)
    >>> result = mixreg.fit(X, y, 2, init=truth)
    >>> print(result.status, result.coef.shape, result.labels.shape)
    converged (2, 2) (200,)
    """

    coef: Array
    intercept: Array
    labels: Labels
    weights: Array
    loss: float
    n_iter: int
    status: Status
    sigma: Array | None = None
    posteriors: Array | None = None
    log_likelihood: float | None = None
    bic: float | None = None
    n_starts: int | None = None
    n_best: int | None = None
    standard_errors: StandardErrors | None = None

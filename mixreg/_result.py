"""What `fit` returns."""

from dataclasses import dataclass
from enum import StrEnum

from mixreg._inputs import Array, Labels


class Status(StrEnum):
    """Why a fit stopped. Each member equals its name in lower case."""

    CONVERGED = "converged"
    MAX_ITER = "max_iter"
    SPLITS_USED = "splits_used"
    DIVERGED = "diverged"
    EMPTY_COMPONENT = "empty_component"
    ZERO_VARIANCE = "zero_variance"


class FitWarning(UserWarning):
    """The fit is finite, but there is a reason to distrust it."""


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

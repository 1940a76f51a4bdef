"""A scikit-learn estimator around `fit`."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from mixreg._doubts import check_indexes
from mixreg._em import expect
from mixreg._fit import Method, fit
from mixreg._inputs import Array, as_floats
from mixreg._linalg import EPS
from mixreg._result import FitResult


class MixedLinearRegression(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A mixture of linear regressions.

    The parameters are those of `mixreg.fit`, under scikit-learn's conventions: `random_state` is
    the seed, and an intercept is fitted by default. Each field of `FitResult` becomes an attribute
    with a trailing underscore, such as `coef_` with shape (k, d).
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        method: Method = "am",
        init: str | ArrayLike | FitResult = "auto",
        fit_intercept: bool = True,
        shared_variance: bool = False,
        max_iter: int = 1000,
        tol: float = 1e-10,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.init = init
        self.fit_intercept = fit_intercept
        self.shared_variance = shared_variance
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def __setstate__(self, state: dict[str, Any]) -> None:
        later_fields = {"n_starts_": None, "n_best_": None} if "coef_" in state else {}
        super().__setstate__(later_fields | state)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to X with shape (n, d) and y with shape (n,)."""
        check_indexes(X, y)
        if hasattr(X := _as_table(X), "columns"):
            as_floats("X", X)  # scikit-learn's own message would not name the column.
        X, y = validate_data(self, X, y, y_numeric=True, ensure_min_samples=2)
        options = self.get_params()
        rng = options.pop("random_state")
        if isinstance(rng, np.random.RandomState):
            rng = rng.randint(2**31)
        for name, value in vars(fit(X, y, rng=rng, **options)).items():
            setattr(self, f"{name}_", value)
        return self

    def predict_components(self, X: ArrayLike) -> Array:
        """Return each component's prediction, with shape (n, k)."""
        check_is_fitted(self)
        X = validate_data(self, _as_table(X), reset=False)
        return np.asarray(X @ self.coef_.T + self.intercept_)

    def predict(self, X: ArrayLike) -> Array:
        """Return the mean response: the components' predictions, weighted by their shares."""
        return np.asarray(self.predict_components(X) @ self.weights_)

    @available_if(lambda self: self.method == "em")  # type: ignore[untyped-decorator]
    def posteriors(self, X: ArrayLike, y: ArrayLike) -> Array:
        """Return the chance that each row belongs to each component, with shape (n, k)."""
        check_indexes(X, y)
        return self._expect(X, y)[0].T

    def log_likelihood(self, X: ArrayLike, y: ArrayLike) -> float:
        """Return the rows' total log-likelihood. Pass it as `scoring` to choose k.

        AM and GD estimate no noise, so they use the root-mean-square residual of the fit.
        """
        check_indexes(X, y)
        return float(self._expect(X, y)[1].sum())

    def _expect(self, X: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        predictions = self.predict_components(X).T
        y = as_floats("y", y).reshape(-1)
        if len(y) != predictions.shape[1]:
            raise ValueError(f"y has {len(y)} values, but X has {predictions.shape[1]} rows")
        pooled = np.sqrt(self.loss_ / len(self.labels_)) or EPS
        sigma = np.full(len(predictions), pooled) if self.sigma_ is None else self.sigma_
        return expect(y - predictions, np.column_stack([sigma, self.weights_]), "own")


def _as_table(X: Any) -> Any:
    """Take a Series as one column. scikit-learn's checks require that a bare vector is refused."""
    return X.to_frame() if hasattr(X, "to_frame") else X

"""A scikit-learn estimator around `fit`."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from mixreg._em import expect
from mixreg._fit import Method, fit
from mixreg._inputs import Array, as_floats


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
        init: str | ArrayLike = "auto",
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

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to X with shape (n, d) and y with shape (n,)."""
        if hasattr(X, "columns"):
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
        return np.asarray(validate_data(self, X, reset=False) @ self.coef_.T + self.intercept_)

    def predict(self, X: ArrayLike) -> Array:
        """Return the mean response: the components' predictions, weighted by their shares."""
        return np.asarray(self.predict_components(X) @ self.weights_)

    @available_if(lambda self: self.method == "em")  # type: ignore[untyped-decorator]
    def posteriors(self, X: ArrayLike, y: ArrayLike) -> Array:
        """Return the chance that each row belongs to each component, with shape (n, k)."""
        predictions = self.predict_components(X).T
        y = as_floats("y", y).reshape(-1)
        if len(y) != predictions.shape[1]:
            raise ValueError(f"y has {len(y)} values, but X has {predictions.shape[1]} rows")
        return expect(y - predictions, self.weights_, self.sigma_)[0].T

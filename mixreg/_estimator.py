"""A scikit-learn estimator around `fit`."""

from inspect import signature
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.pipeline import Pipeline
from sklearn.utils import check_random_state
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, check_X_y, validate_data

from mixreg._doubts import check_indexes
from mixreg._fit import Method, fit
from mixreg._inputs import Array, as_floats, check_unmasked
from mixreg._linalg import EPS
from mixreg._result import FitResult
from mixreg.algorithms.mixture import posteriors


class MixedLinearRegression(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A mixture of linear regressions, as a scikit-learn estimator.

    Parameters
    ----------
    n_components, method, init, shared_variance, max_iter, tol, n_init, verbose, standard_errors
        As in `mixreg.fit`.
    fit_intercept : bool, default True
        Give each component an intercept.
    random_state : int, RandomState or Generator, optional
        The seed of the search. By default it is drawn from NumPy's global state.

    Attributes
    ----------
    coef_, intercept_, weights_, labels_, ...
        Each field of `FitResult`, with a trailing underscore.

    Examples
    --------
    >>> import mixreg
    >>> X, y, _ = mixreg.simulate([[2.0], [-1.0]], 200, weights=[0.7, 0.3], sigma=0.05, rng=0)
    >>> model = mixreg.MixedLinearRegression(2, method="em", random_state=0).fit(X, y)
    >>> model.predict_components([[1.0]]).round(1).tolist()
    [[2.0, -1.0]]
    >>> model.posteriors([[1.0]], [-1.0]).round(2).tolist()
    [[0.0, 1.0]]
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
        n_init: int | Literal["auto"] = "auto",
        verbose: bool | int = False,
        standard_errors: bool = False,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.init = init
        self.fit_intercept = fit_intercept
        self.shared_variance = shared_variance
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_init = n_init
        self.verbose = verbose
        self.standard_errors = standard_errors

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Supply what the pickles of earlier releases lack."""
        later: dict[str, Any] = {"n_init": "auto", "verbose": False, "standard_errors": False}
        if "coef_" in state:
            later |= {"n_starts_": None, "n_best_": None, "standard_errors_": None}
        super().__setstate__(later | state)

    def _options(self) -> dict[str, Any]:
        """Return this class's parameters. A subclass may have fewer, or others of its own."""
        parameters = signature(MixedLinearRegression).parameters
        return {name: getattr(self, name, each.default) for name, each in parameters.items()}

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the mixture to X of shape (n, d) and y of shape (n,)."""
        check_indexes(X, y)
        table = _as_table(X)
        check_unmasked("y", y)
        X, y = check_X_y(table, y, y_numeric=True, ensure_min_samples=2, estimator=self)
        options = self._options()
        rng = options.pop("random_state")
        if rng is None or isinstance(rng, np.random.RandomState):
            rng = check_random_state(rng).randint(np.iinfo(np.int32).max + 1)
        result = fit(X, y, rng=rng, **options)
        # Only now does the estimator change, so a fit that is refused leaves it as it was.
        validate_data(self, table, skip_check_array=True)
        for name, value in vars(result).items():
            setattr(self, f"{name}_", value)
        return self

    def predict_components(self, X: ArrayLike) -> Array:
        """Return each component's predictions, with shape (n, k)."""
        check_is_fitted(self)
        X = validate_data(self, _as_table(X), reset=False)
        return np.asarray(X @ self.coef_.T + self.intercept_)

    def predict(self, X: ArrayLike) -> Array:
        """Predict the mean response: the components' predictions, weighted by their shares."""
        return np.asarray(self.predict_components(X) @ self.weights_)

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return the R² of `predict`. To choose k, use `log_likelihood` instead."""
        check_unmasked("y", y)
        return float(super().score(X, y, sample_weight))

    @available_if(lambda self: self._options()["method"] == "em")  # type: ignore[untyped-decorator]
    def posteriors(self, X: ArrayLike, y: ArrayLike) -> Array:
        """Return each row's chance of belonging to each component, with shape (n, k). EM only."""
        check_indexes(X, y)
        return self._e_step(X, y)[0].T

    def log_likelihood(self, X: ArrayLike, y: ArrayLike) -> float:
        """Return the rows' total log-likelihood.

        AM and GD estimate no noise, so they use the root-mean-square residual of the fit as σ.
        To choose k, pass `MixedLinearRegression.log_likelihood` as `scoring`. It then also takes a
        Pipeline or a fitted search that ends in this estimator.
        """
        check_indexes(X, y)
        model: Any = self
        while not isinstance(model, MixedLinearRegression):
            if isinstance(model, Pipeline):
                X, model = model[:-1].transform(X) if len(model) > 1 else X, model[-1]
            elif hasattr(model, "best_estimator_"):
                model = model.best_estimator_
            else:
                raise TypeError(
                    "log_likelihood scores a MixedLinearRegression, or a Pipeline or a refitted "
                    f"search that ends in one, not a {type(model).__name__}"
                )
        return float(model._e_step(X, y)[1].sum())

    def _e_step(self, X: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        predictions = self.predict_components(X).T
        y = as_floats("y", y).reshape(-1)
        if len(y) != predictions.shape[1]:
            raise ValueError(f"y has {len(y)} values, but X has {predictions.shape[1]} rows")
        pooled = np.sqrt(self.loss_ / len(self.labels_)) or EPS
        sigma = np.full(len(predictions), pooled) if self.sigma_ is None else self.sigma_
        return posteriors(y - predictions, sigma, self.weights_)


def _as_table(X: Any) -> Any:
    """Take a Series as one column. scikit-learn's checks require that a bare vector is refused."""
    X = X.to_frame() if hasattr(X, "to_frame") else X
    check_unmasked("X", X)
    if hasattr(X, "columns"):
        as_floats("X", X)  # scikit-learn's own message would not name the column.
    return X

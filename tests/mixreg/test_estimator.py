import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from mixreg import MixedLinearRegression
from tests.reference import problem


@pytest.mark.filterwarnings("ignore")
def test_it_passes_scikit_learns_checks():
    outcomes = check_estimator(MixedLinearRegression(n_init=2), on_fail=None)
    assert [
        (each["check_name"], each["exception"]) for each in outcomes if each["status"] == "failed"
    ] == []


def test_it_works_in_a_pipeline():
    X, y, truth, _ = problem(1000, 3, sigma=0.02, weights=[0.7, 0.3])
    model = MixedLinearRegression(method="em", random_state=0)
    pipeline = make_pipeline(StandardScaler(), model).fit(X, y)
    np.testing.assert_allclose(pipeline.predict(X), X @ truth.T @ model.weights_, atol=0.03)
    np.testing.assert_allclose(
        model.posteriors(pipeline[0].transform(X), y), model.posteriors_, atol=1e-9
    )


@pytest.mark.parametrize("method", ["am", "em"])
def test_cross_validation_chooses_k_by_the_likelihood(method):
    X, y, _, _ = problem(600, 3, k=3, sigma=0.05)
    model = MixedLinearRegression(method=method, random_state=0)
    scoring = MixedLinearRegression.log_likelihood
    search = GridSearchCV(
        model, {"n_components": [1, 2, 3]}, scoring=scoring, cv=2, error_score="raise"
    )
    search.fit(X, y)
    best = search.best_estimator_
    assert best.n_components == 3
    assert best.score(X, y) == pytest.approx(1 - np.var(y - best.predict(X)) / y.var(), abs=0.01)
    if method == "em":
        assert best.log_likelihood(X, y) == pytest.approx(best.log_likelihood_)


def test_a_text_column_is_named():
    with pytest.raises(ValueError, match="'town'"):
        MixedLinearRegression().fit(pd.DataFrame({"a": [1, 2, 3], "town": list("xyz")}), [1, 2, 3])


def test_the_scorer_chooses_k_through_a_pipeline():
    X, y, _, _ = problem(300, 2, sigma=0.05)
    pipeline = make_pipeline(StandardScaler(), MixedLinearRegression(random_state=0))
    grid = {"mixedlinearregression__n_components": [1, 2]}
    scoring = MixedLinearRegression.log_likelihood
    search = GridSearchCV(pipeline, grid, scoring=scoring, cv=2, error_score="raise").fit(X, y)
    scaler, model = search.best_estimator_
    assert model.n_components == 2
    assert search.score(X, y) == model.log_likelihood(scaler.transform(X), y)
    with pytest.raises(TypeError, match="not a StandardScaler"):
        scoring(make_pipeline(scaler), X, y)


def test_the_likelihood_of_am_takes_sigma_from_the_training_residuals():
    X, y, _, _ = problem(400, 2, sigma=0.2, weights=[0.7, 0.3])
    model = MixedLinearRegression(random_state=0).fit(X[:300], y[:300])
    residuals = y[:, None] - model.predict_components(X)
    sigma = np.sqrt(np.square(residuals[:300]).min(axis=1).mean())
    expected = np.log(norm.pdf(residuals[300:], scale=sigma) @ model.weights_).sum()
    assert model.log_likelihood(X[300:], y[300:]) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
def test_no_random_state_means_numpys_global_one():
    X, y, _, _ = problem(100, 2, sigma=0.5)

    def coef(seed):
        np.random.seed(seed)  # noqa: NPY002
        return MixedLinearRegression(init="random", max_iter=1).fit(X, y).coef_.tolist()

    assert coef(0) == coef(0) != coef(1)


def test_a_subclass_may_have_fewer_parameters_or_others():
    class Soft(MixedLinearRegression):
        def __init__(self, label="soft"):
            super().__init__(method="em", random_state=0, n_init=2)
            self.label = label

    class Bare(MixedLinearRegression):
        def __init__(self, n_components=1):
            self.n_components = n_components

    X, y, _, _ = problem(200, 2, sigma=0.05)
    soft = Soft().fit(X, y)
    assert (soft.sigma_.shape, soft.n_starts_) == ((2,), 2)
    assert Bare().fit(X, y).coef_.shape == (1, 2)


def test_masked_values_are_refused_wherever_data_come_in():
    X, y, _, _ = problem(100, 2, sigma=0.05)
    model = MixedLinearRegression(random_state=0).fit(X, y)
    holed_X, holed_y = np.ma.masked_greater(X, 1), np.ma.masked_greater(y, 1)
    for method in (model.fit, model.score, model.log_likelihood):
        for name, data in {"X": (holed_X, y), "y": (X, holed_y)}.items():
            with pytest.raises(ValueError, match=f"{name} has masked"):
                method(*data)


def test_a_refused_fit_leaves_the_estimator_as_it_was():
    X, y, _, _ = problem(100, 2, sigma=0.05)
    model = MixedLinearRegression(3, random_state=0)
    with pytest.raises(ValueError, match="n_components"):
        model.fit(X[:2], y[:2])
    with pytest.raises(NotFittedError):
        model.predict(X)
    before = model.set_params(n_components=2).fit(X, y).predict(X)
    with pytest.raises(ValueError, match="max_iter"):
        model.set_params(max_iter=0).fit(X[:, :1], y)
    np.testing.assert_array_equal(model.predict(X), before)


def test_the_scorer_sees_through_a_search():
    X, y, _, _ = problem(200, 2, sigma=0.05)
    scoring = MixedLinearRegression.log_likelihood
    model = MixedLinearRegression(random_state=0)
    search = GridSearchCV(
        model, {"n_components": [1, 2]}, scoring=scoring, cv=2, error_score="raise"
    )
    nested = make_pipeline(StandardScaler(), search).fit(X, y)
    assert scoring(nested, X, y) == search.best_estimator_.log_likelihood(nested[0].transform(X), y)

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from mixreg import MixedLinearRegression
from tests.reference import problem


@pytest.mark.filterwarnings("ignore")
def test_it_passes_scikit_learns_checks():
    outcomes = check_estimator(MixedLinearRegression(), on_fail=None)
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
    search = GridSearchCV(model, {"n_components": [1, 2, 3]}, scoring=scoring, cv=2).fit(X, y)
    best = search.best_estimator_
    assert best.n_components == 3
    assert best.score(X, y) == pytest.approx(1 - np.var(y - best.predict(X)) / y.var(), abs=0.01)
    if method == "em":
        assert best.log_likelihood(X, y) == pytest.approx(best.log_likelihood_)


def test_a_text_column_is_named():
    with pytest.raises(ValueError, match="'town'"):
        MixedLinearRegression().fit(pd.DataFrame({"a": [1, 2, 3], "town": list("xyz")}), [1, 2, 3])

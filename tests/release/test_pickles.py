import json
import pickle

import numpy as np
import pytest

import mixreg

pytestmark = [
    pytest.mark.parametrize("method", ["am", "em"]),
    pytest.mark.filterwarnings("ignore:Trying to unpickle estimator"),
]


def test_an_estimator_predicts_and_scores_as_it_did(method, data):
    then = json.loads((data / "pickled.json").read_bytes())
    X, y, recorded = np.array(then["X"]), np.array(then["y"]), then[method]
    estimator = pickle.loads((data / f"estimator-{method}.pickle").read_bytes())
    assert isinstance(estimator, mixreg.MixedLinearRegression)
    assert method in repr(estimator.get_params())
    np.testing.assert_allclose(estimator.predict(X), recorded["predict"])
    assert estimator.score(X, y) == pytest.approx(recorded["score"])
    if method == "em":
        np.testing.assert_allclose(estimator.posteriors(X, y), recorded["posteriors"], atol=1e-12)
    assert estimator.fit(X, y).score(X, y) == pytest.approx(recorded["score"], abs=1e-3)


def test_a_result_has_every_field_that_it_had(method, data):
    fields = json.loads((data / "pickled.json").read_bytes())[method]["fields"]
    result = pickle.loads((data / f"result-{method}.pickle").read_bytes())
    assert isinstance(result, mixreg.FitResult)
    assert result.status is mixreg.Status.CONVERGED
    assert "coef" in repr(result)
    assert {name: np.asarray(getattr(result, name)).tolist() for name in fields} == fields

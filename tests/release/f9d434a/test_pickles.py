import json
import pickle

import numpy as np
import pytest

import mixreg

pytestmark = [
    pytest.mark.parametrize("method", ["am", "em"]),
    pytest.mark.filterwarnings("ignore:Trying to unpickle estimator"),
]


def test_an_estimator_answers_as_it_did_and_fits_again(method, data):
    then = json.loads((data / "pickled.json").read_bytes())
    X, y, recorded = np.array(then["X"]), np.array(then["y"]), then[method]
    estimator = pickle.loads((data / f"estimator-{method}.pickle").read_bytes())
    assert method in repr(estimator.get_params())
    assert (estimator.n_starts_, estimator.n_best_) == (recorded["n_starts"], recorded["n_best"])
    np.testing.assert_allclose(estimator.predict(X), recorded["predict"])
    assert estimator.log_likelihood(X, y) == pytest.approx(recorded["log_likelihood"])
    assert estimator.fit(X, y).log_likelihood(X, y) > recorded["log_likelihood"] - 1


def test_a_result_has_every_field_that_it_had_and_serves_as_a_start(method, data):
    then = json.loads((data / "pickled.json").read_bytes())
    fields = then[method]["fields"]
    result = pickle.loads((data / f"result-{method}.pickle").read_bytes())
    assert {name: np.asarray(getattr(result, name)).tolist() for name in fields} == fields
    assert "n_starts" in repr(result)
    again = mixreg.fit(then["X"], then["y"], method=method, init=result)
    np.testing.assert_allclose(again.coef, result.coef, atol=1e-2)

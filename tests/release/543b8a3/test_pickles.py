import json
import pickle

import numpy as np
import pytest

pytestmark = [
    pytest.mark.parametrize("method", ["am", "em"]),
    pytest.mark.filterwarnings("ignore:Trying to unpickle estimator"),
]


@pytest.fixture
def then(data):
    return json.loads((data / "pickled.json").read_bytes())


def test_an_estimator_keeps_its_options_and_its_answers(method, data, then):
    estimator = pickle.loads((data / f"estimator-{method}.pickle").read_bytes())
    X, y = np.array(then["X"]), np.array(then["y"])
    assert then[method]["params"].items() <= estimator.get_params().items()
    np.testing.assert_allclose(estimator.predict(X), then[method]["predict"])
    assert estimator.log_likelihood(X, y) == pytest.approx(then[method]["log_likelihood"])
    assert estimator.fit(X, y).log_likelihood(X, y) > then[method]["log_likelihood"] - 1


def test_a_result_keeps_its_fields(method, data, then):
    result = pickle.loads((data / f"result-{method}.pickle").read_bytes())
    for name, value in then[method]["fields"].items():
        assert np.asarray(getattr(result, name)).tolist() == value

import numpy as np
import pytest

import mixreg


def test_simulation_has_the_stated_proportions_and_noise():
    coef = np.array([[1.0, 0], [0, 5], [-3, 3]])
    X, y, labels = mixreg.simulate(coef, 50_000, weights=[0.6, 0.3, 0.1], sigma=0.5, rng=0)
    np.testing.assert_allclose(np.bincount(labels) / len(y), [0.6, 0.3, 0.1], atol=0.01)
    np.testing.assert_allclose(np.cov(X.T), np.eye(2), atol=0.03)
    assert np.std(y - (X * coef[labels]).sum(axis=1)) == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize("options", [{"weights": [0.5, 0.6]}, {"weights": [1.0]}, {"sigma": -1}])
def test_simulation_names_a_bad_option(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        mixreg.simulate(np.eye(2), 10, **options)


def test_loss_sums_the_least_squared_residuals():
    assert mixreg.loss([[1], [2]], [2, -5], [[1], [-1]]) == 1 + 9


def test_distance_with_and_without_matching():
    truth = np.array([[0.0, 0], [10, 0]])
    assert mixreg.distance([[10, 1], [0, 0]], truth) == pytest.approx(np.hypot(10, 1))
    assert mixreg.distance([[10, 1], [0, 0]], truth, match=True) == 1


def test_matching_minimises_the_largest_error_and_not_the_sum():
    theta, truth = [[0, 0], [-2, 4]], [[0, 0], [4, 2]]
    assert mixreg.distance(theta, truth, match=True) == pytest.approx(np.hypot(2, 4))

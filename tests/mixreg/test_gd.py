from itertools import islice

import numpy as np
import pytest

import mixreg
from tests.reference import problem


def test_a_step_follows_the_gradient_of_the_mean_loss():
    X, y, _, start = problem()
    nudges = 1e-7 * np.eye(start.size).reshape(-1, *start.shape)
    slopes = [mixreg.loss(X, y, start + h) - mixreg.loss(X, y, start - h) for h in nudges]
    gradient = np.reshape(slopes, start.shape) / 2e-7 / len(y)
    np.testing.assert_allclose(
        next(mixreg.gd(X, y, start, step_size=0.1)), start - 0.1 * gradient, atol=1e-7
    )


@pytest.mark.parametrize(("k", "units"), [(2, 1), (2, 1e4), (4, 1)])
def test_the_largest_step_converges_and_a_larger_one_does_not(k, units):
    X, y, truth, start = problem(800, k=k, delta=0.1)
    X, y = units * X, units * y
    size = mixreg.largest_step_size(X, y, start)

    def error(step_size):
        return mixreg.distance(
            list(islice(mixreg.gd(X, y, start, step_size=step_size), 300))[-1], truth
        )

    assert error(size) < 1e-9
    assert error(1.3 * size) > 1e-3


@pytest.mark.parametrize("seed", range(5))
def test_a_rare_components_progress_does_not_hide_a_common_ones_divergence(seed):
    truth = np.array([[1.0, 0], [-1, 0]])
    X, y, _ = mixreg.simulate(truth, 1240, weights=[0.97, 0.03], rng=seed)
    start = truth + np.array([[0, 1e-14], [0, 1e-4]])
    *_, last = islice(mixreg.gd(X, y, start), 600)
    assert mixreg.distance(last, truth) < 1e-9


def test_fit_converges():
    X, y, truth, start = problem()
    result = mixreg.fit(X, y, method="gd", init=start)
    assert result.status == "converged"
    assert mixreg.distance(result.coef, truth) < 1e-8


@pytest.mark.parametrize(
    ("size", "status"), [(1e-14, "max_iter"), (50, "diverged"), (1e30, "diverged")]
)
@pytest.mark.filterwarnings("ignore:component . has too few rows")
def test_a_bad_step_size_is_not_called_convergence(size, status):
    X, y, _, start = problem()
    with pytest.warns(mixreg.FitWarning, match=status):
        result = mixreg.fit(X, y, method="gd", init=start, step_size=size, max_iter=50)
    assert result.status == status
    assert np.isfinite(result.coef).all()

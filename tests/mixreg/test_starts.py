import numpy as np
import pytest

import mixreg
from tests.reference import problem


@pytest.mark.parametrize("norms", [(1, 1), (1e-5, 1e-5), (1e5, 3e5), (1, 0.1)])
def test_the_spectral_start_works_at_any_norm(norms):
    truth = problem(d=5)[2] * np.array(norms)[:, None]
    X, y, _ = mixreg.simulate(truth, 20_000, rng=1)
    assert mixreg.distance(mixreg.spectral_start(X, y), truth, match=True) < 0.15 * max(norms)


@pytest.mark.parametrize(("share", "constant"), [(0.5, 0.6), (0.2, 1.3), (0.05, 1.3)])
def test_the_centred_start_has_a_small_error_on_nearly_parallel_regressors(share, constant):
    truth, d = 1000 + np.eye(12)[:2], 12
    errors = []
    for seed in range(15):
        X, y, _ = mixreg.simulate(truth, int(50 * d / share), weights=[share, 1 - share], rng=seed)
        errors.append(mixreg.distance(mixreg.spectral_start(X, y, centred=True), truth, match=True))
    assert np.median(errors) < constant * np.sqrt(2) * np.sqrt(1 / 50)


def test_the_centred_start_follows_an_offset_and_a_change_of_units():
    X, y, _, _ = problem(600, 5)
    offset, units = np.arange(5) * 1e3, np.geomspace(1e-4, 1e4, 5)
    moved = mixreg.spectral_start(X * units, y + X @ offset, centred=True) * units - offset
    assert mixreg.distance(moved, mixreg.spectral_start(X, y, centred=True), match=True) < 1e-6


@pytest.mark.parametrize("columns", [[0], [0, 1, 1], [0, 1, 2]])
def test_the_centred_start_fits_one_column_a_repeated_one_or_one_of_zeros(columns):
    X = (np.random.default_rng(0).standard_normal((2000, 3)) * [1, 1, 0])[:, columns]
    y = X[:, 0] * np.resize([1.0, 3.0], 2000)
    fitted = mixreg.spectral_start(X, y, centred=True) @ X.T
    assert np.abs(fitted - y).min(axis=0).mean() < 0.1


@pytest.mark.parametrize(("n", "norm"), [(1, 1), (3, 1), (100, 1), (100, 0)])
def test_the_centred_start_includes_the_single_regression_when_that_fits_exactly(n, norm):
    X = np.random.default_rng(0).standard_normal((n, 5))
    y = X @ np.full(5, norm)
    fitted = mixreg.spectral_start(X, y, centred=True) @ X.T
    assert np.isfinite(fitted).all()
    assert np.abs(fitted - y).max(axis=1).min() < 1e-9


def test_the_tensor_start_is_consistent_for_unequal_weights_and_skew_regressors():
    truth = np.array([[2.0, 0, 0, 1], [1, 2, 0, 0], [0, 1, -2, 0]])
    X, y, _ = mixreg.simulate(truth, 400_000, weights=[0.45, 0.3, 0.25], rng=2)
    assert mixreg.distance(mixreg.tensor_start(X, y, 3, rng=0), truth, match=True) < 0.25


@pytest.mark.parametrize(
    ("n", "d", "weights", "least"),
    [
        (200, 50, [0.5, 0.5], 16),
        (300, 50, [0.5, 0.5], 20),
        (300, 50, [0.8, 0.2], 15),
        (480, 40, [1 / 3] * 3, 17),
    ],
)
def test_the_cold_start_recovers_from_few_rows(n, d, weights, least):
    recovered = 0
    for seed in range(20):
        X, y, truth, _ = problem(n, d, len(weights), seed=seed, weights=weights)
        recovered += (
            mixreg.distance(mixreg.fit(X, y, len(weights), rng=seed).coef, truth, match=True) < 1e-8
        )
    assert recovered >= least


@pytest.mark.parametrize("method", ["am", "em"])
@pytest.mark.parametrize("seed", range(3))
def test_the_cold_start_finds_lines_in_skewed_data(method, seed):
    rng = np.random.default_rng(seed)
    x, labels = 50 + rng.exponential(size=300), rng.choice(3, 300, p=[0.5, 0.3, 0.2])
    slopes, intercepts = np.array([1.0, 1.0, -2.0]), np.array([0.0, 3.0, 150.0])
    y = slopes[labels] * x + intercepts[labels] + 0.05 * rng.standard_normal(300)
    result = mixreg.fit(x[:, None], y, 3, method=method, fit_intercept=True, rng=seed)
    np.testing.assert_allclose(np.sort(result.coef[:, 0]), np.sort(slopes), atol=0.05)


@pytest.mark.parametrize("condition", [1e1, 1e5, 1e10])
def test_the_cold_start_is_not_hurt_by_correlated_columns(condition):
    X, y, _, _ = problem(400, 8, sigma=0.05)
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((8, 8)))[0]
    mixed = X * np.geomspace(1, 1 / condition, 8) @ turn
    assert mixreg.fit(mixed, y, rng=0).loss == pytest.approx(mixreg.fit(X, y, rng=0).loss, rel=1e-3)


def test_a_search_on_a_subsample_still_ends_at_the_truth():
    X, y, truth, _ = problem(30_000, 5, weights=[0.95, 0.05])
    assert mixreg.distance(mixreg.fit(X, y, rng=0).coef, truth) < 1e-10

"""Edges of the steps and the starts: sizes at which a path changes, and limits on arguments."""

import warnings
from itertools import islice

import numpy as np
import pytest

import mixreg
from tests.reference import problem, textbook_am


@pytest.mark.parametrize("k", [1, 4, 5, 9])
def test_a_gradient_step_with_few_components_and_with_many(k):
    X, y, _, start = problem(500, k=k, sigma=0.1)
    residuals = y[:, None] - X @ start.T
    residuals *= np.abs(residuals).argmin(axis=1)[:, None] == np.arange(k)
    expected = start + 0.3 * 2 * residuals.T @ X / len(y)
    np.testing.assert_allclose(next(mixreg.gd(X, y, start, step_size=0.3)), expected, atol=1e-13)


def test_labels_do_not_wrap_round_above_256_components():
    theta = np.arange(300.0)[:, None]
    X, y = np.ones((300, 1)), theta[:, 0] + 0.1
    np.testing.assert_allclose(next(mixreg.am(X, y, theta)), theta + 0.1)


def test_a_tie_goes_to_the_first_component():
    step = next(mixreg.am([[1.0]] * 3, [0.0, -3, 3], [[-1.0], [1.0]]))
    np.testing.assert_allclose(step, [[-1.5], [3]])


def test_the_loss_adds_up_over_many_blocks_of_rows():
    X, y, _, start = problem(1500, 300, sigma=0.1)
    expected = np.square(y[:, None] - X @ start.T).min(axis=1).sum()
    assert mixreg.loss(X, y, start) == pytest.approx(expected, rel=1e-12)


def test_the_default_step_size_is_nine_tenths_of_the_stable_limit():
    X, y, _, start = problem(400, 3, k=1, sigma=0.1)
    limit = len(y) / np.linalg.norm(X, 2) ** 2
    size = mixreg.largest_step_size(X, y, start)
    assert size == pytest.approx(0.9 * limit, rel=0.05)
    np.testing.assert_array_equal(
        next(mixreg.gd(X, y, start)), next(mixreg.gd(X, y, start, step_size=size))
    )


def test_descent_ends_only_when_it_diverges():
    X, y, truth, start = problem(sigma=0.1)
    assert len(list(islice(mixreg.gd(X, y, truth, step_size=0.1), 200))) == 200
    steps = list(islice(mixreg.gd(X, y, start, step_size=50), 200))
    assert 1 < len(steps) < 20
    assert np.isfinite(steps).all()


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
@pytest.mark.parametrize("units", [1e-4, 1e4])
def test_descent_stops_near_its_tolerance_in_any_units(tol, units):
    X, y, _, start = problem(k=1, sigma=0.5)
    y, start = units * y, units * (start + 1)
    result = mixreg.fit(X, y, 1, method="gd", init=start, step_size=0.1, tol=tol)
    short = np.linalg.norm(X @ (result.coef[0] - np.linalg.lstsq(X, y)[0])) / np.linalg.norm(y)
    assert result.status == "converged"
    assert tol / 30 < short <= tol


def test_data_that_are_all_zero_give_finite_answers():
    X, y, _, start = problem(50, 3)
    assert 0 < mixreg.largest_step_size(0 * X, y, start) < np.inf
    np.testing.assert_array_equal(next(mixreg.am(0 * X, y, start))[0], 0)
    assert mixreg.loss(X, 0 * y, mixreg.spectral_start(X, 0 * y)) < 1e-20
    assert np.isfinite(mixreg.tensor_start(X, 0 * y, 2, rng=0)).all()


def test_dependent_columns_in_like_units_get_the_solution_of_least_norm():
    X, y, _, _ = problem(100, 3, sigma=0.1)
    X = np.column_stack([X, 30 * X[:, 0]])
    start = np.zeros((1, 4))
    np.testing.assert_allclose(next(mixreg.am(X, y, start)), next(textbook_am(X, y, start)))


@pytest.mark.parametrize(("n", "expected"), [(1, [1e-10, 1e-5]), (2, [0.5, 0.5e-5])])
def test_unequal_units_are_balanced_only_once_there_are_as_many_rows_as_columns(n, expected):
    step = next(mixreg.am([[1, 1e5]] * n, [1] * n, [[0, 0]]))
    np.testing.assert_allclose(step[0], expected)


def test_the_spectral_start_in_one_dimension():
    X, y, _ = mixreg.simulate([[2.0], [-0.5]], 200, rng=0)
    assert mixreg.distance(mixreg.spectral_start(X, y), [[2], [-0.5]], match=True) < 1e-9


def test_the_spectral_start_lies_in_the_plane_of_the_top_eigenvectors():
    X, y, _, _ = problem(900, 6)
    others = np.linalg.eigh((X * y[:, None] ** 2).T @ X)[1][:, :-2]
    np.testing.assert_allclose(mixreg.spectral_start(X, y) @ others, 0, atol=1e-10)


def test_the_tensor_start_of_one_component_is_the_ratio_of_its_moments():
    X, y, _ = mixreg.simulate([[3.0]], 500, rng=0)
    x = X[:, 0]
    second, third = np.mean(y**2 * (x**2 - 1)) / 2, np.mean(y**3 * (x**3 - 3 * x)) / 6
    assert mixreg.tensor_start(X, y, 1, rng=0) == pytest.approx(third / second)


def test_simulation_allows_an_empty_component_and_is_exact_without_noise():
    coef = np.array([[1.0, 2], [3, 4]])
    X, y, labels = mixreg.simulate(coef, 20, weights=[0, 1], rng=0)
    assert labels.tolist() == [1] * 20
    np.testing.assert_allclose(y, X @ coef[1])


@pytest.mark.parametrize(
    "options",
    [
        {"weights": [-0.1, 1.1]},
        {"weights": [0.4, 0.5]},
        {"weights": [0.2, 0.3, 0.5]},
        {"sigma": np.inf},
        {"sigma": np.nan},
        {"sigma": -0.1},
    ],
)
def test_simulation_refuses_what_is_just_out_of_range(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        mixreg.simulate(np.eye(2), 10, **options)


@pytest.mark.parametrize("shape", [(1, 2), (3, 2)])
def test_distance_refuses_another_number_of_components(shape):
    with pytest.raises(ValueError, match="but truth has shape"):
        mixreg.distance(np.ones(shape), np.eye(2))


def test_the_step_size_is_found_even_from_a_start_that_is_nearly_exact():
    X, y, truth, start = problem(400, 3)
    near, nearer = (truth + share * (start - truth) for share in (1e-3, 1e-9))
    sizes = [mixreg.largest_step_size(X, y, each) for each in (near, nearer)]
    assert sizes[1] == pytest.approx(sizes[0], rel=0.03)


def test_the_tensor_start_converges_to_one_answer_from_any_seed():
    X, y, _ = mixreg.simulate(np.eye(3), 20_000, weights=[0.5, 0.3, 0.2], rng=0)
    first, second = (mixreg.tensor_start(X, y, 3, rng=seed) for seed in (0, 1))
    np.testing.assert_allclose(first, second, atol=1e-9)


def test_em_is_least_squares_over_many_blocks_of_rows_after_one_step():
    X, y, _, start = problem(1500, 300, k=1, sigma=0.1)
    with warnings.catch_warnings(action="ignore", category=mixreg.FitWarning):
        result = mixreg.fit(X, y, 1, method="em", init=start + 1, max_iter=1)
    np.testing.assert_allclose(result.coef[0], np.linalg.lstsq(X, y)[0], atol=1e-8)

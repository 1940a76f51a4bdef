import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixreg
from tests.reference import problem, textbook_am


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    n=st.integers(150, 600),
    d=st.integers(2, 12),
    k=st.integers(1, 6),
    sigma=st.sampled_from([0.0, 0.3]),
    seed=st.integers(0, 1000),
)
def test_every_iterate_is_the_textbook_one(n, d, k, sigma, seed):
    X, y, _, start = problem(n, d, k, seed=seed, sigma=sigma)
    np.testing.assert_allclose(
        list(mixreg.am(X, y, start)), list(textbook_am(X, y, start)), atol=1e-9
    )


def test_many_blocks_and_many_steps_do_not_drift():
    X, y, _, start = problem(30_011, 12, sigma=1.5)
    ours = list(mixreg.am(X, y, start))
    assert len(ours) > 20
    np.testing.assert_allclose(ours, list(textbook_am(X, y, start)), atol=1e-12)


def test_a_huge_row_that_leaves_a_component_leaves_no_trace():
    X, y, truth, start = problem()
    labels = np.abs(y[:, None] - X @ truth.T).argmin(axis=1)
    stray = np.flatnonzero(labels != np.abs(y[:, None] - X @ start.T).argmin(axis=1))[:25]
    X[stray] *= 1e6
    y[stray] *= 1e6
    np.testing.assert_allclose(
        list(mixreg.am(X, y, start)), list(textbook_am(X, y, start)), atol=1e-7
    )


def test_the_truth_yields_once():
    X, y, truth, _ = problem()
    (only,) = mixreg.am(X, y, truth)
    np.testing.assert_allclose(only, truth, atol=1e-13)


def test_it_ends_when_only_round_off_decides_the_labels():
    X, _, truth, start = problem(2000)
    steps = list(mixreg.am(X, X @ truth[0], start))
    assert len(steps) < 50
    assert mixreg.loss(X, X @ truth[0], steps[-1]) < 1e-20


@pytest.mark.parametrize("k", [2, 4, 6, 8])
@pytest.mark.parametrize("method", [mixreg.am, mixreg.gd])
def test_a_twin_gets_no_rows_and_keeps_its_coefficients(method, k):
    X, y, _, start = problem(k=k)
    twins = np.vstack([start, start[1]])
    np.testing.assert_array_equal(next(method(X, y, twins))[k], start[1])


def test_too_few_rows_give_the_solution_of_least_norm():
    X, y, _, start = problem(12, 10)
    np.testing.assert_allclose(
        next(mixreg.am(X, y, start)), next(textbook_am(X, y, start)), atol=1e-12
    )


def test_changing_an_iterate_does_not_change_the_next():
    X, y, _, start = problem()
    seen = []
    for theta in mixreg.am(X, y, start):
        seen.append(theta.copy())
        theta[:] = np.nan
    np.testing.assert_array_equal(seen, list(mixreg.am(X, y, start)))


def test_splitting_takes_one_step_on_each_group():
    X, y, _, theta = problem(900)
    for i, ours in enumerate(list(mixreg.am(X, y, theta, n_splits=3))):
        theta = next(textbook_am(X[300 * i : 300 * (i + 1)], y[300 * i : 300 * (i + 1)], theta))
        np.testing.assert_allclose(ours, theta, atol=1e-12)
    assert i == 2


def conditioned(X, condition):
    left, _, right = np.linalg.svd(X, full_matrices=False)
    return left * np.geomspace(1, 1 / condition, X.shape[1]) @ right


def years(X):
    year = 2000 + 10 * X[:, 0]
    return np.column_stack([np.ones(len(X)), year, year**2, X[:, 1:]])


DESIGNS = {
    "units": lambda X: X * np.geomspace(1e-9, 1e9, X.shape[1]),
    "year and its square": years,
    "repeated column": lambda X: np.column_stack([X, X[:, 0]]),
    "repeated column in large units": lambda X: np.column_stack(
        [1e9 * X[:, 0], 1e-6 * X[:, 1:], 1e9 * X[:, 0]]
    ),
    "constant columns": lambda X: np.column_stack(
        [X, np.ones(len(X)), np.full(len(X), 7.0), np.zeros(len(X))]
    ),
    **{f"condition 1e{p}": lambda X, p=p: conditioned(X, 10.0**p) for p in (2, 4, 5, 6, 8, 10)},
}


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("units", [1e-8, 1, 1e8])
def test_hard_designs_give_the_fitted_values_of_a_stable_solve(name, units):
    X, y, _, _ = problem(400, 6, sigma=0.1)
    X = units * DESIGNS[name](X)
    balanced = X / np.maximum(np.linalg.norm(X, axis=0), 1e-300)
    stable, _, rank, singular = np.linalg.lstsq(balanced, y, rcond=1e-13)
    ours = next(mixreg.am(X, y, np.zeros((1, X.shape[1]))))[0]
    np.testing.assert_allclose(
        X @ ours, balanced @ stable, atol=1e-13 * singular[0] / singular[rank - 1]
    )

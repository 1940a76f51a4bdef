"""Rounded and repeated values: what is found in y, and what EM then makes of it."""

import warnings

import numpy as np
import pytest

import mixreg
from mixreg.algorithms.grid import Grid, find_grid


def em(x, y, k=2, **options):
    return mixreg.fit(x, y, k, method="em", fit_intercept=True, rng=0, **options)


def grid_of(y):
    return find_grid(np.arange(len(y), dtype=float)[:, None], y)


def rows(n=500):
    rng = np.random.default_rng(0)
    return rng, rng.uniform(0, 10, n), rng.random(n) < 0.6


def test_a_grid_survives_strays_and_single_precision():
    y = np.random.default_rng(0).normal(50, 0.4, 500).round(1)
    grid = grid_of(np.r_[y, [50.0317] * 40, -999.04].astype(np.float32).astype(float))
    assert grid.step == pytest.approx(0.1, rel=1e-3)
    assert grid.rounded.tolist() == [True] * 500 + [False] * 41


def test_neither_copies_nor_two_heaps_make_a_grid():
    y = np.random.default_rng(0).normal(50, 0.4, 500)
    assert [grid_of(each) for each in (y, np.tile(y, 3), y.clip(49.5, 50.5))] == [None] * 3


def test_a_grid_is_found_among_rows_that_were_not_rounded():
    y = np.random.default_rng(0).uniform(0, 20, 3000)
    third = np.arange(3000) % 3 == 0
    grid = grid_of(np.where(third, y.round(), y))
    assert grid.step == 1
    np.testing.assert_array_equal(grid.rounded, third)


def test_the_majority_is_the_rounded_share_less_the_rest():
    grid = Grid(6.0, np.array([True, True, False]))
    weights = np.array([[1, 2, 0], [2, 1, 1], [1, 0, 1], [1, 0, 3]], dtype=float)
    np.testing.assert_allclose(grid.majority(weights), [1, 0.5, 0, 0])
    assert grid.sigma == pytest.approx(3**0.5)


def test_a_grid_does_not_come_from_chance_ties_nor_depend_on_the_sign():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        x, first = rng.uniform(0, 10, 100), rng.random(100) < 0.6
        y = np.where(first, rng.normal(5, 0.25, 100).round(), rng.normal(10 + x).round(2))
        step, mirrored = (0 if grid is None else grid.step for grid in map(grid_of, (y, -y)))
        assert step == mirrored < 1.01


@pytest.mark.parametrize("units", [2.0**-12, 2.0**-30])
def test_a_step_that_is_a_small_power_of_two_is_not_taken_for_round_off(units):
    rng, x, first = rows()
    y = np.where(first, rng.normal(30, 0.22, 500), x + rng.normal(0, 1, 500)).round()
    assert grid_of(units * y).step == units
    np.testing.assert_allclose(em(x, units * y).sigma / units, em(x, y).sigma, rtol=1e-6)


def test_a_stray_value_makes_the_grid_finer_only_if_it_lies_on_a_finer_one():
    steps = [grid_of(np.r_[np.arange(300) % 5, stray]).step for stray in (2.5, 2.37)]
    assert steps == [0.5, 1]


@pytest.mark.parametrize(("precision", "units"), [("f4", 1), ("f8", 1), ("f8", 2.54)])
@pytest.mark.parametrize("baseline", [36, 100])
def test_a_difference_of_rounded_numbers_lies_on_their_grid(baseline, precision, units):
    rng, x, first = rows()
    before = rng.uniform(baseline, 1.5 * baseline, 500).round(1)
    after = (before + rng.normal(np.where(first, 0.1 + 0.03 * x, 0.6 - 0.03 * x), 0.03)).round(1)
    y = units * (after.astype(precision) - before.astype(precision)).astype(float)
    assert grid_of(y).step == pytest.approx(0.1 * units, rel=1e-3)
    with warnings.catch_warnings(action="ignore", category=mixreg.FitWarning):
        found, clean = em(x, y), em(x, (after - before).round(1))
    np.testing.assert_allclose(found.coef / units, clean.coef, rtol=1e-3)
    np.testing.assert_allclose(clean.coef[:, 0], [0.03, -0.03], atol=0.01)


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
@pytest.mark.parametrize("share", [0.3, 0.7])
@pytest.mark.parametrize(("decimals", "sigma"), [(2, 0.002), (15, 0)])
def test_the_levels_of_a_precise_line_are_not_taken_for_rounding(decimals, sigma, share):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        x, precise = rng.integers(10, size=300), rng.random(300) < share
        y = np.where(precise, rng.normal(x / 2, sigma), rng.normal(20 + 3 * x, 3)).round(decimals)
        narrow, wide = np.sort(em(x, y).sigma)
        assert (narrow < 0.004, wide) == (True, pytest.approx(3, rel=0.25))


@pytest.mark.parametrize(("levels", "sigma"), [(4, 0.1), (10, 0.05), (10, 0.03)])
def test_a_fine_grid_is_seen_though_most_of_its_rows_lie_on_a_coarse_one(levels, sigma):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        x, first = rng.integers(levels, size=500), rng.random(500) < 0.6
        y = np.where(first, rng.normal(40 + 3 * x, 3).round(), rng.normal(2 * x, sigma).round(1))
        np.testing.assert_allclose(em(x, y).sigma, [3, np.std((y - 2 * x)[~first])], rtol=0.15)


@pytest.mark.parametrize("sigma", [0.02, 0.001])
@pytest.mark.parametrize(("slope", "intercept"), [(3, 20), (-1, 10)], ids=["apart", "crossing"])
def test_a_component_that_was_not_rounded_gets_no_floor(slope, intercept, sigma):
    rng, x, first = rows()
    rounded = (intercept + slope * x + rng.normal(0, 1, 500)).round()
    result = em(x, np.where(first, rounded, x / 2 + rng.normal(0, sigma, 500)))
    np.testing.assert_allclose(result.sigma, [1.04, sigma], rtol=0.15)


@pytest.mark.parametrize("decimals", [2, 3])
def test_a_component_on_a_finer_grid_keeps_its_own_noise(decimals):
    rng, x, first = rows()
    coarse = (20 + 3 * x + rng.normal(0, 3, 500)).round()
    result = em(x, np.where(first, coarse, (x / 2 + rng.normal(0, 0.02, 500)).round(decimals)))
    np.testing.assert_allclose(result.sigma, [3, 0.02], rtol=0.15)


@pytest.mark.parametrize("period", [2, 3, 4])
def test_rows_that_are_rounded_periodically_mislead_nothing(period):
    n = 5000 * (period - 1) + 2000
    rng, x, _ = rows(n)
    rounded = (20 + 3 * x + rng.normal(0, 3, n)).round()
    y = np.where(np.arange(n) % period == 0, rounded, x / 2 + rng.normal(0, 0.02, n))
    np.testing.assert_allclose(np.sort(em(x, y).sigma), [0.02, 3], rtol=0.05)


def test_a_rounded_component_is_held_at_its_floor_beside_one_that_was_not_rounded():
    rng, x, first = rows()
    y = np.where(first, rng.normal(30, 0.22, 500).round(), x + rng.normal(0, 0.05, 500))
    np.testing.assert_allclose(em(x, y).sigma, [12**-0.5, 0.05], rtol=0.1)


def test_em_goes_on_when_a_rising_floor_lowers_the_likelihood():
    rng, x, first = rows()
    y = np.where(first, rng.normal(3, 0.25, 500).round(), x + rng.normal(0, 0.5, 500))
    first_fit = em(x, y, init=[[0, 3], [1, 0]])
    np.testing.assert_allclose(em(x, y, init=first_fit).sigma, first_fit.sigma, rtol=1e-6)


@pytest.mark.parametrize("sigma", [0.5, 0.25])
@pytest.mark.parametrize("levels", [1, 2])
@pytest.mark.parametrize("transform", [np.asarray, np.log])
def test_many_rows_with_few_values_are_no_spike(transform, levels, sigma):
    rng, _, first = rows()
    x = rng.integers(levels, size=500)
    y = np.where(first, rng.normal(15 + x, sigma), rng.lognormal(6, 0.5, 500)).round()
    result = em(x, transform(y))
    assert (result.status, result.bic < 1e5) == ("converged", True)
    np.testing.assert_array_equal(result.labels, ~first)
    assert result.sigma[0] < result.sigma[1] / 10

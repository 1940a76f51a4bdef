"""The law, taken step after step, follows runs of plain NumPy."""

import numpy as np
import pytest

from checks.bounds.sampler import sample
from checks.challenge.state_evolution import TRUTH, last_refit
from checks.core.cells import Cell
from tests.benchmarks.generated import refit

START = TRUTH + np.array([0, 0.4, 0])


def first_error(d, n, p1, noise, steps, rng):
    truth, theta = (np.pad(each, [(0, 0), (0, d - 3)]) for each in (TRUTH, START))
    for _ in range(steps):
        X = rng.standard_normal((n, d))
        y = X[:, 0] * (rng.random(n) > p1) + noise * rng.standard_normal(n)
        theta = refit(X, y, theta)
    return np.linalg.norm(theta[0] - truth[0])


def by_law(d, n, p1, noise, steps):
    return last_refit(START[None], *np.array([[d], [n], [p1], [noise]]), steps)


def test_many_rows_leave_the_bias():
    setting = (3, 400_000, 0.3, 0.3, 2)
    error = first_error(*setting, np.random.default_rng(0))
    assert by_law(*setting).bias == pytest.approx(error, rel=0.03)


def test_many_columns_slow_the_run():
    setting, rng = (100, 1000, 0.5, 0, 3), np.random.default_rng(0)
    error = np.median([first_error(*setting, rng) for _ in range(25)])
    last = by_law(*setting)
    assert np.hypot(last.bias, last.chance) == pytest.approx(error, rel=0.3)
    assert by_law(0, *setting[1:]).bias < error / 3


@pytest.mark.parametrize("d", [10**4, 10**8])
def test_a_label_with_d_rows_is_given_what_one_trial_in_a_hundred_exceeds(d):
    """Real trials show the ridge at a small d, where its tail is heavier."""
    cell = Cell(d, 2 * d, 0.4, direction="aligned")
    errors = sample(cell, 20_000, np.random.default_rng(0), rows=32)["errors"][:, 0]
    assert by_law(d, 2 * d, 0.5, 0, 1).chance == pytest.approx(np.quantile(errors, 0.99), rel=0.15)


@pytest.mark.parametrize(("delta", "noise", "factor"), [(0.001, 0, 2), (0, 0.001, 1)])
def test_four_neighbours_double_the_chance_error_of_strays_but_not_of_noise(delta, noise, factor):
    start = TRUTH + np.array([0, delta, 0])
    setting = np.array([[100], [1e6], [0.5], [noise]])
    alone, among_four = (last_refit(start[None], *setting, 1, gain).chance for gain in (1, 4))
    assert among_four == pytest.approx(factor * alone, rel=0.01)

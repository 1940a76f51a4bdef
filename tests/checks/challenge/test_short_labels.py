"""A label that gets d rows or fewer can lose its regressor, and no other trial warns of that."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.challenge import short_labels, sizes
from checks.core import textbook
from checks.core.cells import Cell, draw
from checks.core.process import Process

NOISY = ["n*p_min >= 30*d", "delta <= 0.45", "R >= D", "n <= 1e4", "d <= 10"]


def likeliest(driver, text, given, k):
    bound = Bound(text, given, process=Process(k=k, named=("R",)))
    return short_labels.likeliest(sizes.parts(Space(bound)), driver)


@pytest.mark.parametrize("sigma", [0, 0.5, 20])
def test_the_expected_rows_are_those_of_real_labels(sigma):
    places, offsets = ((0, 0), (1, 0), (-1, 0)), ((0, 0), (-1, 0.2), (1, -0.2))
    shape = {"k": 3, "shares": (0.1, 0.3, 0.6), "places": places, "offsets": offsets}
    cell = Cell(7, 200_000, 0.4, sigma=sigma, **shape)
    problem = draw(cell, np.random.default_rng(1))
    counts = np.bincount(textbook.nearest(problem.X, problem.y, problem.start))
    assert short_labels.expected_rows(cell) == pytest.approx(counts, rel=0.1)


def test_three_long_regressors_are_put_on_a_line(driver):
    given = [*NOISY, "sigma <= 0.1*n*D/d"]
    [cell] = likeliest(driver, "dist_after <= 10*(sigma + D)", given, 3)
    # Between predictions 0.55 D to either side: n (0.55 D √(2/π)) / (σ √(2π)) = 3.5 rows.
    assert short_labels.expected_rows(cell).min() < 3.6
    assert (cell.d, cell.radius > 100 * cell.sigma / cell.separation) == (2, True)


def test_the_noise_is_chosen_for_a_longer_r_than_the_search_has(driver):
    given = ["R >= D", "d = 2", "n = 180", "r = 1", "delta <= 1e-5", "sigma <= 1000*D"]
    [cell] = likeliest(driver, "dist_after <= 1e4*sigma + D", given, 3)
    assert short_labels.expected_rows(cell).min() == pytest.approx(1.6, abs=0.3)


@pytest.mark.parametrize("label", [0, 4])
def test_the_label_that_the_bound_names_is_hemmed_in(driver, label):
    given = [*NOISY, "sigma <= 0.03*n*D/d"]
    [cell] = likeliest(driver, f"error{label + 1} <= 10*(sigma + D)", given, 6)
    assert short_labels.expected_rows(cell)[label] < 5.2


def test_a_label_is_not_left_with_no_row(driver):
    given = ["d = 2", "n = 300", "r = 1", "delta <= 0.4", "R >= D", "sigma >= 0"]
    [cell] = likeliest(driver, "dist_after <= R/100", given, 3)
    assert 1 < short_labels.expected_rows(cell).min() < 3


def test_nothing_is_sought_where_rows_are_ample(driver):
    assert likeliest(driver, "dist_after <= R", ["n*p_min >= 100*d", "delta <= 0.1"], 3) == []


@pytest.mark.usefixtures("short_searches")
@pytest.mark.parametrize(
    ("large_side", "longest", "is_refuted"),
    [("R/20 + sigma", 1e3, True), ("1e5*D", 1e7, True), ("1e5*D", 2e4, False)],
)
def test_that_setting_is_judged(
    challenge, finds_only, monkeypatch, large_side, longest, is_refuted
):
    line = ((0, 0), (1, 0), (-1, 0))
    harmless = Cell(2, 200, 0.01, None, 1.0, "aligned", k=3, places=line, radius=1e3)
    finds_only(harmless)
    monkeypatch.setattr(short_labels, "likeliest", lambda *_: [replace(harmless, sigma=30)])
    given = ["d = 2", "n = 200", "r = 1", "delta <= 0.01", "sigma <= 30*D", f"R <= {longest}*D"]
    options = ("--k", 3, "--direction", "aligned", "--rate", 0.1)
    answer = challenge(f"dist_after <= {large_side}", given, *options)[1]
    assert (answer["outcome"] == "refuted") == is_refuted

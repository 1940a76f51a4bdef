"""Input as people have it gives the clean result, or a warning that names the cause."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import mixreg
from mixreg._starts import Origin

both_methods = pytest.mark.parametrize("method", ["am", "em"])


def two_lines():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 10, 300)
    return x, np.where(rng.random(300) < 0.7, 2 * x + 1, 12 - x) + rng.normal(0, 0.1, 300)


def fit(x, y, k=2, method="em", on_warning="error", **options):
    with warnings.catch_warnings(action=on_warning):
        return mixreg.fit(x, y, k, method=method, fit_intercept=True, rng=0, **options)


def doubts(*arguments, **options):
    with pytest.warns(mixreg.FitWarning) as caught:
        fit(*arguments, **options, on_warning="always")
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("convert", [np.asarray, list, pd.Series])
def test_a_vector_is_one_column(convert):
    x, y = two_lines()
    np.testing.assert_array_equal(fit(convert(x), y).coef, fit(x[:, None], y).coef)


def test_indexes_that_differ_are_named():
    x, y = two_lines()
    assert "different indexes" in doubts(pd.DataFrame(x), pd.Series(y).sort_values())


@both_methods
@pytest.mark.parametrize(("on_x", "on_y"), [(0, 1.7e12), (1.7e9, 0)])
def test_a_timestamp_gives_the_clean_result(method, on_x, on_y):
    x, y = two_lines()
    clean, moved = fit(x, y, method=method), fit(x + on_x, y + on_y, method=method)
    np.testing.assert_allclose(moved.coef, clean.coef, atol=1e-4)
    assert (moved.status, moved.loss) == ("converged", pytest.approx(clean.loss, rel=1e-3))


@both_methods
def test_a_timestamp_with_no_intercept_to_absorb_it_is_left_as_it_is(method):
    x, y = two_lines()
    X, y = np.column_stack([x, 1.7e9 + x**2]), y + 1.7e9
    result = mixreg.fit(X, y, 1, method=method)
    assert result.loss == pytest.approx(mixreg.loss(X, y, result.coef), rel=1e-4)


def test_an_offset_is_removed_whichever_row_has_a_zero_for_a_missing_value():
    x, y = two_lines()
    X = np.column_stack([x, np.ones(300)])
    for missing in np.eye(300, dtype=bool):
        assert Origin.of(X, np.where(missing, 0, y + 1.7e12)).y == pytest.approx(1.7e12)


def test_a_warning_points_at_the_line_that_called_fit():
    with pytest.warns(mixreg.FitWarning) as caught:
        mixreg.fit(*two_lines(), rng=0, n_init=1)
    assert {each.filename for each in caught} == {__file__}


def test_bic_counts_the_rank():
    x, y = two_lines()
    assert fit(np.column_stack([x, x, 3 * x + 1]), y).bic == pytest.approx(fit(x, y).bic)


@both_methods
@pytest.mark.parametrize("column", [0, 1])
def test_an_outlier_that_takes_a_component_is_named(method, column):
    data = two_lines()
    data[column][0] = 99999
    assert "outliers distort the fit (row 0)" in doubts(*data, method=method)


@both_methods
def test_rows_that_cannot_determine_the_fit_are_named(method):
    noise = np.random.default_rng(0).normal(size=(30, 21))
    assert "too few rows" in doubts(noise[:, 1:], noise[:, 0], method=method)


@both_methods
def test_a_heap_of_zeros_is_named(method):
    x, noise = np.random.default_rng(0).normal(size=(2, 1000))
    y = (3 + x + noise) * (np.arange(1000) >= 70)
    assert "70 rows have y exactly 0" in doubts(x, y, method=method)


@pytest.mark.parametrize("noise", [0.5, 1])
def test_a_collapse_on_a_rounded_value_wins_no_comparison(noise):
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 10, 150)
    y = np.round(0.1 * x + rng.normal(0, noise, 150))
    assert min((1, 2, 3), key=lambda k: fit(x, y, k, on_warning="ignore", n_init=3).bic) == 1


def test_an_exact_flat_line_wins_no_comparison():
    x, y = two_lines()
    y[:100] = 50
    flat = fit(x, y, 3, init=[[2, 1], [-1, 12], [0, 50]], on_warning="ignore")
    assert flat.bic > fit(x, y, 1, on_warning="ignore").bic


@both_methods
def test_doubts_do_not_depend_on_the_start(method):
    x, y = two_lines()
    start = [[2, 1], [-1, 12]]
    heaped = np.where(np.arange(300) < 30, 5, y)
    assert "30 rows have y exactly 5" in doubts(x, heaped, method=method, init=start)
    y[0] = 99999
    assert "outliers distort the fit (row 0)" in doubts(x, y, method=method, init=start)


@both_methods
def test_a_surplus_component_is_named(method):
    said = doubts(*two_lines(), 3, method=method, n_init=3)
    assert "n_components=3 is too large" in said
    assert "raise max_iter" not in said


def test_too_few_rows_for_each_coefficient_show_no_surplus():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 10))
    start = np.ones((2, 10)) + rng.normal(0, 0.01, (2, 10))
    with warnings.catch_warnings(record=True, action="always") as caught:
        mixreg.fit(X, X.sum(axis=1) + rng.normal(size=90), init=start)
    assert not any("too large" in str(each.message) for each in caught)


def test_outliers_are_named_though_no_gap_sets_them_apart():
    x, y = two_lines()
    y[:8] = [30, 45, 70, 110, 170, 260, 9e4, 1e5]
    assert "outliers distort the fit (rows 0, 1, 2, 3, 4, 5, 6, 7)" in doubts(x, y, method="am")


@both_methods
@pytest.mark.parametrize("scatter", [0, 0.3])
def test_a_group_that_takes_a_component_is_named_and_kept(method, scatter):
    """The 24 rows are 7% of the data, and not three times as far out as the others."""
    x, y = two_lines()
    spread = scatter * np.random.default_rng(1).normal(size=(2, 24))
    x, y = np.r_[x, -6 + spread[0]], np.r_[y, 35 + spread[1]]
    named = re.search(r"distort the fit \(rows (.*) and 14 more", doubts(x, y, method=method))
    assert all(int(row) >= 300 for row in named[1].split(","))
    assert len(fit(x, y, method=method, on_warning="ignore").labels) == 324


@both_methods
def test_a_small_far_component_that_takes_nothing_from_the_rest_is_no_outlier(method):
    x, y = two_lines()
    y[:20] = 200 + 5 * x[:20] + np.random.default_rng(1).normal(0, 0.1, 20)
    assert fit(x, y, 3, method=method).intercept[2] == pytest.approx(200, abs=0.5)


@pytest.mark.parametrize("step", [1, 0.1, 250])
def test_a_nearly_flat_line_does_not_collapse_on_a_rounded_value(step):
    rng = np.random.default_rng(0)
    x = rng.normal(size=1000)
    y = np.where(rng.random(1000) < 0.6, 3 + 0.1 * x, 4 - 1.5 * x) + rng.normal(0, 0.3, 1000)
    result = fit(x, step * np.round(y))
    np.testing.assert_allclose(result.coef[:, 0] / step, [0.1, -1.5], atol=0.06)
    assert result.sigma.min() >= 0.999 * step / 12**0.5


@both_methods
@pytest.mark.parametrize("noise", [0.2, 0.4])
def test_rounding_makes_no_heap_but_a_code_among_rounded_values_does(method, noise):
    rng = np.random.default_rng(0)
    x = rng.integers(0, 3, 3000)
    y = np.round(
        np.where(rng.random(3000) < 0.5, 10 + 5 * x, 30 - 4 * x) + rng.normal(0, noise, 3000)
    )
    np.testing.assert_allclose(np.sort(fit(x, y, method=method).coef[:, 0]), [-4, 5], atol=0.1)
    y[:60] = 0
    assert "60 rows have y exactly 0" in doubts(x, y, method=method, init=[[5, 10], [-4, 30]])


@pytest.mark.parametrize("start", ["auto", "truth"])
def test_whole_numbers_without_noise_are_fitted_exactly(start):
    rng = np.random.default_rng(0)
    X, truth = rng.integers(-2, 3, (300, 3)), np.array([[1, 0, 1], [1, 1, 0], [0, 0, 1]])
    y = (X * truth[rng.integers(3, size=300)]).sum(axis=1)
    result = fit(X, y, 3, init=truth if start == "truth" else start, on_warning="ignore")
    assert mixreg.distance(result.coef, truth, match=True) < 1e-9
    assert result.sigma.max() < 1e-6


def test_copies_of_one_row_are_a_heap_even_on_a_line_of_the_fit():
    x, y = two_lines()
    x[:40], y[:40] = 30, 61
    assert "40 rows have y exactly 61" in doubts(x, y, init=[[2, 1], [-1, 12]])


def test_em_that_crawls_because_of_a_surplus_component_says_so():
    start = [[2, 1.01], [2, 0.99], [-1, 12]]
    said = doubts(*two_lines(), 3, init=start, shared_variance=True, max_iter=100, tol=1e-14)
    assert "n_components=3 is too large" in said
    assert "max_iter" not in said


@both_methods
@pytest.mark.parametrize("k", [2, 3])
def test_a_handful_of_identical_far_rows_are_named(method, k):
    x, y = two_lines()
    x[:5], y[:5] = 5, 80
    assert "rows 0, 1, 2, 3, 4" in doubts(x, y, k, method=method, n_init=3)

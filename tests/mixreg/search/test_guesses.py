"""What each guess computes, with no move to mend it."""

import numpy as np
import pytest

import mixreg
from mixreg.algorithms.rows import Rows
from mixreg.search import guesses, settings
from mixreg.search.runs import Search


def labels_of_cuts(X, y, k, size, fixed=True):
    rows = Rows.of(X, y)
    members = guesses.cuts(rows, rows.e, k, size, np.random.default_rng(0), fixed)
    assert members.shape == (size, k, len(y))
    np.testing.assert_array_equal(members.sum(axis=1), 1)
    return rows, members.argmax(axis=1)


def agreement(labels, truth):
    return max(np.mean(labels == truth), np.mean(labels != truth))


def test_the_first_cut_follows_the_difference_of_the_slopes():
    X, y, truth = mixreg.simulate(np.eye(20)[:2], 4000, sigma=0.01, rng=0)
    _, labels = labels_of_cuts(X, y, 2, 1)
    assert agreement(labels[0], truth) > 0.9


def test_the_second_cut_makes_layers_with_equal_shares_of_the_rows():
    rows, labels = labels_of_cuts(*mixreg.simulate(np.eye(3), 300, rng=0)[:2], 3, 2)
    in_order = labels[1][np.argsort(rows.e)]
    assert (np.diff(in_order) >= 0).all()
    np.testing.assert_allclose(np.bincount(in_order), 100, atol=1)


def test_the_third_cut_sets_the_tails_apart_with_equal_shares_of_the_residuals():
    rows, labels = labels_of_cuts(*mixreg.simulate(np.eye(3), 900, rng=0)[:2], 3, 3)
    assert (np.diff(labels[2][np.argsort(-np.abs(rows.e))]) >= 0).all()
    np.testing.assert_allclose(
        np.bincount(labels[2], np.abs(rows.e)), np.abs(rows.e).sum() / 3, 0.03
    )


def test_random_cuts_draw_on_the_leading_axes_and_on_all_the_columns_in_turn():
    X, y, truth = mixreg.simulate(np.eye(60)[:2], 8000, sigma=0.01, rng=0)
    _, labels = labels_of_cuts(X, y, 2, 40, fixed=False)
    agreements = np.array([agreement(each, truth) for each in labels])
    assert agreements[0::2].mean() > 0.62
    assert agreements[1::2].mean() < 0.58
    assert len(np.unique(labels, axis=0)) == 40


def test_a_random_line_passes_through_d_rows():
    rng = np.random.default_rng(0)
    rows = Rows.of(rng.normal(size=(500, 3)), rng.normal(size=500))
    misses = np.sort(np.abs(rows.residuals(guesses.random_lines(rows, 50, rng))), axis=1)
    assert np.median(misses[:, 2]) < 1e-5 < 1e-3 < np.median(misses[:, 3])


def search_of(rule, effort):
    X, y, _ = mixreg.simulate([[2.0, 0.0], [0.0, 1.0]], 400, sigma=0.05, rng=0)
    return Search(Rows.of(X, y), 2, rule, np.random.default_rng(0), effort)


@pytest.mark.parametrize("rule", ["nearest", "shared", "own"])
def test_softening_alone_takes_the_best_guess_to_easy_components(rule):
    search = search_of(rule, settings.QUICK)
    batch = guesses.guess(search, first=True)
    assert len(batch) == search.batch
    found = search.rows.to_data(batch[0]).coef
    assert mixreg.distance(found, [[2, 0], [0, 1]], match=True) < 0.03
    assert (batch.sigma[0, 0] == batch.sigma[0, 1]) == (rule != "own")


@pytest.mark.parametrize("rule", ["nearest", "own"])
def test_a_thorough_guess_adds_random_lines_with_random_widths_if_each_has_its_own(rule):
    search = search_of(rule, settings.THOROUGH)
    random = guesses.guess(search, first=False)[search.batch :]
    assert len(random) == search.batch
    widths = random.sigma / search.rows.with_even_noise(random.coef).sigma
    expected = settings.LINE_WIDTHS if rule == "own" else (1, 1)
    np.testing.assert_allclose([widths.min(), widths.max()], expected, rtol=0.2)

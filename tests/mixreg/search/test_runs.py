"""How a batch is run and ranked, on which rows, and when two optima count as one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import mixreg
from mixreg.algorithms.em import e_step, fit_em
from mixreg.algorithms.mixture import Mixture
from mixreg.algorithms.rows import Rows
from mixreg.search import driver, runs, sampling, settings
from mixreg.search.runs import Optimum, Search, run
from mixreg.search.settings import Schedule

TRUTH = np.array([[2.0, 0.0], [0.0, 1.0]])


def search_of(rule="own", n=400, sigma=0.3):
    X, y, _ = mixreg.simulate(TRUTH, n, sigma=sigma, rng=0)
    return Search(Rows.of(X, y), 2, rule, np.random.default_rng(0), settings.QUICK)


def mixture_at(rows, coef):
    return rows.with_even_noise(rows.coef_from_data(np.array(coef, dtype=float)))


@pytest.fixture
def steps(monkeypatch):
    """Record how many mixtures take each step."""
    sizes, m_step = [], runs.m_step
    monkeypatch.setattr(runs, "m_step", lambda *a: sizes.append(len(a[1])) or m_step(*a))
    return sizes


def test_under_the_nearest_rule_each_mixture_takes_ams_steps_and_the_best_comes_first():
    rows, starts = search_of().rows, np.array([[[5, 5], [-5, 5]], TRUTH + 0.4, TRUTH[::-1] - 1])
    ranked, scores = run(rows, mixture_at(rows, starts), "nearest", Schedule(2, 0, 9, 0))
    ends = [list(mixreg.am(rows.X, rows.y, start))[1] for start in starts]
    losses = np.array([mixreg.loss(rows.X, rows.y, each) for each in ends])
    np.testing.assert_allclose(rows.to_data(ranked).coef, np.array(ends)[np.argsort(losses)])
    np.testing.assert_allclose(scores, -np.log(np.sort(losses) / 400) / 2)


def test_a_run_is_dropped_after_its_grace_if_it_cannot_catch_its_rival(steps):
    rows, schedule = search_of(sigma=1).rows, Schedule(50, 1e-12, grace=4, horizon=20)
    start = mixture_at(rows, [TRUTH + 0.3])
    run(rows, start, "shared", schedule, rival=0.0)
    assert len(steps) == 4
    run(rows, start, "shared", schedule, rival=-5.0)
    assert len(steps) > 14


def test_a_laggard_is_dropped_and_the_leader_goes_on(steps):
    rows = search_of(sigma=1).rows
    batch = mixture_at(rows, [TRUTH + 0.3, [[1, 0.5], [1, 0.5001]]])
    run(rows, batch, "shared", Schedule(6, 0, grace=3, horizon=20))
    assert steps == [2, 2, 2, 1, 1, 1]


@pytest.mark.parametrize(("sigma", "strides"), [(0.01, {1}), (3, {1, settings.LONG_STRIDE})])
def test_steps_are_lengthened_only_in_a_long_crawl_and_reach_ems_optimum(
    sigma, strides, monkeypatch
):
    rows, taken, m_step = search_of(sigma=sigma).rows, set(), runs.m_step
    monkeypatch.setattr(runs, "m_step", lambda *a: taken.add(a[-1].item()) or m_step(*a))
    _, (score,) = run(rows, mixture_at(rows, [TRUTH + 0.01]), "shared", settings.FINAL)
    assert taken == strides
    plain, _ = fit_em(rows.X, rows.y, TRUTH + 0.01, "shared", max_iter=10_000, tol=1e-12)
    assert score == pytest.approx(plain.log_likelihood / 400, abs=1e-6)


def penalty(rows, sigma, share):
    mixture = replace(mixture_at(rows, TRUTH), sigma=np.array(sigma), share=np.array(share))
    residuals = rows.residuals(mixture.coef)
    return runs._penalty(rows, mixture, residuals, e_step(rows, mixture, residuals, "own")[0])


@pytest.mark.parametrize(("share", "discount"), [(0.04, 1), (0.2, 20 / 80)])
def test_a_narrow_component_pays_its_occam_factor_until_it_has_ample_rows(share, discount):
    pooled = np.sqrt(share * 0.2**2 + (1 - share))
    expected = 2 * np.log(pooled / 0.2) * discount
    assert penalty(search_of().rows, [0.2, 1], [share, 1 - share]) == pytest.approx(expected)


def test_a_spike_or_an_empty_component_pays_without_limit_unless_the_fit_is_exact():
    rows = search_of().rows
    assert penalty(rows, [1e-4, 1], [0.5, 0.5]) == np.inf
    assert penalty(rows, [1.0, 1], [0.4 / 400, 1]) == np.inf
    assert penalty(rows, [1.0, 1], [0.6 / 400, 1]) < np.inf
    assert penalty(rows, [rows.floor] * 2, [0.0, 1]) == 0


@pytest.mark.parametrize("level", [0.0, 0.3, 0.5])
def test_the_excess_on_a_grid_is_what_a_density_adds_up_to_there(level):
    y = 3 * np.random.default_rng(0).normal(size=200).round()
    rows = Rows.of(np.ones((200, 1)), y)
    mixture = rows.from_data(Mixture(np.array([[3 * level]]), np.array([1.0]), np.ones(1)))
    residuals = rows.residuals(mixture.coef)
    excess = runs._excess_on_grid(rows, rows.grid, mixture, residuals, np.ones((1, 200)))
    total = 3 * norm.pdf(3 * np.arange(-9, 10), loc=3 * level).sum()
    assert excess == pytest.approx(200 * np.log(total), abs=0.1)


def test_a_sample_has_no_row_twice_and_is_taken_only_if_it_halves_the_rows():
    rng = np.random.default_rng(0)
    assert len(np.unique(sampling.uniform_sample(801, 400, rng))) == 400
    assert len(sampling.uniform_sample(800, 400, rng)) == 800
    sizes = [len(sampling.first_sample(10**5, k, d, rng)) for k, d in [(2, 5), (2, 100), (10, 10)]]
    assert sizes == [2500, 4000, 3000]


def test_outliers_join_a_sample_with_weights_that_keep_its_means_those_of_all_the_rows():
    rng = np.random.default_rng(0)
    X, y, sample = np.ones((10_000, 1)), rng.uniform(-1, 1, 10_000), np.arange(1000)
    assert sampling.with_outliers(X, y, sample, np.zeros((1, 1)), 0, rng) is None
    y[995:1295] = 50
    rows = sampling.with_outliers(X, y, sample, np.zeros((1, 1)), 0, rng)
    assert (len(rows.y), np.count_nonzero(rows.y == 50)) == (1095, 100)
    assert rows.mean(1.0 * (rows.y == 50)) == pytest.approx(0.03)


def test_a_start_confirms_the_best_if_its_score_and_its_residuals_are_alike():
    search = search_of()
    best = Optimum(mixture_at(search.rows, TRUTH), -1.0)
    swapped, other = (mixture_at(search.rows, coef) for coef in (TRUTH[::-1], TRUTH + 1))
    assert driver._confirms(search, Optimum(swapped, -1 - 0.9 * search.margin), best)
    assert not driver._confirms(search, Optimum(swapped, -1 - 1.1 * search.margin), best)
    assert not driver._confirms(search, Optimum(other, -1.0), best)
    assert driver._confirms(replace(search, effort=settings.THOROUGH), Optimum(other, -1.0), best)


def test_the_margin_is_a_share_of_ams_loss_and_a_part_of_a_unit_of_likelihood():
    cases = [("nearest", 100), ("own", 100), ("own", 2000), ("own", 2500)]
    margins = [search_of(rule, n).margin for rule, n in cases]
    assert margins == pytest.approx([0.0025, 0.0005, 1e-4, 0.0025])


def test_components_overlap_if_the_fit_expects_to_mislabel_many_rows():
    searches = [search_of(sigma=sigma) for sigma in (0.05, 0.5)]
    overlaps = [driver._overlaps(each, mixture_at(each.rows, TRUTH)) for each in searches]
    assert overlaps == [False, True]


def test_the_finalists_are_the_distinct_optima_within_reach_of_the_best():
    search = search_of()
    scores = [0.0, -0.1, -0.05, -0.05, -0.16]  # With 400 rows, the reach is 0.15.
    met = [Optimum(Mixture(np.full((2, 2), s), np.ones(2), np.ones(2)), s) for s in scores]
    assert driver._finalists(search, met[0], met).coef[:, 0, 0].tolist() == [0, -0.05, -0.1]


def test_a_finalist_that_was_cut_short_on_its_way_to_a_spike_does_not_win(monkeypatch):
    search = search_of()
    sound = mixture_at(search.rows, TRUTH)
    one_row = np.array([search.rows.e[0] * search.rows.Z[0] / np.square(search.rows.Z[0]).sum()])
    doomed = Mixture(np.vstack([sound.coef[0], one_row]), np.array([1, 1e-6]), sound.share)
    monkeypatch.setattr(driver, "run", lambda rows, batch, *_: (batch, np.zeros(2)))
    best = driver._best_at_the_end(search, Mixture.join([doomed[None], sound[None]]))
    assert mixreg.distance(search.rows.to_data(best.mixture).coef, TRUTH) < 0.1


@pytest.mark.parametrize("rule", ["nearest", "own"])
def test_a_refit_moves_a_component_that_has_lost_its_rows(rule):
    search = search_of(sigma=0.1)
    refitted = driver.refit(search.rows, np.array([[1, 0.5], [900, 900]]), rule, search.rng)
    assert mixreg.distance(refitted.coef, TRUTH, match=True) < 0.05

"""The cold start finds the best fit, and says how sure it is.

The search is random and can miss. So on hard problems these tests ask for a rate over several
seeds, which a sound change to its random stream would still meet.
"""

from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm

import mixreg
from checks.gate.fits.composed import compose_as_recorded
from checks.gate.fits.problems import HARD
from checks.gate.fits.scoring import misfit
from mixreg.algorithms.em import from_members
from mixreg.algorithms.rows import Rows
from mixreg.search import driver, settings
from mixreg.search.runs import Search
from tests.reference import crossing_curves, narrow_and_wide, problem

DATA = Path(__file__).parents[4] / "shared/data"
# The columns x and y, the best known log-likelihood, and its slopes and intercepts.
REAL = {
    "chickweight": ((1, 0), -2789.07, [[5.834, 39.53], [9.628, 17.67]]),
    "tone": ((0, 1), 145.416, [[0.9989, 0.0032], [0.2176, 1.561]]),
}


def parallel_planes(rng):
    truth = np.tile(rng.normal(size=21), (3, 1))
    truth[:, -1] += [0, 1, 50]
    return rng.normal(size=(10_000, 20)), truth, 0.05


def lognormal_columns(rng):
    return rng.lognormal(0, 2, (2000, 10)), rng.normal(size=(3, 11)), 0.1


def has_best_loss(X, y, truth, method):
    options = {"method": method, "fit_intercept": True, "rng": 0}
    found, reached = (mixreg.fit(X, y, len(truth), init=s, **options) for s in ("auto", truth))
    return found.loss <= 1.02 * reached.loss


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
@pytest.mark.parametrize("method", ["am", "em"])
@pytest.mark.parametrize("design", [parallel_planes, lognormal_columns])
def test_a_trap_seldom_holds_the_search(design, method):
    solved = 0
    for seed in range(4):
        X, truth, sigma = design(rng := np.random.default_rng(seed))
        own = truth[rng.integers(3, size=len(X))]
        y = (X * own[:, :-1]).sum(axis=1) + own[:, -1] + rng.normal(0, sigma, len(X))
        solved += has_best_loss(X, y, truth, method)
    assert solved >= 3


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
@pytest.mark.parametrize("family", HARD)
def test_each_hard_family_is_mostly_solved(family):
    problems = [HARD[family](np.random.default_rng(seed)) for seed in range(4)]
    assert sum(has_best_loss(p.X[:, :-1], p.y, p.truth, "am") for p in problems) >= 3


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
def test_a_component_too_rare_for_the_sample_is_found_among_the_outliers():
    truth = [[1.0, 2.0], [-2.0, 0.5], [3.0, -3.0]]
    X, y, _ = mixreg.simulate(truth, 60_000, weights=[0.6, 0.3999, 1e-4], rng=0)
    assert mixreg.distance(mixreg.fit(X, y, 3, rng=0).coef, truth, match=True) < 1e-8


@pytest.mark.parametrize("name", REAL)
def test_em_reaches_the_best_known_optimum_of_real_data_and_stays_there(name):
    if not (path := DATA / f"{name}.csv").exists():
        pytest.skip(f"{path.name} is not part of the project; `tox -e peers` takes it from R")
    columns, best, start = REAL[name]
    x, y = np.loadtxt(path, delimiter=",", skiprows=1, usecols=columns, unpack=True)
    for options in ({"rng": 0}, {"rng": 1}, {"rng": 2}, {"init": start}):
        result = mixreg.fit(x, y, method="em", fit_intercept=True, **options)
        assert (result.status, result.log_likelihood >= best) == ("converged", True)


@pytest.mark.parametrize("init", ["auto", [[1, 0], [0.2, 1.5]]])
def test_em_searches_the_variances_and_honours_a_start(init):
    result = mixreg.fit(*narrow_and_wide(), method="em", init=init, fit_intercept=True, rng=0)
    np.testing.assert_allclose(np.sort(result.sigma), [0.005, 0.3], rtol=0.25)


def test_an_earlier_result_is_a_start():
    first = mixreg.fit(*narrow_and_wide(), method="em", fit_intercept=True, rng=0)
    again = mixreg.fit(*narrow_and_wide(), method="em", fit_intercept=True, init=first)
    assert again.log_likelihood == pytest.approx(first.log_likelihood)
    assert (again.n_iter <= 5, again.n_starts) == (True, None)
    with pytest.raises(ValueError, match="fit_intercept=True"):
        mixreg.fit(*narrow_and_wide(), method="em", init=first)


def test_a_result_says_how_many_starts_agreed_and_warns_when_few_did():
    easy = mixreg.fit(*problem(60, 2, sigma=0.1)[:2], rng=0)
    assert 2 <= easy.n_best <= easy.n_starts
    rng = np.random.default_rng(0)
    with pytest.warns(mixreg.FitWarning, match="only 1 of 3 starts.*raise n_init"):
        lost = mixreg.fit(rng.normal(size=(200, 25)), rng.normal(size=200), 3, rng=0, n_init=3)
    assert (lost.n_best, lost.n_starts) == (1, 3)


def test_verbose_shows_each_start(capsys):
    X, y, _, _ = problem(200, 2, sigma=0.1)
    mixreg.fit(X, y, rng=0)
    assert not capsys.readouterr().out
    result = mixreg.fit(X, y, rng=0, verbose=True)
    assert capsys.readouterr().out.count("\nstart ") == result.n_starts


@pytest.mark.parametrize("method", ["am", "em"])
@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
def test_most_composed_problems_are_solved(method):
    missed, missed_by_one_line = [], 0
    for seed in range(12):
        p, description = compose_as_recorded(np.random.default_rng(seed))
        coef = mixreg.fit(p.X, p.y, len(p.truth), method=method, rng=0).coef
        allowed = 1.02 * misfit(p, p.truth, method, refit=True)
        if misfit(p, coef, method, refit=False) > allowed:
            missed.append(description)
        one_line = coef[[0] * len(coef)]
        missed_by_one_line += misfit(p, one_line, method, refit=False) > allowed
    assert len(missed) <= 2, missed
    assert missed_by_one_line >= 10


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
def test_em_mostly_reaches_the_best_known_optimum_of_the_grunfeld_data():
    firms = sm.datasets.grunfeld.load_pandas().data
    X, y = firms[["value", "capital"]], firms["invest"]
    fits = [mixreg.fit(X, y, 3, method="em", fit_intercept=True, rng=seed) for seed in range(8)]
    assert sum(each.log_likelihood > -1085.3 for each in fits) >= 6


def test_a_poor_optimum_that_a_sample_hands_on_is_mended_on_all_the_rows():
    X, y, truth = crossing_curves()
    rows = Rows.of(X[:100], y[:100])
    search = Search(rows, 2, "nearest", np.random.default_rng(0), settings.CAREFUL)
    upper = y[:100] > (X[:100] @ np.transpose(truth)).mean(axis=1)
    joined = from_members(rows, np.array([[upper, ~upper]], dtype=float), "nearest")
    trapped = search.best_of(joined, settings.FROM_GUESS)
    wider, mended = driver._on_more_rows(X, y, search, trapped, [], driver.silent)
    assert len(wider.rows.e) == len(y)
    assert mixreg.distance(rows.to_data(trapped.mixture).coef, truth, match=True) > 1
    assert mixreg.distance(wider.rows.to_data(mended.mixture).coef, truth, match=True) < 0.05


@pytest.mark.parametrize("method", ["am", "em"])
@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
def test_many_components_are_mostly_found(method):
    truth = np.random.default_rng(0).normal(size=(12, 6))
    X, y, _ = mixreg.simulate(truth, 3000, sigma=0.05, rng=0)
    fits = [mixreg.fit(X, y, 12, method=method, rng=seed) for seed in range(3)]
    assert sum(mixreg.distance(each.coef, truth, match=True) < 0.05 for each in fits) >= 2


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
@pytest.mark.parametrize(("seed", "spurious"), [(17, 0.25), (25, 0.02), (31, 0.3)])
def test_a_narrow_component_must_earn_its_place(seed, spurious):
    """In these draws the greatest likelihood has a component with the `spurious` σ."""
    X, y, _ = mixreg.simulate([[1.2, -0.6, -1.2], [-0.3, -0.8, -1.2]], 300, sigma=1, rng=seed)
    result = mixreg.fit(X, y, method="em", fit_intercept=True, rng=seed)
    assert result.sigma.min() > 2 * spurious

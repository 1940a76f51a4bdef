"""The cold start finds the best fit, and says how sure it is."""

from pathlib import Path

import numpy as np
import pytest

import mixreg
from checks.claims.fits.composed import compose_as_recorded
from checks.claims.fits.problems import HARD
from checks.claims.fits.scoring import misfit
from mixreg.algorithms.em import from_members
from mixreg.algorithms.mixture import Mixture
from mixreg.algorithms.rows import Rows
from mixreg.search import driver, moves, sampling, settings
from mixreg.search.runs import Search
from tests.reference import problem

DATA = Path(__file__).parents[3] / "shared/data"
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


def assert_best_loss(X, y, truth, method):
    options = {"method": method, "fit_intercept": True, "rng": 0}
    found, reached = (mixreg.fit(X, y, len(truth), init=s, **options) for s in ("auto", truth))
    assert found.loss <= 1.02 * reached.loss


@pytest.mark.parametrize("method", ["am", "em"])
@pytest.mark.parametrize("design", [parallel_planes, lognormal_columns])
@pytest.mark.parametrize("seed", range(2))
def test_a_trap_does_not_hold_the_search(design, method, seed):
    X, truth, sigma = design(rng := np.random.default_rng(seed))
    own = truth[rng.integers(3, size=len(X))]
    y = (X * own[:, :-1]).sum(axis=1) + own[:, -1] + rng.normal(0, sigma, len(X))
    assert_best_loss(X, y, truth, method)


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
@pytest.mark.parametrize("family", HARD)
def test_each_hard_family_is_solved(family):
    p = HARD[family](np.random.default_rng(0))
    assert_best_loss(p.X[:, :-1], p.y, p.truth, "am")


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


def narrow_and_wide():
    """Only a search over the variances finds the narrow line inside the wide one."""
    rng = np.random.default_rng(0)
    x, narrow = rng.uniform(1, 3, 300), rng.random(300) < 0.3
    return x, np.where(narrow, x, 1.5 + 0.2 * x) + rng.normal(0, np.where(narrow, 0.005, 0.3))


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
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
def test_a_composed_problem_is_solved(method, seed):
    p, description = compose_as_recorded(np.random.default_rng(seed))
    coef = mixreg.fit(p.X, p.y, len(p.truth), method=method, rng=0).coef
    reached = misfit(p, p.truth, method, refit=True)
    assert misfit(p, coef, method, refit=False) <= 1.02 * reached, description
    assert misfit(p, coef[[0] * len(coef)], method, refit=False) > 1.02 * reached


def crossing_curves():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 600)
    y = np.where(rng.random(600) < 0.5, 2 * x, 1 - 3 * x - x**2) + rng.normal(0, 0.05, 600)
    return np.column_stack([x, x**2, np.ones(600)]), y, [[2, 0, 0], [-3, -1, 1]]


def test_a_swap_mends_curves_that_are_joined_where_they_cross():
    X, y, truth = crossing_curves()
    rows = Rows.of(X, y)
    search = Search(rows, 2, "nearest", np.random.default_rng(0), settings.QUICK)
    upper = y > (X @ np.transpose(truth)).mean(axis=1)
    joined = from_members(rows, np.array([[upper, ~upper]], dtype=float), "nearest")
    trapped = search.best_of(joined, settings.FROM_GUESS).mixture
    mended = search.best_of(moves.swap_within_region(search, trapped), settings.FROM_MOVE).mixture
    assert mixreg.distance(rows.to_data(trapped).coef, truth, match=True) > 1
    assert mixreg.distance(rows.to_data(mended).coef, truth, match=True) < 0.05
    assert mixreg.fit(X, y, rng=0).loss < 1.02 * mixreg.loss(X, y, truth)


@pytest.mark.parametrize("rule", ["nearest", "shared", "own"])
@pytest.mark.parametrize("move", moves.MOVES)
def test_a_move_proposes_finite_mixtures_and_leaves_its_own_alone(move, rule):
    X, y, _ = crossing_curves()
    rows, rng = Rows.of(X, y), np.random.default_rng(0)
    poor = rows.with_even_noise(rng.normal(size=(2, 3)))
    before = poor.coef.copy()
    proposals = move(Search(rows, 2, rule, rng, settings.THOROUGH), poor)
    np.testing.assert_array_equal(poor.coef, before)
    if proposals is not None:
        assert proposals.coef.shape == (len(proposals), 2, 3)
        assert proposals.sigma.shape == proposals.share.shape == (len(proposals), 2)
        assert np.isfinite(proposals.coef).all()


@pytest.mark.parametrize("rule", ["nearest", "shared", "own"])
@pytest.mark.parametrize("units", [1e-10, 1e10])
@pytest.mark.parametrize("move", moves.MOVES)
def test_a_move_does_not_depend_on_the_units_of_y(move, units, rule):
    X, y, _ = crossing_curves()

    def proposed(scale):
        rows, rng = Rows.of(X, scale * y), np.random.default_rng(0)
        poor = rows.with_even_noise(scale * rng.normal(size=(2, 3)))
        proposals = move(Search(rows, 2, rule, rng, settings.THOROUGH), poor)
        return 0 if proposals is None else proposals.coef[0] / scale

    np.testing.assert_allclose(proposed(units), proposed(1), atol=1e-6)


@pytest.mark.parametrize("rule", ["nearest", "own"])
def test_a_transfer_takes_away_a_far_row_that_its_component_has_bent_towards(rule):
    rng = np.random.default_rng(0)
    x = np.r_[1000, rng.uniform(-1, 1, 200)]
    upper = np.arange(201) % 2 == 0
    y = np.where(upper, 10, 0.05 * x) + rng.normal(0, 0.1, 201)
    y[0] = np.polyval(np.polyfit(x[~upper], y[~upper], 1), x[0]) + 5
    rows = Rows.of(np.column_stack([x, np.ones(201)]), y)
    search = Search(rows, 2, rule, rng, settings.QUICK)
    bent = from_members(rows, np.array([[upper, ~upper]], dtype=float), rule)
    trapped = search.best_of(bent, settings.FROM_GUESS)
    mended = search.best_of(moves.transfer_rows(search, trapped.mixture), settings.FROM_MOVE)

    owners = [
        np.abs(rows.residuals(each.mixture.coef)[:, 0]).argmin() for each in (trapped, mended)
    ]
    assert owners == [0, 1]
    assert mended.score > trapped.score


def test_a_transfer_under_em_weighs_each_residual_by_its_own_noise():
    """Many of the wide line's rows are nearer to the narrow one, and must not go to it."""
    x, y = narrow_and_wide()
    rows = Rows.of(np.column_stack([x, np.ones(len(x))]), y)
    search = Search(rows, 2, "own", np.random.default_rng(0), settings.QUICK)
    truth = Mixture(np.array([[1, 0], [0.2, 1.5]]), np.array([0.005, 0.3]), np.array([0.3, 0.7]))
    proposals = moves.transfer_rows(search, rows.from_data(truth))
    assert proposals is None or proposals.sigma[:, 0].max() < 0.01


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
def test_many_components_are_found(method):
    truth = np.random.default_rng(0).normal(size=(12, 6))
    X, y, _ = mixreg.simulate(truth, 3000, sigma=0.05, rng=0)
    result = mixreg.fit(X, y, 12, method=method, rng=0)
    assert mixreg.distance(result.coef, truth, match=True) < 0.05


def test_a_sample_has_no_row_twice():
    sample = sampling.uniform_sample(1000, 400, np.random.default_rng(0))
    assert len(np.unique(sample)) == 400


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
@pytest.mark.parametrize(("seed", "spurious"), [(17, 0.25), (25, 0.02), (31, 0.3)])
def test_a_narrow_component_must_earn_its_place(seed, spurious):
    """In these draws the greatest likelihood has a component with the `spurious` σ."""
    X, y, _ = mixreg.simulate([[1.2, -0.6, -1.2], [-0.3, -0.8, -1.2]], 300, sigma=1, rng=seed)
    result = mixreg.fit(X, y, method="em", fit_intercept=True, rng=seed)
    assert result.sigma.min() > 2 * spurious


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("far", [1.0, 1e9])
def test_a_gram_matrix_found_by_subtraction_is_the_one_found_directly(weighted, far):
    rng = np.random.default_rng(0)
    n, d, k = 2000, 60, 3
    X = rng.standard_normal((n, d))
    X[0] *= far
    rows = Rows.of(X, rng.standard_normal(n), rng.uniform(0.5, 1.5, n) if weighted else None)
    members = rng.dirichlet([5, 1, 1], size=(2, n)).transpose(0, 2, 1)
    members[:, :, 0] = [0, 0, 1]  # The far row is in a small part.
    weights = rows.weighted(members)

    direct = np.einsum("mn,ni,nj->mij", weights.reshape(2 * k, n), rows.Z, rows.Z)
    found = rows.grams_of_parts(weights)
    np.testing.assert_allclose(found, direct, atol=1e-8 * n)
    assert (np.linalg.eigvalsh(found) > 0).all()

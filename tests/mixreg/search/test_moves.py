"""What each move proposes, before EM or another move could hide a fault in it."""

import numpy as np
import pytest

import mixreg
from mixreg.algorithms.em import from_members
from mixreg.algorithms.mixture import Mixture
from mixreg.algorithms.rows import Rows
from mixreg.search import moves, settings
from mixreg.search.runs import Search
from tests.reference import crossing_curves, narrow_and_wide

RULES = ["nearest", "shared", "own"]


def search_of(X, y, k, rule, effort=settings.CAREFUL):
    return Search(Rows.of(X, y), k, rule, np.random.default_rng(0), effort)


def settled_at(search, coef):
    start = search.rows.with_even_noise(search.rows.coef_from_data(np.array(coef, dtype=float)))
    return search.best_of(start[None], settings.FROM_GUESS).mixture


def distances(search, batch, truth):
    return [mixreg.distance(coef, truth, match=True) for coef in search.rows.to_data(batch).coef]


@pytest.mark.parametrize("rule", RULES)
def test_the_first_swap_proposed_is_the_level_that_was_mismatched(rule):
    rng = np.random.default_rng(0)
    X, labels = np.eye(4)[rng.integers(4, size=400)], rng.integers(2, size=400)
    X = np.column_stack([X, rng.normal(size=400)])
    truth = np.array([[0, 1, 2, 3, 0.1], [5, 7, 6, 9, -0.1]])
    y = (X * truth[labels]).sum(axis=1) + rng.normal(0, 0.02, 400)
    mismatched = truth.copy()
    mismatched[:, 2] = truth[::-1, 2]
    search = search_of(X, y, 2, rule)
    proposals = moves.swap_within_region(search, settled_at(search, mismatched))
    assert distances(search, proposals, truth)[0] < 0.02


def test_the_regions_include_thresholds_on_a_column_and_each_level_of_a_factor():
    rng = np.random.default_rng(0)
    levels, x = rng.integers(3, size=300), rng.normal(size=300)
    search = search_of(np.column_stack([np.eye(3)[levels], x]), rng.normal(size=300), 2, "own")
    residuals = np.array([x - 0.5, 0.5 - x])  # The components meet at x = 0.5.
    on_columns, on_planes, near_rows = np.split(moves._regions(search, residuals), 3)
    for level in range(3):
        assert (on_columns == (levels == level)).all(axis=1).any()
        assert (near_rows == (levels == level)).all(axis=1).any()
    above = [x[each].min() for each in on_columns if 0 < each.sum() == (x >= x[each].min()).sum()]
    assert len(above) == len(on_columns) / 4
    np.testing.assert_allclose(above, 0.5, atol=0.15)
    assert len(np.unique(on_planes, axis=0)) > len(on_planes) / 2


def test_a_pull_puts_another_component_through_the_row_at_the_least_cost_to_its_own():
    rng = np.random.default_rng(0)
    X, upper = np.column_stack([rng.normal(size=200), np.ones(200)]), np.arange(200) < 100
    y = np.where(upper, 10.0, 0.0)
    y[0] = 7  # The one row that is badly fitted.
    search, truth = search_of(X, y, 2, "nearest"), np.array([[0, 10.0], [0, 0]])
    fit = search.rows.with_even_noise(search.rows.coef_from_data(truth))
    pulled = search.rows.to_data(moves.pull_through_row(search, fit)).coef
    direction = np.linalg.solve(X[~upper].T @ X[~upper], X[0])
    expected = [truth[0], 7 * direction / (X[0] @ direction)]
    np.testing.assert_allclose(pulled, [expected] * search.batch, atol=1e-8)


def test_a_transfer_moves_the_rows_whose_move_alone_would_lower_the_refitted_loss():
    rng = np.random.default_rng(1)
    X, y = rng.normal(size=(40, 8)), rng.normal(size=40)
    *_, coef = mixreg.am(X, y, rng.normal(size=(2, 8)))
    labels = np.abs(y - coef @ X.T).argmin(axis=0)

    def refitted(labels):
        fits = [np.linalg.lstsq(X[labels == j], y[labels == j]) for j in (0, 1)]
        return np.array([each[0] for each in fits]), sum(each[1][0] for each in fits)

    gains = np.array(
        [refitted(labels)[1] - refitted(labels ^ row)[1] for row in np.eye(40, dtype=int)]
    )
    assert (gains > 0).sum() > 1
    search = search_of(X, y, 2, "nearest")
    fit = search.rows.with_even_noise(search.rows.coef_from_data(coef))
    proposals = search.rows.to_data(moves.transfer_rows(search, fit)).coef
    np.testing.assert_allclose(proposals[0], refitted(labels ^ (gains == gains.max()))[0])
    np.testing.assert_allclose(proposals[-1], refitted(labels ^ (gains > 0))[0])


@pytest.mark.parametrize("rule", RULES)
def test_layers_are_parallel_to_the_components_mean(rule):
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=300), np.ones(300)])
    y = 4 * X[:, 0] + np.arange(300) % 3 + rng.normal(0, 0.01, 300)
    search = search_of(X, y, 3, rule)
    weaving = Mixture(np.array([[5.0, 1], [0, 1], [4, 1]]), np.ones(3), np.array([0.4, 0.1, 0.5]))
    layers = moves.make_parallel(search, search.rows.from_data(weaving))
    assert distances(search, layers, [[4, 0], [4, 1], [4, 2]]) < [0.01]


THREE = np.array([[3.0, 0], [2, 1], [-3, -3]])


@pytest.mark.parametrize("rule", RULES)
def test_a_split_cuts_one_component_in_two_and_leaves_the_others(rule):
    X, y, _ = mixreg.simulate(THREE, 900, sigma=0.02, rng=0)
    search = search_of(X, y, 2, rule)
    merged = settled_at(search, [[2.5, 0.5], [-3, -3]])
    first, second = moves._splits(search, merged)
    assert distances(search, first, THREE)[0] < 0.1
    for split, cut, kept in [(first[0], 0, 1), (second[0], 1, 0)]:
        np.testing.assert_array_equal(split.coef[0], merged.coef[kept])
        assert split.share[1:].sum() == pytest.approx(merged.share[cut])


def test_the_best_random_line_is_the_narrow_component_that_was_missed():
    x, y = narrow_and_wide()
    search = search_of(np.column_stack([x, np.ones(len(x))]), y, 2, "own")
    wide = Mixture(np.array([[0.2, 1.6], [0.2, 1.4]]), np.full(2, 0.3), np.full(2, 0.5))
    grown = Mixture.join(moves._insertions(search, search.rows.from_data(wide)))
    assert len(grown) == search.batch
    best = search.rows.to_data(grown[0])
    np.testing.assert_allclose(best.coef, [*wide.coef, [1, 0]], atol=0.02)
    assert best.sigma[2] == pytest.approx(0.005, rel=0.7)
    assert best.share[2] == pytest.approx(0.3, abs=0.1)


def test_no_line_is_inserted_where_none_would_lie_in_one_component():
    X, y, _ = mixreg.simulate(np.eye(15)[:2], 300, sigma=0.1, rng=0)
    search = search_of(X, y, 2, "own")
    assert list(moves._insertions(search, settled_at(search, np.eye(15)[:2]))) == []


@pytest.mark.parametrize("rule", RULES)
def test_a_replacement_trades_a_redundant_component_for_a_missed_one(rule):
    X, y, _ = mixreg.simulate(THREE, 900, sigma=0.02, rng=0)
    search = search_of(X, y, 3, rule)
    poor = np.array([[2.5, 0.5], [-3, -3.01], [-3, -2.99]])
    start = search.rows.with_even_noise(search.rows.coef_from_data(poor))
    assert distances(search, moves.replace_component(search, start), THREE)[0] < 0.05
    assert moves.replace_component(search, settled_at(search, THREE)) is None


@pytest.mark.parametrize("rule", ["nearest", "own"])
def test_of_many_components_only_the_least_useful_are_dropped(rule):
    counts = [70, 10, 60, 20, 30, 40, 50]
    levels = 10.0 * np.arange(7)
    search = search_of(np.ones((280, 1)), np.repeat(levels, counts), 7, rule)
    fit = search.rows.from_data(Mixture(levels[:, None], np.ones(7), np.full(7, 1 / 7)))
    kept = search.rows.to_data(moves._without_least_useful(search, fit)).coef.sum(axis=(1, 2))
    np.testing.assert_allclose(levels.sum() - kept, [10, 30, 40, 50, 60])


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

"""What each step of EM computes, beside the textbook's arithmetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from mixreg._linalg import glance
from mixreg.algorithms import em
from mixreg.algorithms.mixture import Mixture
from mixreg.algorithms.rows import Rows
from mixreg.algorithms.spikes import has_spike, has_trivial_line, is_flat

K = 3
RULES = ["nearest", "shared", "own", "shrunk"]


@pytest.fixture(params=[(40, 3, False), (40, 3, True), (300, 60, True)], ids=str)
def rows(request):
    """The widest rows are past the size at which Gram matrices come from a table of products."""
    n, d, weighted = request.param
    rng = np.random.default_rng(0)
    weight = rng.uniform(0.5, 1.5, n)
    X, y = rng.normal(size=(n, d)), rng.normal(size=n)
    return Rows.of(X, y, weight / weight.mean() if weighted else None)


def weight_of(rows):
    return np.ones(len(rows.e)) if rows.weight is None else rows.weight


def any_mixture(rows):
    coef = np.random.default_rng(1).normal(size=(K, rows.Z.shape[1])) / rows.Z.shape[1]
    return Mixture(coef, np.array([0.5, 1, 2]), np.array([0.2, 0.3, 0.5]))


def any_members(rows):
    return np.random.default_rng(2).dirichlet(np.ones(K), len(rows.e)).T


def least_squares(rows, weights):
    return np.linalg.lstsq(rows.Z * np.sqrt(weights)[:, None], rows.e * np.sqrt(weights))[0]


def test_the_soft_e_step_is_bayes_rule(rows):
    mixture = any_mixture(rows)
    residuals = rows.e - mixture.coef @ rows.Z.T
    joint = mixture.share[:, None] * norm.pdf(residuals, scale=mixture.sigma[:, None])
    members, score = em.e_step(rows, mixture, rows.residuals(mixture.coef), "own")
    np.testing.assert_allclose(members, joint / joint.sum(axis=0))
    assert score == pytest.approx(np.mean(weight_of(rows) * np.log(joint.sum(axis=0))))


def test_the_hard_e_step_takes_the_nearest_and_shares_a_tie(rows):
    residuals = rows.residuals(any_mixture(rows).coef)
    residuals[:, 0] = [1, -1, 2]
    members, score = em.e_step(rows, any_mixture(rows), residuals, "nearest")
    np.testing.assert_array_equal(members[:, 0], [0.5, 0.5, 0])
    np.testing.assert_array_equal(members.T[1:], np.eye(K)[np.abs(residuals).argmin(axis=0)[1:]])
    loss = np.mean(weight_of(rows) * np.square(residuals).min(axis=0))
    assert score == pytest.approx(-np.log(np.sqrt(loss)))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("stride", [1.0, 1.6])
def test_the_m_step_is_weighted_least_squares_and_each_rule_has_its_noise(rows, rule, stride):
    old, members, (n, d) = any_mixture(rows).coef, any_members(rows), rows.Z.shape
    mixture, residuals = em.m_step(rows, old, rows.residuals(old), members, rule, stride)

    weights = members * weight_of(rows)
    coef = old + stride * (np.array([least_squares(rows, each) for each in weights]) - old)
    np.testing.assert_allclose(mixture.coef, coef, atol=1e-7)
    np.testing.assert_allclose(residuals, rows.e - coef @ rows.Z.T, atol=1e-6)
    counts, squares = weights.sum(axis=1), (weights * residuals**2).sum(axis=1)
    pooled = squares.sum() / n
    variance = {"own": squares / counts, "shrunk": (squares + d * pooled) / (counts + d)}
    np.testing.assert_allclose(mixture.sigma**2, variance.get(rule, [pooled] * K))
    share = (counts / n + 1 / K) / 2 if rule == "shrunk" else counts / n
    np.testing.assert_allclose(mixture.share, share)


def test_an_empty_component_stays_where_it_is_with_the_pooled_noise(rows):
    old, members = any_mixture(rows).coef, np.zeros((K, len(rows.e)))
    members[0] = 1
    mixture, _ = em.m_step(rows, old, rows.residuals(old), members, "own")
    np.testing.assert_allclose(mixture.coef[1:], old[1:])
    np.testing.assert_allclose(mixture.sigma, mixture.sigma[0])
    np.testing.assert_allclose(mixture.share, [1, 0, 0])


def test_a_held_out_residual_is_that_of_a_fit_without_the_row(rows):
    members = any_members(rows)
    mixture, residuals = em.held_out_m_step(rows, members, "own")
    for j, weights in enumerate(members * weight_of(rows)):
        np.testing.assert_allclose(mixture.coef[j], least_squares(rows, weights), atol=1e-7)
        for i in range(5):
            without = least_squares(rows, np.where(np.arange(len(weights)) == i, 0, weights))
            assert residuals[j, i] == pytest.approx(rows.e[i] - rows.Z[i] @ without, rel=1e-5)
        assert mixture.sigma[j] ** 2 == pytest.approx(
            np.average(residuals[j] ** 2, weights=weights)
        )


def test_a_batch_is_stepped_as_each_of_its_mixtures_is(rows):
    members = np.array([any_members(rows), any_members(rows)[:, ::-1]])
    batch = em.from_members(rows, members, "own")
    for place, each in enumerate(members):
        alone = em.from_members(rows, each, "own")
        np.testing.assert_allclose(batch[place].coef, alone.coef, atol=1e-9)
        np.testing.assert_allclose(batch[place].sigma, alone.sigma)


def test_em_has_settled_when_the_geometric_series_of_its_gains_is_small():
    gain, ratio = 1e-3, 0.9
    with_those_to_come = gain / (1 - ratio)
    assert em.settled(gain, gain / ratio, 1.01 * with_those_to_come)
    assert not em.settled(gain, gain / ratio, 0.99 * with_those_to_come)
    assert not em.settled(1e-12, 1e-13, 1.0)  # The gains still grow.
    assert em.settled(0.0, 0.0, 0.0)


def test_the_noise_that_suits_fixed_lines_is_found():
    rng = np.random.default_rng(0)
    y = np.r_[rng.normal(0, 0.1, 600), rng.normal(0, 2, 1400)]
    rows = Rows.of(np.ones((2000, 1)), y)
    start = rows.from_data(Mixture(np.zeros((2, 1)), np.array([0.5, 1]), np.full(2, 0.5)))
    mixture, _, score = em.suit_noise(rows, start)
    np.testing.assert_array_equal(mixture.coef, start.coef)
    np.testing.assert_allclose([*mixture.sigma, *mixture.share], [0.1, 2, 0.3, 0.7], rtol=0.1)
    densities = norm.pdf(y[:, None], scale=mixture.sigma) @ mixture.share
    assert score == pytest.approx(np.log(densities).mean())


def test_a_given_start_is_tried_with_each_component_as_a_narrow_one():
    """From equal variances, the second line would settle as a wide one."""
    rng = np.random.default_rng(0)
    y = np.r_[rng.normal(0, 0.001, 60), rng.normal(0, 1, 940)]
    y[:60] += 0.8
    start = em._complete(Rows.of(np.ones((1000, 1)), y), np.array([[0.0], [0.8]]), "own")
    np.testing.assert_allclose(start.sigma, [1, 0.001], rtol=0.3)


def test_a_fit_is_exact_only_if_a_refit_leaves_round_off():
    x = np.arange(60.0) % 6 + 1
    y = np.where(np.arange(60) < 30, 2 * x, -x)

    def exact(y, slopes):
        rows = Rows.of(x[:, None], y)
        near = rows.with_even_noise(rows.coef_from_data(np.array(slopes)[:, None]))
        found = em.exact_fit(rows, near)
        return found and rows.to_data(found).coef.ravel().round(9).tolist()

    assert exact(y, [2.01, -1.0]) == [2, -1]
    assert exact(y + (np.arange(60) == 0), [2.0, -1.0]) is None


def test_rows_are_whitened_and_lose_their_single_regression(rows):
    n, d = rows.Z.shape
    np.testing.assert_allclose(rows.Z.T @ rows.Z / n, np.eye(d), atol=1e-10)
    np.testing.assert_allclose(rows.e, rows.y - rows.X @ np.linalg.lstsq(rows.X, rows.y)[0])
    mixture = any_mixture(rows)
    in_data = rows.to_data(mixture)
    np.testing.assert_allclose(rows.y - in_data.coef @ rows.X.T, rows.residuals(mixture.coef))
    np.testing.assert_allclose(rows.from_data(in_data).coef, mixture.coef)


def test_a_subset_keeps_its_coordinates_and_a_mean_weight_of_one(rows):
    chosen, coef = np.arange(len(rows.e)) % 3 == 0, any_mixture(rows).coef
    part = rows.subset(chosen)
    np.testing.assert_allclose(part.residuals(coef), rows.residuals(coef)[:, chosen])
    assert part.mean(part.y) == pytest.approx(np.average(part.y, weights=weight_of(rows)[chosen]))


def test_even_noise_is_the_root_of_the_mean_loss(rows):
    coef = any_mixture(rows).coef
    loss = np.mean(weight_of(rows) * np.square(rows.residuals(coef)).min(axis=0))
    even = rows.with_even_noise(coef)
    np.testing.assert_allclose([even.sigma, even.share], [[loss**0.5] * K, [1 / K] * K])


def test_balancing_shrinks_only_rows_of_high_leverage_and_keeps_each_on_its_line():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(500, 4)), rng.normal(size=500)
    gaussian = Rows.of(X, y)
    assert gaussian.balanced is gaussian

    skewed = Rows.of(np.exp(2 * X), y)
    scale, Z = skewed.balanced.e / skewed.e, skewed.balanced.Z
    np.testing.assert_allclose(Z, skewed.Z * scale[:, None])
    assert scale.max() == 1
    assert np.diag(Z @ np.linalg.pinv(Z)).max() < 1.5 * 4 / 500


def test_components_are_added_and_removed_with_their_shares():
    three = Mixture(np.eye(3), np.array([1.0, 2, 3]), np.array([0.2, 0.3, 0.5]))
    two = three.without(2)
    assert (two.coef.tolist(), two.sigma.tolist()) == ([[1, 0, 0], [0, 1, 0]], [1, 2])
    np.testing.assert_allclose(two.share, [0.4, 0.6])
    five = two.plus(three, 0.25)
    np.testing.assert_allclose(five.share, [0.3, 0.45, 0.05, 0.075, 0.125])
    assert five.sigma.tolist() == [1, 2, 1, 2, 3]


def spiked(held, sigma=0.09, d=2, change=lambda X, y: None):
    """Tell whether a component with the first `held` rows is a spike beside one with σ = 1."""
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(200, d)), rng.normal(size=200)
    change(X, y)
    members = np.where(np.arange(200) < held, [[0.6], [0.4]], [[0.4], [0.6]])
    mixture = Mixture(np.zeros((2, d)), np.array([sigma, 1]), np.full(2, 0.5))
    return has_spike(Rows.of(X, y), mixture, members)


def test_a_spike_is_narrow_and_has_few_rows():
    assert [spiked(11), spiked(12), spiked(11, sigma=0.11)] == [True, False, False]
    assert [spiked(29, d=15), spiked(30, d=15)] == [True, False]


def test_many_rows_are_a_spike_if_they_are_flat_or_copies_or_would_fit_any_y():
    def flat(X, y):
        y[:50] = 1

    def copies(X, y):
        X[:50], y[:50] = np.tile(X[:5], (10, 1)), np.tile(y[:5], 10)

    def few_values(count):
        def change(X, y):
            X[:], y[:50] = np.tile(X[:2], (100, 1)), np.arange(50) % count

        return change

    changes = [flat, copies, few_values(2), few_values(4)]
    assert [spiked(50, change=each) for each in changes] == [True, True, True, False]


def test_no_rows_are_not_flat():
    held = np.array([[1, 1, 0], [0, 1, 1], [0, 0, 0]], dtype=bool)
    assert is_flat(np.array([1.0, 1, 2]), held).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("sigma", "values", "trivial"),
    [
        ((0, 1), 2, True),
        ((0, 1), 3, False),
        ((0.3, 1), 1, True),
        ((0.3, 1), 2, False),
        ((0, 0), 1, False),  # An exact fit needs only one real line.
    ],
)
def test_a_line_at_its_floor_is_trivial_if_its_rows_have_too_few_values(sigma, values, trivial):
    rng, first = np.random.default_rng(0), np.arange(40) < 20
    y = np.where(first, np.arange(40) % values, rng.normal(size=40))
    rows = replace(Rows.of(rng.normal(size=(40, 2)), y), floor=0.0)
    mixture = Mixture(np.zeros((2, 2)), np.array(sigma, dtype=float), np.full(2, 0.5))
    members = np.array([first, ~first], dtype=float)
    assert has_trivial_line(rows, mixture, members, mixture.sigma < 1) == trivial


@pytest.mark.parametrize("period", [2, 3, 4, 5, 12])
def test_a_glance_is_spread_over_the_rows_and_falls_in_with_no_period(period):
    seen = glance(60_000, 1000)
    np.testing.assert_array_equal(seen // 60, np.arange(1000))
    np.testing.assert_allclose(np.bincount(seen % period), 1000 / period, rtol=0.1)
    assert glance(7, 1000).tolist() == list(range(7))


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

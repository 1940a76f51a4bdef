"""The statistical layer, on synthetic evidence with a known answer."""

import numpy as np
import pytest
from scipy.stats import binom, binomtest, norm, sem, skew
from scipy.stats import t as student

from checks.core import estimates, regressions
from checks.core.estimates import Exact, Normal, Proportion
from checks.core.verdicts import Band, Check, decide, measure

X = np.array([1.0, 3.0, 9.0, 27.0])


def skewed_cells(rng, means):
    return [estimates.ratio_of_means(m * rng.exponential(size=200)) for m in means]


def threshold(rng):
    d = rng.choice([10, 20, 40], 600)
    n = 3 * d**1.2 * np.exp(rng.uniform(-0.5, 0.5, 600))
    return regressions.threshold_law(rng.logistic(size=600) < 8 * np.log(n / (3 * d**1.2)), n, d)[0]


def paired_ratio(rng):
    bottom = rng.uniform(1, 5, 300)
    return estimates.ratio_of_means(2 * bottom * rng.exponential(size=300), bottom)


ESTIMATORS = {
    "mean": (lambda rng: estimates.mean(rng.normal(3, 2, 10)), 3),
    "ratio of means": (paired_ratio, 2),
    "geometric mean": (lambda rng: estimates.geometric_mean(rng.lognormal(1, 1, 20)), np.e),
    "power law": (lambda rng: regressions.power_law(skewed_cells(rng, X**1.5), X)[0], 1.5),
    "crossover": (lambda rng: regressions.crossover(skewed_cells(rng, 8 + 2 * X), X), 4),
    "median": (lambda rng: estimates.median(rng.exponential(size=200)), np.log(2)),
    "threshold": (threshold, 1.2),
}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_intervals_cover_at_their_stated_rate(name):
    (estimate, truth), rng = ESTIMATORS[name], np.random.default_rng(0)
    intervals = np.array([estimate(rng).bounds(0.05) for _ in range(500)])
    assert 0.85 < np.mean((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])) < 0.95


@pytest.mark.parametrize("share_not_zero", [1, 0.27])
def test_skewed_means_are_covered_far_into_the_tail(share_not_zero):
    rng = np.random.default_rng(1)
    draws = rng.exponential(size=(8000, 300)) * (rng.random((8000, 300)) < share_not_zero)
    highs = [estimates.ratio_of_means(row).bounds(1e-3)[1] for row in draws]
    assert np.mean(np.less(highs, share_not_zero)) < 1.5e-3


@pytest.mark.parametrize("rate", [0.004, 0.13, 0.9])
def test_the_binomial_interval_is_never_too_short(rate):
    low, high = np.transpose([Proportion(hits, 200).bounds(1e-4) for hits in range(201)])
    chances = binom.pmf(np.arange(201), 200, rate)
    assert chances[low > rate].sum() <= 1e-4
    assert chances[high < rate].sum() <= 1e-4


def verdict(estimate, band):
    return decide(measure([Check("x", estimate, band)], 1e-4))


@pytest.mark.parametrize("band", [Band(high=0.05), Band(low=0.9)])
def test_a_rate_at_the_stated_departure_is_caught_nine_times_in_ten(band):
    catches = measure([Check("x", Proportion(0, 400), band)], 1e-4)[0].catches
    passing = [hits for hits in range(401) if verdict(Proportion(hits, 400), band) == "pass"]
    assert binom.pmf(passing, 400, catches.high or catches.low).sum() == pytest.approx(0.1)


def test_a_mean_at_the_stated_departure_is_caught_nine_times_in_ten():
    truth = measure([Check("x", Normal(0, 0.1), Band(high=1))], 1e-4)[0].catches.high
    draws = np.random.default_rng(2).normal(truth, 0.1, 2000)
    passes = [verdict(Normal(x, 0.1), Band(high=1)) == "pass" for x in draws]
    assert np.mean(passes) == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("exponent", [1, 1.5, 2])
def test_planted_exponents_are_recovered_despite_round_off(exponent):
    rng, steps = np.random.default_rng(3), [np.full(100, 0.3)]
    for _ in range(20):
        following = 0.6 * steps[-1] ** exponent * rng.lognormal(0, 0.1, 100)
        steps.append(np.where(following < regressions.FLOOR, 1e-16, following))
    assert regressions.exponent(np.transpose(steps)).value == pytest.approx(exponent, abs=0.02)


@pytest.mark.parametrize("tail", [1e-2, 1e-4, 2e-6])
def test_a_medians_interval_is_the_shortest_that_the_sign_test_allows(tail):
    low, high = estimates.median(np.arange(40, 0, -1)).bounds(tail)
    assert low + high == 41
    assert binom.cdf(low - 1, 40, 0.5) <= tail < binom.cdf(low, 40, 0.5)


def test_a_median_at_the_stated_departure_is_caught_nine_times_in_ten():
    rng, band = np.random.default_rng(2), Band(low=0)
    shape = estimates.median(norm.ppf(np.linspace(0, 1, 202)[1:-1]))
    truth = measure([Check("x", shape, band)], 1e-4)[0].catches.low
    passes = [
        verdict(estimates.median(x), band) == "pass" for x in rng.normal(truth, 1, (500, 200))
    ]
    assert np.mean(passes) == pytest.approx(0.1, abs=0.05)


def test_a_trial_that_stalls_hardly_moves_an_exponent():
    paths = 0.5 ** (1.5 ** np.arange(25)) * np.random.default_rng(4).lognormal(0, 0.05, (40, 25))
    paths[0] = np.linspace(0.9, 0.8, 25)
    assert regressions.exponent(paths).bounds(1e-5) == pytest.approx([1.5, 1.5], abs=0.02)


def test_a_solver_that_jumps_to_the_truth_has_no_slope():
    jumps = np.tile([0.3, 1e-16, 1e-16], (50, 1))
    assert regressions.exponent(jumps) is None


@pytest.mark.parametrize(
    ("estimate", "band", "expected"),
    [
        (Normal(1.5, 0.01), Band(1, 2), "pass"),
        (Normal(1.5, 0.3), Band(1, 2), "inconclusive"),
        (Normal(0.5, 0.01), Band(1, 2), "fail"),
        (Normal(2.5, 0.01), Band(1, 2), "fail"),
        (Proportion(0, 2000), Band(high=0.01), "pass"),
        (Proportion(0, 100), Band(high=0.01), "inconclusive"),
        (Proportion(20, 100), Band(high=0.01), "fail"),
        (Exact(0), Band(high=0), "pass"),
        (Exact(1), Band(high=0), "fail"),
        (Normal(np.nan, np.nan), Band(1, 2), "inconclusive"),
        (None, Band(1, 2), "inconclusive"),
        (Exact(0), None, "inconclusive"),
    ],
)
def test_each_rule_reaches_each_verdict(estimate, band, expected):
    assert verdict(estimate, band) == expected


def test_one_bad_cell_fails_a_claim_but_does_not_make_a_family():
    good, bad = (Check("x", Exact(x), Band(high=0)) for x in (0, 1))
    assert decide(measure([good, bad], 0.01)) == "fail"
    assert decide(measure([good, bad], 0.01), family=True) == "inconclusive"
    assert decide(measure([bad, bad], 0.01), family=True) == "fail"


def test_the_budget_is_divided_among_the_edges():
    checks = [Check("x", Normal(0, 1), band) for band in (Band(-9, 9), Band(high=9))]
    assert [m.tail for m in measure(checks, 0.03)] == pytest.approx([0.01, 0.01])


@pytest.mark.parametrize(("hits", "expected"), [(20, "pass"), (15, "pass"), (0, "fail")])
def test_a_veto_can_fail_a_claim_and_need_not_pass(hits, expected):
    pooled = Check("all", Proportion(980 + hits, 1000), Band(low=0.9))
    veto = Check("one", Proportion(hits, 20), Band(low=0.9), veto=True)
    measurements = measure([pooled, veto], 1e-4)
    assert decide(measurements) == expected
    tails = {"one": 1e-5, "all": 9e-5} if expected == "fail" else {"all": 9e-5}
    assert [each.name for each in measurements] == list(tails)
    assert [each.tail for each in measurements] == pytest.approx(list(tails.values()))


def test_vetoes_alone_never_make_a_pass():
    veto = Check("one", Proportion(1000, 1000), Band(low=0.9), veto=True)
    assert decide(measure([veto], 1e-4)) == "inconclusive"


@pytest.mark.parametrize(
    ("value", "band", "expected", "half_widths"),
    [
        (1, Band(-9, 5), "pass", 1),
        (-9, Band(-1, 5), "fail", 3),
        (4, Band(-9, 5), "inconclusive", -0.5),
    ],
)
def test_the_margin_is_the_least_room_in_half_widths(value, band, expected, half_widths):
    (found,) = measure([Check("x", Normal(value, 1), band)], 2 * norm.sf(2))
    assert (found.verdict, found.margin) == (expected, pytest.approx(half_widths))
    assert (found.low, found.high) == pytest.approx((value - 2, value + 2))


@pytest.mark.parametrize("hits", [0, 1, 17, 40])
def test_the_binomial_interval_is_clopper_and_pearson(hits):
    expected = binomtest(hits, 40).proportion_ci(0.98)
    assert Proportion(hits, 40).bounds(0.01) == pytest.approx(tuple(expected))


def test_a_mean_has_students_interval_with_its_skewed_end_moved_out():
    values = np.array([0.0, 1, 1, 2, 3, 11])
    t, error, lean = student.isf(0.01, 5), sem(values), skew(values) / (3 * np.sqrt(6))
    expected = np.array([3 - t * error, 3 + (t + lean * t**2) * error])
    assert estimates.mean(values).bounds(0.01) == pytest.approx(expected)
    assert estimates.mean(-values).bounds(0.01) == pytest.approx(-expected[::-1])
    ratio = estimates.ratio_of_means(values, 2.0)
    assert ratio.bounds(0.01) == pytest.approx(1.5 * np.exp(expected / 3 - 1))
    assert estimates.root(ratio).bounds(0.01) == pytest.approx(np.sqrt(ratio.bounds(0.01)))


def test_too_little_data_gives_no_estimate():
    assert estimates.share([]) is estimates.mean([1]) is estimates.ratio_of_means([1]) is None
    assert estimates.ratio_of_means([1, 2], 0) is None
    assert estimates.mean([1, 1]).bounds(0.01) == (1, 1)
    assert estimates.ratio_of_means([0, 0]).bounds(0.01) == (0, 0)

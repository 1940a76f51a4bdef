import math

import numpy as np
import pytest
from scipy import special, stats

from checks.bounds import counts
from checks.bounds.binomial import Binomial
from checks.bounds.bound import Bound, values_at
from checks.core.cells import Cell


def law_of(cell):
    return counts.law_of_size(values_at(cell), cell.geometry.starts(cell.delta))


@pytest.mark.parametrize(("n", "p"), [(7, 0.3), (300, 0.999), (10**5, 1e-5), (10**5, 0.4)])
@pytest.mark.parametrize(("terms", "tolerance"), [(32, 2e-3), (5000, 1e-7)])
def test_the_tails_are_the_sums_of_scipys_probabilities(n, p, terms, tolerance):
    masses = stats.binom.logpmf(np.arange(n + 1), n, p)
    k = np.unique(np.r_[np.linspace(0, n, 30), n * p + np.arange(-30, 30)].clip(0, n).astype(int))
    for side, tails in [
        (1, np.logaddexp.accumulate(masses[::-1])[::-1]),
        (-1, np.logaddexp.accumulate(masses)),
    ]:
        ours = Binomial(float(n), p).log_tail(k.astype(float), float(side), terms)
        np.testing.assert_allclose(ours, tails[k], rtol=0, atol=tolerance)


@pytest.mark.parametrize("n", [10**15, 10**40])
def test_a_tail_far_below_floating_point_is_poissons(n):
    cell = Cell(2, n, 100 / n, direction="aligned")
    masses = stats.poisson.logpmf(np.arange(1001, 2000), 100 / math.pi)
    assert counts.log_failure(Bound("S <= 1000"), cell) == pytest.approx(special.logsumexp(masses))


@pytest.mark.parametrize(
    "text",
    ["S <= 40", "S > 25", "abs(S - 30) <= 9", "abs(S - 33) >= 2", "S >= 0", "S < 0", "S <= 20"],
)
def test_the_chance_of_failure_and_the_quantile_are_those_of_every_count(text):
    bound, cell = Bound(text), Cell(2, 1000, 0.1, direction="aligned")
    sizes = np.arange(cell.n + 1)
    masses = stats.binom.pmf(sizes, cell.n, law_of(cell).p)
    ratios = bound.ratios(cell, {"size": sizes})
    assert math.exp(counts.log_failure(bound, cell)) == pytest.approx(masses[ratios > 1].sum())
    quantile = counts.quantile(bound, cell)
    assert masses[ratios > quantile].sum() <= 0.01 < masses[ratios >= quantile].sum()


def test_the_quick_tail_follows_the_exact_one_where_counts_outgrow_floating_point():
    bound = Bound("S <= 2*p2*n*delta")
    for n in (300, 10**6, 10**45):
        cell = Cell(2, n, 0.1, direction="aligned")
        [quick] = counts.quick_log_failure(bound, values_at(cell), law_of(cell))
        assert quick == pytest.approx(counts.log_failure(bound, cell), rel=0.01)


def test_errors_along_the_gap_mislabel_no_row_or_all():
    assert counts.log_failure(Bound("S <= 0"), Cell(2, 99, 0.4, direction="along-gap")) == -np.inf
    crossed = Cell(2, 99, 0.51, direction=(0, 180, 0))
    assert counts.log_failure(Bound("S < n"), crossed) == pytest.approx(99 * math.log(0.5))


@pytest.mark.parametrize("n", [10**15, 10**16, 10**20, 10**60])
@pytest.mark.parametrize(("text", "rate"), [("S <= n/2", 1), ("S >= n/2", 0), ("S <= n", 0)])
def test_every_row_may_stray_however_many_there_are(n, text, rate):
    cell = Cell(d=2, n=n, delta=10, p1=1e-17, direction="along-gap")
    assert np.exp(counts.log_failure(Bound(text), cell)) == pytest.approx(rate)

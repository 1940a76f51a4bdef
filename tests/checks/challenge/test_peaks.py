"""Rare, large errors: where a label gets about d rows, and where one row strays."""

from dataclasses import replace

import pytest

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.challenge import peaks, places, sizes
from checks.core.cells import Cell
from checks.core.process import Process

pytestmark = pytest.mark.usefixtures("short_searches")

LOPSIDED = Cell(40, 40, 0.1, 0.999, 1.0, "aligned", layout="opposite")


def space_of(*given):
    return Space(Bound("dist_after <= D", given, process=Process(method="solver")), size=1e6)


def test_each_label_has_a_peak_and_strays_move_it(driver):
    common, rare = peaks.beside(space_of(), LOPSIDED, driver)
    # A share (2/π) arctan(2δ)/2, or 6.3%, of the rows stray. By its own rows, n would be 40,000.
    assert (common.n, rare.n) == pytest.approx((40 / 0.937, 40 / 0.064), rel=0.1)


def test_a_peak_has_the_most_noise_and_keeps_to_the_hypotheses(driver):
    space = space_of("n >= 2*d", "sigma <= 0.01*D")
    (peak,) = peaks.beside(space, replace(LOPSIDED, n=80), driver)
    assert (peak.n > 400, peak.sigma) == (True, pytest.approx(0.01))


def test_the_commonest_component_has_a_search_of_its_own():
    parts = sizes.parts(space_of("d = 40", "p_min <= 0.05", "n <= 5*d"))
    assert all(40 <= cell.n <= 58 for cell in places.within(parts).about_d_rows[-1].scatter)


def test_a_peak_is_judged(challenge, finds_only):
    finds_only(LOPSIDED)
    given = ["d = 40", "p1 = 0.999", "delta <= 0.1"]
    answer = challenge("error2 <= 1e6*D", given, "--method", "gd", "--rate", 0.4)[1]
    assert any(each["setting"]["n"] > 40 for each in (answer["worst"], *answer["others"]))


def test_no_trial_leaves_the_hypotheses(driver, monkeypatch):
    """A user's step may need the rows that they promise."""
    rows, count = [], peaks._last_counts
    monkeypatch.setattr(peaks, "_last_counts", lambda *x: rows.append(x[1].cell.n) or count(*x))
    assert peaks.beside(space_of("200 <= n <= 300"), replace(LOPSIDED, n=200), driver) == []
    assert 200 <= min(rows) < max(rows) <= 300


@pytest.mark.parametrize(("noise", "is_noisy"), [("sigma <= D", False), ("sigma >= 1e-3*D", True)])
def test_a_single_step_is_searched_where_a_stray_row_is_rare(noise, is_noisy):
    [rarely] = places.within(sizes.parts(space_of("n >= 100*d", noise))).one_stray
    assert all(0.029 < cell.n * cell.delta < 0.081 for cell in rarely.scatter)
    assert {bool(cell.sigma) for cell in rarely.scatter} == {is_noisy}

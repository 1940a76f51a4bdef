"""The least noise that the hypotheses allow, and a rise that shows in few trials."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.search import Candidate
from checks.bounds.space import Space
from checks.challenge import edges, places, proportions, sizes
from checks.core.cells import Cell
from checks.core.hosting.subject import Subject
from checks.core.process import Process

GRADIENT = Process(steps=20, method="gd")


@pytest.mark.parametrize("least", [2e-8, 1e-6])
def test_the_least_noise_gets_a_fair_share_of_the_search(least):
    bound = Bound("dist_after <= sigma", [f"sigma >= {least}*D"], process=GRADIENT)
    noises = np.array([x.sigma / x.separation for x in Space(bound, 1e4).scatter])
    assert np.mean(noises < 1.01 * least) > 0.08
    quietest = places.at_each_noise(bound, Cell(2, 200, separation=1.0))[0]
    assert quietest.sigma == pytest.approx(least, rel=0.01)


def test_no_noise_keeps_its_share_where_it_is_allowed():
    bound = Bound("dist_after <= sigma", ["sigma <= D"], process=GRADIENT)
    assert np.mean([x.sigma == 0 for x in Space(bound, 1e4).scatter]) > 0.08


@pytest.mark.parametrize(
    ("noise", "process", "is_doubted"),
    [
        ("sigma >= 1e-10*D", GRADIENT, True),
        ("sigma > 0", GRADIENT, True),
        ("sigma > 0", Process(steps=20), False),  # The law follows AM to any noise.
        ("sigma >= 1e-6*D", GRADIENT, False),
        ("sigma >= 100*dist", GRADIENT, False),
        ("sigma >= 0", GRADIENT, False),
        ("sigma > 0", replace(GRADIENT, start="centred"), True),
    ],
)
def test_noise_too_faint_to_try_is_a_doubt(driver, noise, process, is_doubted):
    given = ["n >= 100*d", "r = 1", "R <= D" if process.start else "delta <= 0.01"]
    bound = Bound("dist_after <= 6*sigma*sqrt(d/n)", [*given, noise], process=process)
    assert ("sigma/dist" in (proportions.doubt_of(bound, driver) or "")) == is_doubted


def test_a_rise_in_four_trials_of_a_hundred_is_seen(driver):
    """A label with one row gets the fit of least norm, whose error grows with the regressor."""
    given = ["d = 2", "n = 200", "n*p_min >= 6", "delta = 1e-4", "D = 1"]
    bound = Bound("dist_after <= 1e6*D", given, process=Process(k=3, named=("R",)))
    cell = Cell(2, 200, 1e-4, None, 1.0, k=3, shares=(0.03, 0.03, 0.94), radius=1e4)
    cell = replace(cell, offsets=((0, 1),) * 3)
    trend = edges.follow(Space(bound, 1e6), [Candidate(0, 0.01, cell, 100)], driver)
    assert ("R/D" in trend.directions, trend.limit > 1) == (True, True)


@pytest.mark.parametrize(
    ("given", "method", "end"),
    [
        (["d = 2", "n >= 1e4*d"], "gd", "as n → ∞"),
        (["d = 2", "n >= 1e4*d", "n <= 3e4"], "gd", None),
        (["d = 2", "n >= 2.9e4"], "gd", "as n → ∞"),
        (["d = 2", "n >= 1e4*d"], "am", None),
        (["d = 2", "n >= 100*d"], "gd", None),
        (["n <= 1000", "d <= 9", "delta <= 2e-7"], "gd", "as delta → 0"),
    ],
)
def test_a_way_out_that_is_too_short_to_show_a_trend_is_doubted(given, method, end):
    """Ten gradient steps can afford n = 3e4 with two columns."""
    process = Process(steps=10, method=method, rows="fresh" if method == "am" else "reused")
    bound = Bound("dist_after <= dist", [*given, "r = 1"], process=process)
    doubt = edges.doubt_of(bound, Space(bound, sizes.affordable(bound)).scatter[0], Subject())
    assert end in doubt if end else doubt is None


@pytest.mark.parametrize(("most", "is_open"), [(4e5, False), (7e5, True), (1e9, True)])
def test_a_way_is_followed_though_a_hypothesis_closes_it_soon_after_the_edge(most, is_open):
    bound = Bound("dist_after <= dist", [f"n <= {most}"], process=Process(k=3))
    space = Space(bound, 1e6)
    assert ("n" in {ray.axis for ray in edges._rays(space, space.scatter[0])}) == is_open


@pytest.mark.usefixtures("short_searches")
def test_nothing_survives_where_too_few_sizes_are_affordable(challenge, finds_only):
    finds_only(Cell(2, 200, 2e-7, 0.5, 1.0, "aligned", layout="opposite"))
    given = ["d = 2", "n = 200", "r = 1", "delta <= 2e-7"]
    answer = challenge("dist_after <= 9*dist", given, "--method", "gd", "--rate", 0.4)[1]
    assert answer["cause"].startswith(edges.CRAMPED)

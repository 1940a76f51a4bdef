"""A ratio may be on its way to failing at an edge of what real trials can afford."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.search import Candidate
from checks.bounds.space import Space
from checks.challenge import constant, edges, question, settle
from checks.challenge.growth import Trend
from checks.core.cells import Cell
from checks.core.hosting.subject import Subject
from checks.core.process import Process

pytestmark = pytest.mark.usefixtures("short_searches")


@pytest.mark.parametrize(
    ("text", "hypothesis", "goes_on"),
    [
        ("dist_after <= C*dist", "n >= 100*d", True),
        ("dist_after <= C*dist**4*log(1/delta)", "n >= 100*d", True),
        ("dist_after <= C*dist", "delta >= 1e-12", False),
        ("dist_after <= C*(dist + 1e-12*D)", "n >= 100*d", False),
    ],
)
def test_a_rise_refutes_every_constant_only_if_nothing_stops_it(text, hypothesis, goes_on):
    given = [hypothesis, "sigma = 0.1*D", "delta <= 0.1"]
    space, _ = question.read(text, given, ["C"], process=Process(steps=2))
    bound = constant.leave_open(space.bound, space.scatter)
    cell = Cell(2, 200, separation=1.0, sigma=0.1, direction="aligned", layout="opposite")
    worst = [Candidate(1, 1 / x, replace(cell, delta=x), 100) for x in (1e-3, 1e-5, 1e-7)]
    assert edges.goes_on(bound, Trend(worst, np.inf, {"delta": "delta → 0"})) == goes_on


@pytest.mark.parametrize(
    ("text", "largest", "goes_on"),
    [
        ("dist_after <= C*D", 0.5, False),
        ("dist_after <= C*D", 500, True),
        ("dist_after <= C*D/n", 0.5, True),
        ("C*dist_after >= D", 500, False),
    ],
)
def test_errors_may_level_off_unless_they_have_run_away(text, largest, goes_on):
    space, _ = question.read(text, ["delta = 0.01"], ["C"], process=Process(steps=2))
    bound = constant.leave_open(space.bound, space.scatter)
    cell = Cell(2, 200, 0.01, separation=1.0, direction="aligned", layout="opposite")
    worst = [Candidate(1, largest * n / 1e5, replace(cell, n=n), 100) for n in (1000, 10**4, 10**5)]
    assert edges.goes_on(bound, Trend(worst, np.inf, {"n": "n → ∞"})) == goes_on


@pytest.mark.parametrize(("heights", "is_a_trend"), [((1, 2, 4), True), ((3, 2, 4), False)])
def test_the_worst_of_separate_searches_must_rise_twice(heights, is_a_trend):
    ray = edges.Ray("n", True, [Cell(2, n) for n in (100, 1000, 10_000)], unrelated=True)
    ratios = np.outer(heights, np.linspace(0.9, 1.1, 40))
    assert bool(edges._trend(Bound("dist_after <= D", []), ray, ratios)) == is_a_trend


@pytest.mark.parametrize(("method", "is_a_trend"), [("gd", True), ("am", False)])
def test_an_error_that_rises_out_of_round_off_is_a_trend_unless_a_law_covers_it(method, is_a_trend):
    process = Process(steps=100 if method == "gd" else 1, rows="reused", method=method)
    bound = Bound("dist_after <= dist", process=process)
    near, middle = Cell(2, 400, 1e-7, direction="aligned"), Cell(2, 400, 1e-6, direction="aligned")
    ray = edges.Ray("p1/p2", False, [near, middle, Cell(2, 900, 0.1, 0.02, direction="aligned")])
    ratios = edges._measure(bound, ray, 20, np.random.default_rng(0), Subject())
    assert not ratios[0].any()
    assert bool(edges._trend(bound, ray, ratios)) == is_a_trend


@pytest.mark.parametrize(("limit", "rises"), [("d >= 2", {"d": "d → ∞"}), ("d <= 9", {})])
def test_noise_at_the_worst_setting_does_not_hide_a_rise(limit, rises):
    """The step refits eight coordinates, so it leaves more of the start's error as d grows."""
    given = [limit, "n = 100*d", "r = 1", "D = 1", "1e-6 <= delta <= 1e-3", "1e-4 <= sigma <= 0.01"]
    process = Process(steps=8, rows="reused", method="solver")
    space = Space(Bound("dist_after <= dist + 9*sigma", given, process=process), size=1e5)
    noisy = Cell(2, 200, 1e-6, 0.5, 1.0, "aligned", sigma=0.01, layout="opposite")
    with settle.driver(0, 1, "tests.benchmarks.known:by_blocks") as driver:
        assert edges.follow(space, [Candidate(0, 0.5, noisy, 100)], driver).directions == rises

"""Settings that a search could pass by, as it does in a flat landscape."""

import numpy as np
import pytest

from checks.bounds import racing
from checks.bounds.bound import Bound
from checks.bounds.search import Task
from checks.bounds.shapes import spread_of
from checks.bounds.space import Space
from checks.challenge import attack, outcome, settle
from checks.challenge.growth import Trend
from checks.core.cells import Cell
from checks.core.process import Process
from tests.checks.challenge.asking import NO_STRAYS, STEPS

pytestmark = pytest.mark.usefixtures("short_searches")


@pytest.mark.parametrize(
    ("bound", "given", "doubt"),
    [
        # The error is 1e-6 dist, which breaks this bound only where it is under 1e-12 D.
        ("dist_after <= 2*delta*dist", "delta <= 0.01", "round-off would decide"),
        ("dist_after <= 2*delta*dist", "1e-4 <= delta <= 0.01", "None"),
        ("floor(dist_after/D) <= 1", "1e-3 <= delta <= 0.01", "no difference"),
    ],
)
def test_a_search_says_what_it_could_not_see(bound, given, doubt):
    process = Process(steps=6, rows="reused", method="solver", direction="along-gap")
    space = Space(Bound(bound, ["n = 60", "d = 2", "r = 1", given], process=process), size=1e4)
    with settle.driver(0, 1, f"{STEPS}:damped") as driver:
        driver.search([Task(space, "ratio", 1)])
    assert doubt in str(outcome.doubt_of(space, driver.searches))


def test_a_run_that_ends_exact_shows_how_near_it_came():
    paths = np.array([[0.001, 0, 0], [0.1, 0, 0], [0.1, 1e-4, 0], [0.1, 0.01, 0], [0.1, 0.1, 0.1]])
    assert np.all(np.diff(racing._lateness(Cell(2, 100), paths)) > 0)


def test_the_corner_has_the_fewest_rows_and_the_furthest_start():
    given = ["n >= 6*d", "d >= 50", "r = 1", "delta <= 0.3"]
    space = Space(Bound("dist_after <= 0", given, process=Process(steps=6)), 1e5, at_corner=True)
    assert {(cell.n - 6 * cell.d, round(cell.delta, 6)) for cell in space.scatter} == {(0, 0.3)}


def test_the_corner_is_judged_whatever_the_search_finds(challenge, monkeypatch):
    monkeypatch.setattr(attack, "follow", lambda space, aim, found, driver: Trend(found, 0, {}))
    monkeypatch.setattr(attack, "_EFFORTS", (0.3, 0.3, 0.3))
    given = ["60 <= n <= 200 and d = 2 and r = 1 and delta <= 0.01"]
    bound = "dist_after <= dist*2000/n"  # It comes nearest with the most rows.
    answer = challenge(bound, given, "--method", "gd", *NO_STRAYS)[1]
    judged = [each["setting"] for each in (answer["worst"], *answer["others"])]
    assert (60, 0.01) in [(each["n"], each["delta"]) for each in judged]


@pytest.mark.parametrize("k", [3, 5])
def test_the_spread_of_the_regressors_is_searched_and_kept(k):
    space = Space(Bound("dist_after <= D", process=Process(k=k)), size=1e4)
    widest = max(space.scatter, key=spread_of)
    assert spread_of(widest) > 3000
    (moved,) = space.along(widest, space.axes.index("D"), np.array([1.0]))
    assert spread_of(moved) == pytest.approx(spread_of(widest), rel=0.01)


def test_a_component_with_d_rows_is_judged_whatever_the_search_finds(challenge):
    """With fewer rows the error is always near R, which outshines the rare, far larger ones."""
    given = ["d = 40", "delta = 0.3", "r = 1", "R <= 2*D"]
    answer = challenge("dist_after <= 1e6*D", given, "--k", 3, "--rate", 0.3)[1]
    rows = [each["setting"]["n"] for each in (answer["worst"], *answer["others"])]
    assert any(108 <= n <= 132 for n in rows)


def test_runs_that_end_exact_are_judged_among_the_largest_problems_too(challenge):
    given = ["n >= 30*d", "r = 1", "delta <= 0.01"]
    options = ("--steps", 4, "--rows", "reused", "--rate", 0.3)
    answer = challenge("dist_after <= 1e-9*D", given, *options)[1]
    assert max(each["setting"]["d"] for each in (answer["worst"], *answer["others"])) > 80

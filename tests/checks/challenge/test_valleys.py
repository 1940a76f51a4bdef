"""Lower bounds on a step that cancels the error of a component whose share is 2/3."""

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.challenge import sizes, valleys
from checks.core.cells import Cell
from checks.core.hosting.plugins import locate
from checks.core.hosting.subject import Subject
from checks.core.process import Process

pytestmark = pytest.mark.usefixtures("short_searches")

GRADIENT = ("--solver", "tests.benchmarks.known:gradient", "--rate", 0.3)
NEAR = ["n >= 10*d", "delta <= 0.001"]  # Strays would move the valley.


@pytest.fixture(autouse=True)
def few_descents(monkeypatch):
    monkeypatch.setattr(valleys, "_DESCENTS", 1)


@pytest.mark.parametrize("k", [2, 4])
def test_the_share_at_which_a_step_cancels_the_error_is_found(challenge, k):
    answer = challenge("dist_after >= 0.05*dist", NEAR, "--k", k, *GRADIENT)[1]
    assert answer["outcome"] == "refuted"
    assert answer["worst"]["setting"]["p_max"] == pytest.approx(2 / 3, abs=0.06)


@pytest.mark.parametrize(
    ("bound", "options"),
    [("1e-6*dist <= dist_after <= 1e20*D", ()), ("dist_after >= C*dist", ("--find", "C"))],
)
def test_a_valley_that_deepens_with_n_lets_nothing_survive(challenge, monkeypatch, bound, options):
    monkeypatch.setattr("checks.challenge.edges._trend", lambda *_: None)
    answer = challenge(bound, NEAR, *options, *GRADIENT)[1]
    assert (answer["cause"], answer.get("best_constant")) == (valleys.STILL_FALLING, None)


def test_a_lower_bound_survives_where_the_shares_keep_clear_of_the_valley(challenge):
    given = ["n >= 100*d", "delta <= 0.01", "r = 1"]
    assert challenge("dist_after >= 0.1*dist", given, *GRADIENT)[1]["outcome"] == "survived"


@pytest.mark.parametrize(
    ("given", "is_open"), [("n >= 100*d", True), ("n <= 100*d", False), ("n <= 200", False)]
)
def test_hypotheses_can_keep_a_valley_from_deepening(given, is_open):
    bound = Bound("dist_after >= dist/100", [given], process=Process(method="gd"))
    assert bool(valleys._with_more_rows(bound, Cell(2, 200, direction="aligned"))) == is_open


@pytest.mark.parametrize(
    ("bound", "deepens"),
    [("dist_after >= sigma/1000", True), ("dist_after >= sigma*sqrt(d/n)/10", False)],
)
def test_errors_may_fall_as_fast_as_the_bound_does(bound, deepens):
    floor = Cell(2, 5000, delta=1e-3, sigma=1e-3, direction="along-gap")
    assert valleys._deepens(Bound(bound), floor, np.random.default_rng(0), Subject()) == deepens


@pytest.mark.parametrize("d", [2, 40])
@pytest.mark.parametrize(("limit", "deepens"), [("n <= 1e12", True), ("n <= 1e5", False)])
def test_a_floor_that_chance_hides_is_doubted_in_any_dimension(d, limit, deepens):
    """The second term overtakes the first only where n/d is a million."""
    bound = Bound("dist_after >= (sigma*sqrt(d/n) + sigma**2/D)/10", [limit])
    floor = Cell(d, 200 * d, delta=1e-3, sigma=1e-3, direction="along-gap")
    assert valleys._deepens(bound, floor, np.random.default_rng(0), Subject()) == deepens


def test_a_steady_error_is_no_valley_whatever_fewer_rows_do():
    """Strays bias the first refit by the same amount each time, but few rows cannot fit it."""
    floor = Cell(100, 2500, delta=0.3, direction="aligned")
    bound = Bound("dist_after >= dist/100")
    assert not valleys._deepens(bound, floor, np.random.default_rng(0), Subject())


def test_an_upper_bound_takes_no_descents():
    bound = Bound("dist_after <= dist", NEAR, process=Process(k=3))
    assert valleys.floors(sizes.parts(Space(bound)), driver=None) == []


@pytest.mark.parametrize(
    ("text", "start", "is_lower"),
    [
        ("error1 <= 100*error2", None, True),
        ("error3 - 9*error1 <= 0", None, True),
        ("dist_after <= 9*max(error2, error3) + dist/1000", None, True),
        ("min(error1, error3) >= dist/100", None, True),
        ("error1 + error2 <= dist", None, False),
        ("dist >= D/100", "centred", True),
        ("dist_after <= dist", "centred", False),
    ],
)
def test_an_error_on_the_large_side_is_bounded_from_below(text, start, is_lower):
    bound = Bound(text, process=Process(k=3, start=start))
    cell = Cell(3, 300, 0 if start else 0.1, k=3)
    assert bool(valleys._lower_sides(bound, cell).relations) == is_lower


def test_a_scan_spends_its_places_on_the_shares_that_are_allowed():
    bound = Bound("dist_after >= dist/100", ["p_min >= 0.3"], process=Process(method="gd"))
    space = Space(bound, 1e4)
    landscape = valleys._Landscape(space, bound.conclusion, 0, Subject())
    line = landscape.line(space.random(1, np.random.default_rng(0))[0], space.axes.index("p1/p2"))
    assert len({round(cell.p1, 3) for cell in landscape.cells(line)}) >= 9


def test_a_valley_is_followed_into_the_largest_problem(driver):
    given = ["d = 10", "1000 <= n <= 1e5", "delta <= 0.001", "p_min >= 0.3"]
    process = Process(method="solver", direction="aligned")
    bound = Bound("error2 >= dist/100", given, process=process)
    driver.subject = Subject(solver=locate("tests.benchmarks.known:gradient"))
    deepest = valleys.floors(sizes.parts(Space(bound)), driver)[-1]
    assert (deepest.n, deepest.p1) == (1e5, pytest.approx(1 / 3, abs=0.01))


def test_a_valley_of_one_error_deepens_while_the_other_stays(challenge, monkeypatch):
    monkeypatch.setattr("checks.challenge.edges._trend", lambda *_: None)
    given = [*NEAR, "p_min >= 0.3"]
    answer = challenge("error1 <= 1e6*error2", given, "--direction", "aligned", *GRADIENT)[1]
    assert answer["cause"] == valleys.STILL_FALLING


@pytest.mark.usefixtures("short_searches")
def test_a_floor_is_judged_even_if_the_search_loses_it(challenge, finds_only, monkeypatch):
    floor = Cell(2, 5000, 1e-6, 2 / 3, 1.0, (90, 90, 0, 1, 0), layout="opposite")
    finds_only(Cell(2, 5000, 1e-6, 0.5, 1.0, "aligned", layout="opposite"))
    monkeypatch.setattr(valleys, "floors", lambda *_: [floor])
    options = ("--solver", "tests.benchmarks.known:gradient", "--rate", 0.3)
    given = ["d = 2", "n = 5000", "delta = 1e-6"]
    assert challenge("dist_after >= 0.1*dist", given, *options)[1]["outcome"] == "refuted"

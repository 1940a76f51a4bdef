"""Runs that usually end exact, but are slow from one shape of start."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.challenge import constant, late_runs, sizes, traps
from checks.challenge.outcome import Attack
from checks.core.cells import Cell
from checks.core.hosting.subject import Subject
from checks.core.process import Process

pytestmark = pytest.mark.usefixtures("short_searches")

GIVEN = ["n >= 330", "n >= 22*d", "r = 1", "delta <= 0.4"]
PINWHEEL = Cell(
    d=15,
    n=330,
    k=3,
    delta=0.4,
    places=((1, 0), (-0.5, -0.866), (-0.5, 0.866)),
    offsets=((-0.765, -0.644), (-0.175, 0.984), (0.94, -0.34)),
)


def space_of(k):
    process = Process(k=k, steps=10, rows="reused")
    return Space(Bound("dist_after <= 0", GIVEN, process=process), size=1e5)


def test_a_climb_finds_a_slower_start_than_it_began_with(monkeypatch):
    def slowness(seconds):
        monkeypatch.setattr(traps, "_SECONDS", seconds)
        corner = replace(space_of(k=3), at_corner=True)
        return traps._climb(corner, np.random.default_rng(0), Subject())[0]

    assert slowness(seconds=1) > 1.1 * slowness(seconds=0)


@pytest.mark.parametrize("d", [2, 60])
def test_a_start_is_moved_to_where_the_hypotheses_on_n_meet(d):
    cell = traps._with_most_columns(space_of(k=2), Cell(d, 1500, 0.4, direction="oblique"))
    assert (cell.d, cell.n) == (16, 352)  # Within a tenth of the fewest rows.


@pytest.mark.parametrize(
    ("steps", "cause"), [(12, late_runs.FEW_STEPS_TO_SPARE), (45, late_runs.MAY_BE_TRAPPED)]
)
def test_three_components_need_steps_to_spare(challenge, monkeypatch, finds_only, steps, cause):
    finds_only(replace(PINWHEEL, delta=0.01, separation=1.0))
    monkeypatch.setattr(traps, "slowest", lambda *_: [PINWHEEL])
    options = ("--k", 3, "--steps", steps, "--rows", "reused", "--rate", 0.4)
    answer = challenge("dist_after <= 1e-6*D", GIVEN, *options)[1]
    assert answer["cause"] == cause
    settings = [each["setting"] for each in (answer["worst"], *answer["others"])]
    # A search would have set D to 1, so this is the start itself.
    assert (15, PINWHEEL.separation) in [(each["d"], each["D"]) for each in settings]


def found_beside_the_pinwheel(challenge, monkeypatch, steps):
    monkeypatch.setattr(traps, "slowest", lambda *_: [PINWHEEL])
    options = ("--find", "C", "--k", 3, "--steps", steps, "--rows", "reused", "--rate", 0.4)
    return challenge("dist_after <= C*D", GIVEN, *options)[1]


def test_a_constant_covers_the_slowest_start(challenge, monkeypatch, finds_only):
    finds_only(replace(PINWHEEL, delta=0.01, separation=1.0))
    monkeypatch.setattr(constant, "_attack_afresh", lambda *_: Attack([]))  # It must need no help.
    answer = found_beside_the_pinwheel(challenge, monkeypatch, steps=7)
    assert answer["worst"]["setting"]["D"] == PINWHEEL.separation


def test_a_constant_needs_steps_to_spare_too(challenge, monkeypatch, finds_only):
    finds_only(replace(PINWHEEL, delta=0.01, separation=1.0))
    monkeypatch.setattr(late_runs, "_SHORTER", 0.05)  # Three steps, where sixty end exact.
    answer = found_beside_the_pinwheel(challenge, monkeypatch, steps=60)
    assert answer["cause"] == late_runs.FEW_STEPS_TO_SPARE


@pytest.mark.parametrize("shares", [(0.4, 0.6), (0.6, 0.4), (0.35, 0.35, 0.3)])
def test_the_rarest_component_is_made_as_rare_as_is_affordable(shares):
    k, rarest = len(shares), np.argmin(shares)
    process = Process(k=k, steps=4, rows="reused")
    space = Space(Bound("dist_after <= 0", ["n*p_min >= 30*d"], process=process), size=1e5)
    pair = Cell(9, 900, 0.4, p1=shares[0], direction="oblique")
    slow = pair if k == 2 else replace(PINWHEEL, shares=shares)
    cell = traps._lopsided(space, slow)
    assert cell.d == 2
    assert cell.weights[rarest] == pytest.approx(30 * 2**2 / 1e5, rel=0.2)


@pytest.mark.parametrize("bound", ["dist_after <= 1e-6*D", "dist_after <= C*D"])
def test_a_lopsided_start_is_judged(challenge, monkeypatch, finds_only, bound):
    finds_only(Cell(d=2, n=200, delta=0.1, direction="oblique"))
    hopeless = Cell(d=9, n=10, delta=0.1, direction="oblique")  # No search could offer it.
    monkeypatch.setattr(traps, "latest", lambda *_: [hopeless])
    options = ("--steps", 9, "--rows", "reused", "--rate", 0.4, *["--find", "C"] * ("C" in bound))
    answer = challenge(bound, ["n >= 100*d", "r = 1", "delta <= 0.1"], *options)[1]
    assert answer["outcome"] != "survived" or answer["worst"]["setting"]["n"] == hopeless.n


@pytest.mark.parametrize("text", ["dist_after <= 0", "dist_after <= 1e-6*D"])
def test_runs_end_exact_if_most_do(driver, text):
    bound = Bound(text, process=Process(steps=4, rows="reused"))
    sometimes_late, always_late = Cell(d=10, n=120, delta=0.2), Cell(d=40, n=100, delta=0.4)
    runs = driver.map(late_runs._usual_run, [(bound, sometimes_late), (bound, always_late)])
    assert [each.ends_exact for each in runs] == [True, False]


@pytest.mark.parametrize(("method", "may_hide"), [("am", True), ("gd", False)])
def test_a_sharp_fall_to_the_floor_of_noise_may_hide_late_runs(driver, method, may_hide):
    process = Process(steps=4, rows="reused", method=method)
    bound = Bound("dist_after <= 8*sigma*sqrt(d/n)", process=process)
    cell = Cell(d=5, n=150, delta=0.04, sigma=1e-6)
    assert late_runs.may_be_hidden(bound, [cell], driver) == may_hide


def test_no_run_is_taken_for_a_bound_on_the_first_labels(driver):
    bound = Bound("S <= n*delta", process=Process(steps=4))
    assert not late_runs.may_be_hidden(bound, [Cell(2, 10**15, direction="aligned")], driver)


@pytest.mark.parametrize(("given", "least"), [("0 <= sigma", 0), ("1e-5*D <= sigma", 1e-5)])
def test_slow_starts_have_the_least_noise_and_the_most(driver, given, least):
    process = Process(steps=4, rows="reused")
    bound = Bound("dist_after <= sigma", [*GIVEN, f"{given} <= 0.01*D"], process=process)
    parts = sizes.parts(Space(bound))
    *quiet, loud = traps.slowest(parts, driver)
    for cell in [*quiet, *traps.latest(parts, loud)]:
        assert cell.sigma / cell.separation == pytest.approx(least, rel=0.3)
    assert loud.sigma / loud.separation == pytest.approx(0.01, rel=0.3)


def test_the_largest_problem_keeps_the_shares_of_the_slow_start():
    bound = Bound("dist_after <= 0", ["n*p_min >= 30*d"], process=Process(steps=4))
    cell = traps._largest(Space(bound, size=1e5), Cell(2, 600, 0.2, 0.1, direction="oblique"))
    # With that share, d = 18 fills the size. With equal ones it would be 40.
    assert (cell.d, cell.weights[0]) == pytest.approx((18, 0.1), rel=0.1)


def test_the_corner_is_judged_without_noise_too(challenge, monkeypatch):
    monkeypatch.setattr("checks.challenge.attack._EFFORTS", (0.3, 0.3, 0.3))
    text = "dist_after <= 8*sigma*sqrt(d/n) + 1e-8*D"  # Its usual ratio is higher with noise.
    given = ["d = 2", "n = 300", "r = 1", "delta <= 1e-3", "sigma <= 0.1*D"]
    answer = challenge(text, given, "--k", 3, "--rate", 0.9)[1]
    assert 0 in [each["setting"]["sigma"] for each in (answer["worst"], *answer["others"])]


@pytest.mark.parametrize(
    ("text", "delta", "method", "is_doubted"),
    [
        ("dist_after <= 0.1*D", 0.3, "am", True),
        ("dist_after <= 0.1*D", 0.22, "am", True),  # The error falls, but by less than the margin.
        ("dist_after <= 0.1*D", 0.02, "am", False),
        ("dist_after <= 0.1*D", 0.02, "solver", False),  # It is slow, but few labels are wrong.
        ("dist_after <= 9*D", 0.3, "am", False),
    ],
)
def test_a_start_that_am_hardly_improves_leaves_room_for_a_trap(
    driver, monkeypatch, text, delta, method, is_doubted
):
    monkeypatch.setattr(late_runs, "_has_few_steps_to_spare", lambda *_: False)
    monkeypatch.setattr(Subject, "iterates", lambda _, X, y, theta: iter([theta]))
    bound = Bound(text, ["sigma >= 0"], process=Process(k=4, steps=8, method=method))
    slow = Cell(4, 4000, delta, None, 1.0, k=4, shares=(0.1, 0.3, 0.3, 0.3), sigma=0.02)
    slow = replace(slow, offsets=((0, 0, 0, 1),) * 4)
    assert (late_runs.doubt_of(bound, [slow], driver) == late_runs.MAY_BE_TRAPPED) == is_doubted

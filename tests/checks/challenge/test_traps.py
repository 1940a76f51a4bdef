"""Runs that usually end exact, but are slow from one shape of start."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.search import estimate
from checks.bounds.space import Space
from checks.challenge import traps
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


@pytest.mark.parametrize(("steps", "is_in_doubt"), [(12, True), (45, False)])
def test_three_components_need_steps_to_spare(challenge, monkeypatch, steps, is_in_doubt):
    monkeypatch.setattr(traps, "slowest", lambda *_: [PINWHEEL])
    options = ("--k", 3, "--steps", steps, "--rows", "reused", "--rate", 0.4)
    answer = challenge("dist_after <= 1e-6*D", GIVEN, *options)[1]
    assert answer["cause"] == (traps.FEW_STEPS_TO_SPARE if is_in_doubt else None)
    settings = [each["setting"] for each in (answer["worst"], *answer["others"])]
    # A search would have set D to 1, so this is the start itself.
    assert (15, PINWHEEL.separation) in [(each["d"], each["D"]) for each in settings]


def found_beside_the_pinwheel(challenge, monkeypatch, steps):
    monkeypatch.setattr(traps, "slowest", lambda *_: [PINWHEEL])
    options = ("--find", "C", "--k", 3, "--steps", steps, "--rows", "reused", "--rate", 0.4)
    return challenge("dist_after <= C*D", GIVEN, *options)[1]


def test_a_constant_covers_the_slowest_start(challenge, monkeypatch):
    answer = found_beside_the_pinwheel(challenge, monkeypatch, steps=7)
    assert answer["worst"]["setting"]["D"] == PINWHEEL.separation


def test_a_constant_needs_steps_to_spare_too(challenge, monkeypatch):
    monkeypatch.setattr(traps, "_SHORTER", 0.05)  # Three steps, where sixty end exact.
    answer = found_beside_the_pinwheel(challenge, monkeypatch, steps=60)
    assert answer["cause"] == traps.FEW_STEPS_TO_SPARE


@pytest.mark.parametrize("shares", [(0.4, 0.6), (0.6, 0.4), (0.35, 0.35, 0.3)])
def test_the_rarest_component_is_made_as_rare_as_is_affordable(shares):
    k, rarest = len(shares), np.argmin(shares)
    process = Process(k=k, steps=4, rows="reused")
    space = Space(Bound("dist_after <= 0", ["n*p_min >= 30*d"], process=process), size=1e5)
    pair = Cell(9, 900, 0.4, p1=shares[0], direction="oblique")
    slow = pair if k == 2 else replace(PINWHEEL, shares=shares)
    (cell,) = traps.lopsided([space], [slow])
    assert cell.d == 2
    assert cell.weights[rarest] == pytest.approx(30 * 2**2 / 1e5, rel=0.2)


@pytest.mark.parametrize("bound", ["dist_after <= 1e-6*D", "dist_after <= C*D"])
def test_a_lopsided_start_is_judged(challenge, monkeypatch, bound):
    hopeless = Cell(d=9, n=10, delta=0.1, direction="oblique")  # No search could offer it.
    monkeypatch.setattr(traps, "lopsided", lambda *_: [hopeless])
    options = ("--steps", 9, "--rows", "reused", "--rate", 0.4, *["--find", "C"] * ("C" in bound))
    answer = challenge(bound, ["n >= 100*d", "r = 1", "delta <= 0.1"], *options)[1]
    assert answer["outcome"] != "survived" or answer["worst"]["setting"]["n"] == hopeless.n


@pytest.mark.parametrize("text", ["dist_after <= 0", "dist_after <= 1e-6*D"])
def test_runs_end_exact_if_most_do(text):
    bound = Bound(text, process=Process(steps=4, rows="reused"))
    driver = SimpleNamespace(
        estimate=lambda bound, cells: [
            estimate(bound, each, 4000, np.random.default_rng(0), Subject()) for each in cells
        ]
    )
    sometimes_late, always_late = Cell(d=10, n=120, delta=0.2), Cell(d=40, n=100, delta=0.4)
    assert driver.estimate(bound, [sometimes_late])[0].rate > 0.01
    assert traps.end_exact(bound, [sometimes_late], driver)
    assert not traps.end_exact(bound, [always_late], driver)

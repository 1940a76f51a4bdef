"""Runs that usually end exact, but are slow from one shape of start."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds.bound import Bound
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

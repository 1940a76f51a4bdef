"""Gradient steps leave 0.8ᵀ of the start's error, however many rows there are."""

from dataclasses import replace

import pytest

from checks.bounds.bound import Bound, made_up
from checks.challenge import leftover
from checks.core.cells import Cell
from checks.core.process import Process

NOISE = "6*sigma*sqrt(d/n)"
GIVEN = ["r = 1", "n >= 200*d", "sigma = 0.001*D", "delta <= 0.001"]
NO_NOISE = ["r = 1", "n >= 200*d", "delta <= 0.001"]
WORST = Cell(2, 400, 1e-6, 0.5, 1.0, "aligned", sigma=1e-3, layout="opposite")


@pytest.fixture(autouse=True)
def only_the_worst_setting(monkeypatch):
    monkeypatch.setattr(leftover, "_OTHERS", 0)


@pytest.mark.parametrize(
    ("text", "limit", "method", "is_doubted"),
    [
        (f"dist_after <= {NOISE}", "n <= 1e8", "gd", True),
        (f"dist_after <= {NOISE}", "n <= 1e8*d", "gd", True),
        (f"dist_after <= {NOISE}", "n >= 2", "gd", True),
        (f"dist_after <= {NOISE}", "n <= 3e5", "gd", False),
        (f"dist_after <= {NOISE}", "n*delta**2 <= 1e-3", "gd", False),
        (f"dist_after <= {NOISE} + 0.85**T*dist", "n <= 1e8", "gd", False),
        (f"dist_after <= {NOISE}", "n <= 1e8", "am", False),
        ("S >= 0.1*n*sigma/D", "n <= 1e8", "gd", False),
    ],
)
def test_less_noise_stands_in_for_more_rows(driver, text, limit, method, is_doubted):
    process = Process(steps=25, rows="reused", method=method)
    bound = Bound(text, [*GIVEN, limit], process=process)
    assert (leftover.doubt_of(bound, [WORST], driver) == leftover.LEFT_OVER) == is_doubted


@pytest.mark.parametrize(
    ("text", "limit", "is_doubted"),
    [
        ("dist_after <= dist*(0.45 + 1/log(n))", "n >= 2", True),
        ("dist_after <= dist*(0.45 + 1/log(n))", "n <= 1e6", False),
        ("dist_after <= dist*(0.55 + 1/log(n))", "n >= 2", False),
    ],
)
def test_an_error_that_has_stopped_falling_stays(driver, text, limit, is_doubted):
    bound = Bound(text, [*NO_NOISE, limit], process=Process(steps=3, method="gd"))
    assert bool(leftover.doubt_of(bound, [replace(WORST, sigma=0)], driver)) == is_doubted


def test_an_error_of_chance_is_not_taken_to_stay(driver, monkeypatch):
    def by_chance(bound, cell, rngs, subject):
        return made_up(cell, [cell.delta * (cell.d / cell.n) ** 0.5] * len(rngs), [0] * len(rngs))

    monkeypatch.setattr(leftover.fresh, "pilot", by_chance)
    bound = Bound("dist_after <= 2*dist*sqrt(d/n)", NO_NOISE, process=Process(method="gd"))
    assert not leftover.doubt_of(bound, [replace(WORST, sigma=0)], driver)


@pytest.mark.usefixtures("short_searches")
def test_a_bound_with_no_term_for_the_start_does_not_survive(challenge, finds_only):
    finds_only(WORST)
    options = ("--method", "gd", "--steps", 25, "--rows", "reused", "--rate", 0.3)
    answer = challenge(f"dist_after <= {NOISE}", [*GIVEN, "n <= 1e8"], *options)[1]
    assert answer["cause"] == leftover.LEFT_OVER

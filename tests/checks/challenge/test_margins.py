"""A search on real trials can stop short of the worst setting, so a bound needs a margin."""

from dataclasses import replace

import pytest

from checks.challenge import attack, margins, threshold
from checks.core.cells import Cell

pytestmark = pytest.mark.usefixtures("short_searches")

DAMPED = ("--solver", "tests.benchmarks.generated:damped")  # With no strays, it leaves a tenth.
SIZES = ["d = 2", "n = 10000", "r = 1"]


def pair(delta):
    return Cell(2, 10_000, delta, 0.5, 1.0, "aligned", layout="opposite")


@pytest.mark.parametrize(
    ("k", "factor", "solver", "cause"),
    [
        (5, 0.9, (), margins.TOO_NEAR),
        (3, 0.9, (), None),
        (3, 0.72, (), margins.TOO_NEAR),  # The line gives 0.65.
        (5, 0.125, DAMPED, None),
    ],
)
def test_a_near_bound_on_many_components_survives_only_if_arrangements_are_alike(
    challenge, finds_only, k, factor, solver, cause
):
    delta = 1e-6 if solver else 0.3
    line = Cell(2, 10_000, delta, None, 1.0, k=k, shares=(1 / k,) * k)
    finds_only(replace(line, places=tuple((j, 0) for j in range(k)), offsets=((0, 1),) * k))
    text = f"dist_after <= {factor}*dist"
    answer = challenge(text, [*SIZES, f"delta = {delta}"], "--k", k, "--rate", 0.3, *solver)[1]
    assert answer["cause"] == cause


@pytest.mark.parametrize(("spare", "cause"), [(1.025, margins.TOO_NEAR), (1.08, None)])
def test_a_bound_must_hold_by_a_twentieth(challenge, finds_only, spare, cause):
    finds_only(pair(0.3))
    given, options = [*SIZES, "delta <= 0.3"], ("--rate", 0.3, *DAMPED)
    at = "d=2 n=10000 delta=0.3"
    ratio = challenge("dist_after <= dist", given, *options, "--at", at)[1]["worst"]["nearness"]
    assert challenge(f"dist_after <= {spare * ratio}*dist", given, *options)[1]["cause"] == cause


@pytest.mark.parametrize("free", ["D <= 1; delta = 0.001", "D = 1; delta <= 0.1"])
@pytest.mark.parametrize(("dist", "cause"), [(0.7e-4, margins.TOO_NEAR), (0.4e-4, None)])
def test_the_margin_is_widest_at_the_brink_of_a_tolerance(challenge, finds_only, free, dist, cause):
    """The step stays where it is if √2 dist is under 1e-4, and is nearly exact otherwise."""
    delta = 0.001 if free.startswith("D <=") else dist
    finds_only(replace(pair(delta), separation=dist / delta))
    options = ("--rate", 0.3, "--solver", "tests.benchmarks.known:tolerant")
    assert challenge(f"dist_after <= {1.2 * dist}", [*SIZES, free], *options)[1]["cause"] == cause


def test_a_bound_needs_no_margin_if_all_settings_are_alike(challenge, finds_only):
    finds_only(pair(1e-7))
    given = [*SIZES, "delta = 1e-7"]
    assert challenge("dist_after <= 0.101*dist", given, "--rate", 0.3, *DAMPED)[0] == 0


def test_an_identity_needs_no_margin(challenge, finds_only):
    finds_only(pair(1e-7))  # Its run is exact, and those from a typical start are not.
    options = ("--rate", 0.3, "--steps", 2)
    answer = challenge("dist_after >= 0", [*SIZES, "delta >= 1e-7", "sigma <= D"], *options)[1]
    assert (answer["outcome"], answer["worst"]["nearness"]) == ("survived", 1)


def test_a_constant_includes_the_margin(challenge, finds_only):
    finds_only(pair(0.3))
    options = ("--find", "C", "--rate", 0.3, *DAMPED)
    answer = challenge("dist_after <= C*dist", [*SIZES, "delta <= 0.3"], *options)[1]
    assert 0.88 < answer["worst"]["nearness"] < 0.93


def test_a_constant_in_a_small_term_is_not_held_to_the_margin_twice(challenge, finds_only):
    finds_only(pair(0.3))
    options = ("--find", "C", "--rate", 0.3, *DAMPED)
    assert challenge("dist_after <= (0.33 + C)*dist", [*SIZES, "delta <= 0.3"], *options)[0] == 0


def test_a_constant_in_a_hypothesis_moves_until_the_bound_has_its_margin(challenge, monkeypatch):
    tried = []

    def too_near_at_first(bound, hints, driver):
        tried.append(bound.constants["C"])
        result = attack.rerun(bound, pair(0.01), driver)
        return replace(result, doubt=margins.TOO_NEAR if len(tried) == 1 else None)

    monkeypatch.setattr(threshold, "_breaks", lambda bound, *_: bound.constants["C"] > 0.2)
    monkeypatch.setattr(threshold, "_attack", too_near_at_first)
    options = ("--find", "C", "--rate", 0.3, *DAMPED)
    answer = challenge("dist_after <= dist/2", [*SIZES, "delta <= C"], *options)[1]
    assert answer["best_constant"] == tried[1] < tried[0]

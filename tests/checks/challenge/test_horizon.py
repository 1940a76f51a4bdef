"""A rise that ends beyond the widest search does not refute every constant."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds.search import Candidate
from checks.challenge import constant, horizon, question
from checks.challenge.growth import Trend
from checks.core.cells import Cell

NEAR = Cell(2, 10**15, 1e-6, 0.999, 1.0, "aligned", layout="opposite")
FAR = {
    "n": replace(NEAR, n=10**60),
    "p1/p2": replace(NEAR, n=10**40, delta=1e-17, p1=1 - 1e-14),
    "delta": replace(NEAR, n=10**60, delta=1e-48),
}
AMPLE = ["delta <= 0.01*p_min", "n*delta*p_min >= 1e5*d"]


@pytest.mark.parametrize(
    ("large_side", "given", "axis", "ends"),
    [
        ("C*dist/log(n)", [], "n", False),
        ("C*dist/log(log(n))", [], "n", False),
        ("C*dist", [], "n", False),
        ("C*dist*n**0.005/log(n)", [], "n", True),
        ("C*dist*n**-0.495/log(n)", [], "n", True),
        ("C*dist*n**-0.5/log(n)", [], "n", False),
        ("C*dist/min(log(n), 300)", [], "n", True),
        ("C*dist/log(n)", ["n <= 1e70"], "n", True),
        ("C*dist**2", [], "p1/p2", False),
        ("C*dist**2", ["p2 >= 1e-15"], "p1/p2", True),
        ("C*dist**3", [], "delta", False),
        ("C*dist**3", ["n <= 1e80"], "delta", True),
    ],
)
def test_a_hypothesis_or_the_formula_may_end_a_rise(large_side, given, axis, ends):
    space, _ = question.read(f"dist_after <= {large_side}", AMPLE + given, ["C"])
    bound = constant.leave_open(space.bound, space.scatter)
    worst = [Candidate(1, 1, cell, 100) for cell in (NEAR, FAR[axis])]
    assert horizon.ends(bound, Trend(worst, np.inf, {axis: ""})) == ends


@pytest.mark.usefixtures("short_searches")
@pytest.mark.parametrize(("given", "outcome"), [([], "refuted"), (["D >= 1e-60"], "inconclusive")])
def test_only_a_rise_with_no_end_refutes_every_constant(challenge, given, outcome):
    answer = challenge("dist_after <= C*dist**2", [*AMPLE, "r = 1", *given], "--find", "C")[1]
    assert answer["outcome"] == outcome

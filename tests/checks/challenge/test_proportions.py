"""Nothing survives if the hardest proportions come only in problems too large to draw."""

import pytest

from checks.bounds.bound import Bound
from checks.challenge import proportions
from checks.core.cells import Cell
from checks.core.process import Process

RUN = Process(steps=10, rows="reused")  # It can afford n d = 2e5.
STARTED = Process(steps=5, start="centred")  # And this 1e5.
LONG_DESCENT = Process(steps=200, rows="reused", method="gd")  # And this 3e4.
RARE = ["n*p_min >= 500*d", "R <= D"]
SWAMPED = ["n*p_min >= 250*d", "delta <= 0.01"]
LONG = ["r = 1", "n >= 500*d*R**2/D**2"]


@pytest.mark.parametrize(
    ("given", "process", "untried"),
    [
        (["n >= 2000", "d <= 800", "r = 1"], RUN, "n/d below 20."),
        (["n >= 2000", "d <= 100", "r = 1"], RUN, None),
        (["n >= 2000", "n >= 19*d", "r = 1"], RUN, None),
        (["n >= 100*d", "n*p_min >= 500"], RUN, "n*p_min/d below 11."),
        (["n >= 100*d"], RUN, None),
        ([], RUN, None),
        (["n >= 1e9"], Process(), None),  # One step has a law at any size.
        ([*RARE, "p_min >= 0.001"], STARTED, "p_min below 0.02."),
        ([*RARE, "p_min >= 0.02"], STARTED, None),
        (RARE, Process(steps=0, start="centred"), "p_min below 0.00667."),
        ([*RARE, "p_min >= 0.01"], Process(steps=0, start="centred"), None),
        (SWAMPED, RUN, None),
        (["n >= 1000*d", "r = 1", "delta <= 0.02*log(n)"], RUN, "D/dist below 4.34."),
        (["n >= 1000*d", "r = 1", "delta <= 1/log(n)"], RUN, None),
        (LONG, Process(method="gd", named=("R",)), "D/R below 0.169."),
        (LONG, Process(named=("R",)), None),
        (LONG, STARTED, "D/R below 0.141."),
        ([*LONG, "R <= 5*D"], STARTED, None),
        (["r = 1", "n >= 500*d"], STARTED, None),
        (SWAMPED, Process(steps=5, method="gd"), "p_min/delta below 2."),
        ([*SWAMPED, "delta <= p_min/2"], Process(steps=5, method="gd"), "p_min below 0.02."),
        ([*SWAMPED, "delta <= p_min/2", "r <= 40"], Process(steps=5, method="gd"), None),
        (["n*p_min >= 5*d", "delta <= 0.01"], Process(steps=5, method="gd"), None),
        (["n*p_min >= 60*d", "delta <= p_min/20"], LONG_DESCENT, "p_min below 0.008."),
        (["n*p_min >= 60*d", "delta <= p_min/20", "r <= 100"], LONG_DESCENT, None),
        (SWAMPED, Process(method="gd"), "p_min below 0.0143."),
        (["n*p_min >= 100*d", "delta <= 0.01"], Process(method="gd"), None),
    ],
)
def test_the_answer_names_what_could_not_be_tried(driver, given, process, untried):
    doubt = proportions.doubt_of(Bound("dist_after <= D", given, process=process), driver)
    assert untried in doubt if untried else doubt is None


@pytest.mark.parametrize(
    ("rate", "limit", "is_doubted"),
    [("1/log(n)", 1e20, True), ("1/log(n)", 1e5, False), ("0.01 + 1/n", 1e20, False)],
)
def test_a_rate_may_fall_below_that_of_every_affordable_problem(driver, rate, limit, is_doubted):
    bound = Bound("dist_after <= D", [f"100*d <= n <= {limit}"], rate=rate, process=RUN)
    doubt = proportions.doubt_of(bound, driver)
    assert "a rate below 0.0869." in doubt if is_doubted else doubt is None


@pytest.mark.usefixtures("short_searches")
def test_a_run_that_is_exact_in_every_affordable_problem_does_not_survive(challenge, finds_only):
    finds_only(Cell(2, 2000, 1e-7, 0.5, 1.0, "aligned", layout="opposite"))
    given = ["n = 2000", "d <= 1500", "r = 1", "delta <= 1e-7"]
    answer = challenge("dist_after <= 0", given, "--steps", 2, "--rate", 0.4)[1]
    assert answer["cause"].startswith(proportions.UNTRIED)

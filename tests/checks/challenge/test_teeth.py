"""S is a count, so its rate is a saw, and a bound can fail on the tip of one tooth alone."""

import numpy as np
import pytest
import scipy

from checks.bounds.bound import Bound
from checks.bounds.search import Candidate, Task
from checks.bounds.space import Space
from checks.challenge import constant, threshold
from checks.cli import main
from checks.core.cells import Cell

LEMMA = "S <= 2*p2*n*delta"


def test_a_search_reaches_the_tip_of_the_highest_tooth(driver):
    # At worst S is Poisson with the mean p2 n δ. Just below 20, it breaks the bound by reaching 40.
    bound = Bound(LEMMA, ["p2*n*delta >= 19.6", "delta <= 0.5"])
    [found] = driver.search([Task(Space(bound), "chance", 1.0)])
    highest = max(each.rate for each in found)
    assert highest == pytest.approx(scipy.stats.poisson.sf(39, 20), rel=0.005)


@pytest.mark.parametrize(("least", "is_broken"), [(7.4, True), (7.6, False)])
def test_a_known_counterexample_counts_against_each_value_that_it_meets(
    driver, monkeypatch, least, is_broken
):
    tip = Cell(2, 5000, 0.5, 0.997002, 1.0, (0, 81, 180, 1, 1), layout="opposite")
    harmless = Candidate(1e-9, 0.5, Cell(2, 5000, 0.1, direction="aligned"), np.inf)
    monkeypatch.setattr(constant, "likeliest", lambda *_: [harmless])
    bound = Bound(LEMMA, ["p2*n*delta >= C", "delta <= 0.5"], {"C": least})
    assert threshold._breaks(bound, [tip], driver) == is_broken


def test_a_ratio_just_over_1_is_not_shown_as_1(capsys):
    at = "d=2 n=5000 p1=0.997002 D=1 delta=0.5 direction=0,81,180,1,1"
    assert main(["challenge", LEMMA, "--at", at, "--jobs", "1"]) == 1
    assert "large side ≤ 1.00066" in capsys.readouterr().out

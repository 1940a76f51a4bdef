"""With three regressors or more, the worst arrangement is sought apart from the sizes."""

from dataclasses import replace

import pytest

from checks.bounds.bound import Bound
from checks.bounds.driver import Driver
from checks.bounds.search import Candidate
from checks.bounds.space import Space
from checks.challenge import arrangements, sizes
from checks.core.cells import Cell
from checks.core.process import Process

ON_A_LINE = Cell(2, 4000, 0.4, None, 1.0, k=3, shares=(1 / 3,) * 3, places=((0, 0), (1, 0), (2, 0)))
WORST_REGULAR = replace(ON_A_LINE, offsets=((0, 1),) * 3)
GIVEN = ["d = 2", "n = 4000", "r = 1", "delta = 0.4"]


def rearranged(bound, cell, driver):
    tasks = arrangements.searches(sizes.parts(Space(bound)), cell, driver)
    return [hint for task in tasks for hint in task.hints]


def test_a_triangle_is_found_that_is_far_worse_than_any_regular_shape(driver, monkeypatch):
    monkeypatch.setattr(arrangements, "_RUNS", 2)
    bound = Bound("dist_after <= dist", GIVEN, process=Process(k=3))
    hints = rearranged(bound, WORST_REGULAR, driver)
    regular, *found = (each.quantile for each in driver.estimate(bound, [WORST_REGULAR, *hints]))
    assert regular < 1 < 1.1 < max(found)  # A long search in plain NumPy reaches 1.25.
    assert not any(map(bound.unmet, hints))


def test_nothing_is_sought_if_every_arrangement_is_exact(driver):
    bound = Bound("dist_after <= 0", ["d = 2", "n = 300", "r = 1"], process=Process(k=3))
    assert not rearranged(bound, replace(WORST_REGULAR, n=300, delta=1e-7), driver)


def test_a_direction_that_was_asked_for_is_kept(driver, monkeypatch):
    monkeypatch.setattr(arrangements, "_GENERATIONS", 1)
    bound = Bound("dist_after <= dist", GIVEN, process=Process(k=3, direction="random"))
    hints = rearranged(bound, ON_A_LINE, driver)
    assert {(hint.direction, hint.offsets) for hint in hints} == {("random", None)}


class Reached(Exception):
    pass


@pytest.mark.usefixtures("short_searches")
@pytest.mark.parametrize(("factor", "options"), [(1.1, ()), ("C", ("--find", "C"))])
def test_a_challenge_goes_on_from_the_rearranged_setting(challenge, monkeypatch, factor, options):
    def search(_, tasks):
        if "rearranged" in tasks:
            raise Reached
        return [[Candidate(0, 0.5, WORST_REGULAR, 100)]] * len(tasks)

    monkeypatch.setattr(Driver, "search", search)
    monkeypatch.setattr(arrangements, "searches", lambda *_: ["rearranged"])
    monkeypatch.setattr("checks.challenge.attack.follow", None)  # It must come later.
    with pytest.raises(Reached):
        challenge(f"dist_after <= {factor}*dist", GIVEN, "--k", 3, *options)

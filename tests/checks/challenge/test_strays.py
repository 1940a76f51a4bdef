"""Where a step is usually exact, its rate of failure is that of a wrong label."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.challenge import sizes, strays
from checks.core.cells import Cell, draw
from checks.core.process import Process

RARELY = ["n*p_min >= 15*d", "n*delta <= 0.005"]


def commonest(driver, given):
    bound = Bound("dist_after <= 0", given, process=Process(k=5))
    return strays.commonest(sizes.parts(Space(bound)), driver)


def test_the_expected_count_is_that_of_real_labels():
    places, offsets = ((0, 0), (1, 0), (0, 3)), ((0, 1), (0.2, 0), (1, 0))
    cell = Cell(7, 400_000, 0.05, None, k=3, shares=(0.6, 0.3, 0.1), places=places, offsets=offsets)
    problem = draw(cell, np.random.default_rng(1))
    labels = np.abs(problem.y[:, None] - problem.X @ problem.start.T).argmin(axis=1)
    assert strays.expected(cell) == pytest.approx(np.sum(labels != problem.labels), rel=0.04)


def test_a_small_quiet_simplex_is_found(driver):
    [cell] = commonest(driver, [*RARELY, "sigma <= D"])
    # Each row then strays to each of four neighbours with the chance 2δ/π.
    assert strays.expected(cell) == pytest.approx(4 * 0.005 * 2 / np.pi, rel=0.02)
    assert (cell.d <= 7, cell.sigma) == (True, 0)


def test_nothing_is_sought_where_strays_can_be_common(driver):
    assert commonest(driver, ["delta <= 0.1"]) == []


@pytest.mark.usefixtures("short_searches")
def test_that_setting_is_judged(challenge, finds_only, monkeypatch):
    harmless = Cell(2, 200, 1e-7, 0.5, 1.0, "aligned", layout="opposite")
    finds_only(harmless)
    monkeypatch.setattr(strays, "commonest", lambda *_: [replace(harmless, delta=0.004)])
    options = ("--solver", "tests.benchmarks.generated:refit", "--rate", 0.1)
    given = ["d = 2", "n = 200", "r = 1", "delta <= 0.004"]
    assert challenge("dist_after <= 1e-9*D", given, *options)[1]["outcome"] == "refuted"

"""Judging in looks of growing size keeps the error rate of a single look."""

import numpy as np
import pytest
from scipy.stats import binom

from checks.bounds import looks
from checks.bounds.bound import Bound
from checks.bounds.driver import Driver, sample_sizes
from checks.bounds.judged import Judged
from checks.challenge import settle
from checks.core.cells import Cell
from checks.core.estimates import Proportion
from checks.core.process import Process


@pytest.mark.parametrize("allowed", [0.001, 0.01, 0.5])
def test_a_rate_on_the_line_is_rarely_put_on_either_side(allowed):
    """The sum over the looks bounds the chance that any of them errs."""
    chances = {"above": 0, "below": 0}
    for size in looks.sizes(allowed, cost=1, budget=1e6):
        counts = np.arange(*binom.interval(1 - 1e-9, size, allowed), dtype=int)
        for count, chance in zip(counts, binom.pmf(counts, size, allowed), strict=True):
            judged = Judged(Cell(2, 2), np.log(allowed), 1, "real", None, Proportion(count, size))
            if judged.side in chances:
                chances[judged.side] += chance
    assert 1e-5 < min(chances.values()) <= max(chances.values()) <= 1e-4


def test_the_looks_stop_when_they_decide_and_keep_every_trial(monkeypatch):
    """One of 100 rows strays in 63% of trials."""
    monkeypatch.setattr(looks, "_AMPLE_SECONDS", 0)
    bound = Bound("dist_after <= 0", rate="0.5", process=Process(steps=1, method="lstsq"))
    cell = Cell(2, 100, delta=0.0158, direction="aligned", layout="opposite")
    drawn = []
    with settle.driver(0, 1) as driver:
        run = driver.run
        driver.run = lambda experiment: drawn.append(experiment.trials) or run(experiment)
        judged = driver.judge(bound, cell)
    assert (judged.side, judged.trials.trials) == ("above", sum(drawn))
    sizes = looks.sizes(0.5, cost=1, budget=1e6)
    assert 1 < len(drawn) < len(sizes)
    assert np.cumsum(drawn).tolist() == sizes[: len(drawn)]


@pytest.mark.parametrize(
    ("rate", "side", "budgets"),
    [
        (0.02, "above", 1),
        (0.0125, "above", 2),
        (0.0112, "unclear", 2),  # Within a standard error of a rate that the long look would show.
        (0.0105, "unclear", 1),
        (0.008, "unclear", 1),
    ],
)
def test_a_long_look_is_taken_only_if_it_might_well_refute(monkeypatch, rate, side, budgets):
    taken = []

    def at_that_rate(driver, plan, bound, cell, sizes):
        taken.append(sizes[-1])
        trials = Proportion(round(rate * sizes[-1]), sizes[-1])
        return Judged(cell, np.log(0.01), 1, "real", None, trials)

    monkeypatch.setattr(Driver, "_look", at_that_rate)
    with settle.driver(0, 1) as driver:
        judged = driver.judge(Bound("dist_after <= 0", process=Process(k=5)), Cell(5, 400, k=5))
    assert (judged.side, len(taken)) == (side, budgets)


@pytest.mark.parametrize("allowed", [0.001, 0.01, 0.5])
def test_real_trials_leave_a_share_of_the_error_for_the_long_look(allowed):
    bound = Bound("dist_after <= 0", rate=str(allowed), process=Process(steps=2))
    counts = {len(sample_sizes(bound, Cell(2, int(n)))) for n in np.geomspace(2, 1e9, 200)}
    assert (max(counts) + 1) * looks.TAIL <= 1e-4

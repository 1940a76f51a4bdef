"""The ridge on which a label expects d rows."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds import ridge, search
from checks.bounds.bound import Bound
from checks.bounds.driver import Driver
from checks.bounds.space import Space
from checks.core.experiment import Trial
from checks.core.hosting.subject import Subject
from checks.core.process import Process, label_counts


def worst(text, given, extent=0, **more):
    bound, rng = Bound(text, [given], **more), np.random.default_rng(0)
    cell = ridge.worst(Space(bound, extent=extent), [], rng)
    assert not (cell and bound.unmet(cell))
    return cell and search.estimate(bound, cell, 500, rng, Subject())


@pytest.mark.parametrize("label", [0, 1])
def test_the_label_that_the_bound_names_gets_d_rows_in_real_trials(label):
    cell = worst(f"error{label + 1} <= D", "delta <= 0.2; d <= 100; r >= 3").cell
    trials = (Trial(cell, np.random.default_rng(seed), Subject()) for seed in range(40))
    rows = np.mean([label_counts(each.draw()).sum(axis=1)[label] for each in trials])
    assert rows == pytest.approx(100, abs=5)
    assert cell.n * cell.weights[label] != pytest.approx(100, abs=10)


@pytest.mark.parametrize(
    "given",
    [
        "delta <= 0.1",
        "n = 6*d; delta <= 0.1",
        "n = 2.1*d; r = 1; delta = 0.3",
        "n*p_min >= 1.02*d; delta <= 0.1",
        "n*p_min >= 100*d; delta <= 0.6; r = 1",
    ],
)
def test_it_is_met_with_1e14_columns_whatever_is_free_to_move(given):
    assert worst("dist_after <= D", given, extent=1).quantile > 20


def test_a_fixed_direction_is_not_turned_to_reach_it():
    process = Process(direction=(60, 100, 180, 1, 1), named=())
    assert worst("dist_after <= D", "n = 1.96*d; r = 1; delta = 0.3", process=process) is None


def test_a_limit_on_n_brings_the_columns_down_to_it():
    assert 1e4 < worst("dist_after <= D", "n <= 1e6; delta <= 0.1").cell.d < 1e6


def test_the_rate_is_read_only_where_the_hypotheses_hold():
    assert worst("dist_after <= D", "n <= 100; delta <= 0.1", rate="(101 - n)/200").cell.n <= 100


def test_hypotheses_that_keep_clear_of_it_cost_no_evolution(monkeypatch):
    monkeypatch.setattr(ridge, "evolve", None)
    assert worst("dist_after <= D", "n*p_min >= 10*d; delta <= 0.1") is None


def test_a_challenges_search_offers_its_worst_setting():
    driver = Driver(0, Subject(), map, run=None, say=lambda news: None)
    space = Space(Bound("dist_after <= D", ["delta <= 0.1"]), extent=1)
    [found] = driver.search([search.Task(space, "largest", 0.1)])
    assert max(each.quantile for each in found) > 1000


def test_a_count_that_only_all_but_meets_a_hypothesis_gets_another_row():
    space = Space(Bound("error1 <= D", ["n*p1 >= 10*d"]))
    cell = replace(space.scatter[0], d=2, n=20, p1=1 - 3e-8)
    assert space.tidiest(cell).n == 21

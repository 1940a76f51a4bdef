import numpy as np
import pytest

from checks.bounds.evidence import ORDINARY
from checks.core.cells import Cell
from checks.core.experiment import Sample
from checks.paper import theorem_1, theorem_2, theorem_3
from checks.paper.proof import step_bound
from checks.runner.judge import judge
from checks.runner.options import RunOptions
from tests.checks.worlds import INSIDE, searched


def verdict(first, second, ordinary=0, worst=INSIDE):
    claim, options = theorem_2.CLAIM, RunOptions()
    samples = [Sample(each, searched(None, worst)(each.cell)) for each in options.plan(claim)]
    counts = [(first, 20_000), (second, 20_000), (ordinary, 20)]
    for each, (violations, trials) in zip(options.follow_up(claim, samples), counts, strict=True):
        broken = np.arange(trials) < violations
        samples.append(Sample(each, {"errors": np.column_stack([broken, broken]) * 1.0}, calls=1))
    return judge(claim, options, samples).verdict


def test_a_good_setting_cannot_pay_for_a_bad_one():
    assert verdict(0, 0) == "pass"
    assert verdict(0, 300) == "fail"  # Pooled, the rate would be 0.75%.
    assert verdict(0, 0, ordinary=20) == "fail"


@pytest.mark.parametrize(
    "bound", [step_bound.SEARCHED, theorem_1.AMENDED, theorem_2.PRINTED, theorem_3.AMENDED]
)
def test_each_bound_stops_a_step_that_does_nothing(bound):
    assert bound.unmet(ORDINARY) == []
    assert bound.ratios(ORDINARY, {"errors": np.full((1, 2), ORDINARY.delta)}) > 1


def test_small_constants_promise_a_contraction_at_the_papers_size():
    cell = step_bound.PAPERS_SIZE
    assert (cell.d, cell.n, cell.delta) == (250, 6 * 250, 0.14)
    assert step_bound.SEARCHED.unmet(cell) == []
    assert step_bound.SEARCHED.ratios(cell, {"errors": np.full((1, 2), cell.delta)}) > 1


def test_the_sizes_from_which_the_papers_six_rows_a_dimension_are_covered():
    assert [not step_bound.SEARCHED.unmet(Cell(d, 6 * d, 0.1)) for d in (199, 200)] == [False, True]
    assert [3 * d >= 5500 * np.log(6 * d) for d in (21_000, 22_000)] == [False, True]


def test_a_setting_outside_the_hypotheses_is_evidence_neither_way():
    outside = Cell(2, 2000, 0.4, direction="aligned")
    assert verdict(0, 0, worst=outside) == verdict(9000, 9000, worst=outside) == "inconclusive"

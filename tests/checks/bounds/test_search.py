from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from checks.bounds.evidence import Search
from checks.core import laws
from checks.core.cells import Cell, Geometry
from checks.paper import lemma_1, theorem_1, theorem_2, theorem_3
from checks.runner.batches import run_experiment
from checks.runner.judge import judge
from checks.runner.options import RunOptions

DECLARED = [lemma_1.AMENDED, theorem_1.AMENDED, theorem_2.PRINTED, theorem_3.AMENDED]


def run(claim):
    options = RunOptions()

    def samples(plan):
        return [run_experiment(each, claim.id, 0) for each in plan]

    first = samples(options.plan(claim))
    return judge(claim, options, first + samples(options.follow_up(claim, first)))


def test_the_search_breaks_a_bound_that_is_false_only_in_a_corner():
    loose = replace(theorem_2.PRINTED, constants={"C": 20, "c": 0.2})
    result = run(Search(loose, theorem_2.FACTOR).claim(theorem_2.STATEMENT))
    assert result.verdict == "fail"
    assert result.witness.left > result.witness.right
    assert not loose.unmet(Cell(**result.witness.recipe["cell"]))
    assert result.constants[0].allowed > result.constants[0].declared


@pytest.mark.parametrize("bound", DECLARED, ids=lambda bound: bound.text)
def test_no_bound_is_hollow(bound):
    assert bound.unmet(Cell(20, 20_000, 0.04)) == []


def largest(quantity, delta, p1):
    """Maximise a quantity of the law with infinitely many rows, over the errors' geometry."""

    def negated(point):
        starts = Geometry(*point[:3], *point[3:] / point[3:].max(axis=0)).starts(delta)
        return -quantity(laws.step(laws.wedges(starts), p1))

    box = [(0, 180)] * 3 + [(0.01, 1)] * 2
    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-4}
    return -differential_evolution(negated, box, seed=0, **options).fun


def error(law):
    return np.linalg.norm(law.bias, axis=-1).max(axis=-1)


def test_the_sharp_constants_are_those_of_the_law():
    rate = largest(lambda law: law.shares[..., 0, 1] / 0.5, 0.4999, 0.5)
    assert rate == pytest.approx(0.4999, rel=0.01)
    assert theorem_2.FACTOR.sharp == pytest.approx(largest(error, 2e-5, 1e-4) / 2e-5, rel=0.01)
    assert theorem_3.FACTOR.sharp == pytest.approx(largest(error, 1e-4, 0.5) / 1e-8, rel=0.01)

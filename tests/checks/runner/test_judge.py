"""From made-up samples to a result: the budget, the witness, the diagnosis and the gate."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from checks.catalogue import CLAIMS
from checks.core.cells import Cell
from checks.core.claim import Evidence
from checks.core.estimates import Exact, Normal
from checks.core.experiment import Experiment, Sample
from checks.core.hosting.plugins import locate
from checks.core.hosting.subject import Subject
from checks.core.properties import SIDES, evaluate_searches
from checks.core.shares import share_meeting
from checks.core.trials import one_step
from checks.core.verdicts import Band, Check, Verdict
from checks.gate.policy import is_gated
from checks.runner.batches import Failure
from checks.runner.judge import broken, judge
from checks.runner.options import RunOptions
from tests import toys

STEP = replace(toys.CLAIMS[1], inequality=SIDES)
SUBSTITUTED = RunOptions(subject=Subject(locate("mixreg:am")))


def sample(role, left, right=2.0, **columns):
    experiment = Experiment(one_step, Cell(0, 0), len(left), role)
    sides = {"left": np.array(left, dtype=float), "right": np.broadcast_to(right, len(left))}
    return Sample(
        experiment, sides | {name: np.array(each) for name, each in columns.items()}, calls=1
    )


def judged(checks, samples, settings=None):
    claim = replace(STEP, evaluate=lambda samples: Evidence(checks))
    return judge(claim, settings or RunOptions(), samples)


def test_a_claim_has_an_equal_part_of_one_false_alarm_in_a_thousand():
    checks = [Check("x", Exact(0), Band(high=0)), Check("shown", Exact(0))]
    result = judged(checks, [sample("a", [0])])
    assert [each.tail for each in result.measurements] == pytest.approx([1e-3 / len(CLAIMS), 0.025])


def test_a_pass_keeps_the_trial_with_the_highest_ratio():
    samples = [sample("a", [1, 4, 3], [9, 9, 4]), sample("b", [5, 0], [8, 0])]
    result = judged([share_meeting("x", SIDES, samples[1:], at_least=0)], samples)
    witness = result.witness
    assert (witness.experiment, witness.trial, witness.left, witness.right) == ("a", 2, 3, 4)
    assert (result.verdict, result.trials) == ("pass", 5)
    assert result.diagnosis is witness.measurement is None


def test_a_failure_is_explained_by_the_check_that_failed():
    other, rarely = sample("other", [99]), sample("rarely", [2] * 9 + [9])
    often = sample("often", [2, 5, 3, 4] * 10)
    checks = [
        Check("shown", Exact(0)),
        Check("met", Exact(0), Band(high=0)),
        share_meeting("missed", SIDES, [rarely, often, rarely], at_least=0.9),
    ]
    result = judged(checks, [other, rarely, often])
    assert (result.deciding.name, result.deciding.value) == ("missed", 28 / 60)
    assert (result.witness.left, result.witness.measurement) == (9, "missed")
    assert result.diagnosis.startswith("on “often”, 30 of 40 trials broke")
    assert result.diagnosis.endswith("with 4 against 2")


@pytest.mark.parametrize(("left", "verdict"), [(2, "pass"), (2.5, "fail"), (np.nan, "fail")])
def test_one_violation_fails_a_search(left, verdict):
    searches = [sample("rotation", [1, left], tried=[3, 4], example=["mild", "worst"])]
    result = judge(replace(STEP, evaluate=evaluate_searches), RunOptions(), searches)
    assert result.verdict == verdict
    assert ("the property “rotation”" in (result.diagnosis or "")) == (verdict == "fail")
    assert result.tables[0].rows[0][:2] == ("rotation", 7)
    assert [note.endswith("worst") for note in result.notes] == [True] * (verdict == "fail")


def test_only_a_substitute_is_excused_what_our_own_code_must_do():
    band = Band(high=0)
    checks = [Check("a mean", Normal(1, 0.01), band), Check("a count", Exact(0), band)]
    assert [judged(checks, [sample("a", [0])], each).verdict for each in (None, SUBSTITUTED)] == [
        "fail",
        "pass",
    ]


def test_a_pass_needs_a_deciding_check_that_called_the_code():
    steps = sample("steps", [0])
    sampled = replace(steps, calls=0)
    from_steps, from_sampler = (
        share_meeting("x", SIDES, [s], at_least=0) for s in (steps, sampled)
    )
    assert judged([from_sampler, from_steps], [sampled, steps]).verdict == "pass"
    for checks in (
        [from_sampler],
        [from_sampler, replace(from_steps, band=None)],
        [Check("it might come from either", Exact(0), Band(high=0))],
    ):
        result = judged(checks, [sampled, steps])
        assert result.verdict == result.deciding.verdict == "inconclusive"
        assert "was not tested" in result.diagnosis


@pytest.mark.parametrize(
    ("fields", "ours", "theirs", "on_a_crash"),
    [
        ({}, True, True, True),
        ({"expected": Verdict.FAIL}, True, False, True),
        ({"gates_substitutes": False}, True, False, False),
        ({"gates_substitutes": False, "measures": "fitter"}, True, True, True),
        ({"kind": "timing"}, False, False, False),
    ],
)
def test_which_claims_gate(fields, ours, theirs, on_a_crash):
    claim = replace(STEP, **fields)
    assert (is_gated(claim, frozenset()), is_gated(claim, frozenset(["solver"]))) == (ours, theirs)
    crash = broken(claim, SUBSTITUTED, Failure("it broke", sample("a", [0]).experiment, 0))
    assert (crash.verdict, crash.breaks_gate, crash.settles_gate) == ("error", *[on_a_crash] * 2)


def test_an_experiment_to_which_the_inequality_does_not_apply_is_passed_over():
    only_steps = replace(SIDES, sides=partial(SIDES.sides, role="steps"))
    samples = [sample("search", [99]), sample("steps", [3, 3])]
    result = judged([share_meeting("x", only_steps, samples, at_least=0.9)], samples)
    assert (result.witness.experiment, result.witness.measurement) == ("steps", "x")
    assert result.diagnosis.startswith("on “steps”, 2 of 2 trials")

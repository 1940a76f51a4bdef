from dataclasses import replace

import numpy as np
import pytest

from checks.catalogue import select
from checks.core.experiment import Profile, Sample
from checks.core.hosting.plugins import Plugin
from checks.core.hosting.subject import Subject
from checks.runner.judge import judge
from checks.runner.options import RunOptions

SUBSTITUTED = RunOptions(subject=Subject(fitter=Plugin("theirs", ())))


def judged(name, missed, settings=SUBSTITUTED):
    """Judge made-up fits. `missed` gives an experiment's share of misses."""

    def samples(experiments):
        for each in experiments:
            left = np.where(np.arange(each.trials) < missed(each) * each.trials, 3.0, 1.0)
            yield Sample(each, {"left": left, "right": np.ones(each.trials)}, calls=1)

    (claim,) = select([name])
    first = list(samples(settings.plan(claim)))
    return judge(claim, settings, first + list(samples(settings.follow_up(claim, first))))


@pytest.mark.parametrize("settings", [RunOptions(), SUBSTITUTED], ids=["mixreg", "substitute"])
@pytest.mark.parametrize("name", ["fit-exact-recovery", "fit-units-and-order", "fit-accuracy"])
def test_any_one_problem_that_is_never_solved_is_a_certain_failure(name, settings):
    assert judged(name, lambda each: 0, settings).verdict == "pass"
    for problem in settings.plan(select([name])[0]):

        def missed(each, problem=problem):
            return each.cell == problem.cell and each.role.startswith(problem.role)

        result = judged(name, missed, settings)
        assert result.verdict == "fail"
        for words in (result.diagnosis, result.deciding.name, result.witness.experiment):
            assert problem.role in words
            assert str(problem.cell) in words


def test_a_problem_that_is_often_missed_is_named_even_if_that_is_not_certain():
    result = judged("fit-units", lambda each: 0.4 * (each.role == "sorted by y"))
    assert result.verdict == "inconclusive"
    assert "“sorted by y: d=4 n=240 σ=0.05”, 12 of 30 trials" in result.diagnosis
    assert "168 of 180 fits" in result.finding
    assert "in 12 of 30, is “sorted by y" in result.finding
    assert result.tables[0].rows[-2][1:] == (30, 12, 3.0)


def test_one_miss_of_a_large_problem_earns_a_second_look_and_no_failure():
    def missed(each):
        return 0.01 * (each.cell.k == 7)

    clean, result = judged("fit-accuracy", lambda each: 0), judged("fit-accuracy", missed)
    assert (result.verdict, result.diagnosis, result.trials) == ("pass", None, clean.trials + 64)
    assert result.deciding.value == 1 - 1 / clean.trials
    assert "missed" not in clean.finding


def test_mixreg_is_fitted_by_both_methods_and_a_substitute_as_often_or_more():
    (claim,) = select(["fit-exact"])
    ours, theirs = RunOptions().plan(claim), SUBSTITUTED.plan(claim)
    assert [each.run.keywords["method"] for each in ours[:2]] == ["am", "em"]
    assert (ours[0].trials, theirs[0].trials) == (10, 30)


@pytest.mark.parametrize(("share_missed", "passes"), [(0.02, True), (0.3, False)])
def test_a_hard_family_that_mixreg_misses_must_then_be_mostly_solved(share_missed, passes):
    def missed(each):
        return share_missed * each.role.startswith("dummies, by AM")

    assert (judged("fit-hard-families", missed, RunOptions()).verdict == "pass") == passes


EVIDENCE = [("quick", 1), ("quick", 2), ("quick", 3), ("quick", 6), ("quick", 40), ("paper", 1)]


@pytest.mark.parametrize("share_missed", [0.12, 0.2, 0.3, 0.4, 0.8])
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("fit-hard-families", RunOptions()),
        *(
            (name, settings)
            for name in ("fit-exact-recovery", "fit-units-and-order", "fit-accuracy")
            for settings in (RunOptions(), SUBSTITUTED)
        ),
    ],
)
def test_more_evidence_never_turns_a_fault_into_a_pass(name, settings, share_missed):
    """The fault is in the first problem or the last, which for `fit-accuracy` is a large one."""
    first, *_, last = settings.plan(select([name])[0])
    for problem in (first, last):

        def missed(each, problem=problem):
            return share_missed * (each.cell == problem.cell and each.role.startswith(problem.role))

        runs = (replace(settings, profile=Profile(p), trial_factor=f) for p, f in EVIDENCE)
        quick, *larger = (judged(name, missed, each).verdict == "pass" for each in runs)
        assert quick or not any(larger), problem.role
        assert not (share_missed >= 0.4 and (quick or any(larger))), problem.role

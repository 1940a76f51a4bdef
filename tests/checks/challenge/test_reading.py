"""A question must be read as it was meant, and its answer must be able to repeat it."""

import shlex
from dataclasses import replace

import numpy as np
import pytest

from checks.challenge import prose, question
from checks.cli import main
from checks.core.cells import Cell
from checks.core.errors import UsageError
from checks.core.experiment import Trial
from checks.core.hosting.subject import Subject
from checks.core.process import Process
from tests.checks.challenge.asking import NO_STRAYS, STEPS, said

pytestmark = pytest.mark.usefixtures("short_searches")


ONE_AT_A_TIME = f"""
import numpy as np
from {STEPS} import refit

OWN = np.random.default_rng(0)

def by_rng(X, y, theta, rng):
    return np.where(np.arange(2)[:, None] == rng.integers(2), refit(X, y, theta), theta)

def by_seed(X, y, theta, seed=None):
    return by_rng(X, y, theta, np.random.default_rng(seed))

def by_its_own(X, y, theta):
    return by_rng(X, y, theta, OWN)
"""


@pytest.mark.parametrize("name", ["by_rng", "by_seed", "by_its_own"])
@pytest.mark.parametrize(("steps", "outcome"), [(2, "refuted"), (12, "survived")])
def test_a_random_step_is_taken_every_time_with_new_choices(
    challenge, tmp_path, name, steps, outcome
):
    """Each step refits one component, so a run is exact but for a chance of 2 / 2ᵀ."""
    (tmp_path / "mine.py").write_text(ONE_AT_A_TIME)
    options = ("--solver", f"{tmp_path}/mine.py:{name}", "--steps", steps, *NO_STRAYS)
    answer = challenge("dist_after <= 1e-8*D", [], *options, "--at", "d=2 n=60 delta=0.01")[1]
    assert answer["outcome"] == outcome


def test_only_a_start_from_the_data_is_matched_again_at_the_end():
    def errors(process, cell):
        trial = Trial(cell, np.random.default_rng(0), Subject())
        problem = replace(process.begin(trial), start=trial.arrays["truth"])
        return process.record(trial, problem, [(problem, problem.truth[::-1])])["errors"].max()

    assert errors(Process(method="gd", start="spectral"), Cell(3, 300, 0)) == 0
    assert errors(Process(method="gd"), Cell(3, 300)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("at", "complaint"),
    [
        ("d=2 n=60 delta=0.1 direction=opposed", "different errors"),
        ("d=2 n=60 delta=0.1 errors=0,1/0,1/1,0", "different errors"),
        ("d=2 n=60 delta=0.1 n=90", "twice"),
        ("d=2 n=60 delta=0.1 R=3", "mentions R"),
        ("d=2 n=60 delta=0.1 places=0,0/1e-14,0/1,0", "round-off would give labels"),
    ],
)
def test_a_setting_that_cannot_mean_what_it_says_is_refused(challenge, at, complaint):
    status, said = challenge("dist_after <= D", [], "--k", 3, "--direction", "aligned", "--at", at)
    assert (status, complaint in said) == (2, True)


def test_a_bound_that_mentions_the_norm_frees_the_regressors(challenge, tmp_path):
    (tmp_path / "mine.py").write_text("def centring(X, y, theta): return theta - theta.mean(0)")
    options = ("--steps", 1, "--solver", f"{tmp_path}/mine.py:centring")
    answer = challenge("dist_after <= 3*dist", ["R <= 10*D", "delta >= 0.1"], *options)[1]
    no_noise, orientation = answer["assumed"]
    assert (answer["outcome"], no_noise) == ("refuted", "sigma = 0")
    assert "nothing is sparse" in orientation
    assert main([*shlex.split(answer["rerun"])[1:], "--jobs", "1"]) == 1


@pytest.mark.parametrize(
    ("given", "find", "at", "named", "is_the_norm"),
    [
        (["R = 2"], [], None, ("T",), True),
        (["R = 2"], [], None, (), False),
        (["R/D = 2"], [], None, (), True),
        (["R = 2"], [], "d=2 n=60 delta=0.1 R=2", (), True),
        ([], ["R"], None, ("T",), False),
        (["R = 2"], [], "d=2 n=60 delta=0.1", ("T",), False),  # As `--find R` writes its rerun.
    ],
)
def test_r_may_still_be_a_users_constant(given, find, at, named, is_the_norm):
    space, _ = question.read(
        "dist_after <= R*dist", given, find, at=at, process=Process(named=named)
    )
    assert ("R/D" in space.axes) == is_the_norm


def test_a_value_of_r_that_nothing_uses_is_the_norm():
    space, _ = question.read("dist_after <= dist", ["R = 10*D"])
    assert space.scatter[0].radius == pytest.approx(10)


def test_a_constant_is_not_found_inside_another_name(challenge):
    options = ("--find", "a", "--at", "d=2 n=1e15 delta=1e-9")
    answer = challenge("S <= a*n", ["delta <= 0.5"], *options)[1]
    assert "The least constant that survives is a = 3.2" in " ".join(prose.prose(answer))


@pytest.mark.parametrize("rate", ["delta", "R/100"])
def test_a_rate_may_use_only_what_the_setting_has(rate, capsys):
    assert main(["probe", "--d", "2", "--n", "100", "--start", "spectral", "--rate", rate]) == 2
    assert "--rate can" in capsys.readouterr().err


def test_a_hung_step_is_not_sent_to_a_flag_that_is_missing(challenge, tmp_path, monkeypatch):
    monkeypatch.setattr(Subject.__init__, "__defaults__", (None, None, None, 0.2, None))
    (tmp_path / "mine.py").write_text("def step(X, y, theta): sum(range(10**13))")
    options = ("--solver", f"{tmp_path}/mine.py:step", "--at", "d=2 n=60 delta=0.1")
    cause = challenge("dist_after <= D", [], *options)[1]["cause"]
    assert ("hung" in cause, "--timeout" in cause) == (True, False)


def test_the_largest_setting_that_a_search_tries_can_be_rerun():
    process, setting = Process(k=8, steps=50), "d=2 n={} delta=0.1"
    assert question.read("dist_after <= D", [], at=setting.format(160_000), process=process)[1]
    with pytest.raises(UsageError, match="too large"):
        question.read("dist_after <= D", [], at=setting.format(8_000_000), process=process)


def test_the_rerun_of_a_broken_trial_keeps_its_setting(challenge, tmp_path):
    (tmp_path / "mine.py").write_text("def step(X, y, theta): return theta / (len(y) != 77)")
    options = ("--solver", f"{tmp_path}/mine.py:step", "--at", "d=2 n=77 delta=0.1")
    answer = challenge("dist_after <= D", [], *options)[1]
    assert ("broke" in answer["cause"], "n=77" in answer["rerun"]) == (True, True)


def test_a_setting_of_three_components_is_shown_whole_and_without_round_off(challenge):
    options = ("--k", 3, "--rate", 0.3, "--at", "d=3 n=300 delta=0.1")
    text = said(challenge, "dist_after <= D", [], *options)
    assert "in the direction aligned" in text
    assert "e-1" not in text


def test_noise_in_a_setting_is_refused_with_the_way_to_allow_it(challenge):
    status, refusal = challenge("dist_after <= D", [], "--at", "d=2 n=50 delta=0.1 sigma=0.1")
    assert (status, '--given "sigma >= 0"' in refusal) == (2, True)


@pytest.mark.parametrize(
    ("k", "given"),
    [
        (3, "p_min = 0.2 and p_max = 0.5"),
        (4, "p_min = 0.1 and p_max = 0.4"),
        (5, "r = 3 and p_min = 0.1"),
        (8, "r = 4 and p_max = 0.2"),
        (4, "p1 = 0.4 and p3 = 0.05"),
    ],
)
def test_two_hypotheses_on_many_shares_are_met(k, given):
    space, _ = question.read("dist_after <= D", [given], process=Process(k=k))
    assert len(space.scatter) > 20


def test_a_constant_from_real_trials_at_one_setting_is_not_called_the_least(challenge):
    options = ("--find", "C", "--steps", 2, "--rate", 0.3, "--at", "d=2 n=24 delta=0.3 sigma=0.1")
    answer = challenge("dist_after <= C*sigma", [], *options)[1]
    assert "a smaller C may do too" in " ".join(prose.prose(answer))

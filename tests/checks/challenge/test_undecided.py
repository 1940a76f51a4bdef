"""A computed outcome is known only to within its round-off."""

from types import SimpleNamespace

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.judged import ROUND_OFF, Judged
from checks.challenge import prose
from checks.core.cells import Cell
from tests.checks.challenge.asking import NO_STRAYS, STEPS, said

pytestmark = pytest.mark.usefixtures("short_searches")


@pytest.mark.parametrize(
    ("bound", "steps", "outcome"),
    [
        ("dist_after <= 0.01**T*dist", 8, "refuted"),
        ("dist_after >= 0.05**T*dist", 8, "survived"),
        ("dist_after <= 0.01**T*dist", 11, "inconclusive"),
        ("dist_after >= 0.05**T*dist", 11, "inconclusive"),
        ("0.99*0.1**T*dist <= dist_after <= 1.01*0.1**T*dist", 8, "inconclusive"),
        ("error1 <= error2", 8, "inconclusive"),
    ],
)
def test_a_users_step_is_judged_across_its_round_off(challenge, bound, steps, outcome):
    """The error is exactly 0.1ᵀ dist."""
    options = ("--solver", f"{STEPS}:damped", "--steps", steps, "--at", "d=2 n=60 delta=1e-3")
    assert challenge(bound, [], *options, *NO_STRAYS)[1]["outcome"] == outcome


@pytest.mark.parametrize(
    ("bound", "outcome"),
    [
        ("dist_after <= dist", "refuted"),
        ("dist_after >= dist", "survived"),
        ("dist_after <= 50**T*dist", "inconclusive"),
        ("dist_after >= 50**T*dist", "inconclusive"),
    ],
)
def test_a_run_that_is_stopped_as_it_diverges_has_no_known_end(
    challenge, tmp_path, monkeypatch, bound, outcome
):
    """The error is about 100ᵀ D, but the run is stopped after 16 of its 25 steps."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("def step(X, y, theta):\n    return 100 * theta")
    options = ("--solver", "mine.py:step", "--steps", 25, "--at", "d=2 n=20 delta=0.1")
    assert challenge(bound, [], *options, "--rate", 0.3)[1]["outcome"] == outcome


@pytest.mark.parametrize(
    ("solver", "outcome"),
    [("mixreg:am", "survived"), ("mine.py:am", "survived"), ("mine.py:wrapped", "inconclusive")],
)
def test_only_our_own_am_is_known_to_be_exact(challenge, tmp_path, monkeypatch, solver, outcome):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "import functools\nfrom mixreg import am\n"
        "wrapped = functools.wraps(am)(lambda X, y, theta: am(X, y, theta))"
    )
    options = ("--solver", solver, "--at", "d=2 n=60 delta=1e-3", *NO_STRAYS)
    assert challenge("dist_after <= 0", [], *options)[1]["outcome"] == outcome


def test_round_off_follows_the_true_norms(challenge):
    options = ("--k", 3, "--rate", 0.3, "--at", "d=3 n=300 delta=1e-6 places=0,0/1e-7,0/1,0")
    assert challenge("dist_after <= 0", [], *options)[1]["outcome"] == "survived"
    by_a_user = challenge("dist_after <= 1e-11*D", [], *options, "--solver", f"{STEPS}:refit")
    assert by_a_user[1]["outcome"] == "inconclusive"


def test_a_chance_that_is_only_computed_refutes_nothing(challenge):
    at = "d=2 n=1e40 delta=0.5 direction=0,179.99957745,0,1,1"
    near = challenge("S <= p2*n*delta + 100*sqrt(p2*n*delta)", [], "--at", at)[1]
    assert (near["outcome"], near["worst"]["exact_rate"]) == ("inconclusive", None)
    assert challenge("S <= 0.99999*p2*n*delta", [], "--at", at)[1]["outcome"] == "refuted"


def test_trials_that_round_off_decides_are_counted(challenge):
    options = ("--solver", f"{STEPS}:damped", "--steps", 15, *NO_STRAYS)
    at = ("--at", "d=2 n=200 delta=0.001")
    text = said(challenge, "dist_after <= 0.01**T*dist", [], *options, *at)
    assert "Undecided in" in text
    assert "if round-off favours the bound" in text


def test_a_tie_that_breaks_a_strict_bound_is_called_one(challenge):
    text = said(challenge, "dist_after < 0", [], "--at", "d=2 n=200 delta=1e-6")
    assert "the two sides are equal in over 1% of trials" in text


@pytest.mark.parametrize(
    ("broken", "undecided", "is_blamed"),
    [(40, 1, False), (40, 41, True), (0, 1, False), (20, 15, True)],
)
def test_round_off_is_blamed_only_where_it_is_the_cause(broken, undecided, is_blamed):
    bound, cell = Bound("dist_after <= 1e-9*D"), Cell(2, 100, 0.1)
    errors = np.repeat([1.0, 1e-9, 0], [broken, undecided, 5000 - broken - undecided])
    columns = {"errors": np.c_[errors, errors], "round_off": np.full((5000, 2), 1e-12)}
    judged = Judged.of(bound, [SimpleNamespace(cell=cell, columns=columns)])
    assert (judged.doubt == ROUND_OFF) == is_blamed


def test_an_exact_run_is_said_to_tie_with_a_bound_of_zero(challenge):
    answer = challenge("dist_after <= 0", [], "--at", "d=2 n=60 delta=1e-3", *NO_STRAYS)[1]
    assert "the two sides are equal in 30% of trials or more" in " ".join(prose.prose(answer))


@pytest.mark.parametrize(("floor", "is_said"), [("1e-20*D", True), ("dist/2", False)])
def test_a_refutation_says_if_it_rests_on_exact_arithmetic(challenge, floor, is_said):
    answer = challenge(f"dist_after >= {floor}", [], "--at", "d=2 n=60 delta=1e-3", *NO_STRAYS)[1]
    assert answer["outcome"] == "refuted"
    assert any("exact arithmetic" in each for each in answer["assumed"]) == is_said

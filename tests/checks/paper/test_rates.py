"""A claim about a rate stops a step that falls short, and lets a better one through."""

import re

import numpy as np
import pytest

import mixreg
from checks import verify
from checks.audit import specimens
from checks.catalogue import CLAIMS, select
from checks.core import laws, shortfall
from checks.core.experiment import Profile
from checks.core.verdicts import decide, measure
from checks.paper import gd_exponent
from checks.runner.batches import run_experiment
from tests.checks.worlds import from_chosen_starts, noise, result_in, trajectories

AM, SHORTFALL = mixreg.am, 1e-4
A_RATE = re.compile("super-linear|quadratic|exponent|log log")
ABOUT_A_RATE = [each for each in CLAIMS if each.expected == "pass" and A_RATE.search(each.title)]


def short(X, y, theta):
    while True:
        yield (theta := theta + (1 - SHORTFALL) * (next(AM(X, y, theta)) - theta))


def short_after_the_first(X, y, theta):
    yield (theta := next(AM(X, y, theta)))
    yield from short(X, y, theta)


def verdict_near_the_truth(claim):
    near = [each for each in claim.plan(Profile("quick")) if each.role == shortfall.ROLE]
    return decide(measure(shortfall.checks([run_experiment(e, claim.id, 0) for e in near]), 3e-6))


@pytest.mark.parametrize("claim", ABOUT_A_RATE, ids=lambda claim: claim.id)
def test_each_claim_about_a_rate_stops_a_change_that_makes_mixreg_fall_short(claim, monkeypatch):
    assert verdict_near_the_truth(claim) == "pass"
    monkeypatch.setattr(mixreg, "am", short)
    assert verdict_near_the_truth(claim) == "fail"


@pytest.mark.parametrize(
    ("solver", "verdict"),
    [(short, "fail"), (short_after_the_first, "fail"), (specimens.all_steps_at_once, "pass")],
)
def test_a_substitute_is_held_to_the_same(solver, verdict):
    assert verify(["loglog-iterations"], solver=solver, jobs=1).claims[0].verdict == verdict


def test_a_step_that_is_super_linear_but_not_exact_is_told_so():
    def short_by_a_power(X, y, theta):
        step = next(AM(X, y, theta)) - theta
        size = np.linalg.norm(step, axis=1).max() / np.linalg.norm(theta[0] - theta[1])
        return theta + (1 - 0.1 * np.sqrt(size)) * step

    (result,) = verify(["am-exponent"], solver=short_by_a_power, jobs=1).claims
    assert result.verdict == "fail"
    assert "tests exactness and not the exponent" in result.diagnosis


@pytest.mark.parametrize(("offset", "verdict"), [(0, "pass"), (0.04, "fail"), (-0.04, "fail")])
def test_a_linear_rate_must_also_be_the_closed_forms(offset, verdict):
    def world(cell):
        rate = laws.gd_rate(cell.n / cell.d) + offset
        return {"path": 0.3 * noise((200, 1)) * rate ** np.arange(81)}

    assert result_in(world, gd_exponent.CLAIM).verdict == verdict


def test_the_closed_form_is_the_rate_of_descent_on_a_large_gram_matrix():
    rng = np.random.default_rng(0)
    for ratio in (4, 6, 20):
        X = rng.standard_normal((ratio * 150, 300))
        spectrum = np.linalg.eigvalsh(X.T @ X)
        rate = np.abs(1 - 0.9 * 2 * spectrum / spectrum.max()).max()
        assert laws.gd_rate(ratio) == pytest.approx(rate, abs=0.01)


@pytest.mark.parametrize(("exponent", "verdict"), [(1, "pass"), (1.5, "fail")])
def test_chosen_starts_must_be_slow(exponent, verdict):
    def world(cell):
        return trajectories(1.6, 0.5)(cell) | from_chosen_starts(exponent)

    assert result_in(world, *select(["sample-splitting"])).verdict == verdict

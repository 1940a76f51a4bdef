"""Better never fails: improving any of a substitute's trials never loses a pass."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from checks.catalogue import CLAIMS, select
from checks.core.experiment import Sample
from checks.core.hosting.plugins import Plugin
from checks.core.hosting.subject import ROLES, Subject
from checks.core.verdicts import decide, measure
from checks.gate.policy import is_gated, required
from checks.runner.batches import run_experiment
from checks.runner.options import RunOptions

SUBSTITUTED = RunOptions(subject=Subject(*[Plugin("theirs", ())] * len(ROLES)))
GATED = [claim for claim in CLAIMS if claim.measures and is_gated(claim, frozenset(ROLES))]
# What a substitute's answer decides. Less is better in each.
SCORES = {"errors", "path", "reused", "radius", "end", "left"}


def few_trials_repeated(claim, experiments):
    """Stand in for a passing substitute, cheaply: mixreg's own first trials, over and over."""
    for each in experiments:
        if each.conclusive:
            yield Sample(each, {name: np.ones(1) for name in ("left", "right", "tried")})
            continue
        columns = run_experiment(replace(each, trials=min(each.trials, 3)), claim.id, 0).columns
        rows = np.arange(each.trials) % min(each.trials, 3)
        yield Sample(each, {name: column[rows] for name, column in columns.items()})


def verdict(claim, samples):
    return decide(measure(required(claim, claim.evaluate(samples).checks, frozenset(ROLES)), 3e-5))


def improved(sample, share, factor, rng):
    """Shrink a share of the trials' errors, along a path from a random step onwards."""
    columns = dict(sample.columns)
    for name in SCORES & columns.keys():
        better, column = rng.random(len(columns[name])) < share, columns[name].astype(float)
        column[
            (better, slice(rng.integers(1, 4), None)) if name in ("path", "reused") else better
        ] *= factor
        columns[name] = column
    return replace(sample, columns=columns)


@pytest.mark.parametrize("claim", GATED, ids=lambda claim: claim.id)
def test_improving_any_trial_never_loses_a_pass(claim):
    samples = list(few_trials_repeated(claim, SUBSTITUTED.plan(claim)))
    samples += few_trials_repeated(claim, SUBSTITUTED.follow_up(claim, samples))
    assert verdict(claim, samples) == "pass"

    @settings(max_examples=12, derandomize=True, database=None, deadline=None)
    @given(
        st.sampled_from([0.1, 0.02, 0.5, 1]),
        st.sampled_from([1e-16, 0, 1e-3, 0.7]),
        st.integers(0, 99),
    )
    def still_passes(share, factor, seed):
        rng = np.random.default_rng(seed)
        assert verdict(claim, [improved(each, share, factor, rng) for each in samples]) == "pass"

    still_passes()


@pytest.mark.parametrize(
    "claim",
    select(["one-step", "exact", "spectral-radius", "tensor", "fit-acc"]),
    ids=lambda c: c.id,
)
def test_exact_trials_cannot_pay_for_one_disaster_in_six(claim):
    samples = []
    for sample in few_trials_repeated(claim, SUBSTITUTED.plan(claim)):
        columns = dict(sample.columns)
        for name in SCORES & columns.keys():
            ruined = np.arange(len(columns[name])) % 6 == 0
            columns[name] = (np.ones_like(columns[name], float).T * np.where(ruined, 1e9, 1e-16)).T
        samples.append(replace(sample, columns=columns))
    assert verdict(claim, samples) != "pass"

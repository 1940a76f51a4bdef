"""Code that always answers zero passes no claim, on either profile."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from checks.catalogue import CLAIMS
from checks.core.experiment import Profile
from checks.core.hosting.plugins import Plugin
from checks.core.hosting.subject import Subject
from checks.runner.batches import Failure, run_batch
from checks.runner.options import RunOptions
from checks.runner.schedule import run_claims

MOST_NUMBERS = 200_000  # In one problem. Larger ones are run with fewer rows.
LEAST_EFFORT = 0.05  # Of a search, which only chooses where the code is to be tested.


def zeros(role, plugin, command, arguments, timeout):
    """Answer in a host's place."""
    if command == "next":
        return None
    X, _, third, _ = arguments
    return np.zeros((len(third) if role == "solver" else third, X.shape[1]))


def cheapened(experiment):
    cell, run = experiment.cell, experiment.run
    if "effort" in getattr(run, "keywords", {}):
        run = partial(run, effort=LEAST_EFFORT)
    if cell.n * cell.d > MOST_NUMBERS:
        cell = replace(cell, n=min(cell.n, 10 * max(cell.d, MOST_NUMBERS // cell.d // 10)))
    return replace(experiment, cell=cell, run=run)


def first_trial_repeated(function, queue):
    """Stand in for the workers: run one trial of each experiment, and let it serve for all."""
    firsts = {}
    while queue:
        batch = queue.popleft()
        name = str(batch.experiment)
        if name not in firsts:
            first = batch._replace(experiment=cheapened(batch.experiment), numbers=range(1))
            firsts[name] = run_batch(first).outcome
        assert not isinstance(firsts[name], Failure), firsts[name].traceback
        count = len(batch.numbers)
        yield batch.claim, batch.key, {k: v.repeat(count, axis=0) for k, v in firsts[name].items()}


@pytest.mark.parametrize("profile", ["quick", "paper"])
@pytest.mark.parametrize("claim", [c for c in CLAIMS if c.measures], ids=lambda claim: claim.id)
def test_zeros_do_not_pass(claim, profile, monkeypatch):
    monkeypatch.setattr("checks.core.hosting.subject.ask", zeros)
    monkeypatch.setattr(Subject, "takes_our_steps", claim.measures != "solver")
    subject = Subject(**{claim.measures: Plugin("zeros", ())})
    settings = RunOptions(Profile(profile), subject=subject)
    results, _ = run_claims(
        [claim], settings, None, first_trial_repeated, {}, lambda *news: None, stop_early=True
    )
    assert results[claim.id].verdict in ("fail", "inconclusive"), results[claim.id].error

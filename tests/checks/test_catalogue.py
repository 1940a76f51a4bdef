import json
from dataclasses import replace

import pytest

from checks.catalogue import CLAIMS
from checks.core.experiment import Profile, encode_recipe
from checks.runner.judge import judge
from checks.runner.options import RunOptions
from tests.checks.worlds import WORLDS, result_in


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_a_claim_is_well_formed(claim):
    assert sum(other.id.startswith(claim.id) for other in CLAIMS) == 1
    for profile in ("quick", "paper"):
        names = [str(experiment) for experiment in RunOptions(Profile(profile)).plan(claim)]
        assert all(json.dumps(each.encode()) for each in claim.plan(Profile(profile)))
        assert len(set(names)) == len(names) > 0  # Seeds and saved batches are keyed by name.
    for prose in (claim.statement, claim.protocol, claim.reason):
        assert prose.count("$") % 2 == 0


def test_a_check_that_breaks_is_an_error():
    result = judge(replace(CLAIMS[0], evaluate=lambda samples: 1 / 0), RunOptions(), [])
    assert result.verdict == "error"
    assert "ZeroDivisionError" in result.error


def test_an_inequality_that_is_not_replayable_is_told_what_it_lacks():
    def sides(sample):
        return 0, 1

    with pytest.raises(TypeError, match="name sides: mark it with @replayable"):
        encode_recipe(sides)


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_in_a_faulty_world_a_claim_gets_the_other_verdict(claim):
    assert claim.id in WORLDS, (
        "show that it can fail: add a row to WORLDS in tests/checks/worlds.py"
    )
    world, verdict = WORLDS[claim.id]
    result = result_in(world, claim)
    assert result.error is None
    assert result.verdict == verdict != claim.expected
    # An inconclusive verdict shows nothing about a claim that should be able to fail.
    assert verdict == "fail" or claim.expected == "fail"
    if not isinstance(world, dict):  # Some claims only score a substitute.
        assert result.breaks_gate == (claim.kind != "timing")

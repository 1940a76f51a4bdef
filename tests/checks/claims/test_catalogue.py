import json
from dataclasses import replace
from pathlib import Path

import pytest

from checks.claims.catalogue import CLAIMS
from checks.core.experiment import Profile, encode_recipe
from checks.runner.judge import judge
from checks.runner.options import RunOptions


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


def test_every_claim_is_named_in_a_test():
    tests = "".join(file.read_text("utf-8") for file in Path(__file__).parent.glob("test_*.py"))
    untested = [claim.id for claim in CLAIMS if f'"{claim.id}"' not in tests]
    assert untested == [], "show that each can fail: see docs/architecture.md"


def test_the_committed_report_words_its_claims_as_the_catalogue_does():
    report = json.loads((Path(__file__).parents[3] / "reports/report.json").read_bytes())
    current = {claim.id: claim for claim in CLAIMS}
    for stored in report["claims"]:
        for field in ("expected", "statement", "protocol", "reason"):
            assert stored[field] == getattr(current[stored["id"]], field), "run `tox -e paper`"
    assert (report["gate"], report["provenance"]["profile"]) == ("pass", "paper")

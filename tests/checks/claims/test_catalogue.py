import json
from dataclasses import replace
from pathlib import Path

import pytest

from checks.catalogue import CLAIMS
from checks.running.judge import judge
from checks.running.settings import Settings
from checks.trials.experiment import Profile


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_a_claim_is_well_formed(claim):
    assert sum(other.id.startswith(claim.id) for other in CLAIMS) == 1
    for profile in ("quick", "paper"):
        names = [str(experiment) for experiment in claim.plan(Profile(profile))]
        assert all(json.dumps(each.encode()) for each in claim.plan(Profile(profile)))
        assert len(set(names)) == len(names) > 0  # Seeds and saved batches are keyed by name.
    for prose in (claim.statement, claim.protocol, claim.reason):
        assert prose.count("$") % 2 == 0


def test_a_check_that_breaks_is_an_error():
    result = judge(replace(CLAIMS[0], weigh=lambda samples: 1 / 0), Settings(), [])
    assert result.verdict == "error"
    assert "ZeroDivisionError" in result.error


def test_the_committed_report_has_the_catalogues_claims():
    report = json.loads((Path(__file__).parents[3] / "reports/report.json").read_bytes())
    fields = ("id", "expected", "statement", "protocol", "reason")
    assert [[c[field] for field in fields] for c in report["claims"]] == [
        [getattr(c, field) for field in fields] for c in CLAIMS
    ], "run `tox -e paper`"
    assert (report["gate"], report["provenance"]["profile"]) == ("pass", "paper")

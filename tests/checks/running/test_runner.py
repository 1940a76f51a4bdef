import json
from dataclasses import replace
from pathlib import Path

import pytest

from checks import verify
from tests import toys

pytestmark = pytest.mark.usefixtures("toy_claims")


def test_a_gate_stops_at_the_first_violation_and_still_reports(write_solver):
    options = {"gate": True, "jobs": 1, "solver": write_solver("return theta")}
    stopped = verify(out="out", **options)
    step, search = stopped.claims
    assert (stopped.gate, stopped.failures, stopped.provenance.command) == (
        "fail",
        [search],
        "gate",
    )
    assert [each.name for each in search.measurements] == ["violations: exact"]
    assert (step.ran, step.gated, step.verdict, step.trials) == (False, False, "inconclusive", 0)
    stored = json.loads(Path("out/report.json").read_bytes())
    assert [claim["ran"] for claim in stored["claims"]] == [False, True]

    whole = verify(keep_going=True, baseline="out/report.json", out="whole", **options)
    assert [claim.verdict for claim in whole.claims] == ["fail", "fail"]
    assert whole.claims[1].witness == search.witness
    assert [(each.claim, each.before) for each in whole.changes] == [("step", "not run")]
    assert verify(baseline="whole/report.json", **options).changes == []


def test_a_green_gate_runs_every_claim_and_measures_what_run_does():
    gate, run = verify(gate=True, jobs=1), verify(["step", "start", "fit"], jobs=1)
    assert gate.gate == "pass"
    assert [claim.id for claim in gate.claims if claim.ran] == ["step", "start", "fit", "search"]
    assert gate.claims[:3] == run.claims


def test_a_follow_up_does_not_wait_for_other_claims():
    judged = []
    report = verify(["rounds", "step"], jobs=1, _progress=lambda *news: judged.append(news[2]))
    assert [claim.id for claim in judged if claim] == ["rounds", "step"]
    assert report.claims[0].trials == 16


def test_a_follow_up_that_breaks_is_an_error_and_the_run_goes_on(monkeypatch):
    rounds, step = toys.CLAIMS[:2]
    monkeypatch.setattr("checks.catalogue.CLAIMS", (replace(rounds, follow_up=divmod), step))
    broken, other = verify(jobs=1).claims
    assert (broken.verdict, other.verdict) == ("error", "pass")
    assert "the check broke: TypeError" in broken.error

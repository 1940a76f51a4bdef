import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

from checks import verify
from checks.core.claim import Evidence, Traced
from checks.core.estimates import Exact
from checks.core.verdicts import Band, Check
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


def _with_a_stand_in(deciding):
    """Make a claim about the step, one of whose two experiments never calls it."""
    step = toys.CLAIMS[1]

    def plan(profile):
        (real,) = step.plan(profile)
        return [real, replace(real, run=partial(real.run, role=None), role="stand-in")]

    def evaluate(samples):
        bands = {role: Band(high=9) for role in deciding}
        return Evidence(
            [
                Traced(
                    "mean",
                    Exact(each["error"].mean()),
                    bands.get(each.experiment.role),
                    samples=[each],
                )
                for each in samples
            ]
        )

    return replace(step, plan=plan, evaluate=evaluate)


@pytest.mark.parametrize("solver", [None, "mixreg:am"])
@pytest.mark.parametrize(
    ("deciding", "verdict"), [(["stand-in"], "inconclusive"), (["", "stand-in"], "pass")]
)
def test_a_pass_needs_a_deciding_measurement_of_the_code(deciding, verdict, solver, monkeypatch):
    monkeypatch.setattr("checks.catalogue.CLAIMS", (_with_a_stand_in(deciding),))
    (claim,) = verify(solver=solver, gate=True, jobs=1).claims
    assert claim.verdict == verdict
    assert ("not tested" in (claim.diagnosis or "")) == claim.breaks_gate == (verdict != "pass")


def test_calling_other_code_is_no_evidence(monkeypatch):
    monkeypatch.setattr("checks.catalogue.CLAIMS", (replace(toys.CLAIMS[1], measures="fitter"),))
    assert verify(jobs=1).claims[0].verdict == "inconclusive"


def test_a_gate_goes_past_an_inconclusive_claim_to_a_certain_one(monkeypatch):
    step = toys.CLAIMS[1]
    estimates = {"unsure": None, "certain": Exact(1), "later": Exact(0)}
    claims = [
        replace(step, id=name, evaluate=lambda _, x=x: Evidence([Check("x", x, Band(high=0))]))
        for name, x in estimates.items()
    ]
    monkeypatch.setattr("checks.catalogue.CLAIMS", claims)
    report = verify(gate=True, jobs=1)
    assert [claim.ran for claim in report.claims] == [True, True, False]
    assert [claim.id for claim in report.failures] == ["unsure", "certain"]
    assert report.main_failure.id == "certain"

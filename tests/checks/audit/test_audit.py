from functools import partial

import numpy as np
import pytest

from checks import verify
from checks.audit import fitters, power, specimens
from checks.audit.calibration import miss_rate, misses_of_a_count
from checks.cli import main
from checks.core.estimates import Normal, Proportion, mean
from checks.gate import solver_invariants

ONE_PROPERTY = {"the truth is a fixed point": solver_invariants._truth_is_fixed}


def test_every_specimen_exists():
    for name, (role, _) in power.SPECIMENS.items():
        assert callable(getattr(fitters if role == "fitter" else specimens, name))


def test_a_planted_fault_is_stopped_and_the_table_is_written(tmp_path):
    assert main(["audit", "damped", "--jobs", "1", "--out", str(tmp_path)]) == 0
    assert "| damped | solver | solve | stopped | solver-invariants |" in (
        tmp_path / "audit.md"
    ).read_text("utf-8")


def test_another_file_is_not_replaced(tmp_path):
    (tmp_path / "audit.md").write_text("mine")
    assert main(["audit", "damped", "--out", str(tmp_path)]) == 2
    assert (tmp_path / "audit.md").read_text() == "mine"


def test_false_alarms_are_counted(capsys, monkeypatch):
    arguments = ["audit", "proof-lower", "--false-alarms", "2", "--jobs", "1"]
    assert main(arguments) == 0
    assert "failed in 0 of 2 runs" in capsys.readouterr().out
    monkeypatch.setattr("checks.runner.judge.decide", lambda *_, **__: "inconclusive")
    assert main(arguments) == 1
    assert "failed in 2 of 2 runs" in capsys.readouterr().out


def test_a_scorecard_does_not_gate_a_substitute():
    def singular_on_wide_designs(X, y, k):
        return np.linalg.solve(np.eye(k) * (X.shape[1] < 12), np.ones((k, X.shape[1])))

    report = verify(["fit-hard"], fitter=singular_on_wide_designs, jobs=1)
    assert (report.claims[0].verdict, report.gate) == ("fail", "pass")


def test_a_step_that_sometimes_jumps_keeps_the_invariants():
    assert verify(["solver-invariants"], solver=specimens.sometimes_jumps, jobs=1).gate == "pass"


@pytest.mark.parametrize(("shortened", "least", "most"), [(1, 0.4, 2.5), (0.8, 20, 150)])
def test_the_coverage_of_an_interval_is_measured_at_its_own_level(shortened, least, most):
    def estimate(values, picks):
        honest = mean(values[picks[0]])
        return Normal(honest.value, shortened * honest.error, honest.df)

    rng = np.random.default_rng(0)
    values = rng.normal(size=2000)
    assert (
        least < miss_rate(partial(estimate, values), [values - values.mean()], 1, 1e-6, rng) < most
    )


def test_the_misses_of_a_count_are_summed_exactly():
    # Of 10 fair trials, only a count of 0 or 10 gives an interval without 1/2, at this tail.
    assert misses_of_a_count(Proportion(5, 10), 0.002) == pytest.approx([2**-10 / 0.002] * 2)


def test_intervals_that_are_too_short_fail_the_audit_of_coverage(monkeypatch, capsys):
    arguments = ["audit", "proof-projection", "--coverage", "--jobs", "1"]
    assert main(arguments) == 0
    bounds = Proportion.bounds
    monkeypatch.setattr(Proportion, "bounds", lambda self, tail: bounds(self, 1000 * tail))
    assert main(arguments) == 1
    assert "Audit: FAIL" in capsys.readouterr().out


def test_an_audit_of_no_interval_is_refused():
    assert main(["audit", "table-1-wall-clock", "--coverage", "--jobs", "1"]) == 2


@pytest.mark.parametrize(("tolerance", "status"), [(1e-9, 0), (1e-6, 1), (1.0, 1)])
def test_a_blunted_claim_fails_the_graded_audit(tolerance, status, monkeypatch):
    """The claim is cut down to the one property that notices a ridge soonest."""
    monkeypatch.setattr(power, "_LADDERS", {"solver-invariants": [1e-8, 1e-4]})
    monkeypatch.setattr(power, "_SEEDS", 2)
    monkeypatch.setattr(solver_invariants, "_NOISY", {})
    monkeypatch.setattr(solver_invariants, "_NOISELESS", ONE_PROPERTY)
    monkeypatch.setattr(solver_invariants, "_EXACT", tolerance)
    assert main(["audit", "ridge", "--graded", "--jobs", "1"]) == status

"""Gating a solver that is not ours: sound ones pass, faulty ones fail, broken ones are named."""

import json
import subprocess
import sys
from xml.etree import ElementTree as ET

import pytest

from checks import verify
from checks.audit import audit, specimens

SOUND = """
import numpy as np
from tests.reference import textbook_am

def sound(X, y, theta):
    return next(textbook_am(X, y, theta))
"""
CHEAP = "proof-projection-as-printed"


@pytest.fixture
def write_solver(tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)

    def write(body, name="mine.py"):
        preamble = f"import os, sys, time; sys.path.append({str(request.config.rootpath)!r})"
        (tmp_path / name).write_text(f"{preamble}\n{SOUND}\ndef step(X, y, theta):\n    {body}\n")
        return f"{name}:step"

    return write


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("raise KeyError('boom')", "raised KeyError: 'boom' (mine.py, line"),
        ("sys.exit(0)", "raised SystemExit"),
        ("return theta * np.nan", "returned NaN"),
        ("return theta.T", "returned shape (5, 2) in place of (2, 5)"),
        ("return None", "returned NoneType"),
        ("return iter([])", "yields nothing"),
        ("X[0, 0] += 1; return theta", "changed its input X"),
        ("theta += 1; return theta", "changed its input theta"),
        ("sum(range(10**13))", "hung"),
        ("os._exit(4) if os.fork() else time.sleep(1e4)", "exit status 4"),
        ("os._exit(3)", "killed its worker process (exit status 3)"),
        ("os.kill(os.getpid(), 9)", "killed its worker process (signal"),
        ("return (", "on import, the solver raised SyntaxError"),
    ],
)
def test_a_broken_solver_gets_an_error_and_other_claims_still_run(write_solver, body, cause):
    timeout = 1 if cause == "hung" else None
    report = verify(["theorem-2", CHEAP], solver=write_solver(body), jobs=1, timeout=timeout)
    broken, other = report.claims
    assert (report.gate, broken.verdict, other.verdict) == ("fail", "error", "fail")
    assert cause in broken.error
    assert "trial 0 of interface check" in broken.error


def test_a_late_crash_in_a_worker_names_its_trial_and_can_be_replayed(write_solver, cli):
    solver = write_solver("return os._exit(1) if len(y) == 8000 else sound(X, y, theta)")
    done = cli("run", "theorem-3", CHEAP, "--solver", solver, "--jobs", 2, "--out", "out")
    assert done.returncode == 1
    assert "n=8000" in done.stdout.splitlines()[-2]
    assert "killed its worker" in cli(*done.stdout.splitlines()[-1].split()[1:]).stdout


def test_text_from_a_solver_stays_text(write_solver, cli, tmp_path):
    text = r"<script>x</script> [bold]b[/red] | `c` ![i](u) $m$ \x1b[31m\x00\n# h"
    solver = write_solver(f"raise ValueError('{text}')")
    done = cli(
        "run", "theorem-2", "--solver", solver, "--out", "out", GITHUB_STEP_SUMMARY="summary.md"
    )
    assert "[bold]b[/red]" in done.stdout
    assert "\x1b" not in done.stdout
    assert "<script>" not in (tmp_path / "out/report.html").read_text("utf-8")
    assert "<script>" in ET.parse(tmp_path / "out/junit.xml").find(".//error").get("message")
    for name in ("out/report.md", "summary.md"):
        markdown = (tmp_path / name).read_text("utf-8")
        assert r"&lt;script&gt;x&lt;/script&gt; [bold]b[/red] \| \`c\` !\[i]\(u) \$m\$" in markdown
        assert "\n# h" not in markdown


@pytest.mark.parametrize("name", ["nowhere:step", "mine:absent", "mine:np", "gone.py:step", "mine"])
def test_a_solver_that_cannot_be_found_is_a_usage_error(write_solver, name):
    write_solver("return theta")
    with pytest.raises(ValueError, match=name):
        verify([CHEAP], solver=name, jobs=1)


def test_a_broken_solver_cannot_pass_through_claims_that_do_not_use_it(write_solver):
    with pytest.raises(ValueError, match="no selected claim measures the solver"):
        verify([CHEAP], solver=write_solver("return None"), jobs=1)


def test_an_endless_talkative_solver_in_a_module_called_checks(
    write_solver, cli, tmp_path, environment
):
    write_solver("while True: print('hello'); theta = sound(X, y, theta); yield theta", "checks.py")
    path = f"{tmp_path}:{environment['PYTHONPATH']}"
    done = cli("run", "sample-splitting", "--solver", "checks:step", "--jobs", 2, PYTHONPATH=path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "hello" not in done.stdout


@pytest.mark.parametrize("name", ["long_rows_ignored", "single_precision", "absolute_tolerance"])
def test_a_subtle_fault_is_stopped_with_a_shrunk_example(name):
    (result,) = verify(["solver-invariants"], solver=getattr(specimens, name), jobs=1).claims
    assert result.verdict == "fail"
    assert result.witness.left > result.witness.right
    assert json.loads(result.witness.example)["d"] <= 3


def test_half_as_much_error_again_is_caught_at_every_size():
    (result,) = verify(["one-step-law"], solver=specimens.error_inflated, jobs=1).claims
    assert result.verdict == "fail"
    assert all(measurement.verdict != "pass" for measurement in result.measurements)


def test_a_faster_solver_is_no_fault():
    claims = ["am-exponent", "loglog", "theorem-3-as-printed"]
    report = verify(claims, solver=specimens.all_steps_at_once, jobs=1)
    assert report.gate == "pass"
    assert [claim.gated for claim in report.claims] == [False, True, True]


def test_the_audit_stops_a_bad_start():
    found = audit.examine("wrong_eigenvectors", seed=0, jobs=1)
    assert found.caught_by == ["spectral-radius", "tensor-start"]
    assert found.as_it_should_be
    assert not audit.Finding("crashes", "solve", [], ["theorem-2"]).as_it_should_be


def test_the_gate_runs_as_pytest_cases(tmp_path, environment):
    (tmp_path / "test_mine.py").write_text(
        "from checks.testing import gate_tests\n"
        "test_idle = gate_tests(lambda X, y, theta: theta, claims=['loglog'], jobs=1)\n"
        "test_ours = gate_tests('mixreg:am', claims=['loglog', 'theorem-3-as'], jobs=1)\n"
    )
    arguments = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "1 failed, 1 passed" in done.stdout
    assert "test_idle[loglog-iterations]" in done.stdout

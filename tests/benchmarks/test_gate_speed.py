"""The gate's wall time, as a share of that of the whole quick run."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

import checks

ROOT = Path(__file__).parents[2]
# The arguments, the exit status, and the most that the share may be.
CASES = {
    "gate on mixreg": ("gate", 0, 0.75),
    "gate on textbook AM": ("gate --solver my_solver:step", 0, 0.75),
    "gate on a plain fault": ("gate --solver my_solver:damped", 1, 0.15),
}


def timed(folder, arguments):
    """Return the exit status, the wall time and the output of one command on two workers."""
    command = [sys.executable, "-P", "-m", "checks", *arguments.split(), "--jobs", "2"]
    variables = os.environ | {"PYTHONPATH": str(Path(checks.__file__).parents[1])}
    variables.pop("GITHUB_STEP_SUMMARY", None)
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True)
    return done.returncode, time.perf_counter() - started, done.stdout + done.stderr


@pytest.fixture(scope="module")
def whole_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    timed(folder, "run gd-exponent")  # Fill the caches of bytecode and fonts.
    status, seconds, output = timed(folder, "run")
    assert status == 0, output.decode()
    return seconds


@pytest.mark.parametrize("case", CASES)
def test_the_gate_answers_sooner_than_a_whole_run(case, whole_run, tmp_path, capsys):
    arguments, expected, most = CASES[case]
    manual = (ROOT / "docs/gating.md").read_text("utf-8")
    (tmp_path / "my_solver.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    status, seconds, output = timed(tmp_path, arguments)
    with capsys.disabled():
        print(f"\n{case}: {seconds:.1f} s / {whole_run:.1f} s = {seconds / whole_run:.3f}")
    assert status == expected, output.decode()
    assert seconds / whole_run <= most

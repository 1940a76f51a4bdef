"""The gate's wall time, in units of the quick run of release 3d65cca, measured beside it."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

import checks

ROOT = Path(__file__).parents[2]
# The arguments, the exit status, the most that the ratio may be, and the aim.
CASES = {
    "gate on mixreg": ("gate", 0, 0.6, 0.3),
    "gate on textbook AM": ("gate --solver my_solver:step", 0, 0.75, 0.4),
    "gate on a plain fault": ("gate --solver my_solver:damped", 1, 0.15, 0.05),
    "run": ("run", 0, 1.25, 0.75),
}


def timed(packages, folder, arguments):
    """Return the exit status, the wall time and the output of one command on two workers."""
    command = [sys.executable, "-P", "-m", "checks", *arguments.split(), "--jobs", "2"]
    variables = os.environ | {"PYTHONPATH": str(packages)}
    variables.pop("GITHUB_STEP_SUMMARY", None)
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True)
    return done.returncode, time.perf_counter() - started, done.stdout + done.stderr


@pytest.fixture(scope="module")
def unit(release):
    timed(release, release.parent, "run gd-exponent")  # Fill the caches of bytecode and fonts.
    status, seconds, output = timed(release, release.parent, "run")
    assert status == 0, output.decode()
    return seconds


@pytest.mark.parametrize("case", CASES)
def test_the_time_beside_the_release(case, unit, tmp_path, capsys):
    arguments, expected, most, aim = CASES[case]
    manual = (ROOT / "docs/gating.md").read_text("utf-8")
    (tmp_path / "my_solver.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    status, seconds, output = timed(Path(checks.__file__).parents[1], tmp_path, arguments)
    with capsys.disabled():
        ratio = f"{seconds:.1f} s / {unit:.1f} s = {seconds / unit:.3f}"
        print(f"\n{case}: {ratio} (at most {most}, aim {aim})")
    assert status == expected, output.decode()
    assert seconds / unit <= most

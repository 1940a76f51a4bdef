import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401 - loaded so that its threads are limited too
from threadpoolctl import ThreadpoolController

import checks

ROOT = Path(__file__).parents[1]
# Child processes must import the same packages as the tests, wherever those are installed.
PACKAGES = str(Path(checks.__file__).parents[1])
BLAS = ThreadpoolController()
SOUND_STEP = """
import os, sys, time
import numpy as np

def sound(X, y, theta):
    labels = np.abs(y[:, None] - X @ theta.T).argmin(axis=1)
    groups = [labels == j for j in range(len(theta))]
    return np.array([np.linalg.lstsq(X[rows], y[rows])[0] for rows in groups])
"""


@pytest.fixture(autouse=True)
def _one_blas_thread(request):
    """Tests run in parallel, where more threads only fight each other."""
    with BLAS.limit(limits=None if "benchmarks" in request.path.parts else 1):
        yield


@pytest.fixture
def environment():
    inherited = {key: value for key, value in os.environ.items() if key != "GITHUB_STEP_SUMMARY"}
    return inherited | {"PYTHONPATH": PACKAGES, "OPENBLAS_NUM_THREADS": "1"}


@pytest.fixture
def command():
    return [sys.executable, "-P", "-c", "from mixreg._command import main; main()"]


@pytest.fixture
def cli(command, environment, tmp_path):
    """Run `mixreg-verify` in a process of its own, in an empty folder."""

    def run(*arguments, **variables):
        return subprocess.run(
            [*command, *map(str, arguments)],
            cwd=tmp_path,
            env=environment | variables,
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )

    return run


@pytest.fixture
def toy_claims(monkeypatch, tmp_path, command, environment):
    """Put tests/toys.py in the catalogue's place, here and for `cli`, and work in `tmp_path`."""
    from tests import toys

    monkeypatch.setattr("checks.catalogue.CLAIMS", toys.CLAIMS)
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
    monkeypatch.chdir(tmp_path)
    command[:] = toys.COMMAND
    environment["PYTHONPATH"] += f"{os.pathsep}{ROOT}"


@pytest.fixture
def write_solver(tmp_path, monkeypatch):
    """Write a user's step, whose body may call `sound`, and return its name."""
    monkeypatch.chdir(tmp_path)

    def write(body, name="mine.py"):
        (tmp_path / name).write_text(f"{SOUND_STEP}\ndef step(X, y, theta):\n    {body}\n", "utf-8")
        return f"{name}:step"

    return write


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.005)

    return wait


@pytest.fixture
def launch(command, environment, tmp_path):
    """Start `mixreg-verify` as a shell would, in a process group of its own."""
    started = []

    def start(*arguments):
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        place = {"cwd": tmp_path, "env": environment, "start_new_session": True}
        # A shell's background job ignores SIGINT, and its children would inherit that.
        inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
        started.append(subprocess.Popen([*command, *arguments], **place, **pipes))
        signal.signal(signal.SIGINT, inherited)
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.kill()
        process.communicate()

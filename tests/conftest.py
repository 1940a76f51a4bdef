import os
import subprocess
import sys
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401 - loaded so that its threads are limited too
from threadpoolctl import threadpool_limits

import checks

# Child processes must import the same packages as the tests, wherever those are installed.
PACKAGES = str(Path(checks.__file__).parents[1])


@pytest.fixture(autouse=True)
def _one_blas_thread(request):
    """Tests run in parallel, where more threads only fight each other."""
    with threadpool_limits(None if "benchmarks" in request.path.parts else 1):
        yield


@pytest.fixture
def environment():
    inherited = {key: value for key, value in os.environ.items() if key != "GITHUB_STEP_SUMMARY"}
    return inherited | {"PYTHONPATH": PACKAGES}


@pytest.fixture
def command():
    return [sys.executable, "-P", "-c", "import sys, _mixreg_verify as m; sys.exit(m.main())"]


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

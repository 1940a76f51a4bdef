"""What release 3d65cca promised. The files in data/ were written by it. Never edit this folder."""

import gzip
import os
import subprocess
import sys
from pathlib import Path

import pytest

import checks


@pytest.fixture
def data():
    return Path(__file__).with_name("data")


@pytest.fixture
def stored_report(data, tmp_path):
    def unpack(profile):
        path = tmp_path / f"{profile}.json"
        path.write_bytes(gzip.decompress((data / f"report-{profile}.json.gz").read_bytes()))
        return path

    return unpack


@pytest.fixture
def run(tmp_path):
    """Run `python -m checks` in a process of its own."""
    inherited = {key: value for key, value in os.environ.items() if key != "GITHUB_STEP_SUMMARY"}
    variables = {"PYTHONPATH": str(Path(checks.__file__).parents[1]), "PYTHONUTF8": "1"}

    def call(*arguments):
        command = [sys.executable, "-m", "checks", *map(str, arguments)]
        return subprocess.run(
            command, cwd=tmp_path, env=inherited | variables, capture_output=True, encoding="utf-8"
        )

    return call

import subprocess
import sys
from pathlib import Path

import pytest

from checks import verify
from checks.report import files

A_USERS_PROGRAM = """
import logging, os, random, signal, sys, threading, warnings
import hypothesis.configuration, matplotlib, numpy as np, scipy.linalg, threadpoolctl
from checks import verify

def settings():
    home = hypothesis.configuration.storage_directory()
    return {
        "home": getattr(home, "path", home),
        "profile": hypothesis.settings(),
        "warnings": warnings.filters,
        "BLAS": [(b["filepath"], b["num_threads"]) for b in threadpoolctl.threadpool_info()],
        "random": (random.getstate(), np.random.get_state()[1].tolist()),
        "errors": np.geterr(),
        "signals": [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)],
        "environment": os.environ,
        "logging": (logging.root.level, logging.root.handlers),
        "matplotlib": matplotlib.rcParams,
        "python": (sys.path, os.getcwd(), sys.getrecursionlimit(), threading.active_count()),
    }

threadpoolctl.threadpool_limits(3)
before = {name: repr(each) for name, each in settings().items()}
verify(["solver-invariants"], gate=True, solver=lambda X, y, theta: theta)
verify(["gd-exponent"], jobs=1, out="out")
print([name for name, each in settings().items() if repr(each) != before[name]], os.listdir())
"""


def test_no_global_setting_is_left_changed(tmp_path, environment):
    command = [sys.executable, "-c", A_USERS_PROGRAM]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert printed == "[] ['out']\n"


def test_more_trials_narrow_the_intervals():
    once, twice = (verify(["gd-exponent"], jobs=1, trial_factor=n).claims[0] for n in (1, 4))
    assert twice.trials == 4 * once.trials
    widths = [claim.deciding.high - claim.deciding.low for claim in (once, twice)]
    assert widths[1] < 0.6 * widths[0]


@pytest.mark.usefixtures("toy_claims")
def test_a_refused_run_puts_the_last_report_back(tmp_path):
    verify(["step"], jobs=1, out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match="cannot load"):
        verify(["step"], jobs=1, out=tmp_path, solver="misspelt:step")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.usefixtures("toy_claims")
def test_a_folder_in_use_is_refused_and_its_lock_is_kept_and_then_removed(cli):
    with files.claim_folder(Path("out")):
        for _ in range(2):
            with pytest.raises(ValueError, match="another run is writing"):
                verify(["step"], jobs=1, out="out")
        assert cli("run", "step", "--out", "out").returncode == 2
    assert not list(Path("out").iterdir())

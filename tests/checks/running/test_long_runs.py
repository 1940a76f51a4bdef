"""Interruption, resumption and workers."""

import errno
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from checks import verify
from checks.report import files
from checks.running.store import Store

CLAIM = "exact-recovery"


def numbers(claim):
    rows = claim["measurements"] if isinstance(claim, dict) else map(vars, claim.measurements)
    return [row[key] for row in rows for key in ("value", "low", "high")]


@pytest.fixture(scope="module")
def unbroken():
    return pytest.approx(numbers(verify([CLAIM], jobs=1).claims[0]), rel=1e-9)


def saved(out):
    return list((out / files.PROGRESS).glob("*.npz"))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


@pytest.fixture
def launch(command, environment, tmp_path):
    """Start a run, and return once it has saved some work."""
    started = []

    def start(*arguments):
        words = [*command, "run", CLAIM, "--out", "out", *arguments]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        # A shell's background job ignores SIGINT, and its children would inherit that.
        inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
        started.append(subprocess.Popen(words, cwd=tmp_path, env=environment, **pipes))
        signal.signal(signal.SIGINT, inherited)
        wait_until(lambda: len(saved(tmp_path / "out")) > 1 or started[-1].poll() is not None)
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_no_report_or_worker_and_resumes(launch, tmp_path, unbroken, blow):
    out = tmp_path / "out"
    verify(["proof-projection"], jobs=1, out=out)
    (out / "notes.txt").write_text("mine")
    process = launch("one-step-law", "--jobs", "2", "--solver", "mixreg:am")
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(blow)
    assert process.wait() != 0
    wait_until(lambda: not any(map(alive, children)))
    assert "Traceback" not in process.stderr.read()
    assert {path.name for path in out.iterdir()} == {files.PROGRESS, "notes.txt"}

    saved(out)[0].write_bytes(b"PK damaged")
    baseline = out / "report.json"
    resumed = verify([CLAIM], jobs=1, out=out, resume=True, solver="mixreg:am", baseline=baseline)
    assert numbers(resumed.claims[0]) == unbroken
    assert (out / "notes.txt").read_text() == "mine"


@pytest.fixture
def fill_disk(monkeypatch, tmp_path):
    """Run until three batches are saved and the disk is full."""

    def run(**options):
        def save(store, key, columns, save=Store.save):
            if len(saved(tmp_path)) == 3:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            save(store, key, columns)

        with monkeypatch.context() as patch:
            patch.setattr(Store, "save", save)
            with pytest.raises(RuntimeError, match="No space left"):
                verify([CLAIM], jobs=1, out=tmp_path, **options)

    return run


def test_a_full_disk_loses_no_finished_work(fill_disk, tmp_path, unbroken):
    fill_disk()
    totals = []

    def run(**options):
        return verify(
            [CLAIM], jobs=1, _progress=lambda _, total, __: totals.append(total), **options
        )

    assert numbers(run(out=tmp_path, resume=True).claims[0]) == unbroken
    assert not (tmp_path / files.PROGRESS).exists()
    run()
    assert totals[0] == totals[-1] - 3


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 1}, "seed has changed from 0 to 1"),
        ({"profile": "paper"}, "profile has changed"),
        ({"trial_factor": 2}, "trial factor has changed"),
        ({"solver": "mixreg:am"}, "solver's source has changed"),
    ],
)
def test_resume_refuses_another_run_and_keeps_the_work(fill_disk, tmp_path, change, reason):
    fill_disk()
    with pytest.raises(ValueError, match=reason):
        verify([CLAIM], jobs=1, out=tmp_path, resume=True, **change)
    assert len(saved(tmp_path)) == 3


def test_resuming_another_claim_keeps_the_saved_work(fill_disk, tmp_path):
    fill_disk()
    before = set(saved(tmp_path))
    verify(["proof-projection"], jobs=1, out=tmp_path, resume=True)
    assert before < set(saved(tmp_path))


def test_a_refused_run_puts_the_last_report_back(tmp_path):
    verify(["proof-projection"], jobs=1, out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match="cannot load"):
        verify([CLAIM], jobs=1, out=tmp_path, solver="misspelt:step")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_resume_refuses_another_version(fill_disk, tmp_path, monkeypatch):
    fill_disk()
    monkeypatch.setattr("mixreg.__version__", "99")
    with pytest.raises(ValueError, match="mixreg version has changed"):
        verify([CLAIM], jobs=1, out=tmp_path, resume=True)


def test_resume_notices_an_edit_to_a_module_that_the_solver_imports(
    fill_disk, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("outer.py").write_text(
        "def step(X, y, t):\n    if len(y) > 999: import inner\n    return t"
    )
    Path("inner.py").write_text("A = 1")
    fill_disk(solver="outer:step")
    Path("inner.py").write_text("A = 2")
    with pytest.raises(ValueError, match="solver's source has changed"):
        verify([CLAIM], jobs=1, out=tmp_path, resume=True, solver="outer:step")


def test_two_workers_and_another_selection_change_nothing(cli, tmp_path, unbroken):
    assert cli("run", CLAIM, "proof-projection", "--jobs", 2, "--out", "out").returncode == 0
    assert numbers(json.loads((tmp_path / "out/report.json").read_bytes())["claims"][1]) == unbroken


def test_more_trials_narrow_the_intervals():
    once, twice = (verify(["proof-projection"], jobs=1, trial_factor=n).claims[0] for n in (1, 4))
    assert twice.trials == 4 * once.trials
    widths = [claim.measurements[1].high - claim.measurements[1].low for claim in (once, twice)]
    assert widths[1] < 0.6 * widths[0]


def test_a_dask_cluster_agrees_even_when_a_worker_is_killed(launch, tmp_path, unbroken):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        process = launch("theorem-2", "--scheduler", cluster.scheduler_address)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert process.poll() is None
        assert process.wait(120) == 0, process.stderr.read()
    report = json.loads((tmp_path / "out/report.json").read_bytes())
    assert report["provenance"]["workers"] == "2 on Dask"
    assert numbers(report["claims"][1]) == unbroken


def test_an_unreachable_scheduler_is_a_usage_error(cli):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Bound but not listening, so it refuses.
        done = cli("run", CLAIM, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert done.returncode == 2
    assert "cannot reach a Dask scheduler" in done.stderr


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match="`dask` extra"):
        verify([CLAIM], scheduler="unused")

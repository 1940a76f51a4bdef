import os
import signal
import socket
import sys
from importlib import import_module
from pathlib import Path

import psutil
import pytest

from checks import verify
from tests.toys import STEP_ROWS, numbers

pytestmark = pytest.mark.usefixtures("toy_claims")


@pytest.fixture(scope="module")
def one_thread():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **options) as cluster:
        yield cluster


def test_one_thread_runs_every_trial_and_a_killed_worker_changes_nothing(one_thread, monkeypatch):
    import dask

    unbroken, settings = numbers(verify(["rounds", "step"], jobs=1)), dict(dask.config.config)

    def kill_the_worker(done, total, result, running):
        if done == 1:
            os.kill(one_thread.workers[0].pid, signal.SIGKILL)

    monkeypatch.setattr("checks.runner.batches.run_trials", None)  # None can run here.
    address = one_thread.scheduler_address
    report = verify(["rounds", "step"], scheduler=address, out="out", _progress=kill_the_worker)
    assert report.provenance.workers == "1 on Dask"
    assert numbers(report) == unbroken
    assert Path("out/report.json").exists()
    assert dask.config.config == settings


def test_a_gate_on_a_cluster_stops_at_a_failure(one_thread, write_solver):
    solver = write_solver("return theta")
    report = verify(gate=True, solver=solver, scheduler=one_thread.scheduler_address)
    assert (report.gate, report.provenance.workers) == ("fail", "1 on Dask")
    assert [claim.ran for claim in report.claims].count(False) == 1


def test_an_unreachable_scheduler_is_a_usage_error(monkeypatch):
    monkeypatch.setattr("checks.runner.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Bound but not listening, so it refuses.
        with pytest.raises(ValueError, match="cannot reach a Dask scheduler"):
            verify(["step"], scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match="`dask` extra"):
        verify(["step"], scheduler="unused")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_no_host_outlives_its_run(ending, one_thread, write_solver, launch, wait_until):
    from distributed import Client

    def hosts():
        children = psutil.Process(one_thread.workers[0].pid).children()
        return [child for child in children if child.status() != psutil.STATUS_ZOMBIE]

    # Ctrl-C must end even a host that is busy. After a kill, only the worker's own timer can act.
    pause, idle = (999, 999) if ending == signal.SIGINT else (0.05, 0.2)
    with Client(one_thread, set_as_default=False) as client:
        client.run(lambda: setattr(import_module("checks.runner.cluster"), "_IDLE_SECONDS", idle))
    called = f"len(y) == {STEP_ROWS} and (open('{Path.cwd()}/called', 'w'), time.sleep({pause}))"
    options = ["--solver", write_solver(f"{called}; return theta"), "--timeout", "999"]
    run = launch("run", "step", *options, "--scheduler", one_thread.scheduler_address)
    wait_until(Path("called").exists)
    assert hosts()
    run.send_signal(ending)
    assert run.wait() == (130 if ending == signal.SIGINT else -ending)
    wait_until(lambda: not hosts())

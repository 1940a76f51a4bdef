"""Local workers, and runs that are stopped."""

import os
import signal
from pathlib import Path

import psutil
import pytest

from checks import verify
from checks.core.errors import Unfinished, UsageError
from checks.report.files import PROGRESS
from checks.runner.workers import open_workers
from tests.toys import numbers

pytestmark = pytest.mark.usefixtures("toy_claims")
# While the file `hold` exists, it hangs in native code from its tenth call on.
HELD = """step.calls = getattr(step, 'calls', 0) + 1
    if step.calls > 9 and os.path.exists('hold'): open('held', 'w').close(); {hang}
    return sound(X, y, theta)"""


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_two_workers_and_another_selection_change_nothing_and_none_is_left():
    before = set(psutil.Process().children())
    together = verify(["rounds", "step", "search"], jobs=2)
    assert together.provenance.workers == "2 local"
    assert set(psutil.Process().children()) <= before
    for claim in together.claims:
        (alone,) = verify([claim.id], jobs=1).claims
        assert (alone.measurements, alone.tables) == (claim.measurements, claim.tables)


def test_a_task_runs_elsewhere_and_its_error_or_death_comes_back():
    def refuse(item):
        raise UsageError(item)

    with open_workers(2, None) as (mapper, _):
        assert len(set(mapper(lambda _: os.getpid(), [0])) - {os.getpid()}) == 1
        with pytest.raises(UsageError, match="no good"):
            list(mapper(refuse, ["no good"]))
        with pytest.raises(Unfinished, match="a worker was killed"):
            list(mapper(os._exit, [1]))


def test_no_worker_starts_during_a_head_start():
    with open_workers(2, None, head_start=1e6) as (mapper, _):
        assert set(mapper(lambda _: os.getpid(), range(9))) == {os.getpid()}


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_no_report_or_worker_and_resumes(
    launch, write_solver, wait_until, blow
):
    hang = "time.sleep(1e4)" if blow == signal.SIGKILL else "sum(range(10**13))"
    out, solver = Path("out"), write_solver(HELD.format(hang=hang))
    unbroken = numbers(verify(["step"], jobs=1, out=out, solver=solver))
    (out / "notes.txt").write_text("mine")
    Path("hold").touch()
    process = launch("run", "step", "--out=out", "--jobs=2", "--timeout=999", "--solver", solver)
    wait_until(lambda: Path("held").exists() and any((out / PROGRESS).glob("*.npz")))
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, blow)
    assert process.wait() == (-blow if blow == signal.SIGKILL else 130)
    wait_until(lambda: not any(map(alive, children)))
    assert "Traceback" not in process.stderr.read()
    assert {path.name for path in out.iterdir()} == {PROGRESS, "notes.txt"}

    Path("hold").unlink()
    next((out / PROGRESS).glob("*.npz")).write_bytes(b"PK damaged")
    options = {"out": out, "resume": True, "baseline": out / "report.json"}
    resumed = verify(["step"], jobs=1, solver=solver, **options)
    assert (numbers(resumed), resumed.changes) == (unbroken, [])
    assert (out / "notes.txt").read_text() == "mine"
    assert not (out / PROGRESS).exists()


def test_ctrl_c_while_workers_start_prints_no_traceback(launch, wait_until):
    process = launch("run", "step", "--jobs=2", "--trial-factor=1000")
    wait_until(psutil.Process(process.pid).children)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait() == 130
    (line,) = process.stderr.read().splitlines()
    assert "interrupted" in line

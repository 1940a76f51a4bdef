"""Saved trials, and `resume`."""

import errno
import json
import os
from pathlib import Path

import pytest

from checks import verify
from checks.report.files import PROGRESS
from checks.runner.store import Store
from tests.toys import numbers

pytestmark = pytest.mark.usefixtures("toy_claims")


def saved():
    return {path.name: path.read_bytes() for path in Path("out", PROGRESS).iterdir()}


def run(claim="step", **options):
    return verify([claim], jobs=1, out="out", **options)


@pytest.fixture
def fill_disk(monkeypatch):
    """Run until three batches are saved and the disk is full."""

    def save(store, key, columns, save=Store.save):
        if len(list(store.folder.glob("*.npz"))) == 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        save(store, key, columns)

    def fill(*claim, **options):
        with monkeypatch.context() as patch:
            patch.setattr(Store, "save", save)
            with pytest.raises(RuntimeError, match="No space left"):
                run(*claim, **options)
        return saved()

    return fill


@pytest.mark.parametrize("claim", ["step", "rounds"])
def test_a_full_disk_loses_no_finished_work(fill_disk, claim):
    fill_disk(claim)
    done = []
    resumed = run(claim, resume=True, _progress=lambda count, *_: done.append(count))
    assert not Path("out", PROGRESS).exists()
    left = done[-1]
    unbroken = run(claim, _progress=lambda count, *_: done.append(count))
    assert numbers(resumed) == numbers(unbroken)
    assert left == done[-1] - 3


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 1}, "seed has changed from 0 to 1"),
        ({"profile": "paper"}, "profile has changed"),
        ({"trial_factor": 2}, "trial factor has changed"),
        ({"solver": "mixreg:am"}, "solver's source has changed"),
    ],
)
def test_resume_refuses_another_run_and_keeps_the_work(fill_disk, change, reason):
    before = fill_disk()
    with pytest.raises(ValueError, match=reason):
        run(resume=True, **change)
    assert saved() == before


def test_resume_refuses_another_version(fill_disk, monkeypatch):
    fill_disk()
    monkeypatch.setattr("mixreg.__version__", "99")
    with pytest.raises(ValueError, match="mixreg version has changed"):
        run(resume=True)


def test_trials_that_the_first_release_saved_are_refused_and_left(fill_disk):
    fill_disk()
    manifest = Path("out", PROGRESS, "manifest.json")
    then = json.loads(manifest.read_text()) | {"mixreg source": "0" * 64}
    del then["fitter's source"]
    manifest.write_text(json.dumps(then))
    before = saved()
    with pytest.raises(ValueError, match="another version of mixreg saved these trials"):
        run(resume=True)
    assert saved() == before


def test_resuming_another_claim_keeps_the_saved_work(fill_disk):
    before = fill_disk()
    run("rounds", resume=True)
    assert before.items() < saved().items()


def test_resume_notices_an_edit_to_a_module_that_the_solver_imports(fill_disk, write_solver):
    solver = write_solver("if len(y) > 999: import inner\n    return theta")
    Path("inner.py").write_text("A = 1")
    fill_disk(solver=solver)
    Path("inner.py").write_text("A = 2")
    with pytest.raises(ValueError, match="solver's source has changed"):
        run(resume=True, solver=solver)

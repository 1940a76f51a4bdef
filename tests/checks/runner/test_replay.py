import json
from functools import reduce
from pathlib import Path

import pytest

from checks import verify
from checks.cli import main
from tests.toys import STEP_ROWS

pytestmark = pytest.mark.usefixtures("toy_claims")
REPORT = Path("out/report.json")


@pytest.fixture
def replay(capsys):
    def run(claim, status=0):
        assert main(["replay", str(REPORT), claim]) == status
        return "".join(capsys.readouterr())

    return run


def edit(path, value):
    document = json.loads(REPORT.read_bytes())
    *parents, last = path.split(".")
    root = document if parents[:1] == ["provenance"] else document["claims"][0]
    reduce(dict.__getitem__, parents, root)[last] = value
    REPORT.write_text(json.dumps(document))


def test_a_failed_mean_is_shown_though_every_trial_is_within_its_bound(write_solver, replay):
    verify(["step"], solver=write_solver("return theta"), jobs=1, out="out")
    printed = replay("step")
    assert all(words in printed for words in ("mean error", "0.141", "0.02", "run step"))
    assert "The inequality holds" not in printed
    write_solver("return sound(X, y, theta)")
    assert "the code or the machine differs" in replay("step")


def test_a_traceback_and_output_are_shown_even_if_the_code_has_changed(write_solver, replay):
    body = f"print('rows', len(y)); assert len(y) != {STEP_ROWS}, 'FIRST'; return theta"
    verify(["step"], solver=write_solver(body), jobs=1, out="out")
    printed = replay("step")
    assert all(words in printed for words in ("in step", f"rows {STEP_ROWS}", "breaks again"))
    assert printed.count("Traceback") == 1
    write_solver(body.replace("FIRST", "SECOND"))
    assert "\nAssertionError: SECOND" in replay("step")
    write_solver("return theta")
    assert "now runs without error" in replay("step")
    Path("mine.py").unlink()
    assert "AssertionError: FIRST" in replay("step", status=2)


def test_a_hang_is_replayed_with_the_timeout_of_its_run(write_solver, replay):
    verify(["step"], solver=write_solver("time.sleep(999)"), jobs=1, out="out", timeout=0.1)
    assert "breaks again: the solver hung: it timed out after 0.1 s" in replay("step")


def test_a_claim_that_the_catalogue_no_longer_has_replays(replay, monkeypatch):
    verify(["step"], jobs=1, out="out")
    monkeypatch.setattr("checks.catalogue.CLAIMS", ())
    printed = replay("ste")
    assert "The inequality holds" in printed
    assert "differs" not in printed


def test_a_claim_that_did_not_run_says_so(write_solver, replay):
    verify(gate=True, solver=write_solver("return theta"), jobs=1, out="out")
    assert "did not run" in replay("step", status=2)
    assert "it matches step, search" in replay("s", status=2)
    assert "The inequality is violated" in replay("search")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("witness", [1]),
        ("witness", {"trial": 0}),
        ("witness.left", "many"),
        ("witness.trial", None),
        ("witness.recipe", "text"),
        ("witness.recipe.run", 3),
        ("witness.recipe.run.call", "os.system"),
        ("witness.recipe.run.surprise", 1),
        ("witness.recipe.cell.d", "three"),
        ("witness.recipe.cell.n", -5),
        ("witness.recipe.inequality.sides", None),
        ("expected", "maybe"),
        ("provenance.seed", None),
    ],
)
def test_a_damaged_report_gets_a_clear_error(replay, path, value):
    verify(["known"], jobs=1, out="out")
    edit(path, value)
    assert "damaged" in replay("known", status=2)


@pytest.mark.parametrize(
    ("method", "band", "words"),
    [
        ("exact", {"low": None, "high": 0.01}, "allows 1% of trials to miss"),
        ("exact", {"low": 0.95, "high": None}, "allows 5% of trials to miss"),
        ("approximate", {"low": 1, "high": 2}, "a single trial may exceed"),
    ],
)
def test_a_violation_in_a_claim_that_passed_is_explained(method, band, words, write_solver, replay):
    verify(["step"], solver=write_solver("return theta + 100"), jobs=1, out="out")
    (measurement,) = json.loads(REPORT.read_bytes())["claims"][0]["measurements"]
    edit("verdict", "pass")
    edit("measurements", [measurement | {"verdict": "pass", "method": method, "required": band}])
    assert words in replay("step")

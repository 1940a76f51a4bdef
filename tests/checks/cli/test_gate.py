import pytest

import mixreg
from checks.cli import main


def test_a_plain_fault_is_stopped_by_the_first_claim_and_its_replay_shows_why(write_solver, capsys):
    solver = write_solver("return 0.02 * theta + 0.98 * sound(X, y, theta)")
    assert main(["gate", "--solver", solver, "--jobs=1"]) == 1
    replay = capsys.readouterr().out.splitlines()[-1].split()
    assert replay[1:] == ["replay", "reports/latest/report.json", "solver-invariants"]
    assert main(replay[1:]) == 0
    assert "The inequality is violated" in capsys.readouterr().out


@pytest.mark.usefixtures("toy_claims")
def test_claims_may_follow_an_option_and_keep_going_runs_them_all(write_solver, capsys):
    solver = write_solver("return theta")
    assert main(["gate", "step", "--solver", solver, "--keep-going", "--jobs=1", "search"]) == 1
    assert capsys.readouterr().out.count("mixreg-verify replay") == 2


def test_a_solver_that_nothing_calls_is_wrong_usage(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "mislabel-law", "--solver", "mixreg:am"]) == 2
    assert "no selected claim measures the solver" in capsys.readouterr().err


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"mixreg-verify {mixreg.__version__}\n"

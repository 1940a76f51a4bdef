import subprocess
import sys

import pytest

from checks.catalogue import CLAIMS, select
from checks.cli import main


def test_list_shows_the_catalogue_and_loads_nothing_heavy(environment):
    code = "import sys; from checks.cli import main; main(['list']); print(*sys.modules)"
    words = set(
        subprocess.check_output([sys.executable, "-c", code], env=environment).decode().split()
    )
    assert {claim.id for claim in CLAIMS} <= words
    assert not words & {"scipy.linalg", "statsmodels", "matplotlib", "hypothesis", "joblib"}


def test_a_prefix_selects_every_form_and_skip_removes_one():
    assert len(select(["theorem-3"])) == 2
    assert [claim.id for claim in select(["theorem-3"], ["theorem-3-as"])] == ["theorem-3-amended"]


def test_a_known_failure_passes_the_gate_in_100_columns(cli, tmp_path):
    (tmp_path / "summary.md").write_text("earlier step\n")
    done = cli(
        "run", "proof-projection", "gd-exponent", "--jobs", 1, GITHUB_STEP_SUMMARY="summary.md"
    )
    assert done.returncode == 0
    assert "proof-projection-as-printed FAIL" in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 100
    summary = (tmp_path / "summary.md").read_text("utf-8")
    assert summary.startswith("earlier step")
    assert "The run is green" in summary
    assert {path.name for path in tmp_path.iterdir()} == {"summary.md", "reports"}


def test_a_failed_run_ends_with_the_claim_the_miss_and_the_replay(cli):
    done = cli("run", "loglog", "--solver", "checks.audit.specimens:gradient_step", "--jobs", 1)
    *_, replay = lines = done.stdout.splitlines()
    (failure,) = (line for line in lines if "loglog-iterations:" in line)
    assert done.returncode == 1
    assert failure.startswith("Gate: FAIL.")
    assert "with 11 against 5" in failure
    assert "violated" in cli(*replay.split()[1:]).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run theorem-9", "no claim matches 'theorem-9'"),
        ("run --skip nothing", "no claim matches"),
        ("run theorem-2 --skip theorem", "nothing to run"),
        ("run --seed -1", "seed"),
        ("run --jobs 0", "jobs"),
        ("run --trial-factor 0", "trial factor"),
        ("run --timeout nan", "timeout"),
        ("replay absent.json theorem-2", "cannot read"),
        ("audit nonesuch", "no specimen"),
    ],
)
def test_wrong_usage_is_named(arguments, message, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())

import json
import subprocess
import sys
from pathlib import Path

import pytest

from checks.testing import gate_tests
from tests.conftest import SOUND_STEP


def run_pytest(folder, environment, *arguments):
    command = [sys.executable, "-P", "-m", "pytest", "-q", *arguments]
    environment = environment | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_cases_run_beside_a_projects_own_checks_with_the_step_in_the_test_file(
    tmp_path, environment
):
    (tmp_path / "pytest.ini").touch()
    (tests := tmp_path / "its_tests").mkdir()
    (tests / "checks.py").write_text("SHARE = 1.0")
    (tests / "test_mine.py").write_text(
        f"{SOUND_STEP}\nimport checks\nfrom mixreg.testing import gate_tests\n"
        "def step(X, y, theta): return checks.SHARE * sound(X, y, theta)\n"
        "test_sound = gate_tests(step, claims=['sample', 'solver'], jobs=2, out='out')\n"
        "test_idle = gate_tests(lambda X, y, theta: theta, claims=['sample-comp'], jobs=1)\n"
        "def test_complexity_of_names():\n"
        "    import checks as again\n"
        "    assert again is checks\n"
    )
    environment["PYTHONPATH"] = f"{tests}:{environment['PYTHONPATH']}"
    done = run_pytest(tests, environment, "--import-mode=importlib", "-k", "complexity")
    assert "1 failed, 2 passed, 2 deselected" in done.stdout, done.stdout
    assert "test_idle[sample-complexity]" in done.stdout
    assert [path.name for path in (tests / "out").iterdir()] == ["sample-complexity"]


@pytest.mark.usefixtures("toy_claims")
def test_each_case_has_its_own_folder_and_the_last_writes_the_whole_report():
    case = gate_tests("mixreg:am", fitter="mixreg:fit", claims=["step", "fit"], out="out", jobs=1)
    case("fit")
    assert [path.name for path in Path("out").iterdir()] == ["fit"]
    case("step")
    whole = json.loads(Path("out/report.json").read_bytes())
    assert [claim["id"] for claim in whole["claims"]] == ["step", "fit"]
    assert [whole["provenance"][role] for role in ("solver", "fitter")] == [
        "mixreg:am",
        "mixreg:fit",
    ]


@pytest.mark.usefixtures("toy_claims")
def test_a_case_fails_with_the_traceback_and_output(write_solver):
    case = gate_tests(fitter=write_solver("print('so far'); return 1 / 0"), jobs=1)
    with pytest.raises(pytest.fail.Exception, match=r"(?s)in step.*ZeroDivisionError.*so far"):
        case("fit")


@pytest.mark.usefixtures("toy_claims")
def test_cases_that_could_not_fail_are_refused():
    with pytest.raises(ValueError, match="gates the fitter"):
        gate_tests("mixreg:am", fitter="mixreg:fit", claims=["step"])

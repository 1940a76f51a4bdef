import subprocess
import sys

import pytest

from checks.testing import gate_tests

pytestmark = pytest.mark.usefixtures("toy_claims")


def test_the_gate_runs_as_pytest_cases(tmp_path, environment):
    (tmp_path / "test_mine.py").write_text(
        "from checks import testing\n"
        "from checks.claims import catalogue\n"
        "from tests import toys\n"
        "catalogue.CLAIMS = toys.CLAIMS\n"
        "test_idle = testing.gate_tests(lambda X, y, theta: theta, claims=['step'], jobs=1)\n"
        "test_ours = testing.gate_tests('mixreg:am', claims=['step', 'known', 'fit'], jobs=1)\n"
    )
    arguments = [sys.executable, "-m", "pytest", "-q"]
    environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "1 failed, 1 passed" in done.stdout
    assert "test_idle[step]" in done.stdout
    assert "mean error" in done.stdout


def test_a_case_fails_with_the_traceback_and_output(write_solver):
    case = gate_tests(fitter=write_solver("print('so far'); return 1 / 0"), jobs=1)
    with pytest.raises(pytest.fail.Exception, match=r"(?s)in step.*ZeroDivisionError.*so far"):
        case("fit")


def test_cases_that_could_not_fail_are_refused():
    with pytest.raises(ValueError, match="gates the fitter"):
        gate_tests("mixreg:am", fitter="mixreg:fit", claims=["step"])

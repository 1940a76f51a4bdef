"""Code that is not ours runs in a process of its own, and a broken one is named."""

import runpy
import sys
import threading
import time
from pathlib import Path
from xml.etree import ElementTree as ET

import numpy as np
import pytest
from markdown_it import MarkdownIt

from checks import verify
from checks.cli import main
from checks.core.hosting.plugins import close_hosts, locate
from checks.core.hosting.subject import Subject
from tests.toys import STEP_ROWS


@pytest.mark.parametrize(
    ("body", "cause", "traceback"),
    [
        ("raise KeyError('boom')", "raised KeyError: 'boom' (mine.py, line", "raise KeyError"),
        ("raise KeyError from OSError('first')", "raised KeyError", "OSError: first"),
        (r"raise OSError('\udcff')", r"raised OSError: \udcff", "in step"),
        ("return step(X, y, theta)", "raised RecursionError", "repeated"),
        ("sys.exit(0)", "raised SystemExit", "sys.exit(0)"),
        ("return theta * np.nan", "returned NaN", None),
        ("return theta.T", "returned shape (5, 2) in place of (2, 5)", None),
        ("return None", "returned NoneType", None),
        ("return iter([])", "yields nothing", None),
        ("X[0, 0] += 1; return theta", "changed its input X", None),
        ("theta += 1; return theta", "changed its input theta", None),
        ("sum(range(10**13))", "hung", "in step"),
        ("os._exit(4) if os.fork() else time.sleep(1e4)", "exit status 4", None),
        ("os._exit(3)", "killed its worker process (exit status 3)", None),
        ("os.kill(os.getpid(), 9)", "killed its worker process (signal", None),
        ("__import__('ctypes').string_at(0)", "signal: Segmentation fault", "in step"),
    ],
)
@pytest.mark.usefixtures("toy_claims")
def test_a_broken_solver_gets_an_error_and_other_claims_still_run(
    write_solver, body, cause, traceback
):
    solver = write_solver(f"print('δ', *range(30), sep='\\n'); {body}")
    timeout = 0.5 if cause == "hung" else None
    report = verify(["step", "rounds"], solver=solver, jobs=1, timeout=timeout, out="out")
    other, broken = report.claims
    assert (report.gate, broken.verdict, other.verdict) == ("fail", "error", "pass")
    assert cause in broken.error
    assert "trial 0 of interface check" in broken.error
    assert broken.output.split() == list(map(str, range(10, 30))) or "Recursion" in cause
    assert traceback in broken.traceback if traceback else broken.traceback is None
    assert "host.py" not in str(broken.traceback)


@pytest.mark.parametrize(
    ("body", "raised"),
    [("return (", "SyntaxError"), ("pass\nprint('loading')\nimport absent", "ModuleNotFoundError")],
)
@pytest.mark.usefixtures("toy_claims")
def test_an_error_on_import_has_its_traceback_and_output(write_solver, body, raised):
    (broken,) = verify(["step"], solver=write_solver(body), jobs=1).claims
    assert f"on import, the solver raised {raised}" in broken.error
    assert 'mine.py", line' in broken.traceback
    assert "importlib" not in broken.traceback
    assert broken.output == ("loading" if "print" in body else None)


@pytest.mark.usefixtures("toy_claims")
def test_a_late_crash_in_a_worker_names_its_trial_and_can_be_replayed(write_solver, capsys):
    body = f"print(len(y)); return os._exit(1) if len(y) == {STEP_ROWS} else sound(X, y, theta)"
    assert main(["run", "step", "rounds", "--solver", write_solver(body), "--jobs=2"]) == 1
    printed = capsys.readouterr().out
    assert f"n={STEP_ROWS}" in printed
    assert main(printed.splitlines()[-1].split()[1:]) == 0
    assert "breaks again: the solver killed its worker" in capsys.readouterr().out


@pytest.mark.usefixtures("toy_claims")
def test_text_from_a_solver_stays_text(write_solver, monkeypatch, capsys):
    text = r"<script>x</script> [bold]b[/red] | `c` ![i](u) $m$ \x1b[31m\x00\n# h"
    solver = write_solver(f"print('{text}'); raise ValueError('{text}')")
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", "summary.md")
    for words in (f"run step --solver {solver} --out out", "replay out/report.json step"):
        main(words.split())
        printed = capsys.readouterr().out
        assert "[bold]b[/red]" in printed
        assert "\x1b" not in printed
    assert "<script>" not in Path("out/report.html").read_text("utf-8")
    assert "<script>" in ET.parse("out/junit.xml").find(".//error").get("message")
    for name in ("out/report.md", "summary.md"):
        markdown = Path(name).read_text("utf-8")
        shown = MarkdownIt().render(markdown)
        assert "&lt;script&gt;x&lt;/script&gt; [bold]b[/red] | `c` ![i](u) $m$" in shown
        assert "<script>" not in shown
        assert "\n# h" not in markdown


@pytest.mark.parametrize("name", ["nowhere:step", "mine:absent", "mine:np", "gone.py:step", "mine"])
@pytest.mark.usefixtures("toy_claims")
def test_a_solver_that_cannot_be_found_is_a_usage_error(write_solver, name):
    write_solver("return theta")
    with pytest.raises(ValueError, match=name):
        verify(["step"], solver=name, jobs=1)


def test_a_callable_that_cannot_be_sent_is_a_usage_error():
    lock = threading.Lock()
    with pytest.raises(ValueError, match="give its MODULE:NAME"):
        locate(lambda X, y, theta: lock)


def test_an_endless_talkative_solver_in_a_module_called_checks(
    write_solver, cli, tmp_path, environment
):
    write_solver("while True: print('hello'); theta = sound(X, y, theta); yield theta", "checks.py")
    path = f"{tmp_path}:{environment['PYTHONPATH']}"
    done = cli("run", "loglog", "--solver", "checks:step", "--jobs", 2, PYTHONPATH=path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "hello" not in done.stdout


def test_time_spent_waiting_for_the_next_problem_is_no_hang(write_solver):
    subject = Subject(locate(write_solver("return theta + os.getpid()")), timeout=0.3)
    problem = np.eye(2), np.zeros(2), np.zeros((2, 2))
    first = subject.step(*problem)
    time.sleep(0.5)
    assert (subject.step(*problem) == first).all()
    close_hosts()


@pytest.mark.usefixtures("toy_claims")
def test_a_fitter_is_gated_with_its_components_in_any_order():
    def sound(X, y, k):
        import mixreg

        return mixreg.fit(X, y, k, rng=0).coef[::-1]

    assert verify(gate=True, fitter=sound, jobs=1).gate == "pass"
    report = verify(gate=True, fitter=lambda X, y, k: X[:k], jobs=1)
    assert [(claim.id, claim.verdict) for claim in report.failures] == [("fit", "fail")]
    assert report.provenance.fitter.endswith("<lambda>")


ESTIMATOR = """
import numpy as np

class Model:
    def __init__(self, n_components=2, fit_intercept=True, random_state=None):
        self.k, self.rng = n_components, np.random.RandomState(random_state)
        assert not fit_intercept

    def fit(self, X, y):
        self.coef_ = self.rng.rand(self.k, X.shape[1])

def with_rng(X, y, k, *, rng): return rng.random((k, X.shape[1]))
def with_seed(X, y, k, seed=None): return np.random.default_rng(seed).random((k, X.shape[1]))
def with_global_state(X, y, k): return np.random.rand(k, X.shape[1])
"""


@pytest.mark.parametrize("name", ["Model", "with_rng", "with_seed", "with_global_state"])
def test_a_fitter_that_draws_at_random_is_seeded_by_its_problem(name, tmp_path):
    (tmp_path / "mine.py").write_text(ESTIMATOR)
    subject, X = Subject(fitter=locate(f"{tmp_path}/mine.py:{name}")), np.eye(4)
    first, other, again = (subject.fit(X, y, 3, None) for y in X[[0, 1, 0]])
    close_hosts()
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.skipif(not Path("/dev/shm").is_dir(), reason="it looks in Linux's shared memory")
def test_a_solver_that_uses_joblib_leaves_no_semaphores(write_solver):
    body = "import joblib; joblib.Parallel(2)([joblib.delayed(abs)(1)]); return theta + os.getpid()"
    subject = Subject(locate(write_solver(body)), timeout=120)
    host = int(subject.step(np.eye(2), np.zeros(2), np.zeros((2, 2)))[0, 0])
    assert list(Path("/dev/shm").glob(f"sem.loky-{host}-*"))
    close_hosts()
    assert not list(Path("/dev/shm").glob(f"sem.loky-{host}-*"))


@pytest.mark.usefixtures("toy_claims")
def test_a_solver_that_prints_without_end_is_stopped_with_its_last_lines(write_solver):
    solver = write_solver("while True: print('on and on' * 1000)")
    (broken,) = verify(["step"], solver=solver, jobs=1, timeout=0.5, out="out").claims
    assert "hung" in broken.error
    assert "in step" in broken.traceback
    assert broken.output.startswith(tuple("on and"))
    case = ET.parse("out/junit.xml").find(".//testcase")
    assert "hung" in case.find("error").text
    assert float(case.get("time")) >= 0


ANNOTATED = """
from typing import TYPE_CHECKING

from mixreg import am

if TYPE_CHECKING:
    from numpy.typing import NDArray


def step(X: NDArray, y: NDArray, theta: NDArray) -> NDArray:
    return next(am(X, y, theta))
"""


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are evaluated at once")
@pytest.mark.parametrize("by_name", [True, False])
@pytest.mark.usefixtures("toy_claims")
def test_an_annotation_need_not_be_imported(by_name, tmp_path):
    path = tmp_path / "annotated.py"
    path.write_text(ANNOTATED)
    solver = f"{path}:step" if by_name else runpy.run_path(str(path))["step"]
    assert verify(["step"], solver=solver, jobs=1).claims[0].verdict == "pass"

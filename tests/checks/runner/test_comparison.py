"""`gate --against`: finding the old code, and judging the pairs."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mixreg
from checks import verify
from checks.catalogue import CLAIMS
from checks.cli import main
from checks.core.experiment import Sample
from checks.core.hosting import sources
from checks.core.hosting.subject import ROLES
from checks.core.verdicts import FALSE_ALARM_BUDGET
from checks.gate import against, kinds
from checks.runner.judge import judge
from checks.runner.options import RunOptions
from checks.runner.selection import for_gate
from tests.conftest import SOUND_STEP

CLAIM = against.comparison("main", roles=ROLES, limit=1.5, own=True)
STEP = f"{SOUND_STEP}\nfrom .settings import SHARE\n\ndef step(X, y, theta):\n"
STEP += "    return SHARE * sound(X, y, theta) + (1 - SHARE) * theta\n"


def git(*words):
    identity = ["-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=0"]
    return subprocess.check_output(["git", *identity, *words], text=True)


def commit():
    git("init", "-q", "-b", "main")
    git("add", "-A")
    git("commit", "-qm", "A commit")


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Work in a repository with a sound step in src/pkg, and compare on one kind of problem."""
    (package := tmp_path / "project/src/pkg").mkdir(parents=True)
    (package / "__init__.py").write_text(STEP)
    (package / "settings.py").write_text("SHARE = 1.0")
    monkeypatch.chdir(tmp_path / "project")
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
    plan = kinds.plan
    monkeypatch.setattr(kinds, "plan", lambda *a, **k: [replace(plan(*a, **k)[0], trials=40)])
    monkeypatch.setattr(against, "_MORE_FOR_MISSES", 1)
    monkeypatch.setattr(against, "_PAIRS_FOR_TIME", 40)  # So timing cannot change the count.
    commit()
    return package


def judged(old_misses=0.0, new_misses=0.0, slowdown=1.0, memory=1.0, kind="fit, dummies"):
    """Judge made-up pairs, in which one kind of problem has these misses and this slowdown."""
    rng = np.random.default_rng(0)

    def made_up(each):
        if each.role.startswith("memory"):
            old = np.full(each.trials, 2e7)
            return Sample(each, {"old bytes": old, "bytes": old * memory})
        chosen, draws = each.role.startswith(kind), rng.random(each.trials)
        old, new = rng.lognormal(0, 0.15, (2, each.trials))
        columns = {"old seconds": old, "seconds": new * (slowdown if chosen else 1)}
        for side, share in {"old ": old_misses, "": new_misses}.items():
            columns |= {f"{side}left": 2.0 * (draws < share * chosen), f"{side}right": 1 + 0 * old}
        return Sample(each, columns | {"error": np.full(each.trials, "")})

    options = RunOptions()
    samples = list(map(made_up, options.plan(CLAIM)))
    return judge(CLAIM, options, samples + list(map(made_up, options.follow_up(CLAIM, samples))))


@pytest.mark.parametrize(
    ("world", "broken"),
    [
        ({}, None),
        ({"old_misses": 0.9, "new_misses": 0.9}, None),
        ({"old_misses": 0.9, "slowdown": 0.1}, None),
        ({"old_misses": 1, "slowdown": 9}, None),
        ({"slowdown": 1.45, "memory": 1.9}, None),
        ({"new_misses": 0.6}, "of 48 problems, and the old code 0"),
        ({"slowdown": 2}, "CPU time, where 1.5 is allowed"),
    ],
)
def test_only_code_that_is_certainly_worse_fails_and_the_kind_is_named(world, broken):
    result = judged(**world)
    assert result.verdict == ("fail" if broken else "pass"), result.error
    assert not broken or ("fit, dummies" in result.diagnosis and broken in result.diagnosis)


@pytest.mark.parametrize(("memory", "said"), [(2.1, "42 MB, over 2 times"), (np.inf, "broke")])
def test_over_twice_the_memory_fails(memory, said):
    assert said in judged(memory=memory).diagnosis


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("return theta + 0 * np.square(X).sum()", 1),
        ("return theta + 0 * sum(np.square(x).sum() for x in np.array_split(X, 100))", 0),
        ("import scipy.stats; return theta", 0),
        ("vars(step).get(len(y)) or vars(step).update({len(y): [X.copy()]}); return theta", 1),
    ],
)
def test_the_memory_of_a_real_step_is_compared(body, status, write_solver, monkeypatch):
    only = kinds._for_memory(own=False)[0]
    only = replace(only, cell=replace(only.cell, n=20_000))
    monkeypatch.setattr(kinds, "plan", lambda *_, **__: [only])
    # The interface check is over before the import, which a small problem does not reach.
    new = write_solver(f"if len(y) < 1000: return theta\n    {body}")
    old = write_solver("return theta", name="old.py")
    assert main(["gate", "against", "--solver", new, "--against", old, "--jobs=1"]) == status


@pytest.mark.parametrize(("role", "k"), [("initializer", 3), ("fitter", 6)])
def test_memory_is_compared_with_more_than_two_components(role, k, tmp_path, monkeypatch):
    of_memory = [each for each in kinds._for_memory(False) if kinds.role_of_the_code(each) == role]
    monkeypatch.setattr(kinds, "plan", lambda *_, **__: of_memory)
    code = "def old(X, y, k): return X[:k]\n"
    code += f"def new(X, y, k): return X.repeat(5, 0)[:k] if k == {k} else X[:k]"
    (file := tmp_path / "both.py").write_text(code)
    report = verify(["against"], gate=True, against=f"{file}:old", jobs=1, **{role: f"{file}:new"})
    assert f"{k} components" in report.claims[0].diagnosis


@pytest.mark.parametrize("first", [(20, 20, 20, 1), (20, 1, 1, 1)])
def test_an_erratic_slowdown_gets_all_the_fresh_pairs(first):
    kind = kinds._of_steps(RunOptions().profile)[1]
    columns = dict.fromkeys(["old seconds", "left", "right", "old left", "old right"], np.ones(4))
    sample = Sample(kind, columns | {"seconds": np.array(first, float)})
    (again,) = RunOptions().follow_up(CLAIM, [sample])
    assert again.trials == against._PAIRS_FOR_TIME


def test_new_code_that_raises_is_told_so(write_solver, monkeypatch, capsys):
    only = replace(kinds._of_steps(RunOptions().profile)[0], trials=3)
    monkeypatch.setattr(kinds, "plan", lambda *_, **__: [only])
    new = write_solver("assert len(y) != 80, 'eighty'; return sound(X, y, theta)")
    old = write_solver("return sound(X, y, theta)", name="old.py")
    assert main(["gate", "against", "--solver", new, "--against", old, "--jobs=1"]) == 1
    printed = capsys.readouterr().out
    assert "In 48 it broke: it raised AssertionError: eighty" in printed
    main(printed.splitlines()[-1].split()[1:])
    assert "the solver raised" in capsys.readouterr().out.lower()


def test_the_comparison_spends_only_what_the_gate_leaves_of_the_budget():
    unspent = 1 - len(for_gate(CLAIMS, frozenset(), named=True)) / len(CLAIMS)
    tests = 2 * len(ROLES) + 4 * against._LOOKS
    assert tests * against.TAIL <= unspent * FALSE_ALARM_BUDGET


@pytest.mark.parametrize("name", ["src/pkg/__init__.py:step", "pkg:step"])
def test_an_uncommitted_edit_is_compared_and_the_repository_is_untouched(
    project, name, monkeypatch
):
    monkeypatch.setenv("PYTHONPATH", str(project.parent))
    (project / "settings.py").write_text("SHARE = 0.3")
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    report = verify(["against"], solver=name, gate=True, against="main", jobs=1)
    (result,), (source,) = report.claims, report.provenance.code
    assert result.verdict == "fail"
    assert "the new code missed 40 of 40" in result.diagnosis
    assert (source.path, source.edited) == ("src/pkg", True)
    assert git("rev-parse", "HEAD").startswith(source.commit)
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before


def test_a_slower_callable_is_stopped_unless_that_is_allowed(project, write_solver, capsys):
    slow = write_solver("return [sound(X, y, theta) for _ in range(12)][0]")
    words = ["gate", "against", "--solver", slow, "--against", "mine.py:sound", "--jobs=1"]
    assert main(words) == 1
    printed = capsys.readouterr().out
    assert "CPU time, where 1.5 is allowed" in printed
    main(printed.splitlines()[-1].split()[1:])
    assert "One trial of this code alone cannot show whether new CPU" in capsys.readouterr().out
    assert main([*words, "--max-slowdown", "1000"]) == 0
    printed = capsys.readouterr().out
    assert "new / old" not in printed
    assert "Gate: PASS. The new code is no worse than mine.py:sound" in printed
    assert main([*words, "--max-slowdown", "1000", "--verbose"]) == 0
    assert "new / old" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--solver pkg:step --against nonesuch", "has no revision 'nonesuch'"),
        ("--solver pkg:later --against main", "pkg has no callable named later"),
        ("--solver added:step --against main", "that revision has no added.py"),
        ("--solver pkg:step --against pkg:nonesuch", "no callable named nonesuch"),
        ("--against pkg:step", "give exactly one of"),
        ("--solver pkg:step --against main --max-slowdown 0.5", "at least 1"),
    ],
)
def test_what_cannot_be_compared_is_refused(project, words, said, monkeypatch, capsys):
    monkeypatch.setenv("PYTHONPATH", str(project.parent))
    (project / "__init__.py").write_text(f"{STEP}later = step")
    Path("added.py").write_text("from pkg import step")
    assert main(["gate", *words.split(), "--jobs=1"]) == 2
    assert said in capsys.readouterr().err


def test_an_edited_clone_is_pointed_out_and_is_what_is_compared(project, capsys):
    shutil.copytree(mixreg.__path__[0], "mixreg", ignore=shutil.ignore_patterns("__pycache__"))
    commit()
    installed = Path(mixreg.__path__[0]).resolve()
    assert sources.describe(installed).other_copy is None
    with Path("mixreg/__init__.py").open("a") as file:
        file.write("am = lambda X, y, theta: iter([theta])\n")
    assert main(["gate", "against", "--against", "main", "--jobs=1"]) == 1
    printed = capsys.readouterr().out
    assert f"Code: {installed}" in printed
    assert f"Warning: {Path('mixreg').resolve()} is a different copy" in printed

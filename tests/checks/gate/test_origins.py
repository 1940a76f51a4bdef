"""`gate --against` never lets the old code run any of the new."""

import json
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from checks import verify
from checks.cli import main
from checks.core.hosting.plugins import locate
from checks.gate import kinds
from tests.conftest import SOUND_STEP

WRAPPER = "from core import sound as step\n"
AN_EXTENSION = next(Path(np.fft.__file__).parent.glob(f"*{sysconfig.get_config_var('EXT_SUFFIX')}"))


def git(*words):
    options = "-c user.name=A -c user.email=a@example.org -c commit.gpgsign=0"
    subprocess.run(["git", *options.split(), *words], check=True, capture_output=True)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def commit(files, folder="."):
    write({Path(folder, name): text for name, text in files.items()})
    for words in ("init -q -b main", "add -A", "commit -qm Commit"):
        git("-C", str(folder), *words.split())


@pytest.fixture
def compare(tmp_path, monkeypatch, capsys):
    """Work in an empty folder, and compare on two problems of 80 rows."""
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
    plan = kinds.plan
    monkeypatch.setattr(kinds, "plan", lambda *a, **k: [replace(plan(*a, **k)[0], trials=2)])

    def run(solver="mine:step", against="HEAD"):
        words = ["gate", "against", "--solver", solver, "--against", against, "--jobs=1"]
        return main([*words, "--max-slowdown=1000"]), capsys.readouterr().err

    return run


@pytest.mark.parametrize("solver", ["mine:step", "core:sound", "core/__init__.py:sound"])
def test_a_submodule_is_refused(compare, solver):
    commit({"__init__.py": SOUND_STEP}, "../elsewhere")
    commit({"mine.py": WRAPPER})
    git("-c", "protocol.file.allow=always", "submodule", "add", "../elsewhere", "core")
    commit({})
    status, said = compare(solver)
    assert (status, "loaded core from" in said, "git submodule" in said) == (2, True, True)


@pytest.mark.parametrize(
    ("name", "source", "status"),
    [("My_Core", None, 2), ("other", "sub", 2), ("other", "wheels/a.whl", 0), ("other", None, 0)],
)
@pytest.mark.parametrize("site", ["../site", "venv/site-packages"])
def test_only_an_install_of_the_work_tree_is_refused(
    compare, monkeypatch, site, name, source, status
):
    project = "[project]\nname = 'my-core'"
    commit({"mine.py": WRAPPER, "sub/core.py": SOUND_STEP, "sub/pyproject.toml": project})
    info = f"{site}/{name}-1.dist-info"
    write({f"{site}/core.py": SOUND_STEP, f"{info}/RECORD": "core.py,,"})
    write({f"{info}/METADATA": f"Name: {name}\nVersion: 1"})
    if source:
        write({f"{info}/direct_url.json": json.dumps({"url": Path(source).absolute().as_uri()})})
    monkeypatch.setenv("PYTHONPATH", str(Path(site).resolve()))
    found, said = compare()
    assert (found, "installed from this repository" in said) == (status, bool(status))
    monkeypatch.setenv("PYTHONPATH", f"{Path('sub').resolve()}:{Path(site).resolve()}")
    assert compare()[0] == 0  # As the refusal advises.


@pytest.mark.parametrize(
    "loading",
    ["import ctypes; ctypes.CDLL('./built.so')", "import generated", "import build.generated"],
)
@pytest.mark.parametrize("rows", [200, 80], ids=["at once", "in a later trial"])
def test_what_was_built_in_the_work_tree_is_refused(compare, loading, rows):
    step = f"\ndef step(X, y, theta):\n    if len(y) == {rows}: {loading}\n    return theta\n"
    commit({"mine.py": step, ".gitignore": "built.so\ngenerated.py"})
    write(dict.fromkeys(["generated.py", "build/generated.py"], SOUND_STEP))
    shutil.copy(AN_EXTENSION, "built.so")
    status, said = compare()
    assert (status, "nothing is built there" in said) == (2, True), said


def test_a_tracked_file_that_is_found_by_its_full_path_is_refused(compare):
    finder = f"import sys; sys.path.append({str(Path('sub').resolve())!r})\n"
    commit({"mine.py": finder + WRAPPER, "sub/core.py": SOUND_STEP})
    status, said = compare()
    assert (status, "PYTHONPATH" in said) == (2, True)


def test_a_submodule_that_is_run_by_its_path_is_refused(compare):
    commit({"step.py": SOUND_STEP}, "../elsewhere")
    commit({"mine.py": "import runpy\nstep = runpy.run_path('core/step.py')['sound']"})
    git("-c", "protocol.file.allow=always", "submodule", "add", "../elsewhere", "core")
    commit({})
    status, said = compare()
    assert (status, "git submodule" in said) == (2, True), said


@pytest.mark.parametrize(("edit", "status"), [("", 0), ("\n# An edit.", 2)])
def test_the_new_code_may_not_be_a_stale_install(compare, monkeypatch, edit, status):
    commit({"mine.py": WRAPPER, "src/core.py": SOUND_STEP, "setup.cfg": "name = core"})
    write({"../site/core.py": SOUND_STEP, "src/core.py": SOUND_STEP + edit})
    write({"../site/core-1.dist-info/RECORD": "core.py,,"})
    write({"../site/core-1.dist-info/METADATA": "Name: core\nVersion: 1"})
    monkeypatch.setenv("PYTHONPATH", str(Path("../site").resolve()))
    found, said = compare()
    assert (found, "would not be tested" in said) == (status, bool(status)), said


def test_another_checkout_is_not_compared_with_itself(compare, monkeypatch):
    commit({"mine.py": WRAPPER, "python/core.py": SOUND_STEP})
    git("worktree", "add", "../other")
    monkeypatch.setenv("PYTHONPATH", str(Path("../other/python").resolve()))
    status, said = compare()
    assert (status, "another checkout" in said) == (2, True), said
    write({"python/core.py": "raise ValueError"})
    assert compare("core:sound")[0] == 1  # This checkout's copy is the new code.


@pytest.mark.parametrize(("copied", "status"), [("\n# An edit.", 2), ("", 0)])
def test_a_copy_of_the_new_code_is_refused(compare, monkeypatch, copied, status):
    commit({"mine.py": WRAPPER, "libs/core.py": SOUND_STEP})
    write({"libs/core.py": SOUND_STEP + copied, "../stage/core.py": SOUND_STEP + copied})
    monkeypatch.setenv("PYTHONPATH", str(Path("../stage").resolve()))
    found, said = compare()
    assert (found, "It is a copy of" in said) == (status, bool(status)), said


def test_a_library_from_elsewhere_is_refused_once_its_source_may_have_changed(compare):
    library = Path("../built.so").resolve()
    shutil.copy(AN_EXTENSION, library)
    commit({"mine.py": f"import ctypes; ctypes.CDLL('{library}')\n{SOUND_STEP}", "k.c": "old"})
    assert compare("mine:sound")[0] == 0
    write({"k.c": "new"})
    status, said = compare("mine:sound")
    assert (status, "k.c, which has changed" in said) == (2, True), said


def test_the_revision_of_an_inner_repository_does_not_stand_for_the_projects(compare):
    commit({"core.py": SOUND_STEP, ".gitignore": "tools"})
    commit({"adapter.py": WRAPPER}, "tools")
    status, said = compare("tools/adapter.py:step")
    assert (status, "name a callable that" in said) == (2, True), said


@pytest.mark.parametrize(("imported", "status"), [("new.core", 2), (".core", 0)])
def test_an_old_copy_of_a_package_must_use_its_own_modules(compare, imported, status):
    write({"new/__init__.py": "from new.core import sound", "new/core.py": f"{SOUND_STEP}# New."})
    write({"old/__init__.py": f"import new\nfrom {imported} import sound"})
    write({"old/core.py": SOUND_STEP})
    found, said = compare("new:sound", "old:sound")
    assert (found, "not from its own" in said) == (status, bool(status)), said


def test_an_old_checkout_must_use_its_own_modules(compare, monkeypatch):
    commit({"mine.py": WRAPPER, "src/core.py": SOUND_STEP})
    git("worktree", "add", "../old")
    write({"src/core.py": f"{SOUND_STEP}# New."})
    monkeypatch.setenv("PYTHONPATH", str(Path("src").resolve()))
    status, said = compare("mine.py:step", "../old/mine.py:step")
    assert (status, "not from its own" in said) == (2, True), said


@pytest.mark.parametrize("name", ["{top}/rate.txt", "conf/rate.txt"])
def test_changed_data_may_not_come_from_the_work_tree(compare, name):
    path = name.format(top=Path.cwd())
    commit({"rate.txt": "1"}, "../elsewhere")
    commit({"mine.py": f"open('{path}').close()\n{SOUND_STEP}", "rate.txt": "1"})
    git("-c", "protocol.file.allow=always", "submodule", "add", "../elsewhere", "conf")
    commit({})
    assert compare("mine:sound")[0] == 0
    write({path: "0"})
    status, said = compare("mine:sound")
    assert (status, "loaded data from" in said) == (2, True), said


def test_a_child_process_imports_the_old_code(compare, monkeypatch):
    child = "import subprocess, sys; subprocess.run([sys.executable, '-c', 'import a'], check=True)"
    commit({"mine.py": f"{child}\n{SOUND_STEP}", "lib/a.py": "raise ValueError"})
    write({"lib/a.py": ""})
    monkeypatch.setenv("PYTHONPATH", str(Path("lib").resolve()))
    assert "CalledProcessError" in compare("mine:sound")[1]


def test_a_program_that_was_built_in_the_work_tree_is_refused(compare):
    commit({"mine.py": f"import subprocess; subprocess.run('build/k')\n{SOUND_STEP}"})
    write({"build/k": "#!/bin/sh", "six-1.dist-info/METADATA": "Name: six\nVersion: 1"})
    Path("build/k").chmod(0o755)
    status, said = compare("mine:sound")
    assert (status, "has no k, and nothing is built" in said) == (2, True), said


def test_the_old_code_leaves_a_users_build_alone(compare):
    builder = "from pathlib import Path; Path('build/made').write_text('old')"
    commit({"mine.py": f"{builder}\n{SOUND_STEP}"})
    write({"mine.py": SOUND_STEP, "build/made": "new"})
    assert (compare("mine:sound")[0], Path("build/made").read_text()) == (0, "new")


def test_both_sides_import_in_the_usual_order(compare, monkeypatch):
    commit({"lib/mine.py": WRAPPER, "lib/core.py": "raise ValueError", "core.py": SOUND_STEP})
    monkeypatch.setenv("PYTHONPATH", "lib")
    assert compare()[0] == 0


@pytest.mark.parametrize("solver", ["src:sound", "mine:sound"])
def test_a_package_called_src_shadows_nothing(compare, solver):
    files = dict.fromkeys(["src/__init__.py", "mine.py"], f"import wave\n{SOUND_STEP}")
    commit(files | {"src/wave.py": "raise ValueError"})
    assert compare(solver)[0] == 0


def test_a_module_may_become_a_package_that_is_not_yet_added(compare):
    commit({"mine.py": WRAPPER, "core.py": SOUND_STEP})
    Path("core.py").unlink()
    write({"core/__init__.py": SOUND_STEP})
    assert compare()[0] == 0


@pytest.mark.parametrize("edit", ["", "# An edit."])
def test_the_report_says_whether_anything_has_changed(compare, edit):
    commit({"mine.py": WRAPPER, "core.py": SOUND_STEP})
    write({"core.py": SOUND_STEP + edit})
    assert compare()[0] == 0
    page = Path("reports/latest/report.md").read_text("utf-8")
    said = "no tracked file differs" in page, "with uncommitted edits" in page
    assert said == (not edit, bool(edit))


def test_values_from_a_changed_template_are_refused(compare):
    step = f"import config\n{SOUND_STEP}"
    commit({"mine.py": step, "config.py.in": "REPEATS = 1", ".gitignore": "config.py"})
    write({"config.py": "REPEATS = 1"})
    assert compare("mine:sound")[0] == 0
    write(dict.fromkeys(["config.py", "config.py.in"], "REPEATS = 5"))
    assert compare("mine:sound")[0] == 2


def test_a_relative_path_finds_the_old_file(compare):
    commit({"mine.py": "exec(open('sub/step.txt').read())", "sub/step.txt": "old = 1"})
    write({"sub/step.txt": f"{SOUND_STEP}\nstep = sound"})
    assert "mine has no callable named step" in compare()[1]


def test_a_generated_version_and_ignored_data_are_shared(compare):
    package = f"{SOUND_STEP}\nfrom ._version import version\nopen('data/table.csv').close()"
    commit({"pkg/__init__.py": package, ".gitignore": "_version.py\ndata"})
    write({"pkg/_version.py": "version = '1.0'", "data/table.csv": ""})
    assert compare("pkg:sound")[0] == 0
    assert Path("data/table.csv").exists()


def test_lfs_fetches_nothing_and_an_unchanged_file_is_shared(compare, tmp_path):
    commit({"mine.py": f"{SOUND_STEP}\nassert open('a.bin').read() == 'whole'"})
    git("config", "filter.lfs.clean", "echo pointer")
    git("config", "filter.lfs.smudge", f"touch {tmp_path}/fetched; cat")
    commit({".gitattributes": "*.bin filter=lfs", "a.bin": "whole"})
    assert compare("mine:sound")[0] == 0
    assert not (tmp_path / "fetched").exists()


@pytest.mark.parametrize(
    ("variable", "value", "reason"),
    [
        ("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1", "dubious ownership"),
        ("PATH", "", "git cannot be run"),
        (None, None, "not a git repository"),
    ],
)
def test_gits_own_reason_is_passed_on(compare, monkeypatch, variable, value, reason):
    commit({"mine.py": SOUND_STEP})
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", "/dev/null")  # It might trust every owner.
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(Path.cwd().parent))
    monkeypatch.setenv("LC_ALL", "C")
    if variable:
        monkeypatch.setenv(variable, value)
    else:
        shutil.rmtree(".git")
    status, said = compare("mine:sound")
    assert (status, reason in said) == (2, True), said


def test_a_callable_with_no_name_is_told_to_get_one():
    from checks.audit.specimens import damped

    with pytest.raises(ValueError, match="has no name"):
        verify(["against"], solver=partial(damped, size=0), gate=True, against="HEAD", jobs=1)


def install(files, name="anything"):
    """Put files where pip would, with no record of where they came from."""
    info = f"{name}-1.dist-info"
    record = "\n".join(f"{each},," for each in files)
    files = files | {f"{info}/RECORD": record, f"{info}/METADATA": f"Name: {name}\nVersion: 1"}
    write({f"../site/{each}": text for each, text in files.items()})
    return str(Path("../site").resolve())


@pytest.mark.parametrize("version", ["# Old.", "# Between.", "# New."])
@pytest.mark.parametrize("is_installed", [True, False])
def test_both_sides_may_not_share_any_version_of_a_changed_module(
    compare, monkeypatch, version, is_installed
):
    commit({"mine.py": WRAPPER, "lib/core.py": f"{SOUND_STEP}# Old."})
    write({"lib/core.py": f"{SOUND_STEP}# New."})
    monkeypatch.setenv("PYTHONPATH", install({"core.py": SOUND_STEP + version}))
    if not is_installed:
        shutil.rmtree("../site/anything-1.dist-info")
    status, said = compare()
    assert (status, "lib/core.py" in said) == (2, True), said


def test_a_stale_copy_is_known_after_its_module_has_moved(compare, monkeypatch):
    commit({"mine.py": WRAPPER, "lib/core.py": SOUND_STEP})
    Path("lib/core.py").unlink()
    commit({"lib/core/__init__.py": SOUND_STEP})
    monkeypatch.setenv("PYTHONPATH", install({"core.py": SOUND_STEP}))
    status, said = compare(against="HEAD^")
    assert (status, "would not be tested" in said) == (2, True), said


@pytest.mark.parametrize(("copied", "side"), [("1", "new"), ("2", "old")])
def test_a_copy_of_changed_data_is_refused(compare, monkeypatch, copied, side):
    reader = f"open(__file__.replace('core.py', 'rate.txt')).close()\n{SOUND_STEP}"
    commit({"mine.py": WRAPPER, "lib/core.py": reader, "lib/rate.txt": "1"})
    write({"lib/rate.txt": "2"})
    monkeypatch.setenv("PYTHONPATH", install({"core.py": reader, "rate.txt": copied}))
    status, said = compare()
    assert (status, f"the {side} code loaded data" in said) == (2, True), said


def test_a_librarys_namesakes_of_changed_files_are_no_copies(compare, monkeypatch):
    ours = ["pkg/__init__.py", "pkg/core.py", "scripts/wave.py"]
    commit({"mine.py": f"import wave, theirs\n{WRAPPER}"} | dict.fromkeys(ours, ""))
    write(dict.fromkeys(ours, "# New."))
    monkeypatch.setenv("PYTHONPATH", install({"core.py": SOUND_STEP, "theirs/__init__.py": ""}))
    assert compare()[0] == 0


def test_a_library_may_be_taken_into_the_project(compare, monkeypatch):
    commit({"mine.py": WRAPPER})
    commit({"lib/core.py": SOUND_STEP})
    monkeypatch.setenv("PYTHONPATH", install({"core.py": SOUND_STEP}))
    assert compare(against="HEAD^")[0] == 0


def test_a_name_in_a_constant_marks_an_install(compare, monkeypatch):
    commit({"mine.py": WRAPPER, "setup.py": "DISTNAME = 'kernel'\nsetup(name=DISTNAME)"})
    monkeypatch.setenv("PYTHONPATH", install({"core.py": SOUND_STEP}, "kernel"))
    status, said = compare()
    assert (status, "installed from this repository" in said) == (2, True), said


@pytest.mark.parametrize(("changed", "status"), [("pkg/core.py", 0), ("lib/core.py", 2)])
def test_a_module_may_come_from_an_archive(compare, monkeypatch, changed, status):
    commit({"mine.py": WRAPPER, "pkg/__init__.py": "", changed: "# Old."})
    write({changed: "# New.", "../zipped/core.py": SOUND_STEP})
    monkeypatch.setenv("PYTHONPATH", shutil.make_archive("../library", "zip", "../zipped"))
    assert compare()[0] == status


@pytest.mark.parametrize(("place", "status"), [("lib", 1), ("moved", 2)])
def test_a_second_checkout_does_not_test_the_first(compare, monkeypatch, place, status):
    commit({"lib/space/core.py": SOUND_STEP})
    monkeypatch.setenv("PYTHONPATH", str(Path("lib").resolve()))
    git("worktree", "add", "../second")
    monkeypatch.chdir("../second")
    shutil.rmtree("lib")
    write({f"{place}/space/core.py": "raise ValueError"})
    assert compare("space.core:sound")[0] == status


@pytest.mark.parametrize("site", ["../site", "venv/site-packages"])
def test_a_child_process_imports_the_new_code(compare, monkeypatch, site):
    child = "import subprocess, sys; subprocess.run([sys.executable, '-c', 'import a'], check=True)"
    commit({"mine.py": f"{child}\n{SOUND_STEP}", "src/a.py": ""})
    write({"src/a.py": "raise ValueError", f"{site}/a.py": ""})
    monkeypatch.setenv("PYTHONPATH", str(Path(site).resolve()))
    assert compare("mine:sound")[0] == 1


def test_a_submodule_has_changed_even_if_git_is_told_to_ignore_it(compare):
    commit({"rate.txt": "1"}, "../elsewhere")
    commit({"mine.py": f"open('conf/rate.txt').close()\n{SOUND_STEP}"})
    git("-c", "protocol.file.allow=always", "submodule", "add", "../elsewhere", "conf")
    git("config", "submodule.conf.ignore", "dirty")
    commit({})
    write({"conf/rate.txt": "0"})
    assert compare("mine:sound")[0] == 2


@pytest.mark.parametrize("name", ["../beside.txt", "../../{above}/beside.txt", "link.txt"])
def test_paths_and_links_lead_where_they_did(compare, name):
    path = name.format(above=Path.cwd().parent.name)
    finder = f"import os; assert os.path.isdir('.git')\nopen('{path}').close()"
    commit({"mine.py": f"{finder}\n{SOUND_STEP}", "rate.txt": "1"})
    write({"../beside.txt": "kept", "rate.txt": "2"})
    Path("link.txt").symlink_to("rate.txt")
    assert (compare("mine:sound")[0], Path("../beside.txt").read_text()) == (0, "kept")


def test_a_package_may_have_another_name_than_its_folder(compare, monkeypatch):
    commit({"src/__init__.py": "raise ValueError('The old one.')"})
    write({"src/__init__.py": SOUND_STEP, "../site/README": ""})
    Path("../site/mix").symlink_to(Path("src").resolve())
    monkeypatch.setenv("PYTHONPATH", str(Path("../site").resolve()))
    assert "The old one." in compare("mix:sound")[1]


@pytest.mark.parametrize(
    "binding",
    [
        "from .core import sound as step",
        "from .core import sound as _step\nstep = _step",
        "import functools\nfrom . import core\n"
        "step = functools.wraps(core.sound)(lambda *given: core.sound(*given))",
    ],
)
def test_a_callable_is_compared_with_what_had_its_public_name(compare, monkeypatch, binding):
    old = "def step(X, y, theta): raise ValueError('The old one.')"
    commit({"named/__init__.py": old, "named/core.py": SOUND_STEP})
    write({"named/__init__.py": binding})
    monkeypatch.syspath_prepend(Path.cwd())
    try:
        with pytest.raises(ValueError, match="The old one"):
            verify(["against"], solver=__import__("named").step, gate=True, against="HEAD", jobs=1)
    finally:
        del sys.modules["named"], sys.modules["named.core"]


def test_a_bound_method_has_no_name_to_look_up():
    assert locate(json.JSONDecoder.decode).name == "json.decoder:JSONDecoder.decode"
    assert locate(json.JSONEncoder().encode).name == "json.encoder:<JSONEncoder.encode>"

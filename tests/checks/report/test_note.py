import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from checks import verify
from checks.report import note

COMMITTED = Path(__file__).parents[3] / "reports/findings.tex"
HOSTILE = r"\input{/nowhere} $x_1^2$ 100% & #1 ~ }{ ^^5c \end{document} δ 漢 😀 " + "w" * 300
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def pages(source, folder):
    (folder / "findings.tex").write_text(source, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "findings.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="latin-1", timeout=120)
    assert done.returncode == 0, done.stdout
    assert not re.search(r"Overfull \\hbox \(\d\d", done.stdout)
    return int(re.search(r"\((\d+) pages?", done.stdout)[1])


@pytest.fixture(scope="module")
def partial_run():
    return verify(["proof-projection", "proof-lower"], jobs=1)


@needs_tex
def test_the_committed_note_compiles_to_six_pages_at_most(tmp_path):
    assert pages(COMMITTED.read_text("utf-8"), tmp_path) <= 6


def test_the_committed_note_opens_with_the_thesis():
    source = COMMITTED.read_text("utf-8")
    assert source.index("The main claim holds") < source.index("False as printed")


def test_a_partial_run_speaks_only_of_what_it_ran(partial_run):
    source = note.render(partial_run)
    assert "projection" in source
    assert "the repair was not tested" in source
    assert not re.search("main claim|Theorem 2|Figure 4", source)


@needs_tex
def test_a_partial_note_compiles(partial_run, tmp_path):
    assert pages(note.render(partial_run), tmp_path) <= 2


@needs_tex
def test_a_solvers_name_and_message_stay_text(partial_run, tmp_path):
    broken = replace(partial_run.claims[0], verdict="error", error=HOSTILE, gated=True)
    provenance = replace(partial_run.provenance, solver=HOSTILE)
    source = note.render(replace(partial_run, claims=[broken], provenance=provenance))
    assert r"\input" not in source
    assert r"\textbackslash{}input\{/nowhere\}" in source
    assert pages(source, tmp_path) <= 2

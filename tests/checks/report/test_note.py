import re
import shutil
import subprocess
import unicodedata
from dataclasses import replace
from pathlib import Path

import pytest

from checks import verify
from checks.report import latex, note
from checks.report.outline import Code, Outline, Paragraph

COMMITTED = Path(__file__).parents[3] / "reports"
HOSTILE = r"\input{/nowhere} $x_1^2$ 100% & #1 ~ }{ ^^5c \end{document} δ 漢 😀 am′.py " + "w" * 300
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def source_of(report):
    return latex.render(note.outline(report))


def pages(source, folder):
    """Compile once, as a user would."""
    (folder / "findings.tex").write_text(source, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "findings.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="latin-1", timeout=120)
    assert done.returncode == 0, done.stdout
    assert not re.search(r"Overfull \\hbox \(\d\d|undefined references", done.stdout)
    return int(re.search(r"\((\d+) pages?", done.stdout)[1])


@pytest.fixture(scope="module")
def partial_run():
    return verify(["proof-projection", "proof-lower"], jobs=1)


@needs_tex
def test_the_committed_note_has_two_pages_at_most_before_its_appendix(tmp_path):
    shutil.copytree(COMMITTED / "figures", tmp_path / "figures")
    source = (COMMITTED / "findings.tex").read_text("utf-8")
    body, appendix, _ = source.partition(r"\appendix")
    assert appendix
    assert pages(body + r"\end{document}", tmp_path) <= 2 < pages(source, tmp_path)


def test_a_partial_run_speaks_only_of_what_it_ran(partial_run):
    source = source_of(partial_run)
    assert "projection" in source
    assert "This run did not test that" in source
    assert not re.search(r"Theorem 2|Figure 4|\\appendix", source)


@needs_tex
def test_a_note_compiles_with_its_pictures_in_the_output_folder(tmp_path):
    verify(["proof-lower", "exponent-crossover"], jobs=1, out=tmp_path)
    assert pages((tmp_path / "findings.tex").read_text("utf-8"), tmp_path) <= 2
    assert "figures/exponent-crossover.pdf" in (tmp_path / "findings.log").read_text("latin-1")


@needs_tex
def test_a_solvers_name_and_message_stay_text(partial_run, tmp_path):
    broken = replace(partial_run.claims[0], verdict="error", error=HOSTILE, gated=True)
    provenance = replace(partial_run.provenance, solver=HOSTILE)
    source = source_of(replace(partial_run, claims=[broken], provenance=provenance))
    assert r"\input" not in source
    assert r"\textbackslash{}input\{/nowhere\}" in source
    assert pages(source, tmp_path) <= 2


@needs_tex
def test_any_symbol_compiles_in_text_and_in_a_command(tmp_path):
    # Beyond these blocks, a symbol is spelt as its code point unless it decomposes.
    points = [*range(0x400), *range(0x1D00, 0x2300), 0x2713, 0x2A7D, *range(0xFF00, 0xFF60)]
    symbols = [chr(point) for point in points if unicodedata.category(chr(point))[0] != "C"]
    words = [f"a{symbol}{symbol}'" for symbol in symbols]
    lines = [" ".join(words[at : at + 3]) for at in range(0, len(words), 3)]
    blocks = [Paragraph(text) for line in lines for text in (line, Code(line))]
    assert pages(latex.render(Outline("Symbols", "", blocks)), tmp_path) > 1

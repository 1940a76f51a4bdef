import re
import shutil
import subprocess
import unicodedata
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from checks import verify
from checks.report import documents, formulas, latex, markup, stored

COMMITTED = Path(__file__).parents[3] / "reports"
HOSTILE = r"\input{/nowhere} $x_1^2$ 100% & #1 ~ }{ ^^5c \end{document} δ 漢 😀 am′.py " + "w" * 300
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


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
def test_the_committed_note_has_three_pages_at_most_before_its_appendix(tmp_path):
    shutil.copytree(COMMITTED / "figures", tmp_path / "figures")
    source = (COMMITTED / "findings.tex").read_text("utf-8")
    body, appendix, _ = source.partition(r"\appendix")
    assert appendix
    assert pages(body + r"\end{document}", tmp_path) <= 3 < pages(source, tmp_path)
    assert int(re.search(r"\[margin=(\d+)mm\]", source)[1]) >= 20


def test_a_partial_run_speaks_only_of_what_it_ran(partial_run):
    source = documents.referees_note(partial_run)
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
    source = documents.referees_note(replace(partial_run, claims=[broken], provenance=provenance))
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
    paragraphs = "\n\n".join(map(markup.text, lines))
    assert pages(latex.convert(f"{paragraphs}\n\n{markup.listing(lines)}\n"), tmp_path) > 1


@pytest.fixture(scope="module")
def note():
    return " ".join(documents.referees_note(stored.read(COMMITTED / "report.json")).split())


@pytest.mark.parametrize(
    ("name", "printed", "repaired"),
    [
        ("Lemma 1", r"\le C_1 p_2 n \, \mathrm{dist} / D", r"+ 9 \log n"),
        ("Theorem 1", r"\mathrm{dist}^3 (\log n) / (4D)", r"450 \, r"),
        ("Theorem 3", r"\le \mathrm{dist}^2 / 2", r"100 \, r"),
        ("Spectral start", r"\le D / (2 \log n)", r"(\rho_i^2 + 0.3)"),
    ],
)
def test_each_statement_reads_in_one_order(note, name, printed, repaired):
    section = note.partition(rf"\section*{{{name}}}")[2].partition(r"\section")[0]
    points = printed, "Counterexample", "Where it holds", "Repair", repaired
    assert sorted(points, key=section.index) == list(points)


def test_the_note_asks_first_about_the_repeated_points_and_leaves_our_solver_out(note):
    assert "same five points" in note.split(r"\item ")[1]
    assert not re.search("solver|contract[^is]|The run is", note)
    assert note.count("still super-linear but well below the paper's 1.8") == 3


SIGNS = r"x 2 + ( | \| ^ _ { } {x} \, & % # ' \\"
MACROS = r"\log \pi \top \frac \sqrt \bar \left \right \left( \right|"


@needs_tex
def test_every_formula_that_the_grammar_allows_compiles(tmp_path):
    allowed = set()

    @settings(max_examples=3000, derandomize=True, database=None, deadline=None)
    @given(st.lists(st.sampled_from(f"{SIGNS} {MACROS}".split()), max_size=6))
    def collect(pieces):
        if formulas.is_safe(tex := " ".join(pieces)):
            allowed.add(tex)

    collect()
    names = f"{formulas._SYMBOLS} {formulas._OPERATORS} {formulas._BRACKETS}".split()
    allowed |= {rf"\{name}_1^2" for name in names} | {rf"x^\{n}" for n in formulas._SYMBOLS.split()}
    assert len(allowed) > 300
    source = "\n\n".join(markup.prose(f"${tex}$") for tex in sorted(allowed))
    assert source.count("$`") >= len(allowed)
    assert pages(latex.convert(source), tmp_path) > 1

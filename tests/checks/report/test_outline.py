"""The scorecard follows the verdicts, and every format says what the outline says."""

import io
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from rich.console import Console

from checks.core.claim import Assessment, Theorem
from checks.core.results import ClaimResult, Comparison, Provenance, Report
from checks.core.verdicts import Band, Measurement, Verdict
from checks.report import html, latex, markdown, note, page, stored, terminal
from checks.report import outline as o

COMMITTED = Path(__file__).parents[3] / "reports/report.json"
PASS, FAIL, INCONCLUSIVE = Verdict.PASS, Verdict.FAIL, Verdict.INCONCLUSIVE
RUN = Provenance(
    seed=0,
    profile="quick",
    trial_factor=1,
    solver=None,
    initializer=None,
    versions={},
    hardware="",
    workers="",
    started="",
    seconds=0,
)
COROLLARY = Theorem("Corollary 9", "For large $K$, $$x \\le K \\|y\\|$$ always.")


def result(claim_id, kind, verdict=PASS, **fields):
    prose = dict.fromkeys(("title", "place", "statement", "protocol", "reason", "rerun"), "Words")
    usual = {"expected": verdict, "gated": True, "hypotheses": (), "part": "theorems"}
    return ClaimResult(id=claim_id, kind=kind, verdict=verdict, **prose | usual | fields)


def false_lemma(repaired_in):
    assessment = Assessment(
        fault="gap", reach="Far.", repair="Mend it.", repaired_in=repaired_in, conclusion="Stands."
    )
    return result("lemma", "printed", FAIL, name="Lemma 9", assessment=assessment)


def printed(report, width=100, verbose=False):
    console = Console(file=io.StringIO(), width=width, markup=False)
    terminal.show_report(console, report, Path("out"), verbose=verbose)
    return console.file.getvalue()


def every_format(*claims, **fields):
    report = Report(claims, **{"provenance": RUN} | fields)
    whole = page.whole(report)
    texts = html.render(whole, {}), markdown.render(whole), latex.render(note.outline(report))
    return [*texts, " ".join(printed(report, 400).split())]


@pytest.mark.parametrize(
    ("repaired_in", "amended", "words"),
    [
        ("new", [result("new", "amended", proved=COROLLARY)], "repair PASS (proved)"),
        ("new", [result("new", "amended")], "repair PASS."),
        (
            "new",
            [result("new", "amended", FAIL, expected=PASS, proved=COROLLARY)],
            "repair FAIL (exp",
        ),
        ("new", [], "repair not run"),
        (None, [], "drop it"),
    ],
)
def test_a_repair_is_called_proved_only_if_it_is(repaired_in, amended, words):
    web, _, tex, shown = every_format(false_lemma(repaired_in), *amended)
    assert f"Lemma 9 FAIL, {words}" in shown
    assert ("Corollary 9" in web) == (r"\appendix" in tex) == ("proved" in words)
    assert ("Stands." in web) == ("PASS" in words or repaired_in is None)


@pytest.mark.parametrize(
    ("changed", "sentence"),
    [
        ({}, "main conclusion holds: AM converges super-linearly. Lemma 1"),
        ({}, "need repairs, and the repairs hold."),
        ({"am-exponent": FAIL}, "main conclusion fails"),
        ({"gd-exponent": INCONCLUSIVE}, "does not settle the paper's main conclusion"),
        ({"lemma-1-as-printed": PASS}, "super-linearly. Theorems 1 and 3"),
        ({"theorem-3-amended": INCONCLUSIVE}, "our repair did not pass for Theorem 3."),
        ({"theorem-2": FAIL}, "and this run tests none for Theorem 2."),
        ({"theorem-1-as-printed": Verdict.ERROR}, "leaves Theorem 1 undecided"),
    ],
)
def test_the_first_sentence_follows_the_verdicts(changed, sentence):
    claims = [
        replace(claim, verdict=changed.get(claim.id, claim.verdict), plot=None)
        for claim in stored.read(COMMITTED).claims
    ]
    assert sentence in every_format(*claims)[-1]


def test_a_row_shows_its_number_its_band_and_its_level_in_every_format():
    slope = Measurement("slope", 1.5, 1.4, 1.6, Band(1.25, 2.2), verdict=PASS, tail=1e-5)
    claim = result("am-exponent", "behaviour", headline="1.5 at six", measurements=[slope])
    for text in every_format(claim):
        assert re.search(r"1.5 at six \(allowed 1.25 to 2.2; 99.998\\?% confidence", text)


def test_the_longest_verdict_stays_whole_in_a_terminal():
    claim = result("am-exponent", "behaviour", INCONCLUSIVE, expected=PASS, gated=False)
    assert "INCONCLUSIVE\n" in printed(Report([claim], RUN)).partition("As printed")[2]


def test_a_green_run_fits_one_screen_and_verbose_shows_every_claim():
    report = stored.read(COMMITTED)
    lines = printed(report).splitlines()
    assert len(lines) <= 42  # A log also has a few lines of progress.
    assert max(map(len, lines)) <= 100
    assert {claim.id for claim in report.claims} <= set(printed(report, verbose=True).split())


def test_a_proved_statement_stands_beside_the_tested_one():
    amended = result("new", "amended", proved=COROLLARY, statement="Small constants.")
    web, text, *_ = every_format(false_lemma("new"), amended)
    assert re.search(r'display="block".*</blockquote>\n<blockquote.*Small constants', web)
    assert re.search(r"\\displaystyle x \\le K \\Vert y\\Vert`.* \| Small constants", text)


@pytest.mark.parametrize(
    ("numbers", "words"), [("reproduced", "reproduce"), ("differ", "differ"), ("depend", "vary")]
)
def test_an_experiment_says_whether_its_numbers_reproduce(numbers, words):
    claim = result("figure", "experiment", numbers=numbers, caveat="if lucky")
    for text in every_format(claim):
        assert f"numbers {words}" in text
        assert "if lucky" in text or numbers == "differ"


def test_code_under_test_proves_nothing_about_the_paper():
    claims = false_lemma("new"), result("new", "amended", proved=COROLLARY)
    for text in every_format(*claims, provenance=replace(RUN, solver="mine:step")):
        assert not re.search("Corollary 9|conclusion holds|Mend it", text, re.IGNORECASE)


def test_a_failed_gate_opens_with_its_problem():
    doubtful = result("first", "behaviour", Verdict.INCONCLUSIVE, expected=PASS)
    certain = result("second", "behaviour", FAIL, expected=PASS, diagnosis="on tall X, it broke")
    *documents, shown = every_format(doubtful, certain, provenance=replace(RUN, command="gate"))
    assert "Gate: FAIL. second: on tall X, it broke." in shown
    assert all(text.index("on tall X") < text.index("Under test") for text in documents)


def test_a_gate_with_no_gated_claim_does_not_say_pass():
    assert "Gate: PASS" not in "".join(every_format(result("a", "behaviour", gated=False)))


def test_a_baseline_says_what_was_not_compared():
    comparison = Comparison(1, ["a: renamed"], [])
    web, text, _, shown = every_format(result("a", "behaviour"), changes=[], comparison=comparison)
    assert all("1 not compared" in each for each in (web, text, shown))
    assert "a: renamed" in text


@pytest.mark.parametrize(
    "formula",
    [r"\input{secret}", r"\href{javascript:secret}{a}", r"\text{<secret>}", "^^5cinput{secret}"],
)
def test_a_stored_formula_can_neither_read_a_file_nor_become_markup(formula):
    web, _, tex, _ = every_format(replace(false_lemma(None), finding=f"${formula}$"))
    assert "secret" in web
    assert not re.search(r'<secret|href="java', web)
    assert not re.search(r"\\input|\\href|\^\^", tex)


def test_prose_has_formulas_of_both_kinds():
    assert o.prose("a $b$$c$ $$d\n e$$ 5$") == (
        *("a ", o.Math("b"), o.Math("c"), " "),
        *(o.Math("d e", displayed=True), " 5", "$"),
    )


@settings(max_examples=300, derandomize=True, database=None, deadline=None)
@given(st.text("_*`[]()<>!&#|~\\$:;-=a1é ", max_size=12))
@example("in __init__ and _a_ of my_solver")
@example("[a](b) ![c](d) <b> &amp; ```")
def test_a_users_words_stay_text_in_markdown(words):
    words = f"x {words} x"
    blocks = [o.points(("Error", words)), o.Grid(["a"], [[words]]), o.Listing([words, words[2:]])]
    source = markdown.render(o.Outline("Title", "", blocks))
    shown = MarkdownIt().enable(["table", "strikethrough"]).render(source)
    for pattern in (
        "</strong> ([^<]*)</p>",
        "<td>([^<]*)</td>",
        "<code[^>]*>([^<\n]*)\n[^<]*</code",
    ):
        assert unescape(re.search(pattern, shown)[1]) == words

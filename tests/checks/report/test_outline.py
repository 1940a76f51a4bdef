"""What each verdict is called, and that every format says what the outline says."""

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

from checks.claims.catalogue import CLAIMS
from checks.core.claim import Assessment, Theorem
from checks.core.results import ClaimResult, Comparison, Provenance, Report
from checks.core.verdicts import Verdict
from checks.report import html, latex, markdown, note, page, summary, terminal
from checks.report import outline as o
from checks.report.findings import Outcome, Repair, expected_findings, findings

PASS, FAIL = Verdict.PASS, Verdict.FAIL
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


def printed(report, width=400):
    console = Console(file=io.StringIO(), width=width, markup=False)
    terminal.show_report(console, report, Path("out"))
    return console.file.getvalue()


def every_format(*claims, **fields):
    report = Report(claims, **{"provenance": RUN} | fields)
    whole = page.whole(report)
    texts = html.render(whole, {}), markdown.render(whole), latex.render(note.outline(report))
    return [*texts, printed(report)]


@pytest.mark.parametrize(
    ("repaired_in", "amended", "repair"),
    [
        ("new", [result("new", "amended", proved=COROLLARY)], Repair.PROVED),
        ("new", [result("new", "amended")], Repair.SIMULATED),
        ("new", [result("new", "amended", FAIL, expected=PASS, proved=COROLLARY)], Repair.FAILED),
        ("new", [], Repair.UNTESTED),
        (None, [result("new", "amended")], Repair.WITHDRAWN),
    ],
)
def test_a_repair_is_called_proved_only_if_it_is(repaired_in, amended, repair):
    claims = [false_lemma(repaired_in), *amended]
    lemma = findings(Report(claims, RUN))[0]
    assert (lemma.outcome, lemma.repair) == (Outcome.FALSE, repair)
    assert (lemma.conclusion == "Stands.") == (repair not in (Repair.FAILED, Repair.UNTESTED))
    texts = every_format(*claims)
    assert {"yes: Corollary 9" in text for text in texts} == {repair == Repair.PROVED}
    assert (r"\appendix" in texts[2]) == (repair == Repair.PROVED)
    assert repair.value in texts[3]


def test_a_proved_statement_stands_beside_the_tested_one():
    amended = result("new", "amended", proved=COROLLARY, statement="Small constants.")
    web, text, tex, _ = every_format(false_lemma("new"), amended)
    assert re.search(r'display="block".*</blockquote>\n<blockquote.*Small constants', web)
    assert re.search(r"\\displaystyle x \\le K \\Vert y\\Vert`.* \| Small constants", text)
    assert re.search(r"\\displayed\{x .*\\hfill\n\\panel.*Small constants", tex)


@pytest.mark.parametrize("numbers", ["reproduced", "differ", "depend"])
def test_only_numbers_that_reproduce_are_green_and_the_condition_travels(numbers):
    claim = result("figure", "experiment", numbers=numbers, caveat="if lucky")
    assert (findings(Report([claim], RUN))[0].badge.tone == "good") == (numbers == "reproduced")
    assert all("if lucky" in text for text in every_format(claim))


def test_code_under_test_proves_nothing_about_the_paper():
    claims = false_lemma("new"), result("new", "amended", proved=COROLLARY)
    for text in every_format(*claims, provenance=replace(RUN, solver="mine:step")):
        assert not re.search("Corollary 9|false as printed|Mend it", text, re.IGNORECASE)


def test_a_failed_gate_opens_with_its_problem():
    doubtful = result("first", "behaviour", Verdict.INCONCLUSIVE, expected=PASS)
    certain = result("second", "behaviour", FAIL, expected=PASS, diagnosis="on tall X, it broke")
    *documents, shown = every_format(doubtful, certain, provenance=replace(RUN, command="gate"))
    assert shown.strip().startswith("Gate: FAIL. second: on tall X, it broke.")
    assert all(text.index("on tall X") < text.index("Under test") for text in documents)


def test_a_gate_with_no_gated_claim_does_not_say_pass():
    assert "Gate: PASS" not in "".join(every_format(result("a", "behaviour", gated=False)))


def test_a_baseline_says_what_was_not_compared():
    comparison = Comparison(1, ["a: renamed"], [])
    web, text, _, shown = every_format(result("a", "behaviour"), changes=[], comparison=comparison)
    assert all("1 not compared" in each for each in (web, text, shown))
    assert "a: renamed" in text


def test_a_column_added_in_one_place_is_in_every_format(monkeypatch):
    column = summary.Column("Trials", 1, lambda finding: f"n{finding.claim.trials}")
    monkeypatch.setattr(summary, "SUMMARY", (*summary.SUMMARY, column))
    for text in every_format(result("a", "behaviour", trials=4321)):
        assert "Trials" in text
        assert "n4321" in text


def test_a_whole_run_ends_on_its_findings_in_about_a_dozen_lines():
    claims = [replace(each.claim, gated=True) for each in expected_findings(CLAIMS)]
    ending = printed(Report(claims, RUN), 100).rpartition("\n\n")[2]
    assert len(ending.splitlines()) <= 13
    assert all(name in ending for name in ("Lemma 1", "Theorem 3", "Figure 4(a)", "Gate: PASS"))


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

"""The scorecard follows the verdicts, and every format says the same."""

import io
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import pytest
from rich.console import Console

from checks.core.claim import Assessment, Theorem
from checks.core.formats import in_trials, plus_or_minus
from checks.core.results import ClaimResult, Comparison, Provenance, Report
from checks.core.verdicts import Band, Measurement, Verdict
from checks.report import documents, html, stored, terminal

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
    return result("lemma-1-as-printed", "printed", FAIL, name="Lemma 9", assessment=assessment)


def printed(report, width=100, verbose=False):
    console = Console(file=io.StringIO(), width=width, markup=False)
    terminal.show(console, documents.screen(report, Path("out"), verbose=verbose))
    return console.file.getvalue()


def every_format(*claims, **fields):
    report = Report(claims, **{"provenance": RUN} | fields)
    page = documents.write("page", report, page="")
    web = html.convert(page, images=defaultdict(bytes))
    texts = web, page, documents.referees_note(report), printed(report, 400)
    return [" ".join(text.split()) for text in texts]


def committed_with(changed):
    claims = stored.read(COMMITTED).claims
    return [replace(claim, verdict=changed.get(claim.id, claim.verdict)) for claim in claims]


@pytest.mark.parametrize(
    ("amended", "words"),
    [
        ([result("new", "amended", name="Lemma 9", proved=COROLLARY)], "PASS* Lemma 9 fails"),
        ([result("new", "amended", name="Lemma 9")], "PASS Lemma 9 fails"),
        ([result("new", "amended", FAIL, expected=PASS, proved=COROLLARY)], "FAIL Lemma 9 fails"),
        ([], "not run Lemma 9 fails"),
    ],
)
def test_a_repair_is_called_proved_only_if_it_is(amended, words):
    web, _, tex, shown = every_format(false_lemma("new"), *amended)
    assert f"Mend it. {words}" in shown
    is_proved = "*" in words
    assert ("Corollary 9" in web) == (r"\appendix" in tex) == ("Also proved" in shown) == is_proved
    assert "130,000" not in shown  # Only a theorem's repair needs them.
    assert ("Stands." in web) == ("has a repair that holds" in shown) == ("PASS" in words)


@pytest.mark.parametrize(
    ("changed", "sentence"),
    [
        ({}, "Yes. Lemma 1 and Theorems 1 and 3 are false as printed, and each has a repair that"),
        ({"am-exponent": FAIL}, "2020) Our test of that fails in this run."),
        ({"am-exponent": INCONCLUSIVE}, "2020) This run does not settle that."),
        ({"lemma-1-as-printed": PASS}, "Yes. Theorems 1 and 3 are false"),
        ({"lemma-1-as-printed": PASS}, "PASS Theorem 1 fails only because"),
        ({"spectral-as-printed": PASS}, "constants universal. * Also proved"),
        ({"theorem-3-amended": FAIL}, "printed. Our repair failed its test for Theorem 3."),
        (
            {"theorem-3-amended": Verdict.ERROR},
            "printed. This run settles no repair for Theorem 3.",
        ),
        ({"theorem-2": FAIL}, "holds. We did not get the expected verdict on Theorem 2."),
        ({"theorem-1-as-printed": Verdict.ERROR}, "Yes. Lemma 1 and Theorem 3 are false"),
        ({"figure-3b": FAIL}, "We mark Figure 3(b) FAIL (expected PASS)."),
        ({"table-1-iterations": FAIL}, "FAIL (expected PASS). Table 1's times depend"),
        ({"figure-3b": FAIL}, "settings guessed). Conclusions hold in 6 of 8."),
        ({"table-1-wall-clock": FAIL}, "It does not check the verdict on Table 1's times."),
        ({"proof-steps": FAIL}, "universal constant. Experiments ("),
        ({"proof-projection-as-printed": PASS}, "We amend 1 proof step and 2"),
        ({"noise-law": FAIL}, "The run is red: one verdict is not what we expected. noise-law:"),
    ],
)
def test_each_sentence_follows_the_verdicts(changed, sentence):
    assert sentence in every_format(*committed_with(changed))[-1]


def test_a_row_that_was_written_for_another_verdict_is_not_shown():
    shown = every_format(*committed_with({"am-exponent": FAIL, "theorem-3-as-printed": PASS}))[-1]
    assert not re.search("super-linear, but lower|‖θ.‖ = 1", shown)
    assert "FAIL (expected PASS)" in shown


def test_a_green_run_fits_one_screen_with_a_line_to_a_row():
    lines = printed(stored.read(COMMITTED)).splitlines()
    assert len(lines) <= 32  # A log also has two lines of progress.
    assert max(map(len, lines)) <= 100
    rows = [line for line in lines if line.startswith("  ")]
    assert len(rows) == 10
    assert all(re.search("PASS|FAIL", row) for row in rows)
    assert not re.search(r"allowed|required|confidence|\de-\d", " ".join(lines))


def test_verbose_shows_every_claim():
    report = stored.read(COMMITTED)
    assert {claim.id for claim in report.claims} <= set(printed(report, verbose=True).split())


def test_the_picture_comes_right_after_the_first_screen_and_every_plot_has_its_caption():
    web, page, tex, _ = every_format(*committed_with({}))
    assert re.search(r"FAILs included\. </div> <figure> !\[[^]]*\]\(figures/am-exponent.svg", page)
    assert '<div class="banner neutral"> <p><strong>The run is green' in web
    assert len(re.findall(r"<img [^>]*></p> <p>\w", web)) == web.count("<img") > 30
    assert len(re.findall(r"\\image\{figures/[^}]*\} \w", tex)) == 3


def test_a_band_stands_beside_its_own_number():
    slope = Measurement("slope", 1.5, 1.4, 1.6, Band(1.25, 2.2), verdict=PASS, tail=1e-5)
    claim = result("a", "behaviour", headline="0.97 elsewhere", measurements=[slope])
    web, _, _, shown = every_format(claim)
    for text in (web, shown):
        assert "slope is 1.5 [1.4, 1.6] at 99.998% confidence; required 1.25 to 2.2" in text
        assert "0.97 elsewhere." in text


def test_rounding_neither_narrows_an_interval_nor_makes_most_trials_all():
    assert plus_or_minus(Measurement("slope", 1.524, 1.5, 1.551, None)) == "1.52 ± 0.04"
    assert (in_trials(0.999), in_trials(1.0)) == ("in 99% of trials", "in all trials")


def test_a_narrow_encoding_keeps_to_the_width():
    file = io.TextIOWrapper(io.BytesIO(), "ascii")
    screen = documents.screen(stored.read(COMMITTED), Path("out"))
    terminal.show(Console(file=file, width=100), screen)
    file.seek(0)
    assert 90 < max(map(len, file.read().splitlines())) <= 100


@pytest.mark.parametrize("odd", [{"tail": -1.0}, {"tail": 1e-320}, {"required": Band()}])
def test_an_odd_measurement_is_still_shown(odd):
    slope = replace(Measurement("slope", 1.5, 1.4, 1.6, Band(2), verdict=FAIL), **odd)
    assert "slope is 1.5" in every_format(result("a", "behaviour", FAIL, measurements=[slope]))[0]


def test_the_longest_verdict_stays_whole_in_a_terminal():
    changed = dict.fromkeys(["am-exponent", "theorem-2", "spectral-amended"], INCONCLUSIVE)
    assert printed(Report(committed_with(changed), RUN), width=80).count("INCONCLUSIVE") == 3


def test_a_proved_statement_stands_beside_the_tested_one():
    amended = result("new", "amended", proved=COROLLARY, statement="Small constants.")
    web, *_ = every_format(amended)
    assert re.search(r'"row">.*display="block".*</blockquote> <blockquote.*Small constants', web)


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ("reproduced", "We match Figure 9"),
        ("differ", "Numbers differ in 1"),
        ("depend", "Figure 9 depend on implementation"),
    ],
)
def test_an_experiment_says_whether_its_numbers_reproduce(numbers, words):
    fields = {"part": "experiments", "name": "Figure 9", "numbers": numbers, "caveat": "if lucky"}
    texts = every_format(result("figure", "experiment", **fields))
    assert all(words in text for text in texts)
    assert "if lucky" in texts[0]


def test_code_under_test_proves_nothing_about_the_paper():
    claims = false_lemma("new"), result("new", "amended", proved=COROLLARY)
    for text in every_format(*claims, provenance=replace(RUN, solver="mine:step")):
        assert not re.search("Corollary 9|false as printed|Mend it", text, re.IGNORECASE)


def test_a_failed_gate_opens_with_its_problem():
    doubtful = result("first", "behaviour", Verdict.INCONCLUSIVE, expected=PASS)
    certain = result("second", "behaviour", FAIL, expected=PASS, diagnosis="on tall X, it broke")
    *files, shown = every_format(doubtful, certain, provenance=replace(RUN, command="gate"))
    assert "Gate: FAIL. second: on tall X, it broke." in shown
    assert all(text.index("on tall X") < text.index("Under test") for text in files)


def test_a_gate_with_no_gated_claim_does_not_say_pass():
    texts = every_format(result("a", "behaviour", gated=False))
    assert not re.search("Gate: PASS|green", "".join(texts))


def test_a_baseline_says_what_was_not_compared():
    comparison = Comparison(1, ["a: renamed"], [])
    web, text, _, shown = every_format(result("a", "behaviour"), changes=[], comparison=comparison)
    assert all("1 not compared" in each for each in (web, text, shown))
    assert "a: renamed" in text

"""Whatever a stored report holds, its text stays text in every format."""

import json
import re
import shutil
from html import unescape
from pathlib import Path
from xml.etree import ElementTree as ET

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from checks.catalogue import CLAIMS
from checks.cli import main
from checks.report import documents, html, latex, markup, stored
from tests.checks.report.test_note import pages

COMMITTED = Path(__file__).parents[3] / "reports/report.json"
# The fields whose values come from a fixed set, or name a file.
NOT_TEXT = {"generator", "id", "kind", "part", "verdict", "expected", "measures", "numbers"}
NOT_TEXT |= {"fault", "repaired_in", "profile", "command", "style", "log", "method"}


def with_text(node, words):
    if isinstance(node, dict):
        return {k: v if k in NOT_TEXT else with_text(v, words) for k, v in node.items()}
    if isinstance(node, list):
        return [with_text(each, words) for each in node]
    return words if isinstance(node, str) else node


@pytest.mark.parametrize(
    ("words", "verdict"),
    [
        ("cost $5 & 10% of {x} vs $7", "fail"),
        ("a\x1b[31m b\ud800 c\x00 \uffff <b>x</b>", "error"),
        (r"- <b>x</b> | $x^2^3$ $\input{f}$ $\left($ ](y) **z** `w` \\" + "\x1b\ud800", "fail"),
    ],
)
def test_any_text_in_any_field_leaves_every_format_whole(words, verdict, tmp_path, capsys):
    document = json.loads(COMMITTED.read_bytes())
    kept = ("theorem-3-as-printed", "theorem-3-amended", "sample-splitting")
    claims = [claim for claim in document["claims"] if claim["id"] in kept]
    claims[0] |= {"verdict": verdict, "diagnosis": "", "traceback": "", "output": ""}
    (tmp_path / "in.json").write_text(json.dumps(with_text(document | {"claims": claims}, words)))

    assert main(["report", str(tmp_path / "in.json"), "--out", str(tmp_path), "--verbose"]) == 0
    assert "\x1b" not in capsys.readouterr().out
    assert ET.parse(tmp_path / "junit.xml").find("testsuite").get("tests") == "3"
    assert ET.parse(tmp_path / "figures/sample-splitting.svg").getroot().tag.endswith("svg")
    web = (tmp_path / "report.html").read_text("utf-8")
    assert not re.search(r'<b>|href="y|<strong>z|<code>w</code>', web)
    assert f"Test:</strong> {markup.plain(words)}</p>" in unescape(web)
    if shutil.which("pdflatex"):
        assert pages((tmp_path / "findings.tex").read_text("utf-8"), tmp_path) > 0


@pytest.mark.parametrize(
    "formula",
    [r"\input{secret}", r"\href{javascript:secret}{a}", r"\text{<secret>}", "^^5cinput{secret}"],
)
def test_a_stored_formula_can_neither_read_a_file_nor_become_markup(formula):
    source = markup.prose(f"${formula}$")
    assert f"<p>${formula}$</p>" in unescape(html.convert(source, {}))
    assert not re.search(r"\\input|\\href|\^\^", latex.convert(source))


def test_prose_has_formulas_of_both_kinds():
    (paragraph,) = markup.tree(markup.prose("a $b|$ $$d\n e$$ $5 or $7")).children
    nodes = [(node.type, node.content) for node in paragraph.children[0].children]
    assert nodes == [
        ("text", "a "),
        ("formula", r"b\vert"),
        ("text", " "),
        ("displayed", "d e"),
        ("text", " $5 or $7"),
    ]


def test_every_formula_of_ours_is_typeset():
    assert r"\$" not in documents.write("page", stored.read(COMMITTED))
    for claim in CLAIMS:
        texts = [claim.statement, claim.protocol, claim.reason, *claim.hypotheses]
        for more in filter(None, (claim.assessment, claim.proved)):
            texts += filter(None, vars(more).values())
        assert [text for text in texts if r"\$" in markup.prose(text)] == []


@settings(max_examples=500, derandomize=True, database=None, deadline=None)
@given(st.text("_*`[]()<>!&#|~\\$:;-+=.a1é ", min_size=1, max_size=12).filter(str.strip))
@example("in __init__ and _a_ of my_solver")
@example("[a](b) ![c](d) <b> &amp; ```")
@example("1. a")
@example("---")
def test_a_users_words_stay_text_wherever_they_stand(words):
    text = markup.text(words)
    source = f"{text}\n\n**{text}**\n\nx\n{text}\n\n[{text}](#a)\n\n| a |\n| - |\n| {text} |\n"
    shown = markup.parser().render(source)
    for pattern in (
        "^<p>([^<]*)</p>",
        "<strong>([^<]*)</strong>",
        "<p>x\n([^<]*)</p>",
        '<a href="#a">([^<]*)</a>',
        "<td>([^<]*)</td>",
    ):
        assert unescape(re.search(pattern, shown)[1]) == " ".join(words.split())

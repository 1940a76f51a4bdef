"""The manual's examples run, and its links and lists are current."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from checks.audit.power import SPECIMENS
from checks.catalogue import CLAIMS
from checks.cli.parser import parse
from checks.runner.selection import for_gate
from tests import readme
from tests.checks.worlds import Faulty, result_in

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/solver.md"])
def test_the_solver_examples_print_what_they_say(page, environment):
    code = "\n".join(block for block in blocks(page, "python") if "print(" in block)
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.splitlines() == re.findall(r"print\(.*\)  # (.*)", code) != []


def test_the_worked_example_of_gating(cli, tmp_path):
    (tmp_path / "my_solver.py").write_text(blocks("docs/gating.md", "python")[0])
    commands = blocks("docs/gating.md", "sh")[0].splitlines()
    commands[0] += " loglog-iterations"  # The whole gate is too slow for this suite.
    runs = [cli(*shlex.split(line)[1:]) for line in commands]
    assert [run.returncode for run in runs] == [0, 1, 0]
    count = len(for_gate(CLAIMS, frozenset(["solver"]), named=False))
    for shown, run in zip(blocks("docs/gating.md", "text"), runs, strict=True):
        printed = run.stdout.replace(
            "1 claim, which it met", f"{count} claims, and it met them all"
        )
        assert " ".join(shown.split()) in " ".join(printed.split())


def test_the_worked_example_of_verifying(cli):
    commands = blocks("docs/verify.md", "sh")[1].splitlines()
    *_, replayed = [cli(*shlex.split(line)[1:]) for line in commands]
    assert replayed.stdout.split() == blocks("docs/verify.md", "text")[0].split()


def test_the_example_of_a_new_claim_passes_its_own_test(monkeypatch):
    claim, row = blocks("docs/architecture.md", "python")[:2]
    namespace = {}
    exec(claim, namespace)
    monkeypatch.setattr("checks.catalogue.CLAIMS", (namespace["CLAIM"],))
    world, verdict = eval(f"{{{row}}}", {"Faulty": Faulty})["far-start"]
    assert result_in({}, namespace["CLAIM"]).verdict == "pass"
    assert result_in(world, namespace["CLAIM"]).verdict == verdict == "fail"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("mixreg-verify"):
            assert parse(shlex.split(line, comments=True)[1:])["command"] == line.split()[1]


def test_the_committed_audit_has_every_specimen():
    audit = (ROOT / "reports/audit.md").read_text("utf-8")
    assert [name for name in SPECIMENS if f"| {name} |" not in audit] == [], "run `tox -e audit`"


def test_the_readme_has_the_committed_reports_scorecard():
    assert readme.README.read_text("utf-8") == readme.updated(), "run `python -m tests.readme`"
    assert "| Lemma 1" in readme.updated().replace("[", "")

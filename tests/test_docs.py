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
from checks.running.batches import run_experiment
from checks.running.judge import judge
from checks.running.selection import for_gate
from checks.running.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/solver.md"])
def test_the_solver_examples_print_what_they_say(page, environment):
    code = "\n".join(blocks(page, "python"))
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
        printed = run.stdout.replace("1 of 1 gated", f"{count} of {count} gated")
        assert " ".join(shown.split()) in " ".join(printed.split())


def test_the_example_of_a_new_claim_passes():
    namespace = {}
    exec(blocks("docs/architecture.md", "python")[0], namespace)
    claim, settings = namespace["CLAIM"], Settings()
    samples = [run_experiment(each, claim.id, seed=0) for each in settings.plan(claim)]
    assert judge(claim, settings, samples).verdict == "pass"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("mixreg-verify"):
            assert parse(shlex.split(line, comments=True)[1:])["command"] == line.split()[1]


def test_every_claim_and_specimen_is_in_the_manual():
    pages = ("claims.md", "fitters.md", "experiments.md")
    claims = "".join((ROOT / "docs" / name).read_text("utf-8") for name in pages)
    assert [claim.id for claim in CLAIMS if f"`{claim.id}`" not in claims] == []
    audit = (ROOT / "reports/audit.md").read_text("utf-8")
    assert [name for name in SPECIMENS if f"| {name} |" not in audit] == [], "run `tox -e audit`"

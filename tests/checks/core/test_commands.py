"""A command that we print gives a shell back the words that went into it."""

import shlex
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from checks.catalogue import select
from checks.core import commands
from checks.core.commands import Formula, Option
from checks.core.hosting.plugins import Plugin
from checks.core.hosting.subject import Subject
from checks.runner.options import RunOptions

AWKWARD = [
    "",
    "two words",
    "it's",
    'a "quoted" word',
    "$HOME",
    "$(echo a)",
    "`echo a`",
    r"\frac{d}{n} \\ \$",
    "ends with \\",
    "n! > 1",
    "!!",
    "a\nb\tc",
    "a\\\nb",
    "*",
    "~",
    "{a,b}",
    "# a; b & c | d",
    "δ ≤ ½",
]


def in_every_place(text):
    """Return a command with the text as each kind of word, and the words that it should give."""
    options = [Option("--solver", text), Option("--given", Formula(text))]
    line = commands.line("challenge", [text, Formula(text)], options)
    formula = f" {text}" if text.startswith("-") else text
    return line, ["mixreg-verify", "challenge", text, formula, "--solver", text, "--given", formula]


@given(st.text() | st.text("\"'$`\\!- \na"))
def test_any_text_comes_back_through_shlex(text):
    line, words = in_every_place(text)
    assert shlex.split(line) == words


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("text", AWKWARD)
def test_awkward_text_comes_back_through_bash(text, tmp_path):
    line, words = in_every_place(text)
    # History is on, as at a prompt, where "!" is special even inside double quotes.
    script = f"set -o history -o histexpand\nprintf '%s\\0' {line}\n"
    environment = {"HISTFILE": str(tmp_path / "history")}
    printed = subprocess.check_output(
        [shutil.which("bash")], input=script.encode(), cwd=tmp_path, env=environment
    )
    assert printed.decode().removesuffix("\0").split("\0") == words


def test_a_formula_has_double_quotes_and_never_looks_like_a_flag():
    line = commands.line("challenge", [Formula("-S <= 0")], [Option("--rate", Formula("0.1"))])
    assert line == 'mixreg-verify challenge " -S <= 0" --rate "0.1"'


def test_a_flag_stays_with_its_value_even_if_that_is_zero_or_empty():
    options = [Option("--keep-going"), Option("--seed", 0), Option("--out", "")]
    pieces = commands.phrases("gate", ["theorem-2"], options)
    assert pieces == ["mixreg-verify gate", "theorem-2", "--keep-going", "--seed 0", "--out ''"]


def test_the_command_that_a_report_stores():
    (claim,) = select(["solver-invariants"])
    plain = "mixreg-verify run solver-invariants --profile quick --seed 0"
    assert RunOptions().command(claim) == plain
    subject = Subject(solver=Plugin("my code.py:step", ()), timeout=60.0)
    more = "--trial-factor 2 --solver 'my code.py:step' --timeout 60"
    assert RunOptions(trial_factor=2, subject=subject).command(claim) == f"{plain} {more}"

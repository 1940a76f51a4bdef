"""A program that uses the names, arguments, fields and flags that the release added."""

import gzip
import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

import checks
import mixreg
from checks.cli import main

MODEL = "k steps rows method solver start initializer direction"
FLAGS = {
    "run": "verbose",
    "gate": "verbose against max-slowdown",
    "report": "out verbose",
    "challenge": MODEL,
    "probe": f"{MODEL} norm",
}


def fields(node, path=""):
    """Name every field in a JSON document."""
    if isinstance(node, list):
        return {path}.union(*(fields(child, path) for child in node))
    children = node.items() if isinstance(node, dict) else ()
    return {path}.union(*(fields(child, f"{path}.{key}") for key, child in children))


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_offered(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--([\w-]+)", capsys.readouterr().out))


def test_the_spectral_start_can_be_centred():
    truth = [[100.0, 1.0], [100.0, -1.0]]
    X, y, _ = mixreg.simulate(truth, 2000, rng=0)
    assert mixreg.distance(mixreg.spectral_start(X, y, centred=True), truth, match=True) < 0.3


def test_mixreg_offers_the_gate_to_pytest(environment, tmp_path):
    program = """
from mixreg.testing import gate_tests

gate_tests("mixreg:am", claims=["loglog-iterations"], jobs=1)("loglog-iterations")
(cases,) = gate_tests("mixreg:am", against="mixreg:am", max_slowdown=2).pytestmark
print(*cases.args[1])
"""
    command = [sys.executable, "-c", program]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert "against" in printed.split()


def test_the_audit_knows_its_new_specimens(capsys):
    assert main(["audit", "nonesuch"]) == 2
    names = "never_refits_when_tall keeps_the_strongest_columns at_most_six samples_then_refits"
    assert set(names.split()) <= set(re.findall(r"\w+", capsys.readouterr().err))


def test_a_result_has_its_headline_and_the_json_its_fields(data, tmp_path):
    report = checks.verify(["Lemma 1", "figure-4c"], jobs=1, out=tmp_path)
    assert all(claim.headline for claim in report.claims)
    then = json.loads(gzip.decompress((data / "report-quick.json.gz").read_bytes()))
    # What a recipe holds depends on its trial, and the times are listed by the claims that ran.
    promised = {name for name in fields(then) if not re.search(r"\.(recipe|claim_seconds)\.", name)}
    assert promised <= fields(json.loads((tmp_path / "report.json").read_bytes()))


def test_the_fields_of_probe(data, capsys):
    options = "--d 5 --n 300 --start centred --norm 2 --rows fresh --method gd --steps 2"
    assert main(["probe", *options.split(), "--trials", "20", "--json"]) == 0
    then = json.loads((data / "probe.json").read_bytes())
    assert fields(then) <= fields(json.loads(capsys.readouterr().out))


@pytest.mark.parametrize("name", ["k", "steps", "start"])
def test_a_stored_challenge_is_rerun(name, data, capsys):
    then = json.loads((data / f"challenge-{name}.json").read_bytes())
    assert main([*shlex.split(then["rerun"])[1:], "--json", "--jobs", "1"]) == 1
    now = json.loads(capsys.readouterr().out)
    assert now["outcome"] == then["outcome"] == "refuted"
    assert now["model"]
    assert fields(then["worst"]) <= fields(now["worst"])
    for quantity, value in then["worst"]["setting"].items():
        if not isinstance(value, str | None):
            np.testing.assert_allclose(now["worst"]["setting"][quantity], value, atol=1e-9)

"""A program that uses the names, arguments, fields and flags that the release added."""

import gzip
import json
import re
import shlex

import pytest

import checks
import mixreg
from checks.cli import main

FLAGS = {"challenge": "find rate plot", "probe": "dist separation rate"}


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


@pytest.mark.filterwarnings("ignore::mixreg.FitWarning")
def test_a_fit_takes_a_number_of_starts_and_can_talk(capsys):
    X, y, _ = mixreg.simulate([[2.0, 0.0], [0.0, 2.0]], 200, sigma=0.1, rng=0)
    assert mixreg.fit(X, y, n_init=1, verbose=True, rng=0).n_starts == 1
    assert "".join(capsys.readouterr())


def test_a_result_has_its_attributes_and_the_json_its_fields(data, tmp_path):
    report = checks.verify(["Lemma 1", "figure-4c"], jobs=1, out=tmp_path)
    printed, amended, figure = report.claims
    assert (printed.name, printed.part, printed.featured) == ("Lemma 1", "theorems", False)
    assert (printed.basis, amended.basis) == ("simulated", "proved")
    assert (printed.assessment.fault, printed.assessment.repaired_in) == ("gap", amended.id)
    assert amended.proved.name == "Corollary 1"
    assert figure.numbers in ("reproduced", "differ", "depend")
    assert isinstance(figure.caveat, str)
    then = json.loads(gzip.decompress((data / "report-quick.json.gz").read_bytes()))
    # What a recipe holds depends on its trial.
    promised = {name for name in fields(then) if ".recipe." not in name}
    assert promised <= fields(json.loads((tmp_path / "report.json").read_bytes()))


def test_the_fields_of_probe(data, capsys):
    options = "--d 5 --n 300 --dist 0.1 --separation 2 --rate 0.001 --trials 20 --json"
    assert main(["probe", *options.split()]) == 0
    then = json.loads((data / "probe.json").read_bytes())
    assert fields(then) <= fields(json.loads(capsys.readouterr().out))


@pytest.mark.parametrize(("name", "status"), [("find", 0), ("rate", 1)])
def test_a_stored_challenge_is_rerun(name, status, data, capsys):
    then = json.loads((data / f"challenge-{name}.json").read_bytes())
    assert main([*shlex.split(then["rerun"])[1:], "--json", "--jobs", "1"]) == status
    now = json.loads(capsys.readouterr().out)
    assert (now["outcome"], now["allowed_rate"]) == (then["outcome"], then["allowed_rate"])
    assert fields(then["worst"]) <= fields(now["worst"])
    assert now["worst"]["exact_rate"] == pytest.approx(then["worst"]["exact_rate"], rel=1e-6, abs=0)


def test_a_stored_constant_is_found_again(data, capsys):
    then = json.loads((data / "challenge-find.json").read_bytes())
    options = ["--given", " and ".join(then["given"]), "--rate", then["allowed_rate"]]
    assert main(["challenge", then["bound"], *options, "--find", "C", "--json", "--jobs", "1"]) == 0
    now = json.loads(capsys.readouterr().out)
    assert set(then) <= set(now)
    assert now["best_constant"] == pytest.approx(then["best_constant"], rel=0.05)

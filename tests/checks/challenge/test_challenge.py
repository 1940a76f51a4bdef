import json
import shlex

import numpy as np
import pytest

from checks.cli import main
from tests.reference import textbook_am

BASIN = ["n >= 100*d/p_min", "delta <= 0.1*p_min"]


@pytest.fixture
def challenge(capsys):
    def run(bound, given, *options):
        words = [word for text in given for word in ("--given", text)]
        status = main(["challenge", bound, *words, "--json", "--jobs", "1", *map(str, options)])
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if printed.out else printed.err

    return run


def test_a_refutation_can_be_rerun_and_checked_without_us(challenge, tmp_path, capsys):
    status, answer = challenge("dist_after <= r*dist^2/D", BASIN, "--out", tmp_path)
    worst = answer["worst"]
    assert (status, answer["outcome"], worst["steps"]) == (1, "refuted", "real")
    assert 0.01 < worst["low"] <= worst["rate"] <= worst["high"]
    at = worst["setting"]
    assert at["n"] >= 100 * at["d"] / at["p_min"] - 1e-6
    assert answer["region"]["d"][0] == 2
    assert json.loads((tmp_path / "challenge.json").read_bytes()) == answer
    with np.load(tmp_path / "counterexample.npz") as saved:
        after = next(textbook_am(saved["X"], saved["y"], saved["start"])) - saved["truth"]
    assert np.linalg.norm(after, axis=1).max() > at["r"] * at["dist"] ** 2 / at["D"]

    assert main([*shlex.split(answer["rerun"])[1:], "--jobs", "1"]) == 1
    assert f"n={at['n']}" in capsys.readouterr().out.partition("refuted: ")[2]


@pytest.mark.parametrize(
    ("bound", "given"),
    [
        ("S <= 2*p2*n*delta", ["p2*n*delta >= log(n)", "delta <= 0.5", "n >= 100"]),
        ("S >= 1", ["p2*n*delta >= 100", "delta <= 0.3"]),
        ("dist_after <= 1.2*r*dist**2/D", ["delta <= 1e-3*p_min", "n >= 1e7*d/delta"]),
    ],
)
def test_a_bound_that_is_false_in_a_corner_is_refuted(challenge, bound, given):
    assert challenge(bound, given)[1]["outcome"] == "refuted"


def test_a_true_bound_survives(challenge):
    status, answer = challenge("dist_after < dist/2", BASIN)
    assert (status, answer["outcome"]) == (0, "survived")
    assert answer["region"]["settings"] > 10_000
    assert all(each["high"] < 0.01 for each in (answer["worst"], *answer["others"]))
    assert 0.3 < answer["worst"]["nearness"] < 0.7


@pytest.mark.parametrize(
    ("bound", "setting"),
    [
        ("S <= 0", "d=2 n=200 delta=1.5786e-4"),  # The exact rate is 1.00%.
        ("S/S <= 2", "d=2 n=100 delta=0.01"),
    ],
)
def test_a_rate_at_the_line_and_an_undefined_bound_are_inconclusive(challenge, bound, setting):
    status, answer = challenge(bound, [], "--at", setting)
    assert (status, answer["outcome"]) == (1, "inconclusive")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("S <= m", []), "unknown name 'm'"),
        (("S <= n", ["d >= 9", "d <= 8"]), "no setting meets"),
        (("S <= n", [], "--seed", -1), "--seed"),
        (("S <= n", [], "--at", "d=2 n=80"), "--at takes"),
        (("S <= n", [], "--at", "d=2 n=80 delta=nan"), "--at must keep"),
        (("S <= n", ["d >= 3"], "--at", "d=2 n=80 delta=0.1"), "does not meet"),
    ],
)
def test_wrong_usage_is_named(challenge, arguments, message):
    status, complaint = challenge(*arguments)
    assert status == 2
    assert message in complaint


def test_a_file_that_is_not_ours_is_left_alone(challenge, tmp_path):
    (tmp_path / "counterexample.npz").write_text("mine")
    assert challenge("S <= 0", [], "--out", tmp_path)[0] == 2
    assert (tmp_path / "counterexample.npz").read_text() == "mine"

import json
import re
import shlex

import numpy as np
import pytest

from checks.challenge.growth import extrapolate
from checks.cli import main
from tests.reference import textbook_am

BASIN = ["n >= 100*d/p_min", "delta <= 0.1*p_min"]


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
        ("exp(dist_after) <= exp(dist/1e9)", "d=2 n=100 delta=0.1 D=1e-14"),
        ("atan(delta) < delta", "d=2 n=100 delta=1e-10"),
    ],
)
def test_what_arithmetic_cannot_tell_is_inconclusive(challenge, bound, setting):
    status, answer = challenge(bound, [], "--at", setting)
    assert (status, answer["outcome"]) == (1, "inconclusive")
    assert answer["cause"]


@pytest.mark.parametrize(
    ("bound", "given", "setting", "outcome"),
    [
        ("dist_after <= 0.3*D", [], "d=100 n=1e5 p1=5e-4 delta=1e-8", "refuted"),
        ("dist_after >= sigma/1e3", ["sigma > 0"], "d=2 n=99 delta=1e-6 sigma=1e-14", "survived"),
        ("dist_after >= exp(-n**2)", [], "d=2 n=99 delta=1e-6", "refuted"),
        ("dist_after <= dist", [], "d=2 n=9 p1=1e-9 delta=1e-6 D=0.3", "survived"),
        ("dist_after < dist", [], "d=2 n=9 p1=1e-9 delta=1e-6 D=0.3", "refuted"),
    ],
)
def test_short_labels_and_round_off_decide_rightly(challenge, bound, given, setting, outcome):
    assert challenge(bound, given, "--at", setting)[1]["outcome"] == outcome


def test_a_bound_on_s_takes_any_rate_and_its_rerun_is_ascii(challenge, capsys):
    at = ("--at", "d=2 n=1e15 delta=1e-12", "--rate", "$n^{-10}$")
    assert challenge("|S| ≤ 2p₂nδ + 12 log n", [], *at)[1]["outcome"] == "survived"
    answer = challenge("|S| ≤ p₂nδ + L", ["L = log n", "δ < ½"], *at)[1]
    assert (answer["outcome"], answer["worst"]["steps"]) == ("refuted", "exact")
    assert -150 < answer["worst"]["log10_exact_rate"] < -20
    assert answer["rerun"].isascii()
    assert main([*shlex.split(answer["rerun"])[1:], "--jobs", "1", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["worst"] == answer["worst"]


def test_the_best_constant_is_the_normal_quantile(challenge, tmp_path):
    bound, figure = "S <= p2*n*delta + C_1*sqrt(p2*n*delta)", tmp_path / "need.svg"
    given = ["p2*n*delta >= 1e6", "delta <= 0.5"]
    status, answer = challenge(bound, given, "--find", "C_1", "--plot", figure)
    assert (status, answer["outcome"]) == (0, "survived")
    assert 2.32 < answer["best_constant"] < 2.326 * 1.05
    assert "mixreg-verify" in figure.read_text("utf-8")


def test_a_lower_bound_has_a_greatest_constant(challenge):
    at = ("--at", "d=2 n=1e12 delta=1e-3")
    answer = challenge("dist_after >= C*dist**2/D", [], "--find", "C", *at)[1]
    assert 0.95 < answer["best_constant"] / (4 / np.pi) < 1


@pytest.mark.parametrize(
    ("ratio", "limit"),
    [
        (lambda n: 1 - 9 / np.log(n), 1),
        (lambda n: 1 / (1 + 30 / np.log(n)), 1),
        (lambda n: np.log(np.log(n)), np.inf),
        (lambda n: np.sqrt(np.log(n)), np.inf),
        (lambda n: np.log(n), np.inf),
        (lambda n: np.log(n) - 20, np.inf),
        (lambda n: n**0.01, np.inf),
        (lambda n: n, np.inf),
    ],
)
def test_a_slow_rise_is_told_from_a_finite_limit(ratio, limit):
    assert extrapolate(*map(ratio, (1e15, 1e30, 1e60))) == pytest.approx(limit)


def test_a_rise_that_a_limit_of_the_search_holds_back_is_no_survival(challenge):
    """The bound fails near n = 1e217. The least p2 stops the worst setting at n = 1e26."""
    given = ["p2*n*delta >= 1e6", "delta < 0.5"]
    answer = challenge("S <= p2*n*delta + 100*sqrt(p2*n*delta)", given, "--rate", "n**-10")[1]
    assert answer["outcome"] == "inconclusive"


def test_a_need_that_a_limit_of_the_search_holds_back_gives_no_constant(challenge):
    """The bound needs C = sqrt(20 log n), which grows without limit."""
    given = ["p2*n*delta >= 1e6", "delta < 0.5"]
    bound = "S <= p2*n*delta + C*sqrt(p2*n*delta)"
    answer = challenge(bound, given, "--find", "C", "--rate", "n**-10")[1]
    assert (answer["outcome"], answer["best_constant"]) == ("inconclusive", None)
    assert "n → ∞" in answer["cause"]


def test_no_constant_will_do_for_a_bound_with_the_wrong_units(challenge):
    status, answer = challenge("S <= C*p2*n*dist", ["p2*n*delta >= 100"], "--find", "C")
    assert (status, answer["outcome"], answer["best_constant"]) == (1, "refuted", None)
    assert answer["grows_as"][0] == "D → 0"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("S <= m", []), "unknown name 'm'"),
        (("S <= n", ["d >= 9", "d <= 8"]), "no setting meets"),
        (("S <= C*n", [], "--find", "K"), "unknown name 'C'"),
        (("S <= n", [], "--find", "K"), "has no K"),
        (("S <= n", [], "--find", "n_1"), "no other meaning"),
        (("S <= C*n", ["n <= C"], "--find", "C"), "no best C"),
        (("C*n <= S <= 2*C*n", [], "--find", "C"), "no best C"),
        (("dist_after <= D", [], "--rate", "n^-10"), "the least that would do, .* is 0.001"),
        (("S <= n", [], "--at", "d=2 n=9 delta=0.5 direction=0,180,0"), "tie"),
        (("S <= n", [], "--out", __file__ + "/folder"), "cannot write"),
        (("S <= n", [], "--plot", "figure.gif"), "must end in"),
        (("S <= n", [], "--seed", -1), "--seed"),
        (("S <= n", [], "--at", "d=2 n=80"), "--at takes"),
        (("S <= n", [], "--at", "d=2 n=80 delta=nan"), "--at must keep"),
        (("S <= n", ["d >= 3"], "--at", "d=2 n=80 delta=0.1"), "does not meet"),
    ],
)
def test_wrong_usage_is_named(challenge, arguments, message):
    status, complaint = challenge(*arguments)
    assert status == 2
    assert re.search(message, complaint)
    assert "searched" not in complaint


def test_a_file_that_is_not_ours_is_left_alone(challenge, tmp_path):
    (tmp_path / "counterexample.npz").write_text("mine")
    assert challenge("S <= 0", [], "--out", tmp_path)[0] == 2
    assert (tmp_path / "counterexample.npz").read_text() == "mine"

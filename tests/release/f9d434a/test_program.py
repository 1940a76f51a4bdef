"""A program that uses the names, arguments, fields and flags that the release added."""

import gzip
import json
import re
import shlex

import numpy as np
import pytest

import checks
import mixreg
from checks.cli import main
from checks.testing import gate_tests

RUN = "skip profile seed trial-factor jobs scheduler out resume solver initializer fitter timeout"
FLAGS = {
    "run": f"{RUN} baseline",
    "gate": f"{RUN} baseline keep-going",
    "challenge": "given at seed jobs json out",
    "probe": "k delta direction sigma steps solver plot",
    "audit": "keep-going graded false-alarms coverage out",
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


def test_the_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert mixreg.__version__ in capsys.readouterr().out


def test_a_fit_counts_its_starts_and_takes_a_vector():
    X, y, _ = mixreg.simulate([[2.0], [-1.0]], 200, sigma=0.1, rng=0)
    result = mixreg.fit(X[:, 0], y, rng=0)
    assert 1 <= result.n_best <= result.n_starts
    assert mixreg.fit(X, y, init=result).n_starts is None
    assert mixreg.FitResult(**vars(result)).n_best == result.n_best
    estimator = mixreg.MixedLinearRegression(init=result, fit_intercept=False).fit(X, y)
    assert np.isfinite(estimator.log_likelihood(X=X, y=y))


def test_verify_gates_a_fitter():
    report = checks.verify(
        ["fit-exact-recovery"],
        fitter="checks.audit.fitters:shrunk",
        gate=True,
        keep_going=True,
        jobs=1,
    )
    (claim,) = report.failures
    assert (report.gate, report.provenance.command) == ("fail", "gate")
    assert report.provenance.fitter == "checks.audit.fitters:shrunk"
    assert claim.ran
    assert claim.finding
    assert claim.witness.recipe
    assert claim.assessment is claim.traceback is claim.output is None


def test_gate_tests_take_a_fitter():
    case = gate_tests(fitter=lambda X, y, k: np.ones((k, X.shape[1])), claims=["fit-exact"], jobs=1)
    with pytest.raises(pytest.fail.Exception, match="fit-exact-recovery"):
        case("fit-exact-recovery")


def test_the_names_that_the_manual_tells_users_to_type():
    from checks.audit.fitters import am_restarts, em_restarts, single_start
    from checks.audit.specimens import stale_labels

    X, y, _ = mixreg.simulate([[2.0, 0.0], [0.0, 2.0]], 100, rng=0)
    assert {each(X, y, 2).shape for each in (am_restarts, em_restarts, single_start)} == {(2, 2)}
    assert callable(stale_labels)


def test_the_audit_knows_its_specimens(capsys):
    assert main(["audit", "nonesuch"]) == 2
    names = """
        sometimes_jumps start_sometimes_zero start_sometimes_exact single_start stops_early
        wrong_now_and_then fixed_ridge shrunk stops_at_a_fixed_tolerance rounded clipped
        fits_three_rows_in_four fits_the_first_rows searches_the_first_half no_intercept
        at_most_three assumes_equal_shares prunes_a_small_component am_restarts am_from_unit_starts
        em_restarts em_with_a_fixed_floor
    """
    assert set(names.split()) <= set(re.findall(r"\w+", capsys.readouterr().err))


def test_run_writes_the_note_and_every_field(data, stored_report, tmp_path):
    claims, out = ["Lemma 1", "proof-lower-bound", "gd-exponent"], tmp_path / "out"
    options = ["--baseline", str(stored_report("quick")), "--jobs", "1", "--out", str(out)]
    assert main(["run", *claims, *options]) == 0
    assert (out / "findings.tex").is_file()
    now = json.loads((out / "report.json").read_bytes())
    then = json.loads(gzip.decompress((data / "report-quick.json.gz").read_bytes()))
    # What a recipe holds depends on its trial.
    promised = {name for name in fields(then) if ".recipe." not in name}
    assert promised <= fields(now)


def test_the_fields_of_probe(data, capsys):
    options = "--d 5 --n 300 --k 2 --delta 0.1 --sigma 0.01 --steps 3 --trials 20 --json"
    assert main(["probe", *options.split()]) == 0
    now, then = json.loads(capsys.readouterr().out), json.loads((data / "probe.json").read_bytes())
    assert fields(then) <= fields(now)
    assert {each["id"] for each in then["bounds"]} <= {each["id"] for each in now["bounds"]}
    assert now["predicted_rms_error"] == pytest.approx(then["predicted_rms_error"], rel=0.1)


@pytest.mark.parametrize(
    "direction", ["opposed", "oblique", "along-gap", "unequal", "90,45,0,1,0.5"]
)
def test_the_directions_of_probe(direction):
    options = f"--d 3 --n 100 --delta 0.1 --trials 2 --json --direction {direction}"
    assert main(["probe", *options.split()]) == 0


def test_a_stored_challenge_is_rerun_into_its_own_folder(data, tmp_path, capsys):
    stored = tmp_path / "challenge.json"
    stored.write_bytes((data / "challenge.json").read_bytes())
    then = json.loads(stored.read_bytes())
    words = [*shlex.split(then["rerun"])[1:], "--json", "--jobs", "1", "--out", str(tmp_path)]
    assert main(words) == 1
    now = json.loads(capsys.readouterr().out)
    assert now["outcome"] == json.loads(stored.read_bytes())["outcome"] == "refuted"
    assert {name for name in fields(then) if not name.startswith(".region.")} <= fields(now)
    for name, value in then["worst"]["setting"].items():
        assert now["worst"]["setting"][name] == pytest.approx(value)
    with np.load(tmp_path / "counterexample.npz") as arrays:
        assert {"X", "y", "truth", "start"} <= set(arrays)

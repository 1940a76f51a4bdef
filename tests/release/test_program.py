"""A program that uses every public name, argument, field and flag of the release."""

import gzip
import json
import re

import numpy as np
import pytest

import checks
import mixreg
from checks.cli import main
from checks.testing import gate_tests

TRUTH = np.array([[1.0, 2.0, 0.0], [-1.0, 0.5, 3.0]])
START = TRUTH + 0.1
SOLVER = """
import mixreg

def step(X, y, theta):
    return next(mixreg.am(X, y, theta))

def start(X, y, k):
    return mixreg.spectral_start(X, y) if k == 2 else mixreg.tensor_start(X, y, k, rng=0)
"""
FLAGS = {
    "run": "skip profile seed trial-factor jobs scheduler out resume solver initializer timeout "
    "baseline",
    "probe": "d n p1 separation dist direction trials seed json",
    "replay": "save",
    "audit": "graded seed jobs",
}


@pytest.fixture(scope="module")
def rows():
    X, y, labels = mixreg.simulate(coef=TRUTH, n=2000, weights=[0.6, 0.4], sigma=0.0, rng=0)
    assert labels.shape == y.shape == (2000,)
    return X, y


def fields(node, path=""):
    """Name every field in a JSON document."""
    if isinstance(node, list):
        return {path}.union(*(fields(child, path) for child in node))
    children = node.items() if isinstance(node, dict) else ()
    return {path}.union(*(fields(child, f"{path}.{key}") for key, child in children))


def test_the_functions(rows):
    X, y = rows
    *_, last = mixreg.am(X=X, y=y, theta0=START, n_splits=None)
    assert mixreg.distance(theta=last[::-1], truth=TRUTH, match=True) < 1e-10
    assert len(list(mixreg.am(X, y, START, n_splits=4))) == 4
    size = mixreg.largest_step_size(X=X, y=y, theta0=START)
    moved = next(mixreg.gd(X=X, y=y, theta0=START, step_size=size / 2))
    assert mixreg.loss(X=X, y=y, theta=moved) < mixreg.loss(X, y, START)
    assert mixreg.spectral_start(X=X, y=y).shape == (2, 3)
    assert mixreg.tensor_start(X=X, y=y, n_components=2, rng=0).shape == (2, 3)
    assert isinstance(mixreg.__version__, str)
    statuses = "converged max_iter splits_used diverged empty_component zero_variance"
    assert all(mixreg.Status[name.upper()] == name for name in statuses.split())


@pytest.mark.parametrize(
    "options",
    [
        *({"init": name} for name in ("auto", "spectral", "tensor", "random")),
        {"init": START, "n_splits": 5},
        {"init": START, "method": "gd", "step_size": None, "tol": 1e-10, "max_iter": 1000},
        {"init": np.column_stack([START, [0, 0]]), "fit_intercept": True},
    ],
)
def test_fit(rows, options):
    result = mixreg.fit(X=rows[0], y=rows[1], n_components=2, rng=0, **options)
    assert mixreg.distance(result.coef, TRUTH, match=True) < 1e-6
    assert result.status == ("splits_used" if "n_splits" in options else "converged")
    assert result.intercept == pytest.approx([0, 0], abs=1e-6)
    assert result.weights == pytest.approx(np.bincount(result.labels) / 2000)
    assert result.loss < 1e-6 < result.n_iter
    assert result.sigma is result.posteriors is result.log_likelihood is result.bic is None


def test_em_the_warning_and_the_result_class():
    X, y, _ = mixreg.simulate(TRUTH, 400, sigma=0.1, rng=np.random.default_rng(0))
    result = mixreg.fit(X, y, 2, method="em", shared_variance=True, rng=0)
    assert result.sigma == pytest.approx([0.1, 0.1], rel=0.2)
    assert result.posteriors.shape == (400, 2)
    assert result.bic == pytest.approx(8 * np.log(400) - 2 * result.log_likelihood)
    names = "coef intercept labels weights loss n_iter status sigma posteriors log_likelihood bic"
    assert mixreg.FitResult(**{name: getattr(result, name) for name in names.split()}).bic < 1e3
    with pytest.warns(mixreg.FitWarning):
        assert mixreg.fit(X, y, init=TRUTH + 1, max_iter=1).status == "max_iter"

    estimator = mixreg.MixedLinearRegression(
        n_components=2,
        method="em",
        init="auto",
        fit_intercept=False,
        shared_variance=True,
        max_iter=1000,
        tol=1e-10,
        random_state=0,
    ).fit(X=X, y=y)
    assert all(getattr(estimator, f"{name}_") is not None for name in names.split())
    predicted = estimator.predict(X=X)
    assert predicted == pytest.approx(estimator.predict_components(X=X) @ estimator.weights_)
    assert estimator.posteriors(X=X, y=y).shape == (400, 2)
    assert estimator.score(X, y) == pytest.approx(1 - np.square(y - predicted).mean() / y.var())


def test_verify_and_its_report(tmp_path):
    report = checks.verify(
        claims=["gd-exponent", "proof"],
        skip=["proof"],
        profile="quick",
        seed=1,
        trial_factor=1,
        solver=None,
        initializer=None,
        timeout=30.0,
        jobs=1,
        scheduler=None,
        out=tmp_path,
        resume=True,
        baseline=None,
    )
    assert (report.gate, report.failures, report.changes) == ("pass", [], None)
    (claim,), stored = report.claims, json.loads((tmp_path / "report.json").read_bytes())
    assert (claim.verdict, claim.expected, claim.breaks_gate) == ("pass", "pass", False)
    assert claim.deciding in claim.measurements
    for thing, document in (
        (claim, stored["claims"][0]),
        (claim.measurements[0], stored["claims"][0]["measurements"][0]),
        (claim.witness, stored["claims"][0]["witness"]),
        (report.provenance, stored["provenance"]),
    ):
        assert all(hasattr(thing, name) for name in document)
    with pytest.raises(ValueError, match="nonesuch"):
        checks.verify(["nonesuch"])


def test_gate_tests():
    case = gate_tests(
        solver=lambda X, y, theta: theta, initializer=None, claims=["loglog"], skip=[], jobs=1
    )
    with pytest.raises(pytest.fail.Exception, match="loglog-iterations"):
        case("loglog-iterations")


def test_run_writes_every_file_and_field(run, data, stored_report, tmp_path):
    (tmp_path / "mine.py").write_text(SOLVER)
    done = run(
        *("run", "loglog-iterations", "tensor-start", "proof", "--skip", "proof-projection"),
        *("--profile", "quick", "--seed", 2, "--trial-factor", 1, "--jobs", 1, "--resume"),
        *("--solver", "mine:step", "--initializer", "mine.py:start", "--timeout", 60),
        *("--baseline", stored_report("quick"), "--out", "out"),
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for name in ("report.html", "report.md", "junit.xml", "figures/loglog-iterations.svg"):
        assert (tmp_path / "out" / name).is_file()
    now = json.loads((tmp_path / "out/report.json").read_bytes())
    then = json.loads(gzip.decompress((data / "report-quick.json.gz").read_bytes()))
    assert (now["generator"], now["schema"], now["gate"]) == ("mixreg-verify", 1, "pass")
    assert fields(then) <= fields(now)
    assert isinstance(now["changes"], list)


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_offered(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--([\w-]+)", capsys.readouterr().out))


@pytest.mark.parametrize("direction", ["random", "aligned"])
def test_the_fields_of_probe(direction, capsys):
    given = {"d": 6, "n": 400, "p1": 0.4, "separation": 2.0, "dist": 0.2, "trials": 30, "seed": 3}
    given["direction"] = direction
    assert main(["probe", "--json", *(f"--{name}={value}" for name, value in given.items())]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["parameters"].items() >= given.items()
    assert {bound["id"] for bound in found["bounds"]} >= {
        "theorem-2",
        *(f"{name}-as-printed" for name in ("lemma-1", "theorem-1", "theorem-3")),
        *(f"{name}-amended" for name in ("lemma-1", "theorem-1", "theorem-3")),
    }
    for bound in found["bounds"]:
        assert bound["low"] <= bound["share_holding"] <= bound["high"]
        assert bound["hypotheses_hold"] == (bound["unmet_hypotheses"] == [])
        assert isinstance(bound["bound"], str)
    assert found["mean_mislabelled"] == pytest.approx(found["predicted_mean_mislabelled"], rel=0.2)
    assert len(found["rms_error"]) == len(found["predicted_rms_error"]) == 2


def test_the_audit_knows_its_specimens(run):
    refusal = run("audit", "nonesuch", "--seed", 0, "--jobs", 1)
    assert refusal.returncode == 2
    names = """
        labels_flipped labels_favour_the_majority only_two_labels damped gradient_step ridge
        solve_cut_short component_frozen error_inflated rows_dropped long_rows_ignored
        subsampled_when_tall stale_labels rows_never_leave single_precision absolute_tolerance
        small_component_frozen wrong_eigenvectors start_assumes_unit_norms start_from_a_quarter
        by_qr by_svd by_conjugate_gradients two_steps_at_once all_steps_at_once full_fit_as_start
    """
    assert set(names.split()) <= set(re.findall(r"\w+", refusal.stderr))

"""Each claim reaches the verdict that it does not expect, in a world that calls for that."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from checks.catalogue import CLAIMS, select
from checks.claims import lemma_1, theorem_1, theorem_2, theorem_3
from checks.method import bounds, sweeps
from checks.running.batches import Batch, run_trials
from checks.running.judge import judge
from checks.running.settings import Settings
from checks.stats.verdicts import decide, measure
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Sample
from checks.trials.observe import labelling, one_step
from checks.trials.subject import Subject

TRIALS = 2000


def noise(shape=TRIALS):
    return np.random.default_rng(0).lognormal(0, 0.03, shape)


def steps(after):
    def columns(cell):
        law = np.full((TRIALS, 2), cell.delta**4)
        return {"errors": after(cell) * noise((TRIALS, 2)), "law": law}

    return columns


def trajectories(exponent, factor):
    def columns(cell):
        path = [np.full(200, min(cell.delta, 0.6))]
        for jitter in noise((25, 200)):
            path.append(np.maximum(factor * path[-1] ** exponent * jitter, 1e-16))
        return {"path": np.transpose(path), "reused": np.transpose(path)}

    return columns


def violated_properties(cell):
    ones = np.ones(TRIALS)
    broken = {"left": 2 * ones, "right": ones, "tried": ones, "example": np.full(TRIALS, "{}")}
    return broken | dict.fromkeys(("singular", "A", "B"), ones / 2)


def sizes(size):
    return lambda cell: {"size": size(cell) * noise(), "chance": np.full(TRIALS, cell.delta / 4)}


def poor_start(cell):
    return {"radius": noise(), "end": noise()}


LINEAR_STEP, LINEAR_PATH = steps(lambda cell: 0.9 * cell.delta), trajectories(1, 0.95)
WORLDS = {
    "lemma-1-amended": (sizes(lambda cell: cell.n / 2), "fail"),
    # No number of trials could confirm n^-10.
    "lemma-1-as-printed": (sizes(lambda cell: 0.1), "inconclusive"),
    "mislabel-law": (sizes(lambda cell: cell.n * cell.delta / 3), "fail"),
    "theorem-1-as-printed": (steps(lambda cell: 1 / cell.n), "pass"),
    "theorem-3-as-printed": (steps(lambda cell: 0.1 * cell.delta**2), "pass"),
    "linear-regime-as-printed": (LINEAR_STEP, "pass"),
    "proof-projection-as-printed": (
        lambda cell: {"left": noise(), "right": 2 * noise(), "error": np.zeros((TRIALS, 2))},
        "pass",
    ),
    "gd-exponent": (trajectories(2, 1), "fail"),
    "figure-4c": (trajectories(2, 1), "fail"),
    "figure-3b": (trajectories(1.75, 1), "pass"),
    "figure-3c": (trajectories(1.75, 1), "pass"),
    "figure-4a": (trajectories(1.82, 1), "pass"),
    "table-1-iterations": (
        lambda cell: {"AM": 5 * noise(), "GD": 46 * noise(), "rule": noise()},
        "pass",
    ),
    "table-1-wall-clock": (lambda cell: {"AM": noise(), "GD": 7 * noise()[::-1]}, "pass"),
    **dict.fromkeys(
        (
            "theorem-1-amended",
            "theorem-2",
            "theorem-3-amended",
            "one-step-law",
            "exponent-crossover",
        ),
        (LINEAR_STEP, "fail"),
    ),
    **dict.fromkeys(
        ("am-exponent", "loglog-iterations", "exact-recovery", "figure-3a", "figure-4b"),
        (LINEAR_PATH, "fail"),
    ),
    **dict.fromkeys(("sample-splitting", "sample-complexity"), (LINEAR_PATH, "fail")),
    **dict.fromkeys(("spectral-radius", "tensor-start"), (poor_start, "fail")),
    **dict.fromkeys(("proof-steps", "solver-invariants"), (violated_properties, "fail")),
}


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_the_verdict_follows_the_evidence(claim):
    world, verdict = WORLDS[claim.id]
    samples = [Sample(each, world(each.cell)) for each in claim.plan(Profile("quick"))]
    result = judge(claim, Settings(), samples)
    assert result.error is None
    assert result.verdict == verdict != claim.expected
    assert result.breaks_gate == (claim.kind != "timing")


def test_figure_3a_fails_on_a_slow_tail_that_the_mean_hides():
    (claim,), exact_after = select(["figure-3a"]), np.resize([4, 4, 9], 600)
    paths = np.where(np.arange(16) < exact_after[:, None], 0.3 * 0.5 ** np.arange(16), 1e-16)
    samples = [Sample(each, {"path": paths}) for each in claim.plan(Profile("quick"))]
    result = judge(claim, Settings(), samples)
    assert result.verdict == "fail"
    unmet = [each.name for each in result.measurements if each.verdict != "pass"]
    assert unmet == ["share exact within 7 steps"]


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_a_claim_is_well_formed(claim):
    assert sum(other.id.startswith(claim.id) for other in CLAIMS) == 1
    for profile in ("quick", "paper"):
        names = [str(experiment) for experiment in claim.plan(Profile(profile))]
        assert len(set(names)) == len(names) > 0  # Seeds and saved batches are keyed by name.
    for prose in (claim.statement, claim.protocol, claim.reason):
        assert prose.count("$") % 2 == 0


def test_cells_outside_the_hypotheses_are_evidence_neither_way():
    def verdict(*samples):
        return decide(measure(bounds.confirm(theorem_2.PRINTED, list(samples)).checks, 1e-3))

    inside, outside = Cell(10, 2000, 0.05), Cell(10, 2000, 0.4)
    good = Sample(Experiment(one_step, inside, TRIALS), steps(lambda cell: 0)(inside))
    bad = Sample(Experiment(one_step, outside, TRIALS), LINEAR_STEP(outside))
    assert verdict(bad) == "inconclusive"
    assert verdict(good, bad) == "pass"


@pytest.mark.parametrize(
    ("bound", "run"),
    [
        (lemma_1.AMENDED, labelling),
        *((b, one_step) for b in (theorem_1.AMENDED, theorem_2.PRINTED, theorem_3.AMENDED)),
    ],
)
def test_the_constants_fit_their_calibration_cells_without_much_slack(bound, run):
    worst = 0
    for cell in sweeps.edges(bound, sweeps.CALIBRATION):
        experiment = Experiment(run, cell, 30)
        columns = run_trials(Batch("calibration", None, experiment, range(30), 1000, Subject()))
        worst = max(worst, bound.ratios(Sample(experiment, columns)).max())
    assert 0.25 < worst <= 1


def test_a_check_that_breaks_is_an_error():
    result = judge(replace(CLAIMS[0], weigh=lambda samples: 1 / 0), Settings(), [])
    assert result.verdict == "error"
    assert "ZeroDivisionError" in result.error


def test_the_committed_report_has_the_catalogues_claims():
    report = json.loads((Path(__file__).parents[2] / "reports/report.json").read_bytes())
    fields = ("id", "expected", "statement", "protocol", "reason")
    assert [[c[field] for field in fields] for c in report["claims"]] == [
        [getattr(c, field) for field in fields] for c in CLAIMS
    ], "run `tox -e paper`"
    assert (report["gate"], report["provenance"]["profile"]) == ("pass", "paper")

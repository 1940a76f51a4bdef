import numpy as np
import pytest

from checks.claims import theorems
from checks.claims.theorems import lemma_1, theorem_1, theorem_2, theorem_3
from checks.evidence import bounds, sweeps
from checks.hosting.subject import Subject
from checks.running.batches import Batch, run_trials
from checks.stats.verdicts import decide, measure
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Sample
from checks.trials.observe import labelling, one_step
from tests.checks.claims.worlds import (
    LINEAR_STEP,
    TRIALS,
    assert_verdict_in_world,
    claims_in,
    noise,
    sizes,
    steps,
    violated_properties,
)

WORLDS = {
    "lemma-1-amended": (sizes(lambda cell: cell.n / 2), "fail"),
    # No number of trials could confirm n^-10.
    "lemma-1-as-printed": (sizes(lambda cell: 0.1), "inconclusive"),
    "theorem-1-as-printed": (steps(lambda cell: 1 / cell.n), "pass"),
    "theorem-3-as-printed": (steps(lambda cell: 0.1 * cell.delta**2), "pass"),
    "proof-projection-as-printed": (
        lambda cell: {"left": noise(), "right": 2 * noise(), "error": np.zeros((TRIALS, 2))},
        "pass",
    ),
    **dict.fromkeys(("theorem-1-amended", "theorem-2", "theorem-3-amended"), (LINEAR_STEP, "fail")),
    "proof-steps": (violated_properties, "fail"),
}


@claims_in(theorems)
def test_the_verdict_follows_the_evidence(claim):
    assert_verdict_in_world(claim, *WORLDS[claim.id])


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

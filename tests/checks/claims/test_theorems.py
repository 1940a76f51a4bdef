import json
from dataclasses import asdict

import numpy as np

from checks.claims import theorems
from checks.claims.theorems import theorem_2
from checks.running.judge import judge
from checks.running.settings import Settings
from checks.trials.cells import Cell
from checks.trials.experiment import Sample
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

INSIDE = Cell(2, 2000, 0.06, direction="aligned")


def searched(world, worst=INSIDE):
    """The search, whose cell is a placeholder, finds `worst`; the trials then follow `world`."""
    found = {"rate": 0.0, "nearness": 0.5, "cell": json.dumps(asdict(worst)), "tried": 9}
    search = {name: np.array([x]) for name, x in (found | {"span": np.ones((2, 7))}).items()}
    return lambda cell: search if cell.n == 2 else world(cell)


def quadratic_to_the_limit(cell):
    before = np.tile([0.01, 0.03, 0.1, 0.3], (TRIALS, 1))
    return {"before": before, "after": before**2 * noise(before.shape)}


WORLDS = {
    "lemma-1-amended": (searched(sizes(lambda cell: cell.n / 2)), "fail"),
    # No number of trials could confirm n^-10.
    "lemma-1-as-printed": (sizes(lambda cell: 0.1), "inconclusive"),
    "theorem-1-as-printed": (steps(lambda cell: 1 / cell.n), "pass"),
    "theorem-3-as-printed": (steps(lambda cell: 0.1 * cell.delta**2), "pass"),
    **dict.fromkeys(
        ("theorem-1-amended", "theorem-2", "theorem-3-amended"), (searched(LINEAR_STEP), "fail")
    ),
    "proof-projection-as-printed": (
        lambda cell: {"left": noise(), "right": 2 * noise(), "error": np.zeros((TRIALS, 2))},
        "pass",
    ),
    "proof-steps": (violated_properties, "fail"),
    "proof-lower-bound-as-printed": (sizes(lambda cell: cell.n * cell.delta / 3), "pass"),
    "noise-as-printed": (quadratic_to_the_limit, "pass"),
    "linear-regime-as-printed": (LINEAR_STEP, "pass"),
}


@claims_in(theorems)
def test_the_verdict_follows_the_evidence(claim):
    assert_verdict_in_world(claim, *WORLDS[claim.id])


def verdict(first, second, worst=INSIDE):
    claim, settings = theorem_2.CLAIM, Settings()
    samples = [Sample(each, searched(None, worst)(each.cell)) for each in settings.plan(claim)]
    for each, violations in zip(settings.follow_up(claim, samples), (first, second), strict=True):
        broken = np.arange(20_000) < violations
        samples.append(Sample(each, {"errors": np.column_stack([broken, broken]) * 1.0}))
    return judge(claim, settings, samples).verdict


def test_a_good_setting_cannot_pay_for_a_bad_one():
    assert verdict(0, 0) == "pass"
    assert verdict(0, 300) == "fail"  # Pooled, the rate would be 0.75%.


def test_a_setting_outside_the_hypotheses_is_evidence_neither_way():
    outside = Cell(2, 2000, 0.4, direction="aligned")
    assert verdict(0, 0, outside) == verdict(9000, 9000, outside) == "inconclusive"

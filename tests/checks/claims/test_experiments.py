import numpy as np

from checks.catalogue import select
from checks.claims import experiments
from checks.running.judge import judge
from checks.running.settings import Settings
from checks.trials.experiment import Profile, Sample
from tests.checks.claims.worlds import (
    LINEAR_PATH,
    assert_verdict_in_world,
    claims_in,
    noise,
    trajectories,
)

WORLDS = {
    "figure-4c": (trajectories(2, 1), "fail"),
    "figure-3b": (trajectories(1.75, 1), "pass"),
    "figure-3c": (trajectories(1.75, 1), "pass"),
    "figure-4a": (trajectories(1.82, 1), "pass"),
    "table-1-iterations": (
        lambda cell: {"AM": 5 * noise(), "GD": 46 * noise(), "rule": noise()},
        "pass",
    ),
    "table-1-wall-clock": (lambda cell: {"AM": noise(), "GD": 7 * noise()[::-1]}, "pass"),
    **dict.fromkeys(("figure-3a", "figure-4b"), (LINEAR_PATH, "fail")),
}


@claims_in(experiments)
def test_the_verdict_follows_the_evidence(claim):
    assert_verdict_in_world(claim, *WORLDS[claim.id])


def test_figure_3a_fails_on_a_slow_tail_that_the_mean_hides():
    (claim,), exact_after = select(["figure-3a"]), np.resize([4, 4, 9], 600)
    paths = np.where(np.arange(16) < exact_after[:, None], 0.3 * 0.5 ** np.arange(16), 1e-16)
    samples = [Sample(each, {"path": paths}) for each in claim.plan(Profile("quick"))]
    result = judge(claim, Settings(), samples)
    assert result.verdict == "fail"
    unmet = [each.name for each in result.measurements if each.verdict != "pass"]
    assert unmet == ["share exact within 7 steps"]

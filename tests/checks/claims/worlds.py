"""Made-up samples, with which each claim is shown to reach the verdict that it does not expect."""

import numpy as np
import pytest

from checks.catalogue import discover
from checks.running.judge import judge
from checks.running.settings import Settings
from checks.trials.experiment import Sample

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


def claims_in(folder):
    """Parametrise a test by every claim of a folder, so that a new claim needs a world."""
    return pytest.mark.parametrize("claim", discover(folder), ids=lambda claim: claim.id)


def assert_verdict_in_world(claim, world, verdict):
    settings = Settings()
    samples = [Sample(each, world(each.cell)) for each in settings.plan(claim)]
    samples += [Sample(each, world(each.cell)) for each in settings.follow_up(claim, samples)]
    result = judge(claim, settings, samples)
    assert result.error is None
    assert result.verdict == verdict != claim.expected
    assert result.breaks_gate == (claim.kind != "timing")

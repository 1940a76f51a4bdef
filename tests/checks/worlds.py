"""Faulty worlds, in which a claim reaches the verdict that it does not expect.

A world is a function from a cell to made-up columns, or a dictionary of arguments for `verify`,
such as a faulty solver. Any test file here may define WORLDS, from a claim's id to its world and
the verdict there. test_catalogue.py runs them all, and requires one for every claim.
"""

import numpy as np

from checks import verify
from checks.core import shortfall
from checks.core.experiment import Profile, Sample
from checks.runner.judge import judge
from checks.runner.options import RunOptions

TRIALS = 2000


def noise(shape=TRIALS):
    return np.random.default_rng(0).lognormal(0, 0.03, shape)


def steps(after):
    def columns(cell):
        law = np.full((TRIALS, 2), cell.delta**4)
        return {"errors": after(cell) * noise((TRIALS, 2)), "law": law}

    return columns


def trajectories(exponent, factor, steps=25):
    def columns(cell):
        path = [np.full(200, min(cell.delta, 0.6))]
        for jitter in noise((steps, 200)):
            path.append(np.maximum(factor * path[-1] ** exponent * jitter, 1e-16))
        return {"path": np.transpose(path), "reused": np.transpose(path)}

    return columns


def violated_properties(cell):
    ones = np.ones(TRIALS)
    broken = {"left": 2 * ones, "right": ones, "tried": ones, "example": np.full(TRIALS, "{}")}
    return broken | dict.fromkeys(("singular", "A", "B"), ones / 2)


def sizes(size):
    return lambda cell: {"size": size(cell) * noise(), "chance": np.full(TRIALS, cell.delta / 4)}


LINEAR_STEP, LINEAR_PATH = steps(lambda cell: 0.9 * cell.delta), trajectories(1, 0.95)


def result_in(world, claim, profile="quick"):
    if isinstance(world, dict):
        return verify([claim.id], profile=profile, jobs=1, **world).claims[0]

    def made_up(experiments):
        # No step falls short here, so that a claim about a rate must fail by its own checks.
        exact = {"path": np.zeros((TRIALS, 2))}
        return [
            Sample(each, exact if each.role == shortfall.ROLE else world(each.cell), calls=1)
            for each in experiments
        ]

    options = RunOptions(Profile(profile))
    samples = made_up(options.plan(claim))
    return judge(claim, options, samples + made_up(options.follow_up(claim, samples)))

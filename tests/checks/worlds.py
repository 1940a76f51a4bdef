"""Faulty worlds, in which a claim reaches the verdict that it does not expect.

A world is a function from a cell to made-up columns, or a dictionary of arguments for `verify`,
such as a faulty solver. WORLDS, at the end of this file, has one for every claim, and
test_catalogue.py runs them all.
"""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

from checks import verify
from checks.bounds.search import SPANNED
from checks.core import shortfall
from checks.core.cells import Cell
from checks.core.experiment import Profile, Sample
from checks.paper.experiments import runs, table_1_times
from checks.paper.proof import proof_steps
from checks.runner.batches import run_experiment
from checks.runner.judge import judge
from checks.runner.options import RunOptions

TRIALS = 2000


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


LINEAR_STEP = steps(lambda cell: 0.9 * cell.delta)
LINEAR_PATH = trajectories(1, 0.95)


INSIDE = Cell(2, 2000, 0.06, direction="aligned")


def searched(world, worst=INSIDE):
    """The search, whose cell is a placeholder, finds `worst`; the trials then follow `world`."""
    found = {"rate": 0.0, "nearness": 0.5, "cell": json.dumps(asdict(worst)), "tried": 9}
    search = {
        name: np.array([x]) for name, x in (found | {"span": np.ones((2, len(SPANNED)))}).items()
    }
    return lambda cell: search if cell.n == 2 else world(cell)


def broken_proof(cell):
    if cell.n:
        return violated_properties(cell)
    (*_, anywhere) = RunOptions().plan(proof_steps.CLAIM)
    columns = run_experiment(replace(anywhere, trials=100), "test", 0).columns
    return {**columns, "Z": 3 * columns["Z"]}


def quadratic_to_the_limit(cell):
    before = np.tile([0.01, 0.03, 0.1, 0.3], (TRIALS, 1))
    return {"before": before, "after": before**2 * noise(before.shape)}


def starts(radius, off_the_plane=1.0):
    def columns(cell):
        return {"radius": radius(cell) * noise(), "end": noise(), "ratio": off_the_plane * noise()}

    return columns


def centred_starts(constant, exact=1.0):
    """Starts with this constant, from which AM recovers in a share `exact` of the trials."""

    def columns(cell):
        errors = constant(cell) * math.sqrt(cell.d / (cell.n * cell.p_min)) * noise((TRIALS, 2))
        if cell.n == 6 * cell.d:
            errors[: round(exact * TRIALS)] = 0
        return {"errors": errors}

    return searched(columns, Cell(3, 1000, 0, 0.2, radius=2.0))


def general_steps(after):
    return searched(steps(after), Cell(5, 2000, 0.01, k=3, sigma=0.01))


def from_chosen_starts(exponent):
    before = np.geomspace(1e-4, 1e-2, 5) * noise((200, 5))
    return {"before": before, "after": 0.7 * before**exponent}


def noise_does_no_harm(cell):
    before = np.tile([cell.sigma / 4, 0.3], (TRIALS, 1))
    limit = {"before": before, "after": before**2 * noise(before.shape), "bias": noise() - 1}
    return steps(lambda cell: cell.delta**2)(cell) | limit


def falling(factor, exponent=1.0, steps=75):
    """Errors for 200 trials that start at 1."""
    path = [np.ones(200)]
    for jitter in noise((steps, 200)):
        path.append(np.maximum(factor * path[-1] ** exponent * jitter, 1e-16))
    return np.transpose(path)


def races(factor, exponent=1.0):
    sizes = np.repeat(falling(factor, exponent)[:, None], len(runs.STEP_SIZES), axis=1)
    return lambda cell: {"AM": falling(0.1), "GD": sizes}


def paths(factor, exponent=1.0):
    return lambda cell: {"path": falling(factor, exponent, 15) / cell.separation}


def times(ratios):
    """GD's time over AM's, for each implementation in turn."""
    ways = dict(zip(table_1_times.WAYS, ratios, strict=True))
    return lambda cell: {
        f"{method}, {way}": noise() * (ratio if method == "GD" else 1)
        for method in ("AM", "GD")
        for way, ratio in ways.items()
    }


def nothing_to_project(cell):
    return {"left": noise(), "right": 2 * noise(), "error": np.zeros((TRIALS, 2))}


def linear_from_any_start(cell):
    return LINEAR_PATH(cell) | from_chosen_starts(1)


class Faulty(NamedTuple):
    """A world, and the verdict that a claim gets there."""

    world: Callable | dict
    verdict: str = "fail"


WORLDS = {
    # checks/paper
    "am-exponent": Faulty(LINEAR_PATH),
    "gd-exponent": Faulty(trajectories(2, 1, steps=80)),
    # No number of trials could confirm n^-10.
    "lemma-1-as-printed": Faulty(sizes(lambda cell: 0.1), "inconclusive"),
    "lemma-1-amended": Faulty(searched(sizes(lambda cell: cell.n / 2))),
    "theorem-1-as-printed": Faulty(steps(lambda cell: 0.0), "inconclusive"),
    "theorem-1-amended": Faulty(searched(LINEAR_STEP)),
    "theorem-2": Faulty(searched(LINEAR_STEP)),
    "theorem-3-as-printed": Faulty(steps(lambda cell: 0.1 * cell.delta**2), "pass"),
    "theorem-3-amended": Faulty(searched(LINEAR_STEP)),
    "spectral-as-printed": Faulty(steps(lambda cell: 0.001), "pass"),
    "spectral-amended": Faulty(centred_starts(lambda cell: 1.4)),
    "spectral-radius": Faulty(starts(lambda cell: 1.0)),
    # checks/paper/proof
    "step-bound": Faulty(searched(LINEAR_STEP)),
    "proof-steps": Faulty(broken_proof),
    "proof-projection-as-printed": Faulty(nothing_to_project, "pass"),
    "proof-lower-bound-as-printed": Faulty(sizes(lambda cell: cell.n * cell.delta / 3), "pass"),
    # checks/paper/remarks
    "exact-recovery": Faulty(LINEAR_PATH),
    "headline-amended": Faulty(LINEAR_PATH),
    "linear-regime-as-printed": Faulty(LINEAR_STEP, "pass"),
    "loglog-iterations": Faulty(LINEAR_PATH),
    "noise-as-printed": Faulty(quadratic_to_the_limit, "pass"),
    "sample-complexity": Faulty(LINEAR_PATH),
    "sample-splitting": Faulty(linear_from_any_start),
    "tensor-start": Faulty(starts(lambda cell: 1.0)),
    # checks/paper/laws
    "exponent-crossover": Faulty(LINEAR_STEP),
    "general-step-bound": Faulty(general_steps(lambda cell: cell.delta)),
    "mislabel-law": Faulty(sizes(lambda cell: cell.n * cell.delta / 3)),
    "noise-law": Faulty(noise_does_no_harm),
    "one-step-law": Faulty(LINEAR_STEP),
    # checks/paper/experiments
    "figure-3a": Faulty(LINEAR_PATH),
    "figure-3b": Faulty(paths(0.3)),
    "figure-3c": Faulty(paths(0.3)),
    "figure-4a": Faulty(paths(0.5, 1.8), "pass"),
    "figure-4b": Faulty(races(0.95)),
    "figure-4c": Faulty(races(0.8, 1.6)),
    "table-1-iterations": Faulty(races(0.2)),
    "table-1-wall-clock": Faulty(times([0.5] * 4)),
    # checks/gate
    # Each of their properties has real faulty code too, in tests/checks/gate.
    "solver-invariants": Faulty(violated_properties),
    "fit-contract": Faulty(violated_properties),
    "fit-accuracy": Faulty(violated_properties),
    "fit-exact-recovery": Faulty(violated_properties),
    "fit-hard-families": Faulty(violated_properties),
    "fit-units-and-order": Faulty(violated_properties),
}

"""How the authors most probably ran their experiments, and where each part of that comes from."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

import mixreg
from checks import toolkit as kit

TRIALS = 20  # The only number of trials that the paper gives.
OURS = "our own protocol"
OFFSET, JITTER = 0.2, 0.1


class Choice(NamedTuple):
    """One part of a protocol. What is "open" is neither printed nor given away by the numbers."""

    choice: str
    status: Literal["printed", "inferred", "open"]
    source: str


ROWS = Choice("standard Gaussian rows, reused at every step", "printed", "the text")
EQUAL = Choice("equal proportions", "open", "not stated")
GAUSSIAN = (
    ROWS,
    Choice("n = 6d", "printed", "the caption"),
    Choice(
        "a start 0.2√d from the truth, and natural logarithms",
        "inferred",
        "three coordinates of Figures 3(b) and 4(c) equal ln(0.2√d) to eight digits",
    ),
    Choice(
        "standard Gaussian regressors, with 0.2 added to every coordinate for the start",
        "inferred",
        "the nearest to Figure 3(b) and Table 1 of the choices tried",
    ),
    EQUAL,
)
AVERAGED = Choice(
    "each point is a mean of 20 trials",
    "printed",
    "the caption, which does not say how trials that end at different steps are averaged",
)
UNCOUNTED = Choice("one trial, or the mean of 20", "open", "only Figure 3 gives its trials")
TUNED = (
    Choice("GD takes the largest step size that converges", "printed", "the text"),
    Choice(
        "the sizes tried are 1.2/n to 1.6/n, and every trial must reach 0.001 within 75 steps",
        "inferred",
        "the curves for d = 50 fall at the rate of a step near 1.3/n, and 1.7/n seldom converges",
    ),
)


def describe(choices: Sequence[Choice], rule: str) -> str:
    """Write a claim's protocol: the choices by their status, and then how it is judged."""

    def listed(status: str, form: str = "{0.choice}") -> str:
        return "; ".join(form.format(each) for each in choices if each.status == status)

    return (
        f"Printed: {listed('printed')}. Inferred after seeing the published numbers: "
        f"{listed('inferred', '{0.choice} ({0.source})')}. Left open: {listed('open')}. {rule}"
    )


def sources(choices: Sequence[Choice]) -> kit.Table:
    """Tabulate the choices."""
    title = "Where the protocol comes from. What is inferred was chosen after seeing the numbers"
    return kit.Table(title, ("choice", "status", "source"), [tuple(each) for each in choices])


def sensitivity(result: str) -> str:
    """Write the line on what our own protocol gives."""
    return (
        f"Sensitivity: {OURS} (orthogonal unit regressors, and a start at δ = 0.3 in random "
        f"directions) gives {result}."
    )


def gaussian_cell(d: int, sigma: float = 0.0) -> kit.Cell:
    """Two standard Gaussian regressors, which lie about √(2d) apart."""
    return kit.Cell(d, 6 * d, OFFSET / kit.UNIT_NORMS, separation=math.sqrt(2 * d), sigma=sigma)


def gaussian_cells(trials: Mapping[int, int]) -> dict[kit.Cell, int]:
    """Turn a number of trials for each d into one for each noiseless `gaussian_cell`."""
    return {gaussian_cell(d): count for d, count in trials.items()}


def unit_cells(trials: Mapping[int, int]) -> dict[kit.Cell, int]:
    """Do the same for three regressors of unit norm, as in Figure 3(c)."""
    return {
        kit.Cell(d, 15 * d, JITTER * math.sqrt(d) / kit.UNIT_NORMS, k=3): count
        for d, count in trials.items()
    }


def draw(trial: kit.Trial, ours: bool) -> kit.Problem:
    """Draw a problem as the authors did, or by our own protocol.

    Theirs has the cell's separation and δ only roughly, because nothing is made orthogonal.
    """
    if ours:
        return trial.draw()
    cell, rng = trial.cell, trial.rng
    truth = rng.standard_normal((cell.k, cell.d))
    if cell.k == 2:
        start = truth + OFFSET
    else:
        truth /= np.linalg.norm(truth, axis=1, keepdims=True)
        start = truth + JITTER * rng.standard_normal(truth.shape)
    problem = kit.Problem(*mixreg.simulate(truth, cell.n, sigma=cell.sigma, rng=rng), truth, start)
    trial.arrays = dict(vars(problem))
    return problem


def plan(
    run: Callable[..., kit.Record], pools: Mapping[kit.Cell, int], cost: float
) -> list[kit.Experiment]:
    """Plan a pool of trials in each cell, then our own protocol at the first, to decide nothing."""
    own = replace(next(iter(pools)), delta=0.3, separation=kit.UNIT_NORMS)
    theirs = [kit.Experiment(run, cell, trials, cost=cost) for cell, trials in pools.items()]
    return [*theirs, kit.Experiment(partial(run, ours=True), own, TRIALS, OURS, cost)]

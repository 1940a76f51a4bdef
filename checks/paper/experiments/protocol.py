"""How the authors most probably ran their experiments, and where each part of that comes from."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import mixreg
from checks import toolkit as kit

TRIALS = 20  # The only number of trials that the paper gives.
OFFSET = 0.2  # With two components, the start adds this to every coordinate of the truth.
JITTER = 0.1  # With three, it adds Gaussian noise of this size.

GAUSSIAN = (
    "Printed: standard Gaussian rows, reused at every step, and n = 6d. Not stated: the shares, "
    "which we take equal. Inferred after seeing the published numbers: a start 0.2√d from the "
    "truth, as three coordinates of Figures 3(b) and 4(c) equal ln(0.2√d) to eight digits; and "
    "standard Gaussian regressors with 0.2 added to every coordinate, which came nearest to "
    "Figure 3(b) and Table 1 of the choices tried."
)
TUNED = (
    f"{GAUSSIAN} As printed, GD takes the largest step size that converges. We try 1.2/n to 1.6/n, "
    "and require 0.001 within 75 steps: the curves for d = 50 fall at the rate of a step near "
    "1.3/n, and 1.7/n seldom converges."
)
SENSITIVITY = (
    "Sensitivity: our own protocol (orthogonal unit regressors, and a start at δ = 0.3 in random "
    "directions) gives {}."
)

statement = partial(kit.Statement, kind="experiment", part="experiments", measures=None)


def label(cell: kit.Cell) -> str:
    """Return the label of the published series that a cell repeats."""
    return f"σ={cell.sigma:g}" if cell.sigma else f"d={cell.d}"


def gaussian_cell(d: int, sigma: float = 0.0) -> kit.Cell:
    """Two standard Gaussian regressors, which lie about √(2d) apart."""
    separation = math.sqrt(2 * d)
    delta = OFFSET / kit.UNIT_NORMS  # A start OFFSET √d from the truth, over the separation.
    return kit.Cell(d=d, n=6 * d, delta=delta, separation=separation, sigma=sigma)


def unit_cell(d: int) -> kit.Cell:
    """Three regressors of unit norm, as in Figure 3(c)."""
    return kit.Cell(d=d, n=15 * d, delta=JITTER * math.sqrt(d) / kit.UNIT_NORMS, k=3)


def draw(trial: kit.Trial, ours: bool) -> kit.Problem:
    """Draw a problem as the authors did, or by our own protocol.

    Theirs has the cell's separation and δ only roughly, because nothing is made orthogonal.
    """
    if ours:
        return trial.draw()
    cell = trial.cell
    rng = trial.rng
    truth = rng.standard_normal((cell.k, cell.d))
    if cell.k == 2:
        start = truth + OFFSET
    else:
        truth /= np.linalg.norm(truth, axis=1, keepdims=True)
        start = truth + JITTER * rng.standard_normal(truth.shape)
    X, y, labels = mixreg.simulate(truth, cell.n, sigma=cell.sigma, rng=rng)
    problem = kit.Problem(X, y, labels, truth, start)
    trial.arrays = dict(vars(problem))
    return problem


def planner(
    run: Callable[..., kit.Record],
    quick: Mapping[Any, int],
    paper: Mapping[Any, int],
    cost: float,
    cell: Callable[[Any], kit.Cell] = gaussian_cell,
) -> Callable[[kit.Profile], list[kit.Experiment]]:
    """Plan so many trials for each series, and last of all our own protocol, to decide nothing."""

    def plan(profile: kit.Profile) -> list[kit.Experiment]:
        theirs = [
            kit.Experiment(run, cell(series), trials, cost=cost)
            for series, trials in profile.pick(quick, paper).items()
        ]
        our_cell = replace(theirs[0].cell, delta=0.3, separation=kit.UNIT_NORMS)
        ours = kit.Experiment(
            partial(run, ours=True), our_cell, profile.trials(8), role="our own protocol", cost=cost
        )
        return [*theirs, ours]

    return plan


class ByProtocol(NamedTuple):
    """The samples of a plan: one for each published series, and one by our own protocol."""

    theirs: list[kit.Sample]
    ours: kit.Sample

    @property
    def plotted(self) -> kit.Sample:
        """The series that a figure shows, which is the first."""
        return self.theirs[0]


def split(samples: Sequence[kit.Sample]) -> ByProtocol:
    """Tell apart the samples of a plan that `planner` made."""
    *theirs, ours = samples
    return ByProtocol(theirs, ours)

"""The check that gates a substitute: the share of trials that meet an inequality.

Its interval is exact, improving a trial can only raise it, and no trial can pay for another.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from checks.core.cells import Cell
from checks.core.claim import Claim, Evidence, Inequality, Statement, Traced
from checks.core.convergence import span, within_steps
from checks.core.estimates import share
from checks.core.experiment import Experiment, Profile, Record, Sample, Trial
from checks.core.verdicts import Band


def share_meeting(
    name: str, inequality: Inequality, samples: Sequence[Sample], *, at_least: float
) -> Traced:
    """Require that a share of the trials, pooled over `samples`, meet the inequality."""
    met = []
    for sample in samples:
        if sides := inequality.sides(sample):
            left, right = sides
            met.append(np.asarray(left) <= np.asarray(right))
    estimate = share(np.concatenate(met)) if met else None
    return Traced(name, estimate, Band(low=at_least), samples=samples, inequality=inequality)


def share_exact(steps: int, samples: list[Sample], *, at_least: float, where: str = "") -> Traced:
    """Require that a share of the trials is exact within so many steps. `where` ends its name."""
    name = f"share exact within {steps} steps{where}"
    return share_meeting(name, within_steps(steps), samples, at_least=at_least)


@dataclass(frozen=True)
class MostTrials:
    """The commonest test: in each cell, at least some share of the trials meet an inequality.

    Parameters
    ----------
    run
        The trial, such as `am_path`.
    inequality
        What a good trial meets, such as `within_steps(12)`.
    cells, larger
        The cells of both profiles, and those that only the paper profile adds.
    at_least
        The share that is required. It must be shown with confidence, so leave room.
    trials
        For each cell. The paper profile runs four times as many.
    cost
        The time of a trial, in steps.

    Examples
    --------
    >>> from checks.toolkit import Cell, MostTrials, Profile, am_path, within_steps
    >>> test = MostTrials(am_path, within_steps(12), [Cell(d=10, n=300)], at_least=0.85)
    >>> [(str(each), each.trials) for each in test.plan(Profile("quick"))]
    [('d=10 n=300 δ=0.3', 200)]
    """

    run: Callable[[Trial], Record]
    inequality: Inequality
    cells: Sequence[Cell]
    at_least: float
    larger: Sequence[Cell] = ()
    trials: int = 200
    cost: float = 1.0

    def claim(self, statement: Statement) -> Claim:
        return statement.tested_by(self.plan, self.evaluate, self.inequality)

    def plan(self, profile: Profile) -> list[Experiment]:
        cells = profile.sweep([*self.cells], [*self.larger])
        trials = profile.trials(self.trials)
        return [Experiment(self.run, cell, trials, cost=self.cost) for cell in cells]

    def evaluate(self, samples: list[Sample]) -> Evidence:
        checks = []
        for sample in samples:
            name = f"share with {self.inequality.text}, {sample.cell}"
            checks.append(share_meeting(name, self.inequality, [sample], at_least=self.at_least))
        met = span(checks, ".0%")
        return Evidence(checks, headline=f"met in {met} of trials; {self.at_least:.0%} are needed")

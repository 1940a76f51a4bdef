"""What makes a claim of a super-linear rate stop a step that is only very nearly AM's.

A step that falls short by a share s of its move converges linearly, at the rate s. If s is small,
that shows only where AM itself does far better. So these trials start very near the truth, where
every label is soon right and AM's next step is exact. A step may miss that and still be
super-linear, so a failure here is reported as one of exactness.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import mixreg
from checks.core.cells import Cell
from checks.core.claim import Claim, Evidence, Inequality, Sides
from checks.core.experiment import Experiment, Profile, Record, Sample, Trial, in_role, replayable
from checks.core.regressions import FLOOR
from checks.core.shares import share_meeting
from checks.core.trials import follow
from checks.core.verdicts import Check

ROLE = "near the truth"
# Each start is listed under the number of steps that AM needs from it.
_STARTS = {
    # From here, a shortfall of 1e-4 leaves an error of 5 times FLOOR.
    1: Cell(d=10, n=300, delta=5e-6),
    # From here a few rows stray, so that an iterator's later step is tested too.
    2: Cell(d=10, n=2000, delta=3e-3),
}
_TRIALS = 60
_PROTOCOL = (
    "From a start so near that the labels are right, most trials must also be exact at once, as "
    r"AM's are. That stops a step which falls short by $10^{-4}$ of its move, and so is linear. It "
    "also stops one that is super-linear but not exact."
)


@replayable("last-steps")
def _last_steps(trial: Trial, steps: int, own: bool) -> Record:
    problem = trial.draw()
    solver = mixreg.am if own else trial.subject.iterates
    iterates = solver(problem.X, problem.y, problem.start)
    return {"path": follow(trial, iterates, problem.start, problem.truth, steps)}


@replayable("last-error")
def _last_error(sample: Sample) -> Sides:
    return sample["path"][:, -1], FLOOR


@replayable("away-from-the-truth")
def _elsewhere(sample: Sample, sides: Callable[[Sample], Sides | None]) -> Sides | None:
    return None if sample.experiment.role == ROLE else sides(sample)


_EXACT = Inequality(
    f"relative error ≤ {FLOOR:g}, which tests exactness and not the exponent", _last_error
)


def checks(samples: list[Sample]) -> list[Check]:
    """Require most trials from each start to end exact."""
    found: list[Check] = []
    for steps, sample in enumerate(samples, start=1):
        name = f"share exact at step {steps} from δ={sample.cell.delta:g}"
        found.append(share_meeting(name, _EXACT, [sample], at_least=0.5))
    return found


def super_linear(claim: Claim, *, steps: int = 2, k: int = 2) -> Claim:
    """Make a claim fail if a step falls short by 1e-4 or more. Only counts decide.

    Give `steps=1` for a claim that only ever takes the first step of a run. `k` is the number of
    components.
    """
    starts = {count: replace(cell, k=k) for count, cell in _STARTS.items() if count <= steps}

    def own(samples: list[Sample]) -> list[Sample]:
        return [sample for sample in samples if sample.experiment.role != ROLE]

    def plan(profile: Profile) -> list[Experiment]:
        run = partial(_last_steps, own=claim.measures != "solver")
        near = [
            Experiment(partial(run, steps=count), cell, _TRIALS, ROLE)
            for count, cell in starts.items()
        ]
        return [*claim.plan(profile), *near]

    def evaluate(samples: list[Sample]) -> Evidence:
        evidence = claim.evaluate(own(samples))
        return replace(evidence, checks=[*evidence.checks, *checks(in_role(samples, ROLE))])

    def follow_up(profile: Profile, samples: list[Sample]) -> list[Experiment]:
        assert claim.follow_up
        return claim.follow_up(profile, own(samples))

    return replace(
        claim,
        protocol=f"{claim.protocol} {_PROTOCOL}",
        plan=plan,
        evaluate=evaluate,
        inequality=Inequality(
            claim.inequality.text, partial(_elsewhere, sides=claim.inequality.sides)
        ),
        follow_up=follow_up if claim.follow_up else None,
    )

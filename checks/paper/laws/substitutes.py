"""How the laws of one step gate a substitute: trial by trial, beside Algorithm 1.

A mean square would let good steps pay for disastrous ones, and its interval widens when some steps
jump to the answer. So it judges mixreg's step alone, and a substitute is judged by shares.
"""

from collections.abc import Mapping

import numpy as np

from checks import toolkit as kit

PROTOCOL = (
    "A substitute is compared with Algorithm 1 on the same rows: in 9 trials of 10, its squared "
    "error must be at most 1.25 times as large, or else within the law's mean."
)
_PAIRS = 40  # In each cell: enough to show a share of 0.5 there, and 0.9 over all the cells.


@kit.replayable("one-step-beside-the-textbook")
def _beside_the_textbook(trial: kit.Trial) -> kit.Record:
    """As `kit.one_step_and_law`, with the errors of Algorithm 1 on the same rows."""
    problem = trial.draw()
    after = kit.textbook.step(problem.X, problem.y, problem.start, kit.textbook.normal_equations)
    textbook_errors = kit.errors(after, problem.truth) / trial.cell.separation
    return {**kit.one_step_and_law(trial, problem), "textbook": textbook_errors}


def plan(
    profile: kit.Profile, trials: Mapping[kit.Cell, int], role: str = ""
) -> list[kit.Experiment]:
    """Plan that many trials in each cell. Pairs are sharper, so a substitute needs fewer."""
    experiments = []
    for cell, count in trials.items():
        for_mixreg = kit.Experiment(
            kit.one_step_and_law, cell, trials=profile.trials(count), role=role, substitute_trials=0
        )
        for_a_substitute = kit.Experiment(
            _beside_the_textbook,
            cell,
            trials=0,
            role=role,
            substitute_trials=profile.trials(_PAIRS),
        )
        experiments += [for_mixreg, for_a_substitute]
    return experiments


@kit.replayable("no-worse-than-the-textbook")
def _no_worse(sample: kit.Sample, factor: float = 1.25) -> kit.Sides:
    allowed = np.maximum(factor * np.square(sample["textbook"]), sample["law"])
    return (np.square(sample["errors"]) / allowed).max(axis=1), 1.0


_NO_WORSE = kit.Inequality(
    "squared error / max(1.25 × Algorithm 1's, the law's mean) ≤ 1", _no_worse
)


def _of_a_substitute(samples: list[kit.Sample]) -> bool:
    """Only a substitute's trials record Algorithm 1's errors beside their own."""
    return "textbook" in samples[0].columns


def checks(samples: list[kit.Sample]) -> list[kit.Check]:
    """Require nearly all of a substitute's steps, and most in each cell, to be no worse."""
    if not _of_a_substitute(samples):
        return []
    name = "share of steps no worse than Algorithm 1's"
    overall = kit.share_meeting(name, _NO_WORSE, samples, at_least=0.9)
    in_each_cell = [
        kit.share_meeting(f"{name}, {sample.cell}", _NO_WORSE, [sample], at_least=0.5)
        for sample in samples
    ]
    return [overall, *in_each_cell]

"""On designs that trap a search, `fit` still finds the best fit. For others this is a scorecard."""

from dataclasses import replace
from functools import partial

from checks.evidence.claim import Evidence, Inequality, Statement
from checks.evidence.fits import plan_fits, weigh_fits
from checks.evidence.searches import SIDES
from checks.evidence.shares import share_meeting
from checks.trials.cells import Cell
from checks.trials.designs import HARD
from checks.trials.experiment import Experiment, Profile, Sample
from checks.trials.fitting import against_loss

STATEMENT = Statement(
    id="fit-hard-families",
    title="On hard designs, a whole fit finds the best loss",
    kind="behaviour",
    place="Beyond the paper",
    part="code",
    statement=(
        f"In each of these families, a fit comes within 2% of the loss that AM reaches from the "
        f"truth: {', '.join(HARD)}."
    ),
    protocol=(
        "Fit a few draws of each family. Wherever mixreg misses, it gets forty fresh draws, on "
        "which that family is judged by itself. For a substitute this is a scorecard, and no gate."
    ),
    reason="The search splits and merges components, and levels the rows of skewed columns.",
    measures="fitter",
    scorecard=True,
)

_AGAIN = ", again"
_NEAR_BEST = Inequality("the fit's loss ≤ 1.02 × the loss reached from the truth", SIDES.sides)


def _plan(profile: Profile) -> list[Experiment]:
    tasks = [(name, partial(against_loss, family=name), Cell(0, 0)) for name in HARD]
    return plan_fits(profile, tasks, profile.pick(3, 50), cost=100)


def _look_again(profile: Profile, samples: list[Sample]) -> list[Experiment]:
    missed = [s.experiment for s in samples if (s["left"] > s["right"]).any()]
    again = [replace(each, role=each.role + _AGAIN, trials=40) for each in missed]
    return profile.unless_substituted("fitter", again)


def _weigh(samples: list[Sample]) -> Evidence:
    again = [sample for sample in samples if sample.experiment.role.endswith(_AGAIN)]
    evidence = weigh_fits(samples[: len(samples) - len(again)], "within 2% of the best loss", 0.6)
    checks = [
        share_meeting(f"share within 2%: {s.experiment}", _NEAR_BEST, [s], at_least=0.5)
        for s in again
    ]
    return replace(evidence, checks=[*evidence.checks, *checks])


CLAIM = STATEMENT.tested_by(_plan, _weigh, _NEAR_BEST, _look_again)

"""Figure 3(a): AM is exact within about six steps. This one experiment also gates a solver."""

from dataclasses import replace

from checks.arrays import Array, Labels
from checks.claims.experiments import protocol, published, runs, spread
from checks.claims.experiments.spread import MEAN, ONE, Number
from checks.evidence import rates
from checks.evidence.claim import Evidence, Statement
from checks.evidence.shares import share_meeting
from checks.stats.paths import FLOOR
from checks.trials.experiment import Experiment, Profile, Sample, in_role

_STEPS = 7  # The text says 6 at most, and the plotted curve for d = 50 takes 7.
_PARTS = (*protocol.GAUSSIAN, protocol.AVERAGED)

STATEMENT = Statement(
    id="figure-3a",
    title="AM is exact within about six steps",
    kind="experiment",
    place="Figure 3(a)",
    part="experiments",
    name="Figure 3(a)",
    statement=r"At $n = 6d$, AM recovers both regressors exactly in six or seven steps at most.",
    protocol=protocol.describe(
        _PARTS,
        f"The published count is an upper bound: nine trials in ten must be exact within {_STEPS} "
        "steps, so a faster solver cannot fail.",
    ),
    reason="Reproduced: the steps to exact recovery agree, though the plotted errors do not.",
)
_ON_TIME = rates.within_steps(_STEPS, role="")


def _plan(profile: Profile) -> list[Experiment]:
    pools = profile.pick({50: 200, 100: 100}, {50: 400, 100: 400, 250: 200, 500: 100})
    cells = {protocol.gaussian_cell(d): trials for d, trials in pools.items()}
    return protocol.plan(runs.solver_run, cells, cost=2)


def _steps(sample: Sample, picks: Labels) -> Array:
    """A mean curve reaches 0 with the slowest of its trials."""
    return runs.steps_above(runs.mean_errors(sample, picks), 0.0)


def _weigh(samples: list[Sample]) -> Evidence:
    theirs, numbers = in_role(samples, ""), []
    for sample in theirs:
        label = f"d={sample.cell.d}"
        steps = runs.steps_above(published.coordinates("3a")[label][:, 1], FLOOR)
        numbers.append(Number(label, int(steps), spread.repeat(sample, _steps)))
    on_time = share_meeting(f"share exact within {_STEPS} steps", _ON_TIME, theirs, at_least=0.9)
    assert on_time.estimate
    first = numbers[0]
    evidence = spread.evidence(
        "steps to exact recovery",
        numbers,
        figure="3a",
        parts=_PARTS,
        ours=f"{spread.our_own(samples, _steps):.0f} steps for the {MEAN} at {first.label}",
        notes=[
            "No protocol that we tried fits the plotted errors. They start near 1.3 whatever d is, "
            "so this figure cannot have had the start of Figure 3(b). Only its steps are compared."
        ],
        finding=(
            f"Published: exact within 6 steps ({first.published} as plotted at {first.label}). "
            f"There our 95% range is {first.spreads[ONE]:.0f} for one trial and "
            f"{first.spreads[MEAN]:.0f} for the {MEAN}; {on_time.estimate.value:.0%} of all trials "
            f"are exact within {_STEPS}."
        ),
    )
    return replace(evidence, checks=[on_time])


CLAIM = STATEMENT.tested_by(_plan, _weigh, _ON_TIME)

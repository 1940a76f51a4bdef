"""Figures 3(b) and 3(c): AM's log error against the one before has a slope of about 1.75."""

import math
from functools import partial

from checks.arrays import Array, Labels
from checks.claims.experiments import protocol, published, runs, spread
from checks.claims.experiments.protocol import Part
from checks.claims.experiments.spread import MEAN, Number
from checks.evidence import rates
from checks.evidence.claim import Evidence, Statement
from checks.trials.experiment import Experiment, Profile, Sample, in_role

_ONE_TRIAL = Part("whether a series is in fact one trial", "open", "both readings are shown")
_PARTS_3B = (
    *protocol.GAUSSIAN,
    protocol.AVERAGED,
    Part(
        "a least-squares slope over the first four steps",
        "inferred",
        "the series for d = 250 has four points from its start onwards",
    ),
    _ONE_TRIAL,
)
_PARTS_3C = (
    protocol.ROWS,
    Part("three components and n = 15d", "printed", "the caption"),
    protocol.AVERAGED,
    Part(
        "unit regressors, with Gaussian noise of 0.1 in every coordinate for the start",
        "inferred",
        "the nearest to the plotted errors of the choices tried",
    ),
    Part(
        "a least-squares slope from the first iterate down to a log error of −6",
        "inferred",
        "the ends of the plotted series",
    ),
    Part("trials that do not recover are left out", "inferred", "every series converges"),
    protocol.EQUAL,
    _ONE_TRIAL,
)
_REASON = (
    "Reproduced only if a series is read as one trial. The mean of 20, which the caption states, "
    "has a lower slope, though still above 1."
)

FIGURE_3B = Statement(
    id="figure-3b",
    title="AM's slope is 1.7 to 1.8",
    kind="experiment",
    place="Figure 3(b)",
    part="experiments",
    name="Figure 3(b)",
    featured=True,
    statement=r"At $n = 6d$, the log error against the one before has a slope of 1.7 to 1.8.",
    protocol=protocol.describe(_PARTS_3B, spread.RULE),
    reason=_REASON,
    measures=None,
)
FIGURE_3C = Statement(
    id="figure-3c",
    title="With three components the slope is 1.7 to 1.85",
    kind="experiment",
    place="Figure 3(c)",
    part="experiments",
    name="Figure 3(c)",
    statement=r"With three components and $n = 15d$, the slope is 1.7 to 1.85.",
    protocol=protocol.describe(_PARTS_3C, spread.RULE),
    reason=_REASON,
    measures=None,
)
_LOWEST = math.exp(-6)


def _plan_3b(profile: Profile) -> list[Experiment]:
    pools = published.independent("3b", profile.pick({250: 80}, {250: 400, 500: 200}))
    cells = {protocol.gaussian_cell(d): trials for d, trials in pools.items()}
    return protocol.plan(partial(runs.am_run, steps=4), cells, cost=2)


def _plan_3c(profile: Profile) -> list[Experiment]:
    pools = published.independent("3c", profile.pick({200: 50}, {200: 400, 250: 800}))
    cells = {protocol.unit_cell(d): trials for d, trials in pools.items()}
    return protocol.plan(partial(runs.am_run, steps=25), cells, cost=4)


def _slope_3c(sample: Sample, picks: Labels) -> Array:
    return runs.slopes(runs.mean_errors(sample, picks)[:, 1:], _LOWEST)


def _recovered(sample: Sample) -> Sample:
    paths = sample["path"]
    ends = sample.cell.separation * paths[:, -1]
    return Sample(sample.experiment, {"path": paths[ends <= _LOWEST]})


def _weigh(
    figure: str, parts: tuple[Part, ...], slope: spread.Estimator, last: int, samples: list[Sample]
) -> Evidence:
    numbers = []
    for sample in in_role(samples, ""):
        label = f"d={sample.cell.d}"
        theirs = published.slope(figure, label, last)
        numbers.append(Number(label, theirs, spread.repeat(sample, slope)))
    first = numbers[0]
    return spread.evidence(
        "slope",
        numbers,
        figure=figure,
        parts=parts,
        ours=f"a slope of {spread.our_own(samples, slope):.2f} for the {MEAN} at {first.label}",
        finding=(
            f"The published slope, {first.published:.2f} at {first.label}, lies "
            f"{spread.against(first, '.2f')}. The caption says that it is such a mean."
        ),
    )


def _weigh_3c(samples: list[Sample]) -> Evidence:
    return _weigh("3c", _PARTS_3C, _slope_3c, 0, [_recovered(sample) for sample in samples])


CLAIMS = (
    FIGURE_3B.tested_by(
        _plan_3b, partial(_weigh, "3b", _PARTS_3B, runs.four_step_slope, 4), rates.CONTRACTS
    ),
    FIGURE_3C.tested_by(_plan_3c, _weigh_3c, rates.CONTRACTS),
)

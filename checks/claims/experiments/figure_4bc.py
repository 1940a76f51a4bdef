"""Figures 4(b) and 4(c): the gradient heuristic converges, and does so linearly."""

import math

from checks.arrays import Array, Labels
from checks.claims.experiments import protocol, published, runs, spread
from checks.claims.experiments.protocol import Part
from checks.claims.experiments.spread import MEAN, Number
from checks.evidence.claim import Evidence, Inequality, Sides, Statement
from checks.trials.experiment import Experiment, Profile, Sample, in_role
from checks.trials.recipes import replayable

_STEPS, _LOWEST, _CLOSE = 48, math.exp(-3.2), 0.1
_PARTS_4B = (*protocol.GAUSSIAN, *protocol.TUNED, protocol.UNCOUNTED)
_PARTS_4C = (
    *_PARTS_4B,
    Part(
        "a least-squares slope from the start down to a log error of −3.2",
        "inferred",
        "the ends of the plotted series",
    ),
)

FIGURE_4B = Statement(
    id="figure-4b",
    title="The gradient heuristic converges",
    kind="experiment",
    place="Figure 4(b)",
    part="experiments",
    name="Figure 4(b)",
    statement=r"At $n = 6d$, Algorithm 2 with a tuned step has a small error after 48 steps.",
    protocol=protocol.describe(
        _PARTS_4B,
        f"{spread.RULE} Errors are compared by their logarithms, and one below the published error "
        "also bears the claim out.",
    ),
    reason="Reproduced: the error is as small as published, or smaller.",
    measures=None,
)
FIGURE_4C = Statement(
    id="figure-4c",
    title="The gradient heuristic's slope is about 1",
    kind="experiment",
    place="Figure 4(c)",
    part="experiments",
    name="Figure 4(c)",
    statement=r"At $n = 6d$, Algorithm 2's slope is close to 1.",
    protocol=protocol.describe(
        _PARTS_4C, f"{spread.RULE} The text says only “close to 1”, so {_CLOSE} more is allowed."
    ),
    reason="Reproduced: the rate is linear. Our slopes are a little below the plotted ones.",
    measures=None,
)


def _plan(pools: dict[int, int]) -> list[Experiment]:
    cells = {protocol.gaussian_cell(d): trials for d, trials in pools.items()}
    return protocol.plan(runs.race, cells, cost=12)


def _plan_4b(profile: Profile) -> list[Experiment]:
    return _plan(published.independent("4b", profile.pick({50: 60}, {50: 400, 250: 100})))


def _plan_4c(profile: Profile) -> list[Experiment]:
    return _plan(profile.pick({50: 40}, {50: 400, 100: 200, 250: 100}))


def _last_error(sample: Sample, picks: Labels) -> Array:
    return runs.tuned(sample["GD"], picks)[:, :, _STEPS].mean(axis=1)


def _slope(sample: Sample, picks: Labels) -> Array:
    return runs.slopes(runs.tuned(sample["GD"], picks).mean(axis=1), _LOWEST)


def _weigh_4b(samples: list[Sample]) -> Evidence:
    numbers = []
    for sample in in_role(samples, ""):
        label = f"d={sample.cell.d}"
        theirs = float(published.coordinates("4b")[label][-1, 1])
        spreads = spread.repeat(sample, _last_error)
        numbers.append(Number(label, theirs, spreads, ceiling=True, log=True))
    first, *others = numbers
    finding = (
        f"The published last error, {first.published:.2g} at {first.label}, lies "
        f"{spread.against(first, '.2g')}."
    )
    for other in others:
        ratio = other.published / other.spreads[MEAN].middle[1]
        finding += f" At {other.label} it is {ratio:.2g} times ours."
    return spread.evidence(
        f"error after {_STEPS} steps",
        numbers,
        figure="4b",
        parts=_PARTS_4B,
        ours=f"{spread.our_own(samples, _last_error):.2g} for the {MEAN} at {first.label}",
        finding=finding,
        log=True,
    )


def _weigh_4c(samples: list[Sample]) -> Evidence:
    numbers = []
    for sample in in_role(samples, ""):
        label = f"d={sample.cell.d}"
        theirs = published.slope("4c", label)
        numbers.append(Number(label, theirs, spread.repeat(sample, _slope), tolerance=_CLOSE))
    first = numbers[0]
    return spread.evidence(
        "slope",
        numbers,
        figure="4c",
        parts=_PARTS_4C,
        ours=f"a slope of {spread.our_own(samples, _slope):.2f} for the {MEAN} at {first.label}",
        notes=[
            "From the inferred start, the first steps gain more than the plotted ones do. That "
            "lowers the fitted slope, and does not change the linear rate."
        ],
        finding=(
            f"Published: “close to 1”, and {first.published:.2f} as plotted at {first.label}. That "
            f"lies {spread.against(first, '.2f')}. The text's wording is allowed {_CLOSE} more."
        ),
    )


@replayable("least-last-error")
def _last_and_first(sample: Sample) -> Sides:
    return sample["GD"][:, :, _STEPS].min(axis=1), sample["GD"][:, 0, 0] / 100


_CONVERGES = Inequality("the least error after 48 steps ≤ 1% of the first", _last_and_first)

CLAIMS = (
    FIGURE_4B.tested_by(_plan_4b, _weigh_4b, _CONVERGES),
    FIGURE_4C.tested_by(_plan_4c, _weigh_4c, _CONVERGES),
)

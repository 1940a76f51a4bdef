"""Table 1: to reach an error of 0.001, AM takes 5 or 6 steps and GD 45 to 48."""

from functools import partial

from checks.arrays import Array, Labels
from checks.claims.experiments import protocol, runs, spread
from checks.claims.experiments.protocol import Part
from checks.claims.experiments.spread import MEAN, ONE, Number
from checks.evidence.claim import Evidence, Inequality, Sides, Statement
from checks.trials.experiment import Experiment, Profile, Sample, in_role
from checks.trials.recipes import replayable

ITERATIONS = {"GD": {50: 45, 100: 47, 250: 48}, "AM": {50: 5, 100: 5, 250: 6}}
PARTS = (
    *protocol.GAUSSIAN,
    Part("a target error of 0.001", "printed", "the text"),
    *protocol.TUNED,
    Part("the start counts as iteration 1", "inferred", "Figure 3(a) plots it there"),
)
_PARTS = (*PARTS, protocol.UNCOUNTED)

STATEMENT = Statement(
    id="table-1-iterations",
    title="AM takes 5 or 6 steps, and the gradient heuristic 45 to 48",
    kind="experiment",
    place="Table 1",
    part="experiments",
    name="Table 1, steps",
    statement=r"To reach an error of 0.001 at $n = 6d$, AM takes 5 or 6 steps and GD 45 to 48.",
    protocol=protocol.describe(_PARTS, f"{spread.RULE} Half a step more allows for rounding."),
    reason="Reproduced, with the start and the regressors that the plotted coordinates imply.",
    measures=None,
)


def _plan(profile: Profile) -> list[Experiment]:
    pools = profile.pick({50: 60, 100: 60}, {50: 400, 100: 400, 250: 300})
    cells = {protocol.gaussian_cell(d): trials for d, trials in pools.items()}
    return protocol.plan(runs.race, cells, cost=12)


def _iterations(method: str, sample: Sample, picks: Labels) -> Array:
    errors = runs.tuned(sample["GD"], picks) if method == "GD" else sample["AM"][picks]
    return 1 + runs.steps_above(errors, runs.PRECISION).mean(axis=1)


def _weigh(samples: list[Sample]) -> Evidence:
    numbers, ranges, ours = [], [], []
    for method, counts in ITERATIONS.items():
        count, theirs = partial(_iterations, method), in_role(samples, "")
        found = [
            Number(f"{method}, d={s.cell.d}", counts[s.cell.d], spread.repeat(s, count), 0.5)
            for s in theirs
        ]
        low, _, high = zip(*(number.spreads[MEAN].middle for number in found), strict=True)
        printed = ", ".join(str(number.published) for number in found)
        ranges.append(f"{method} {printed} (ours {min(low):.1f} to {max(high):.1f})")
        ours.append(f"{spread.our_own(samples, count):.1f} iterations of {method}")
        numbers += found
    sizes = ", ".join(str(sample.cell.d) for sample in theirs)
    finding = f"Published at d={sizes}, with our 95% ranges for the {MEAN}: {'; '.join(ranges)}."
    for number in (each for each in numbers if each.place(MEAN) != "inside"):
        finding += (
            f" {number.label} lies {number.place(MEAN)} its own range, and {number.place(ONE)} "
            "that of one trial."
        )
    return spread.evidence(
        "iterations",
        numbers,
        parts=_PARTS,
        ours=f"{' and '.join(ours)} at d={theirs[0].cell.d}",
        finding=finding,
        log=True,
    )


@replayable("am-and-best-gd")
def _am_and_gd(sample: Sample) -> Sides:
    am, gd = (runs.steps_above(sample[method], runs.PRECISION) for method in ("AM", "GD"))
    return am, gd.min(axis=1)


CLAIM = STATEMENT.tested_by(
    _plan, _weigh, Inequality("AM's steps to 0.001 ≤ GD's, at its best step size", _am_and_gd)
)

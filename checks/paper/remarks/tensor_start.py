"""The tensor start, which Section 4 cites for more than two components."""

from functools import partial

from checks import toolkit as kit
from checks.paper import _starts as starts
from mixreg import am

_STEPS = 15
_CONSTANT = 13.0

STATEMENT = kit.Statement(
    id="tensor-start",
    title="With enough rows, the tensor start serves three components",
    kind="behaviour",
    in_gate=True,
    place="Section 4",
    part="starts",
    name="Tensor start",
    statement=r"For $k > 2$ the tensor start's error falls with $n$, and AM recovers from it.",
    protocol=f"Three orthogonal regressors; mixreg's AM then has {_STEPS} steps to recover them.",
    reason=r"Its moments converge as $1 / \sqrt{n}$.",
    measures="initializer",
)
_EXACT = kit.Inequality(
    f"δ after AM ≤ {kit.FLOOR:g}", partial(starts.at_most, column="end", limit=kit.FLOOR)
)


@kit.replayable("start-then-am")
def _start_then_am(trial: kit.Trial) -> kit.Record:
    p = trial.draw()
    radius, start = kit.cold_start(trial, p), trial.arrays["start"]
    return {**radius, "end": kit.follow(trial, am(p.X, p.y, start), start, p.truth, _STEPS)[-1]}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    sizes = {(6, 3000): 100, (6, 12_000): 50, (6, 48_000): 40}
    sizes |= profile.pick({}, {(6, 192_000): 40, (20, 20_000): 40, (20, 80_000): 40})
    return [
        starts.experiment(_start_then_am, kit.Cell(d, n, 0, k=3), profile.trials(trials))
        for (d, n), trials in sizes.items()
    ]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    smallest = [sample for sample in samples if sample.cell.d == samples[0].cell.d]
    slope = starts.exponent(smallest)
    checks = [
        kit.share_meeting("share that AM then recovers", _EXACT, samples, at_least=0.88),
        kit.Check("exponent of n in the radius", slope, kit.Band(-0.8, -0.2), -0.5),
        *starts.near_in_each(samples, _CONSTANT),
    ]
    exact = kit.pooled(samples, "end") <= kit.FLOOR
    rows = rf"$n \ge {min(sample.cell.n // sample.cell.d for sample in samples)} \, d$"
    return kit.Evidence(
        checks,
        plot=starts.plot("The tensor start's error with three components.", samples),
        headline=f"AM is then exact in {exact.sum():,} of {exact.size:,} trials",
        finding=f"We tried only orthogonal regressors, and {rows}.",
        caveat=f"tried only at {rows}",
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, starts.near(_CONSTANT))

"""The tensor start, which Section 4 cites for more than two components."""

from functools import partial

from checks import toolkit as kit
from checks.paper import _starts as starts
from mixreg import am

_STEPS = 15
_CONSTANT = 13.0  # A start is near if its radius is at most this multiple of √(d/n).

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
    """Record the start's radius, and the error that AM ends with from there."""
    problem = trial.draw()
    record = kit.cold_start(trial, problem)
    start = trial.arrays["start"]
    path = kit.follow(trial, am(problem.X, problem.y, start), start, problem.truth, _STEPS)
    return {**record, "end": path[-1]}


def _cell(d: int, n: int) -> kit.Cell:
    return kit.Cell(d=d, n=n, delta=0, k=3)


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    trials_in = {_cell(d=6, n=3000): 100, _cell(d=6, n=12_000): 50, _cell(d=6, n=48_000): 40}
    larger = {_cell(d=6, n=192_000): 40, _cell(d=20, n=20_000): 40, _cell(d=20, n=80_000): 40}
    return [
        starts.experiment(_start_then_am, cell, profile.trials(trials))
        for cell, trials in profile.pick(quick=trials_in, paper=trials_in | larger).items()
    ]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    least_d = min(sample.cell.d for sample in samples)
    exponent = starts.exponent([sample for sample in samples if sample.cell.d == least_d])
    checks = [
        kit.share_meeting("share that AM then recovers", _EXACT, samples, at_least=0.88),
        kit.Check(
            "exponent of n in the radius", exponent, kit.Band(low=-0.8, high=-0.2), predicted=-0.5
        ),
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

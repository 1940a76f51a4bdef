"""The moment starts: spectral for two components, and tensor for more."""

import math
from dataclasses import replace
from functools import partial

from checks import toolkit as kit
from checks.claims.theorems.theorem_1 import basin
from mixreg import am

_STEPS = 15

SPECTRAL = kit.Statement(
    id="spectral-radius",
    title="With enough rows, the spectral start reaches Theorem 1's basin",
    kind="behaviour",
    place="Section 4",
    part="starts",
    name="Spectral start",
    statement=(
        r"The start's error over $D$ falls as $\sqrt{d/n}$, and so comes within "
        r"$1 / (2 \log n)$ when $n$ is large enough."
    ),
    protocol=(
        "Measure the start's error after matching components, at several sizes and shapes. Five AM "
        "steps within the plane stand in for a fine grid. Count the starts that are near, and "
        "those that are of no use. Where the typical radius enters the basin, about half the "
        "starts are still outside it."
    ),
    reason=r"It does, but only when $n/d$ is in the thousands, far above the experiments' 6.",
    measures="initializer",
)
TENSOR = kit.Statement(
    id="tensor-start",
    title="With enough rows, the tensor start serves three components",
    kind="behaviour",
    place="Section 4",
    part="starts",
    name="Tensor start",
    statement=r"For $k > 2$ the tensor start's error falls with $n$, and AM recovers from it.",
    protocol=f"Three orthogonal regressors; mixreg's AM then has {_STEPS} steps to recover them.",
    reason=r"Its moments converge as $1 / \sqrt{n}$.",
    measures="initializer",
)

_SPECTRAL_CONSTANT = 3.5
_SHAPE_CONSTANT = 5.5  # Unequal norms or proportions narrow the gap between eigenvalues.
_TENSOR_CONSTANT = 13.0
_USELESS = 0.45  # A start halfway between the regressors has a radius of 0.5.


def _noise(cell: kit.Cell) -> float:
    return math.sqrt(cell.d / cell.n)


def _slope(samples: list[kit.Sample]) -> kit.Normal | None:
    radii = [kit.geometric_mean(sample["radius"]) for sample in samples]
    return kit.power_law(radii, [s.cell.n / s.cell.d for s in samples])[0]


@kit.replayable("radius")
def _radius(sample: kit.Sample, constant: float) -> kit.Sides:
    return sample["radius"], constant * _noise(sample.cell)


@kit.replayable("column-at-most")
def _at_most(sample: kit.Sample, column: str, limit: float) -> kit.Sides:
    return sample[column], limit


def _near(constant: float) -> kit.Inequality:
    return kit.Inequality(f"radius / D ≤ {constant:g} √(d/n)", partial(_radius, constant=constant))


def _within(limit: float) -> kit.Inequality:
    return kit.Inequality(
        f"radius / D ≤ {limit:.3g}", partial(_at_most, column="radius", limit=limit)
    )


def _size_checks(samples: list[kit.Sample], constant: float) -> list[kit.Check]:
    """With a few dozen trials, it takes about two in three to show a share of a quarter."""
    name = f"share within {constant:g} √(d/n)"
    return [
        kit.share_meeting(f"{name}, {s.cell}", _near(constant), [s], at_least=0.25) for s in samples
    ]


def _starts(experiment: kit.Experiment) -> kit.Experiment:
    """Twice the trials tell a substitute that is sometimes useless from one that is unlucky."""
    return replace(experiment, substitute_trials=2 * experiment.trials)


def _plot(samples: list[kit.Sample], caption: str, *, with_basin: bool) -> kit.Plot:
    series = []
    for colour, (d, group) in enumerate(kit.grouped(samples, lambda cell: cell.d).items()):
        sizes = [sample.cell.n / d for sample in group]
        radii = [kit.geometric_mean(sample["radius"]) for sample in group]
        series.append(kit.measured(f"d={d}", sizes, radii, colour))
        if with_basin:
            series.append(
                kit.line("Theorem 1's basin", sizes, [basin(s.cell.n) for s in group], colour)
            )
    return kit.Plot(caption, "n / d", "radius / D (geometric mean)", series)


def _plan_spectral(profile: kit.Profile) -> list[kit.Experiment]:
    sizes = [(10, 100), (10, 400), (10, 1600), (10, 6400), (40, 100), (40, 400)]
    sizes = profile.sweep(sizes, [(10, 25_600), (40, 1600), (40, 6400)])
    shapes = [
        kit.Cell(10, 4000, 0, separation=1e-3),
        kit.Cell(10, 4000, 0, separation=1e3, layout="opposite"),
        kit.Cell(10, 4000, 0, layout="lopsided"),
        kit.Cell(10, 4000, 0, p1=0.25),
    ]
    cells = {"size": [kit.Cell(d, d * ratio, 0) for d, ratio in sizes], "shape": shapes}
    return [
        _starts(kit.Experiment(kit.cold_start, c, profile.trials(36), role, cost=3))
        for role in cells
        for c in cells[role]
    ]


def _evaluate_spectral(samples: list[kit.Sample]) -> kit.Evidence:
    sizes = kit.in_role(samples, "size")
    largest = max(sizes, key=lambda sample: sample.cell.n / sample.cell.d)
    inside = _within(basin(largest.cell.n))
    series = [sample for sample in sizes if sample.cell.d == largest.cell.d]
    gaps = [kit.geometric_mean(sample["radius"] / basin(sample.cell.n)) for sample in series]
    crossing = _crossing(series, gaps)
    checks = [
        kit.Check("exponent of n/d in the radius", _slope(sizes), kit.Band(-0.7, -0.3), -0.5),
        kit.share_meeting(f"share within {_USELESS} D", _within(_USELESS), samples, at_least=0.94),
        kit.share_meeting(f"share in the basin, {largest.cell}", inside, [largest], at_least=0.5),
        kit.Check("n/d at which the radius enters the basin", crossing),
        *_size_checks(sizes, _SPECTRAL_CONSTANT),
        *_size_checks(kit.in_role(samples, "shape"), _SHAPE_CONSTANT),
    ]
    caption = "The spectral start's error, and the radius that Theorem 1 needs."
    plot = _plot(sizes, caption, with_basin=True)
    if not crossing:
        return kit.Evidence(
            checks, plot=plot, caveat=r"tried only with far more rows than $n = 6d$"
        )
    rows = rf"$n \approx {round(crossing.value, -1):.0f} \, d$"
    finding = (
        f"At $d = {largest.cell.d}$ half the starts are in Theorem 1's basin from {rows}. The "
        "paper does ask for logarithmic factors here, but its experiments have $n = 6d$."
    )
    caveat = f"ours needs {rows} at $d = {largest.cell.d}$"
    return kit.Evidence(checks, plot=plot, finding=finding, caveat=caveat)


def _crossing(series: list[kit.Sample], gaps: list[kit.Normal | None]) -> kit.Normal | None:
    """Interpolate, on log axes, between the two cells on either side of the basin's edge."""
    for sample, following, out, within in zip(series, series[1:], gaps, gaps[1:], strict=False):
        if out and within and out.value > 1 >= within.value:
            fall, span = (
                math.log(out.value / within.value),
                math.log(following.cell.n / sample.cell.n),
            )
            part = math.log(out.value) / fall
            error = span / fall * math.hypot((1 - part) * out.error, part * within.error)
            at = sample.cell.n / sample.cell.d * math.exp(part * span)
            return kit.Normal(at, error, out.df, log=True)
    return None


@kit.replayable("start-then-am")
def _start_then_am(trial: kit.Trial) -> kit.Record:
    p = trial.draw()
    radius, start = kit.cold_start(trial, p), trial.arrays["start"]
    return {**radius, "end": kit.follow(trial, am(p.X, p.y, start), start, p.truth, _STEPS)[-1]}


def _plan_tensor(profile: kit.Profile) -> list[kit.Experiment]:
    sizes = {(6, 3000): 100, (6, 12_000): 50, (6, 48_000): 40}
    sizes |= profile.pick({}, {(6, 192_000): 40, (20, 20_000): 40, (20, 80_000): 40})
    return [
        _starts(kit.Experiment(_start_then_am, kit.Cell(d, n, 0, k=3), profile.trials(trials)))
        for (d, n), trials in sizes.items()
    ]


def _evaluate_tensor(samples: list[kit.Sample]) -> kit.Evidence:
    exact = kit.Inequality(
        f"δ after AM ≤ {kit.FLOOR:g}", partial(_at_most, column="end", limit=kit.FLOOR)
    )
    smallest = [sample for sample in samples if sample.cell.d == samples[0].cell.d]
    checks = [
        kit.Check("exponent of n in the radius", _slope(smallest), kit.Band(-0.8, -0.2), -0.5),
        kit.share_meeting("share that AM then recovers", exact, samples, at_least=0.88),
        *_size_checks(samples, _TENSOR_CONSTANT),
    ]
    caption = "The tensor start's error with three components."
    rows = rf"$n \ge {min(sample.cell.n // sample.cell.d for sample in samples)} \, d$"
    plot = _plot(samples, caption, with_basin=False)
    finding = f"We tried only orthogonal regressors, and {rows}."
    return kit.Evidence(checks, plot=plot, finding=finding, caveat=f"tried only at {rows}")


CLAIMS = (
    SPECTRAL.tested_by(_plan_spectral, _evaluate_spectral, _near(_SPECTRAL_CONSTANT)),
    TENSOR.tested_by(_plan_tensor, _evaluate_tensor, _near(_TENSOR_CONSTANT)),
)

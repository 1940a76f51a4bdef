"""Which exponent holds where: the paper's Figure 2, and its closing question."""

from checks import toolkit as kit
from checks.paper.laws import substitutes

STATEMENT = kit.Statement(
    id="exponent-crossover",
    title="The exponent is near 2 well above d/n, and near 3/2 below it",
    kind="behaviour",
    in_gate=True,
    place="Section 7; Figure 2",
    part="laws",
    name="The exponent's crossover",
    featured=True,
    statement=r"A step's exponent moves from 2 to $3/2$ as $\delta$ falls to the order of $d/n$.",
    protocol=(
        r"Fit the root-mean-square exponent on each side. Fit the mean square to "
        rf"$a \delta^4 + b \delta^3$, whose terms cross at $\delta = b/a$. {substitutes.PROTOCOL}"
    ),
    reason=r"The bias is of order $\delta^2$, and the noise of order $\delta^{3/2} \sqrt{d/n}$.",
)

_TRIALS = {
    "below": {
        kit.Cell(40, 2000, 0.00125): 400,
        kit.Cell(40, 2000, 0.005): 150,
        kit.Cell(40, 2000, 0.02): 70,
    },
    "above": {kit.Cell(10, 20_000, delta): 30 for delta in (0.02, 0.06, 0.18)},
    "between": {
        **{kit.Cell(40, 2000, delta): 40 for delta in (0.06, 0.18)},
        **{kit.Cell(10, 20_000, delta): 100 for delta in (0.002, 0.0005)},
    },
}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    return [
        each for role, trials in _TRIALS.items() for each in substitutes.plan(profile, trials, role)
    ]


def _crossing(samples: list[kit.Sample]) -> kit.Normal | None:
    """Fit mean square = b δ³ + a δ⁴; return b / a in units of d/n."""
    scaled = [
        kit.ratio_of_means((s["errors"] ** 2).mean(axis=1) / s.cell.delta**3) for s in samples
    ]
    return kit.crossover(scaled, [s.cell.delta * s.cell.n / s.cell.d for s in samples])


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    above, below = kit.in_role(samples, "above"), kit.in_role(samples, "below")
    high, low = kit.one_step_exponent(above), kit.one_step_exponent(below)
    checks = [
        *substitutes.checks(samples),
        kit.Check("exponent for δ ≫ d/n", high, kit.Band(1.75, 2.25), 2.0),
        kit.Check("exponent for δ ≤ d/n", low, kit.Band(1.3, 1.75), 1.5),
        kit.Check("mean square / law for δ ≫ d/n", kit.over_law(above), kit.Band(high=1.5), 1.0),
        kit.Check("mean square / law for δ ≤ d/n", kit.over_law(below), kit.Band(high=1.7), 1.0),
    ]
    series, sizes = [], kit.grouped(samples, lambda cell: cell.n // cell.d)
    for colour, (ratio, group) in enumerate(sizes.items()):
        name = f"crossover δ / (d/n) at n/d={ratio}"
        checks.append(kit.Check(name, _crossing(group), kit.Band(0.3, 15.0)))
        series += kit.rms_series(f"n/d={ratio}", group, colour)
    series += [kit.guide(series[:1], 1.5), kit.guide(series[-2:-1], 2)]
    caption = "The paper's Figure 2, measured. The slope turns from 2 to 3/2 as δ nears d/n."
    marks = [(f"d/n = 1/{ratio}", 1 / ratio) for ratio in sizes]
    plot = kit.Plot(caption, *kit.STEP_AXES, series, marks=marks)
    if not (high and low):
        return kit.Evidence(checks, plot=plot)
    return kit.Evidence(
        checks,
        plot=plot,
        headline=f"the exponent is {high.value:.2f} for δ above d/n, and {low.value:.2f} below",
        finding=(
            rf"We measure {low.value:.2f} for $\delta$ below $d/n$, and {high.value:.2f} well "
            "above it, which takes many more rows."
        ),
    )


CLAIM = kit.super_linear(STATEMENT.tested_by(_plan, _evaluate, kit.NEAR_LAW), steps=1)

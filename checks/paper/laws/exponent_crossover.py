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

# Trials in each cell, by where its δ lies beside d/n.
_TRIALS = {
    "below": {
        kit.Cell(d=40, n=2000, delta=0.00125): 400,
        kit.Cell(d=40, n=2000, delta=0.005): 150,
        kit.Cell(d=40, n=2000, delta=0.02): 70,
    },
    "above": {kit.Cell(d=10, n=20_000, delta=delta): 30 for delta in (0.02, 0.06, 0.18)},
    "between": {
        **{kit.Cell(d=40, n=2000, delta=delta): 40 for delta in (0.06, 0.18)},
        **{kit.Cell(d=10, n=20_000, delta=delta): 100 for delta in (0.002, 0.0005)},
    },
}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    experiments = []
    for role, trials in _TRIALS.items():
        experiments += substitutes.plan(profile, trials, role)
    return experiments


def _crossing(samples: list[kit.Sample]) -> kit.Normal | None:
    """Fit mean square = b δ³ + a δ⁴; return b / a in units of d/n."""
    over_delta_cubed = []
    deltas_in_units = []
    for sample in samples:
        cell = sample.cell
        mean_squares = (sample["errors"] ** 2).mean(axis=1)
        over_delta_cubed.append(kit.ratio_of_means(mean_squares / cell.delta**3))
        deltas_in_units.append(cell.delta * cell.n / cell.d)
    return kit.regressions.crossover(over_delta_cubed, deltas_in_units)


def _plot(by_n_over_d: dict[int, list[kit.Sample]]) -> kit.Plot:
    series, measurements = [], []
    for colour, (n_over_d, group) in enumerate(by_n_over_d.items()):
        measured, law = kit.rms_series(f"n/d={n_over_d}", group, colour)
        series += [measured, law]
        measurements.append(measured)
    with_few_rows, with_many_rows = measurements
    series.append(kit.guide([with_few_rows], slope=1.5))
    series.append(kit.guide([with_many_rows], slope=2))
    caption = (
        "The paper's Figure 2, measured. The slope turns from 2 to 3/2 as δ nears d/n. The “law” "
        "adds a refit's squared bias to its variance d s²/(l − d − 1), where l rows get the label "
        "and s² is their residual variance."
    )
    marks = [(f"d/n = 1/{n_over_d}", 1 / n_over_d) for n_over_d in by_n_over_d]
    return kit.Plot(caption, *kit.STEP_AXES, series, marks=marks)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    above = kit.in_role(samples, "above")
    below = kit.in_role(samples, "below")
    exponent_above = kit.one_step_exponent(above)
    exponent_below = kit.one_step_exponent(below)
    checks = [
        *substitutes.checks(samples),
        kit.Check("exponent for δ ≫ d/n", exponent_above, kit.Band(1.75, 2.25), predicted=2.0),
        kit.Check("exponent for δ ≤ d/n", exponent_below, kit.Band(1.3, 1.75), predicted=1.5),
        kit.Check(
            "mean square / law for δ ≫ d/n", kit.over_law(above), kit.Band(high=1.5), predicted=1.0
        ),
        kit.Check(
            "mean square / law for δ ≤ d/n", kit.over_law(below), kit.Band(high=1.7), predicted=1.0
        ),
    ]
    by_n_over_d = kit.grouped(samples, lambda cell: cell.n // cell.d)
    for n_over_d, group in by_n_over_d.items():
        name = f"crossover δ / (d/n) at n/d={n_over_d}"
        checks.append(kit.Check(name, _crossing(group), kit.Band(0.3, 15.0)))
    plot = _plot(by_n_over_d)
    if exponent_above is None or exponent_below is None:
        return kit.Evidence(checks, plot=plot)
    return kit.Evidence(
        checks,
        plot=plot,
        headline=(
            f"the exponent is {exponent_above.value:.2f} for δ above d/n, and "
            f"{exponent_below.value:.2f} below"
        ),
        finding=(
            f"One step has the exponent {exponent_below.value:.2f} below $d/n$ (at $n = 50d$), "
            f"and {exponent_above.value:.2f} well above it (at $n = 2000d$)."
        ),
    )


CLAIM = kit.super_linear(STATEMENT.tested_by(_plan, _evaluate, kit.NEAR_LAW), steps=1)

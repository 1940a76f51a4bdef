"""Which exponent holds where: the paper's Figure 2, and its closing question."""

from checks.claims.laws import substitutes
from checks.toolkit import (
    NEAR_LAW,
    STEP_AXES,
    Band,
    Cell,
    Check,
    Evidence,
    Experiment,
    Normal,
    Plot,
    Profile,
    Sample,
    Statement,
    crossover,
    grouped,
    guide,
    in_role,
    one_step_exponent,
    over_law,
    ratio_of_means,
    rms_series,
)

STATEMENT = Statement(
    id="exponent-crossover",
    title="The exponent is near 2 well above d/n, and near 3/2 below it",
    kind="behaviour",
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
    "below": {Cell(40, 2000, 0.00125): 400, Cell(40, 2000, 0.005): 150, Cell(40, 2000, 0.02): 70},
    "above": {Cell(10, 20_000, delta): 30 for delta in (0.02, 0.06, 0.18)},
    "between": {
        **{Cell(40, 2000, delta): 40 for delta in (0.06, 0.18)},
        **{Cell(10, 20_000, delta): 100 for delta in (0.002, 0.0005)},
    },
}


def _plan(profile: Profile) -> list[Experiment]:
    return [
        each for role, trials in _TRIALS.items() for each in substitutes.plan(profile, trials, role)
    ]


def _crossing(samples: list[Sample]) -> Normal | None:
    """Fit mean square = b δ³ + a δ⁴; return b / a in units of d/n."""
    scaled = [ratio_of_means((s["errors"] ** 2).mean(axis=1) / s.cell.delta**3) for s in samples]
    return crossover(scaled, [s.cell.delta * s.cell.n / s.cell.d for s in samples])


def _evaluate(samples: list[Sample]) -> Evidence:
    above, below = in_role(samples, "above"), in_role(samples, "below")
    high, low = one_step_exponent(above), one_step_exponent(below)
    checks = [
        *substitutes.checks(samples),
        Check("exponent for δ ≫ d/n", high, Band(1.75, 2.25), 2.0, own_code_only=True),
        Check("exponent for δ ≤ d/n", low, Band(1.3, 1.75), 1.5, own_code_only=True),
        Check(
            "mean square / law for δ ≫ d/n",
            over_law(above),
            Band(high=1.5),
            1.0,
            own_code_only=True,
        ),
        Check(
            "mean square / law for δ ≤ d/n",
            over_law(below),
            Band(high=1.7),
            1.0,
            own_code_only=True,
        ),
    ]
    series, sizes = [], grouped(samples, lambda cell: cell.n // cell.d)
    for colour, (ratio, group) in enumerate(sizes.items()):
        name = f"crossover δ / (d/n) at n/d={ratio}"
        checks.append(Check(name, _crossing(group), Band(0.3, 15.0), own_code_only=True))
        series += rms_series(f"n/d={ratio}", group, colour)
    series += [guide(series[:1], 1.5), guide(series[-2:-1], 2)]
    caption = "The paper's Figure 2, measured. The slope turns from 2 to 3/2 as δ nears d/n."
    marks = [(f"d/n = 1/{ratio}", 1 / ratio) for ratio in sizes]
    plot, finding = Plot(caption, *STEP_AXES, series, marks=marks), ""
    if high and low:
        finding = (
            f"The exponent is {high.value:.2f} well above $d/n$, and {low.value:.2f} below it."
        )
    return Evidence(checks, plot=plot, finding=finding)


CLAIM = STATEMENT.tested_by(_plan, _evaluate, NEAR_LAW)

"""Which exponent holds where: the paper's Figures 1 and 2, and its closing question."""

from checks.evidence import rates
from checks.evidence.claim import Claim, Evidence, Inequality, Sides
from checks.evidence.exhibits import Plot
from checks.laws import resolution
from checks.stats.estimates import Normal, ratio_of_means
from checks.stats.fits import crossover
from checks.stats.verdicts import Band, Check, Verdict
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Sample, grouped, in_role
from checks.trials.observe import one_step_and_law
from checks.trials.recipes import replayable

_AXES = ("δ before a step", "root-mean-square δ after it")


def _plan_linear(profile: Profile) -> list[Experiment]:
    """Go further below the threshold as n grows, so that no constant in it would help."""
    experiments = []
    for n in profile.sweep([500, 4000], [32_000]):
        # A fixed number of mislabelled rows keeps δ near 1/n, and the effort level.
        for rows, trials in ((0.5, 900), (1.5, 400), (4.5, 200), (13.5, 100)):
            cell = Cell(5, n, rows / n, direction="aligned")
            experiments.append(Experiment(one_step_and_law, cell, profile.trials(trials)))
    return experiments


def _weigh_linear(samples: list[Sample]) -> Evidence:
    checks, series, sizes = [], [], grouped(samples, lambda cell: cell.n)
    for colour, (n, group) in enumerate(sizes.items()):
        depth = max(sample.cell.delta for sample in group) / resolution(n)
        name = f"exponent at n={n}, δ ≤ {depth:.2g} √(log n / n)"
        checks.append(Check(name, rates.one_step_exponent(group), Band(0.9, 1.1), 1.5))
        series += rates.rms_series(f"n={n}", group, colour)
    caption = "The measured version of Figure 1. Left of each mark, the paper expects a slope of 1."
    marks = [(f"√(log n / n), n={n}", resolution(n)) for n in sizes]
    return Evidence(
        checks, plot=Plot(caption, *_AXES, [*series, rates.guide(series[:1], 1)], marks=marks)
    )


@replayable("at-least-linear")
def _at_least_linear(sample: Sample) -> Sides:
    return 0.1 * sample.cell.delta, sample["errors"].max(axis=1)


def _plan_crossover(profile: Profile) -> list[Experiment]:
    below = {Cell(40, 2000, 0.02 * part): n for part, n in ((1 / 16, 700), (1 / 4, 300), (1, 100))}
    above = {Cell(10, 20_000, delta): 50 for delta in (0.02, 0.06, 0.18)}
    between = {Cell(40, 2000, 0.06): 60, Cell(40, 2000, 0.18): 60}
    between |= {Cell(10, 20_000, 0.002): 100, Cell(10, 20_000, 0.0005): 100}
    return [
        Experiment(one_step_and_law, cell, profile.trials(trials), role)
        for role, cells in (("below", below), ("above", above), ("between", between))
        for cell, trials in cells.items()
    ]


def _crossing(samples: list[Sample]) -> Normal | None:
    """Fit mean square = b δ³ + a δ⁴; return b / a in units of d/n."""
    scaled = [ratio_of_means((s["errors"] ** 2).mean(axis=1) / s.cell.delta**3) for s in samples]
    return crossover(scaled, [s.cell.delta * s.cell.n / s.cell.d for s in samples])


def _weigh_crossover(samples: list[Sample]) -> Evidence:
    above, below = in_role(samples, "above"), in_role(samples, "below")
    checks = [
        Check(
            "exponent for δ ≫ d/n", rates.one_step_exponent(above), Band(1.75, 2.25), 2.0, "both"
        ),
        Check("exponent for δ ≤ d/n", rates.one_step_exponent(below), Band(1.3, 1.75), 1.5, "both"),
        Check("mean square / law for δ ≫ d/n", rates.over_law(above), Band(high=1.5), 1.0),
        Check("mean square / law for δ ≤ d/n", rates.over_law(below), Band(high=1.7), 1.0),
    ]
    series, sizes = [], grouped(samples, lambda cell: cell.n // cell.d)
    for colour, (ratio, group) in enumerate(sizes.items()):
        name = f"crossover δ / (d/n) at n/d={ratio}"
        checks.append(Check(name, _crossing(group), Band(0.3, 15.0), waive="both"))
        series += rates.rms_series(f"n/d={ratio}", group, colour)
    series += [rates.guide(series[:1], 1.5), rates.guide(series[-2:-1], 2)]
    caption = "The measured version of Figure 2. The slope turns from 2 to 3/2 a little above d/n."
    marks = [(f"d/n = 1/{ratio}", 1 / ratio) for ratio in sizes]
    return Evidence(checks, plot=Plot(caption, *_AXES, series, marks=marks))


LINEAR_REGIME_AS_PRINTED = Claim(
    id="linear-regime-as-printed",
    title="Convergence turns linear at small errors",
    kind="printed",
    place="Section 3; Figures 1 and 2",
    statement=r"Below about $\sqrt{\log n / n}$, the exponent of convergence falls back to 1.",
    protocol="Fit the exponent of one step's root-mean-square error, exact zeros included.",
    expected=Verdict.FAIL,
    reason=(
        "Only the proof stops working there: the exponent stays near 3/2 until recovery is exact."
    ),
    family=True,
    plan=_plan_linear,
    weigh=_weigh_linear,
    inequality=Inequality(
        "0.1 δ ≤ δ⁺ (a linear rate, with a generous factor)",
        _at_least_linear,
    ),
)

EXPONENT_CROSSOVER = Claim(
    id="exponent-crossover",
    title="The exponent is 2 above d/n, and 3/2 below it",
    kind="behaviour",
    place="Section 7; Figure 2",
    statement=r"A step's exponent moves from 2 to $3/2$ near $\delta \approx d/n$.",
    protocol=(
        r"Fit the root-mean-square exponent on each side. Fit the mean square to "
        r"$a \delta^4 + b \delta^3$, whose terms cross at $\delta = b/a$."
    ),
    reason=r"The bias is of order $\delta^2$, and the noise of order $\delta^{3/2} \sqrt{d/n}$.",
    plan=_plan_crossover,
    weigh=_weigh_crossover,
    inequality=rates.NEAR_LAW,
)

CLAIMS = (LINEAR_REGIME_AS_PRINTED, EXPONENT_CROSSOVER)

"""The paper's thesis: AM converges super-linearly, and the gradient heuristic only linearly."""

from checks.evidence import rates
from checks.evidence.claim import Claim, Evidence
from checks.evidence.exhibits import Plot
from checks.stats.paths import overall_order, pooled_slope
from checks.stats.verdicts import Band, Check
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Sample
from checks.trials.observe import am_path, gd_path

_SUPER_LINEAR = Band(1.25, 2.2)
_LINEAR = Band(0.9, 1.1)
_LEAST_ORDER = Band(low=1.5)


def _plot(samples: list[Sample], slopes: tuple[float, ...]) -> Plot:
    series = [rates.pair_series(str(s.cell), s, colour) for colour, s in enumerate(samples)]
    guides = [rates.guide(series, slope) for slope in slopes]
    caption = "The mean error against the mean error one step earlier. The slope is the exponent."
    return Plot(caption, "δ before a step", "δ after it", series + guides)


def _plan_am(profile: Profile) -> list[Experiment]:
    trials = {
        Cell(100, 600): 200,
        Cell(50, 1000, p1=0.3, separation=1e-3): 150,
        Cell(20, 4000, separation=1e3, direction="aligned"): 100,
    }
    trials |= profile.pick({}, {Cell(500, 3000): 25, Cell(20, 100_000): 25})
    return [Experiment(am_path, cell, profile.trials(n)) for cell, n in trials.items()]


def _weigh_am(samples: list[Sample]) -> Evidence:
    # A faster solver may leave too few steps for a slope, so the overall order gates it instead.
    checks = [
        Check(f"exponent, {s.cell}", pooled_slope(s["path"]), _SUPER_LINEAR, waive="both")
        for s in samples
    ] + [Check(f"overall order, {s.cell}", overall_order(s["path"]), _LEAST_ORDER) for s in samples]
    return Evidence(checks, plot=_plot(samples, (1, 2)))


def _plan_gd(profile: Profile) -> list[Experiment]:
    cells = [Cell(50, 300), Cell(30, 900, p1=0.3, separation=1e3, direction="aligned")]
    cells = profile.sweep(cells, [Cell(250, 1500)])
    return [Experiment(gd_path, cell, profile.trials(20)) for cell in cells]


def _weigh_gd(samples: list[Sample]) -> Evidence:
    checks = [Check(f"exponent, {s.cell}", pooled_slope(s["path"]), _LINEAR, 1.0) for s in samples]
    return Evidence(checks, plot=_plot(samples, (1,)))


AM_EXPONENT = Claim(
    id="am-exponent",
    title="AM converges super-linearly",
    kind="behaviour",
    place="Abstract; Section 5",
    statement=(
        r"Along AM's iterates $\delta^+ \propto \delta^p$, with $p$ about 1.5 to 2, well above 1."
    ),
    protocol=(
        "Regress each log error on the one before, with errors clustered by trial and steps that "
        r"land below $10^{-10}$ censored. The overall order is the $p$ at which "
        r"$\delta \mapsto \delta^p$ would reach $10^{-10}$ in as many steps."
    ),
    reason="Both the number of mislabelled rows and the harm that each does shrink with the error.",
    plan=_plan_am,
    weigh=_weigh_am,
    inequality=rates.within_steps(10),
)

GD_EXPONENT = Claim(
    id="gd-exponent",
    title="The gradient heuristic converges linearly",
    kind="behaviour",
    place="Section 5, Algorithm 2",
    statement=r"Along Algorithm 2's iterates $\delta^+ \propto \delta^p$, with $p$ about 1.",
    protocol=(
        "The same regression as for AM, over 48 steps at the largest step size that converges."
    ),
    reason="Once the labels are right it is gradient descent on a quadratic.",
    measures=None,
    plan=_plan_gd,
    weigh=_weigh_gd,
    inequality=rates.CONTRACTS,
)

CLAIMS = (AM_EXPONENT, GD_EXPONENT)

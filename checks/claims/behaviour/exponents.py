"""The paper's thesis: AM converges super-linearly, and the gradient heuristic only linearly."""

from checks import toolkit as kit

_SUPER_LINEAR, _LINEAR = kit.Band(1.25, 2.2), kit.Band(0.9, 1.1)
_QUICKLY, _AT_ALL = 7, 15

AM = kit.Statement(
    id="am-exponent",
    title="AM converges super-linearly",
    kind="behaviour",
    place="Abstract; Section 5",
    part="thesis",
    name="AM's super-linear rate",
    featured=True,
    statement=(r"Along AM's iterates $\delta^+ \propto \delta^p$, with $p$ well above 1."),
    protocol=(
        "Regress each log error on the one before, with errors clustered by trial and steps that "
        rf"land below $10^{{-10}}$ censored. Count the trials that get there in {_QUICKLY} steps, "
        r"as $\delta \mapsto \delta^p$ does from 0.3 only if $p > 1.5$."
    ),
    reason="Both the number of mislabelled rows and the harm that each does shrink with the error.",
)
GD = kit.Statement(
    id="gd-exponent",
    title="The gradient heuristic converges linearly",
    kind="behaviour",
    place="Section 5, Algorithm 2",
    part="thesis",
    name="GD's linear rate",
    statement=r"Along Algorithm 2's iterates $\delta^+ \propto \delta^p$, with $p$ about 1.",
    protocol=(
        "The same regression as for AM, over 48 steps at the largest step size that converges."
    ),
    reason="Once the labels are right it is gradient descent on a quadratic.",
    measures=None,
)

_PICTURED = kit.Cell(100, 600)


def _plan_am(profile: kit.Profile) -> list[kit.Experiment]:
    trials = {
        _PICTURED: 160,
        kit.Cell(50, 1000, p1=0.3, separation=1e-3): 200,
        kit.Cell(10, 2000, separation=1e3, direction="aligned"): 300,
    }
    trials |= profile.pick({}, {kit.Cell(500, 3000): 25, kit.Cell(20, 100_000): 25})
    rival = kit.Experiment(
        kit.gd_path, _PICTURED, profile.trials(6), "GD", kit.GD_COST, substitute_trials=0
    )
    return [
        *(
            kit.Experiment(kit.am_path, cell, profile.trials(n), cost=2)
            for cell, n in trials.items()
        ),
        rival,
    ]


def _evaluate_am(samples: list[kit.Sample]) -> kit.Evidence:
    am, quickly = kit.in_role(samples, ""), kit.within_steps(_QUICKLY)
    # A faster solver may leave too few steps for a slope, so the counts gate it instead.
    slopes = [
        kit.Traced(
            f"exponent, {s.cell}",
            kit.pooled_slope(s["path"]),
            _SUPER_LINEAR,
            samples=[s],
        )
        for s in am
    ]
    counts = [
        kit.share_meeting(
            f"share exact within {_QUICKLY} steps, {s.cell}", quickly, [s], at_least=0.5
        )
        for s in am
    ]
    name = f"share exact within {_AT_ALL} steps"
    counts.append(kit.share_meeting(name, kit.within_steps(_AT_ALL), am, at_least=0.85))
    series = [kit.median_path(_label("AM", slopes[0].estimate), am[0]["path"], 0)]
    series += [
        kit.median_path(_label("gradient heuristic", kit.pooled_slope(s["path"])), s["path"], 1)
        for s in kit.in_role(samples, "GD")
    ]
    caption = (
        f"The error at each step for {_PICTURED}: the median, and the middle 80% of trials. A "
        "straight line is linear convergence. AM's last step lands on round-off."
    )
    plot = kit.Plot(caption, "step", "relative error δ", series, log="y")
    return kit.Evidence([*slopes, *counts], plot=plot, finding=_finding(slopes))


def _label(method: str, exponent: kit.Estimate | None) -> str:
    return f"{method}: exponent {exponent.value:.2f}" if exponent else method


def _finding(slopes: list[kit.Traced]) -> str:
    values = [check.estimate.value for check in slopes if check.estimate]
    if not values:
        return "Too few steps were left between the start and round-off to fit an exponent."
    span = " to ".join(sorted({f"{min(values):.2f}", f"{max(values):.2f}"}))
    return f"The exponent is {span} in {len(values)} settings."


def _plan_gd(profile: kit.Profile) -> list[kit.Experiment]:
    cells = [kit.Cell(50, 300), kit.Cell(30, 900, p1=0.3, separation=1e3, direction="aligned")]
    cells = profile.sweep(cells, [kit.Cell(250, 1500)])
    return [
        kit.Experiment(kit.gd_path, cell, profile.trials(20), cost=kit.GD_COST) for cell in cells
    ]


def _evaluate_gd(samples: list[kit.Sample]) -> kit.Evidence:
    slopes = [
        kit.Traced(f"exponent, {s.cell}", kit.pooled_slope(s["path"]), _LINEAR, 1.0, samples=[s])
        for s in samples
    ]
    series = [kit.pair_series(str(s.cell), s, colour) for colour, s in enumerate(samples)]
    caption = "The mean error against the mean error one step earlier. The slope is the exponent."
    plot = kit.Plot(caption, "δ before a step", "δ after it", [*series, kit.guide(series, 1)])
    return kit.Evidence(slopes, plot=plot, finding=_finding(slopes))


CLAIMS = (
    AM.tested_by(_plan_am, _evaluate_am, kit.within_steps(_AT_ALL)),
    GD.tested_by(_plan_gd, _evaluate_gd, kit.CONTRACTS),
)

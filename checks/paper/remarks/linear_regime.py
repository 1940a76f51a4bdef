"""The remark, drawn in the paper's Figures 1 and 2, that convergence turns linear at the end."""

from checks import toolkit as kit

STATEMENT = kit.Statement(
    id="linear-regime-as-printed",
    title="Convergence turns linear at small errors",
    kind="printed",
    place="Section 3; Figures 1 and 2",
    part="remarks",
    name="Remark on small errors",
    statement=r"Below about $\sqrt{\log n / n}$, the exponent of convergence falls back to 1.",
    protocol="Fit the exponent of one step's root-mean-square error, exact zeros included.",
    expected=kit.Verdict.FAIL,
    reason=(
        r"At that threshold only the proof stops working. Corollary 2 reaches below any multiple "
        "of it, once $n$ is large."
    ),
    assessment=kit.Assessment(
        fault="slip",
        brief="the root-mean-square error keeps an exponent near 3/2",
        reach=(
            r"Near $\delta = 1/n$ most steps are exact, and the others, taken alone, do look "
            "linear."
        ),
        repair=r"Say instead that the exponent 3/2 lasts down to $\delta = 22 \log n / n$.",
        repaired_in="theorem-1-amended",
        conclusion="AM is faster there than the paper says.",
    ),
    family=True,
)


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    """Go further below the threshold as n grows, so that no constant in it would help."""
    experiments = []
    for n in profile.sweep([500, 4000], [32_000]):
        # A fixed number of mislabelled rows keeps δ near 1/n, and the effort level.
        for rows, trials in ((0.5, 600), (1.5, 300), (4.5, 150), (13.5, 100)):
            cell = kit.Cell(5, n, rows / n, direction="aligned")
            experiments.append(kit.Experiment(kit.one_step_and_law, cell, profile.trials(trials)))
    return experiments


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    checks, series, sizes = [], [], kit.grouped(samples, lambda cell: cell.n)
    for colour, (n, group) in enumerate(sizes.items()):
        depth = max(sample.cell.delta for sample in group) / kit.resolution(n)
        name = f"exponent at n={n}, δ ≤ {depth:.2g} √(log n / n)"
        checks.append(kit.Check(name, kit.one_step_exponent(group), kit.Band(0.9, 1.1), 1.5))
        series += kit.rms_series(f"n={n}", group, colour)
    caption = "The measured version of Figure 1. Left of each mark, the paper expects a slope of 1."
    marks = [(f"√(log n / n), n={n}", kit.resolution(n)) for n in sizes]
    plot = kit.Plot(caption, *kit.STEP_AXES, [*series, kit.guide(series[:1], 1)], marks=marks)
    found = zip(sizes, (check.estimate for check in checks), strict=True)
    exponents = " and ".join(f"{each.value:.2f} at n = {n:,}" for n, each in found if each)
    finding = (
        r"The rate does not turn linear below $\sqrt{\log n / n}$. Take $d = 5$, equal shares, "
        r"equal errors orthogonal to $g$, and $\delta$ from $0.5 / n$ to $13.5 / n$. The "
        f"root-mean-square error has the exponent {exponents}."
    )
    headline = f"well below the threshold the exponent is {exponents}"
    return kit.Evidence(checks, plot=plot, headline=headline, finding=finding)


@kit.replayable("at-least-linear")
def _at_least_linear(sample: kit.Sample) -> kit.Sides:
    return 0.1 * sample.cell.delta, sample["errors"].max(axis=1)


CLAIM = STATEMENT.tested_by(
    _plan,
    _evaluate,
    kit.Inequality("0.1 δ ≤ δ⁺ (a linear rate, with a generous factor)", _at_least_linear),
)

"""The remark, drawn in the paper's Figures 1 and 2, that convergence turns linear at the end."""

from checks import toolkit as kit

STATEMENT = kit.Statement(
    id="linear-regime-as-printed",
    title="Convergence turns linear at small errors",
    kind="printed",
    place="Section 3; Figures 1 and 2",
    part="remarks",
    name="Remark that AM ends linearly",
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
        printed=(
            r"Below an error of about $\sqrt{(\log n) / n}$, the rate “falls back to the linear "
            "regime” (Section 3)."
        ),
        reach=(
            r"Near $\delta = 1/n$ most steps are exact, and the others, taken alone, do look "
            "linear."
        ),
        repair=r"With equal shares, the exponent 3/2 lasts down to $\delta = 22 (\log n) / n$.",
        repaired_in="theorem-1-amended",
        conclusion="So AM is faster there than the paper says.",
    ),
    family=True,
)

# The trials at each value of n δ, which is about the number of mislabelled rows. With fewer such
# rows, more steps are exact, and the root mean square takes more trials.
_TRIALS_AT = {0.5: 600, 1.5: 300, 4.5: 150, 13.5: 100}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    """Go further below the threshold as n grows, so that no constant in it would help."""
    experiments = []
    for n in profile.sweep([500, 4000], larger=[32_000]):
        for n_delta, trials in _TRIALS_AT.items():
            cell = kit.Cell(d=5, n=n, delta=n_delta / n, direction="aligned")
            experiments.append(kit.Experiment(kit.one_step_and_law, cell, profile.trials(trials)))
    return experiments


def _exponent_check(n: int, group: list[kit.Sample]) -> kit.Check:
    share_of_threshold = max(sample.cell.delta for sample in group) / kit.laws.resolution(n)
    name = f"exponent at n={n}, δ ≤ {share_of_threshold:.2g} √(log n / n)"
    return kit.Check(name, kit.one_step_exponent(group), kit.LINEAR, predicted=1.5)


def _plot(by_size: dict[int, list[kit.Sample]]) -> kit.Plot:
    series = []
    for colour, (n, group) in enumerate(by_size.items()):
        series += kit.rms_series(f"n={n}", group, colour)
    at_the_least_n = series[:1]
    series.append(kit.guide(at_the_least_n, slope=1))
    caption = "The measured version of Figure 1. Left of each mark, the paper expects a slope of 1."
    marks = [(f"√(log n / n), n={n}", kit.laws.resolution(n)) for n in by_size]
    return kit.Plot(caption, *kit.STEP_AXES, series, marks=marks)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    by_size = kit.grouped(samples, lambda cell: cell.n)
    checks = {n: _exponent_check(n, group) for n, group in by_size.items()}
    exponents = kit.span(checks.values())
    finding = (
        r"Take $d = 5$, equal shares, equal errors orthogonal to $g$, and $\delta$ from $0.5 / n$ "
        f"to $13.5 / n$. For $n$ from {min(by_size):,} to {max(by_size):,}, the root-mean-square "
        f"error after a step has the exponent {exponents}."
    )
    headline = f"well below the threshold the exponent is {exponents}"
    return kit.Evidence(
        list(checks.values()), plot=_plot(by_size), headline=headline, finding=finding
    )


@kit.replayable("at-least-linear")
def _at_least_linear(sample: kit.Sample) -> kit.Sides:
    return 0.1 * sample.cell.delta, sample["errors"].max(axis=1)


CLAIM = STATEMENT.tested_by(
    _plan,
    _evaluate,
    kit.Inequality("0.1 δ ≤ δ⁺ (a linear rate, with a generous factor)", _at_least_linear),
)

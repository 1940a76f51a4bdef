"""One step's mean-square error against its closed form: the gate's sharpest statistical test."""

from checks import toolkit as kit
from checks.paper.laws import substitutes

STATEMENT = kit.Statement(
    id="one-step-law",
    title="A step's error nearly follows a closed form",
    kind="behaviour",
    in_gate=True,
    place="Sharpens Theorems 1 to 3",
    part="laws",
    statement=(
        r"$\mathrm{E} \|\theta^+_j - \theta^*_j\|^2 \approx \|\bar\theta_j - \theta^*_j\|^2 "
        r"+ \frac{d s^2}{n m - d - 1}$: a bias of order $\delta^4$ and a variance of order "
        r"$\delta^3 d / n$. Here $\bar\theta_j$ is the step on infinitely many rows, $m$ the share "
        r"of rows labelled $j$, and $s^2$ their residual variance."
    ),
    protocol=rf"One step on fresh rows, from $n = 6d$ to $n$ far above $d$. {substitutes.PROTOCOL}",
    reason="The bias is exact, and the variance is that of least squares with independent noise.",
)

# The law is an approximation, off by up to about 12% for d ≥ 20. The upper edge lies between that
# and the 1.5 times that the gate must catch.
_CLOSE = kit.Band(0.7, 1.4)

# Trials are set for a standard error of 3% or less. That takes more where S is small.
_TRIALS = {
    kit.Cell(d=50, n=300, delta=0.3): 200,
    kit.Cell(d=50, n=300, delta=0.15, separation=1e-3, direction="aligned"): 280,
    kit.Cell(d=100, n=1000, delta=0.4, separation=1e3): 50,
    kit.Cell(d=30, n=1500, delta=0.1, p1=0.25): 500,
    kit.Cell(d=20, n=4000, delta=0.1, p1=0.9, separation=1e-3, direction="aligned"): 400,
    kit.Cell(d=40, n=4000, delta=0.02, separation=1e3): 150,
    kit.Cell(d=20, n=20_000, delta=0.05, direction="aligned"): 40,
}
_LARGER = {
    kit.Cell(d=500, n=3000, delta=0.2): 30,
    kit.Cell(d=20, n=200_000, delta=0.01, p1=0.3): 50,
}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    return substitutes.plan(profile, profile.pick(quick=_TRIALS, paper=_TRIALS | _LARGER))


def _judged_apart(cell: kit.Cell) -> dict[str, slice]:
    """Return the components that each of a cell's checks covers, by the end of the check's name."""
    if cell.r > 1:
        # Unequal components have errors of different sizes, and the larger would hide the smaller.
        return {" (θ₁)": slice(0, 1), " (θ₂)": slice(1, 2)}
    return {"": slice(None)}


def _plot(n_over_d: list[float], checks: list[kit.Check]) -> kit.Plot:
    points = kit.measured("measured", n_over_d, [check.estimate for check in checks], joined=False)
    law = kit.line("law", x=[min(n_over_d), max(n_over_d)], y=[1, 1])
    return kit.Plot(
        "The measured mean-square error over the law's, for each cell and component.",
        "n / d",
        "measured / law",
        [points, law],
        log="x",
    )


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    checks = []
    n_over_d = []
    for sample in samples:
        cell = sample.cell
        for suffix, components in _judged_apart(cell).items():
            name = f"mean square / law, {cell}{suffix}"
            ratio = kit.over_law([sample], components)
            checks.append(kit.Check(name, ratio, _CLOSE, predicted=1.0))
            n_over_d.append(cell.n / cell.d)
    plot = _plot(n_over_d, checks)
    ratios = [check.estimate.value for check in checks if check.estimate]
    headline = f"the mean-square error is {min(ratios):.2f} to {max(ratios):.2f} times the law's"
    return kit.Evidence([*substitutes.checks(samples), *checks], plot=plot, headline=headline)


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.NEAR_LAW)

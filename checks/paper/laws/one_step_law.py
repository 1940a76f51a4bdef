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
    kit.Cell(50, 300, 0.3): 200,
    kit.Cell(50, 300, 0.15, separation=1e-3, direction="aligned"): 280,
    kit.Cell(100, 1000, 0.4, separation=1e3): 50,
    kit.Cell(30, 1500, 0.1, p1=0.25): 500,
    kit.Cell(20, 4000, 0.1, p1=0.9, separation=1e-3, direction="aligned"): 400,
    kit.Cell(40, 4000, 0.02, separation=1e3): 150,
    kit.Cell(20, 20_000, 0.05, direction="aligned"): 40,
}
_LARGER = {kit.Cell(500, 3000, 0.2): 30, kit.Cell(20, 200_000, 0.01, p1=0.3): 50}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    return substitutes.plan(profile, profile.pick(_TRIALS, _TRIALS | _LARGER))


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    checks, sizes = [], []
    for sample in samples:
        cell = sample.cell
        # Unequal components have errors of different sizes, and the larger would hide the smaller.
        parts = {" (θ₁)": slice(0, 1), " (θ₂)": slice(1, 2)} if cell.r > 1 else {"": slice(None)}
        for label, components in parts.items():
            ratio = kit.over_law([sample], components)
            checks.append(kit.Check(f"mean square / law, {cell}{label}", ratio, _CLOSE, 1.0))
            sizes.append(cell.n / cell.d)
    span = [min(sizes), max(sizes)]
    points = kit.measured("measured", sizes, [check.estimate for check in checks], joined=False)
    plot = kit.Plot(
        "The measured mean-square error over the law's, for each cell and component.",
        "n / d",
        "measured / law",
        [points, kit.line("law", span, [1, 1])],
        log="x",
    )
    ratios = [check.estimate.value for check in checks if check.estimate]
    headline = f"the mean-square error is {min(ratios):.2f} to {max(ratios):.2f} times the law's"
    return kit.Evidence([*substitutes.checks(samples), *checks], plot=plot, headline=headline)


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.NEAR_LAW)

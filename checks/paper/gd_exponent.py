"""The gradient heuristic converges only linearly, at a rate that has a closed form."""

from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import gd_rate

_PLOTTED, _STEPS = 48, 80  # The steps of Figure 4(b), and enough to near the limiting rate.
_TOLERANCE = 0.03

STATEMENT = kit.Statement(
    id="gd-exponent",
    title="The gradient heuristic converges linearly",
    kind="behaviour",
    place="Section 5, Algorithm 2",
    part="thesis",
    name="GD's linear rate",
    statement=(
        r"Along Algorithm 2's iterates $\delta^+ \propto \delta^p$, with $p$ about 1. With equal "
        r"shares, $\delta^+ / \delta$ tends to $\max(0.8, 1 - 1.8 / \kappa)$, where "
        r"$\kappa = (1 + \sqrt{2d/n})^2 / (1 - \sqrt{2d/n})^2$."
    ),
    protocol=(
        f"Take {kit.laws.GD_SAFETY:.0%} of the largest stable step size. Fit the exponent as for "
        f"AM, over {_PLOTTED} steps. The rate over the {gd_rate.WINDOW} steps before step "
        f"{_STEPS}, or before a relative error of 1e-10 if that comes first, must be within "
        f"{_TOLERANCE} of the closed form."
    ),
    reason=(
        "Once the labels are right it is gradient descent on each component's Gram matrix, whose "
        r"condition number is $\kappa$ by the law of Marchenko and Pastur."
    ),
    measures=None,
)


def _last_rates(paths: kit.Array) -> kit.Array:
    """Return each path's rate over its last steps. One that became exact early is padded."""
    ends = np.clip(kit.steps_to(paths), gd_rate.WINDOW, _STEPS).astype(int)
    return np.array([gd_rate.ending_at(path, end) for path, end in zip(paths, ends, strict=True)])


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = [
        kit.Cell(100, 600),
        kit.Cell(100, 400, 0.01),  # With so few rows, a distant start may not converge.
        kit.Cell(30, 900, p1=0.3, separation=1e3, direction="aligned"),
    ]
    return [
        kit.Experiment(partial(kit.gd_path, steps=_STEPS), c, profile.trials(32), cost=kit.GD_COST)
        for c in profile.sweep(cells, [kit.Cell(250, 1500), kit.Cell(100, 1200)])
    ]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    exponents, rates, series = [], [], []
    for s in samples:
        exponent = kit.exponent(s["path"][:, : _PLOTTED + 1])
        exponents.append(kit.Traced(f"exponent, {s.cell}", exponent, kit.LINEAR, 1.0, samples=[s]))
    for colour, s in enumerate(each for each in samples if each.cell.r == 1):
        law, rate = kit.laws.gd_rate(s.cell.n / s.cell.d), kit.mean(_last_rates(s["path"]))
        band = kit.Band(law - _TOLERANCE, law + _TOLERANCE)
        rates.append(kit.Traced(f"rate, {s.cell}", rate, band, law, samples=[s]))
        path = kit.median_path(str(s.cell), s["path"], colour)
        ends = [path.y[-1] / law ** path.x[-1], path.y[-1]]
        series += [path, kit.line("closed form", [0, path.x[-1]], ends, colour)]
    theirs = kit.span(gd_rate.PUBLISHED.values(), ".3f")
    caption = "GD's median error, and a line through its last point with the closed form's slope."
    return kit.Evidence(
        [*exponents, *rates],
        [gd_rate.beside_the_paper()],
        kit.Plot(caption, "step", "relative error δ", series, log="y"),
        headline=lambda measurements: kit.with_interval(measurements[0]),
        finding=(
            f"The exponent is {kit.span(exponents)} in {len(samples)} settings. At $n = 6d$ a step "
            f"multiplies the error by {kit.span(rates[:1], '.3f')}; the closed form is "
            f"{kit.laws.gd_rate(6):.3f}, and Figure 4(b) has {theirs}."
        ),
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.CONTRACTS)

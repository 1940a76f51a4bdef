"""The gradient heuristic converges only linearly, at a rate that has a closed form."""

import math
from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import published, runs

LINEAR = kit.Band(0.9, 1.1)
_SAFETY = 0.9  # mixreg's step size, as a share of the largest stable one.
_PLOTTED, _STEPS = 48, 80  # The steps of Figure 4(b), and enough to near the limiting rate.
_WINDOW = 20  # The steps over which a rate is measured.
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
        f"Take {_SAFETY:.0%} of the largest stable step size. Fit the exponent as for AM, over "
        f"{_PLOTTED} steps. The rate over the {_WINDOW} steps before step {_STEPS}, or before a "
        f"relative error of 1e-10 if that comes first, must be within {_TOLERANCE} of the "
        "closed form."
    ),
    reason=(
        "Once the labels are right it is gradient descent on each component's Gram matrix, whose "
        r"condition number is $\kappa$ by the law of Marchenko and Pastur."
    ),
    measures=None,
)


def limiting_rate(rows_per_dimension: float) -> float:
    """Return the factor by which a step cuts the error at last, with equal shares."""
    root = math.sqrt(2 / rows_per_dimension)
    condition = ((1 + root) / (1 - root)) ** 2
    return max(2 * _SAFETY - 1, 1 - 2 * _SAFETY / condition)


def _rate(errors: kit.Array, last: int) -> kit.Array:
    return (errors[..., last] / errors[..., last - _WINDOW]) ** (1 / _WINDOW)


def _last_rates(paths: kit.Array) -> kit.Array:
    """Return each path's rate over its last steps. One that became exact early is padded."""
    ends = np.clip(kit.steps_to(paths), _WINDOW, _STEPS).astype(int)
    return np.array([_rate(path, end) for path, end in zip(paths, ends, strict=True)])


_CURVES = {name: np.array(xy)[:, 1] for name, xy in published.COORDINATES["Figure 4(b)"].items()}
_PUBLISHED_RATES = {name: float(_rate(errors, 42)) for name, errors in _CURVES.items()}


def beside_the_paper() -> kit.Table:
    """Tabulate the closed form beside the rates of Figure 4(b) and the counts of Table 1."""
    law, rows = limiting_rate(6), []
    for series, count in published.NUMBERS["Table 1"]["GD's count"].items():
        steps = round(math.log(runs.PRECISION / _CURVES[series][0], law))
        rows.append((series, _PUBLISHED_RATES[series], law, count, steps))
    columns = ("series", "rate in Figure 4(b)", "closed form", "steps in Table 1", "closed form")
    title = "GD at n = 6d: its rate from iteration 23 to 43, and its steps from the plotted start"
    return kit.Table(f"{title} to {runs.PRECISION}", columns, rows)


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
        exponents.append(kit.Traced(f"exponent, {s.cell}", exponent, LINEAR, 1.0, samples=[s]))
    for colour, s in enumerate(each for each in samples if each.cell.r == 1):
        law, rate = limiting_rate(s.cell.n / s.cell.d), kit.mean(_last_rates(s["path"]))
        band = kit.Band(law - _TOLERANCE, law + _TOLERANCE)
        rates.append(kit.Traced(f"rate, {s.cell}", rate, band, law, samples=[s]))
        path = kit.median_path(str(s.cell), s["path"], colour)
        ends = [path.y[-1] / law ** path.x[-1], path.y[-1]]
        series += [path, kit.line("closed form", [0, path.x[-1]], ends, colour)]
    theirs = kit.span(_PUBLISHED_RATES.values(), ".3f")
    caption = "GD's median error, and a line through its last point with the closed form's slope."
    return kit.Evidence(
        [*exponents, *rates],
        [beside_the_paper()],
        kit.Plot(caption, "step", "relative error δ", series, log="y"),
        headline=lambda measurements: kit.with_interval(measurements[0]),
        finding=(
            f"The exponent is {kit.span(exponents)} in {len(samples)} settings. At $n = 6d$ a step "
            f"multiplies the error by {kit.span(rates[:1], '.3f')}; the closed form is "
            f"{limiting_rate(6):.3f}, and Figure 4(b) has {theirs}."
        ),
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.CONTRACTS)

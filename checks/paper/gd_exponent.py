"""The gradient heuristic converges only linearly, at a rate that has a closed form."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import gd_rate

_FITTED_STEPS = 48  # The exponent is fitted over the steps that Figure 4(b) shows.
_STEPS = 80  # Enough to near the limiting rate.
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
        f"AM, over {_FITTED_STEPS} steps. The rate over the {gd_rate.WINDOW} steps before step "
        f"{_STEPS}, or before a relative error of 1e-10 if that comes first, must be within "
        f"{_TOLERANCE} of the closed form."
    ),
    reason=(
        "Once the labels are right it is gradient descent on each component's Gram matrix, whose "
        r"condition number is $\kappa$ by the law of Marchenko and Pastur."
    ),
    measures=None,
)

_PAPERS_SIZE = kit.Cell(d=100, n=600)


def _last_rates(paths: kit.Array) -> kit.Array:
    """Return each path's rate over its last steps, or over those before it became exact."""
    ends = np.clip(kit.steps_to(paths), gd_rate.WINDOW, _STEPS).astype(int)
    return np.array([gd_rate.ending_at(path, end) for path, end in zip(paths, ends, strict=True)])


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = [
        _PAPERS_SIZE,
        kit.Cell(d=100, n=400, delta=0.01),  # With so few rows, a distant start may not converge.
        kit.Cell(d=30, n=900, p1=0.3, separation=1e3, direction="aligned"),
    ]
    larger = [kit.Cell(d=250, n=1500), kit.Cell(d=100, n=1200)]
    run = partial(kit.gd_path, steps=_STEPS)
    return [
        kit.Experiment(run, cell, profile.trials(32), cost=kit.GD_COST)
        for cell in profile.sweep(cells, larger)
    ]


def _closed_form(cell: kit.Cell) -> float:
    return kit.laws.gd_rate(cell.n / cell.d)


def _exponent_check(sample: kit.Sample) -> kit.Check:
    exponent = kit.exponent(sample["path"][:, : _FITTED_STEPS + 1])
    name = f"exponent, {sample.cell}"
    return kit.Traced(name, exponent, kit.LINEAR, predicted=1.0, samples=[sample])


def _rate_check(sample: kit.Sample) -> kit.Check:
    rate = kit.mean(_last_rates(sample["path"]))
    law = _closed_form(sample.cell)
    band = kit.Band(low=law - _TOLERANCE, high=law + _TOLERANCE)
    return kit.Traced(f"rate, {sample.cell}", rate, band, predicted=law, samples=[sample])


def _plot(samples: list[kit.Sample]) -> kit.Plot:
    series = []
    for colour, sample in enumerate(samples):
        path = kit.median_path(str(sample.cell), sample["path"], colour)
        last_step, last_error = path.x[-1], path.y[-1]
        intercept = last_error / _closed_form(sample.cell) ** last_step
        law = kit.line("closed form", x=[0, last_step], y=[intercept, last_error], colour=colour)
        series += [path, law]
    caption = "GD's median error, and a line through its last point with the closed form's slope."
    return kit.Plot(caption, "step", "relative error δ", series, log="y")


def _headline(measurements: Sequence[kit.Measurement]) -> str:
    """Quote the leading check, which is the exponent at the paper's size."""
    return f"exponent {kit.with_interval(measurements[0])} at n = 6d"


def _row(exponent: kit.Measurement) -> kit.Row:
    return kit.Row(
        claimed="The gradient heuristic (Algorithm 2)",
        published="1",
        found=kit.plus_or_minus(exponent),
        condition="linear",
    )


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    exponents = [_exponent_check(sample) for sample in samples]
    # The closed form is for equal shares.
    equal_shares = [sample for sample in samples if sample.cell.r == 1]
    rates = {sample.cell: _rate_check(sample) for sample in equal_shares}

    ours = kit.span([rates[_PAPERS_SIZE]], ".3f")
    theirs = kit.span(gd_rate.PUBLISHED.values(), ".3f")
    return kit.Evidence(
        [*exponents, *rates.values()],
        tables=[gd_rate.beside_the_paper()],
        plot=_plot(equal_shares),
        headline=_headline,
        finding=(
            f"The exponent is {kit.span(exponents)} in {len(samples)} settings. At $n = 6d$ a step "
            f"multiplies the error by {ours}; the closed form is "
            f"{_closed_form(_PAPERS_SIZE):.3f}, and Figure 4(b) has {theirs}."
        ),
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.CONTRACTS).with_row(_row)

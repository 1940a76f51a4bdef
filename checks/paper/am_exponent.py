"""The paper's thesis: AM converges super-linearly."""

from collections.abc import Sequence

import numpy as np

from checks import toolkit as kit

_SUPER_LINEAR = kit.Band(low=kit.SUPER_LINEAR, high=2.2)
_FEW_STEPS = 7  # Half of the trials in each cell must be exact by then.
_AMPLE_STEPS = 15  # Most of all the trials must be exact by then.
_LEAST_PUBLISHED = 1.7  # Section 5 reports slopes of 1.7 to 1.8 at n = 6d.

STATEMENT = kit.Statement(
    id="am-exponent",
    title="AM converges super-linearly, and ends exact",
    kind="behaviour",
    in_gate=True,
    place="Abstract; Section 5",
    part="thesis",
    name="AM's super-linear rate",
    featured=True,
    statement=r"Along AM's iterates $\delta^+ \propto \delta^p$, with $p$ well above 1.",
    protocol=(
        "In each trial, regress each log error on the one before, without the step that lands "
        r"below $10^{-10}$. The exponent is the median slope. Count the trials that get there in "
        rf"{_FEW_STEPS} steps, as $\delta \mapsto \delta^p$ does from 0.3 only if $p > 1.5$."
    ),
    reason="Both the number of mislabelled rows and the harm that each does shrink with the error.",
)

_PAPERS_SIZE = kit.Cell(d=100, n=600)
_MANY_ROWS = kit.Cell(d=10, n=2000, separation=1e3, direction="aligned")


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    trials_in = {
        _PAPERS_SIZE: 160,
        kit.Cell(d=50, n=1000, p1=0.3, separation=1e-3): 200,
        _MANY_ROWS: 200,
    }
    larger = {kit.Cell(d=500, n=3000): 25, kit.Cell(d=20, n=100_000): 25}
    am = [
        kit.Experiment(kit.am_path, cell, profile.trials(trials), cost=2)
        for cell, trials in profile.pick(quick=trials_in, paper=trials_in | larger).items()
    ]
    # The gradient heuristic is only drawn beside AM, and decides nothing.
    gd = kit.Experiment(
        kit.gd_path,
        _PAPERS_SIZE,
        profile.trials(6),
        role="GD",
        cost=kit.GD_COST,
        substitute_trials=0,
    )
    return [*am, gd]


def _series(method: str, sample: kit.Sample, colour: int) -> kit.Series:
    paths = sample["path"]
    slopes = kit.slopes(before=paths[:, :-1], after=paths[:, 1:])
    label = f"{method}: exponent {np.median(slopes):.2f}" if slopes.size else method
    return kit.median_path(label, paths, colour)


def _plot(samples: list[kit.Sample]) -> kit.Plot:
    am = next(sample for sample in kit.in_role(samples, "") if sample.cell == _PAPERS_SIZE)
    series = [_series("AM", am, colour=0)]
    for gd in kit.in_role(samples, "GD"):
        series.append(_series("gradient heuristic", gd, colour=1))
    caption = (
        f"The error at each step for {_PAPERS_SIZE}: the median, and the middle 80% of trials. A "
        "straight line is linear convergence. AM's last step lands on round-off."
    )
    return kit.Plot(caption, "step", "relative error δ", series, log="y")


def _rows(at_papers_size: kit.Measurement, with_many_rows: kit.Measurement) -> list[kit.Row]:
    is_lower = at_papers_size.high is not None and at_papers_size.high < _LEAST_PUBLISHED
    return [
        kit.Row(
            claimed="AM, with $n = 6d$ rows in $d$ dimensions",
            published="1.7 to 1.8",
            found=kit.plus_or_minus(at_papers_size),
            condition="super-linear, but lower" if is_lower else "super-linear",
        ),
        kit.Row(
            claimed="AM, with $n = 200d$ rows",
            published="theory: 1.5–2",
            found=kit.plus_or_minus(with_many_rows),
            condition="super-linear",
        ),
    ]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    am = kit.in_role(samples, "")
    exponents = {
        sample.cell: kit.exponent_check(str(sample.cell), [sample], _SUPER_LINEAR) for sample in am
    }
    # A faster solver may leave too few steps for a slope, so the shares gate a substitute instead.
    exact_soon = {
        sample.cell: kit.share_exact(_FEW_STEPS, [sample], at_least=0.5, where=f", {sample.cell}")
        for sample in am
    }
    exact_at_last = kit.share_exact(_AMPLE_STEPS, am, at_least=0.85)

    def headline(measurements: Sequence[kit.Measurement]) -> str:
        leading = measurements[0]
        leads_with_an_exponent = leading.required == _SUPER_LINEAR
        if not leads_with_an_exponent:
            share = kit.span([exact_soon[_PAPERS_SIZE]], ".0%")
            return f"{share} exact within {_FEW_STEPS} steps at n = 6d"
        with_many_rows = kit.span([exponents[_MANY_ROWS]], ".1f")
        return f"exponent {kit.with_interval(leading)} at n = 6d, and {with_many_rows} at n = 200d"

    def rows(measurements: Sequence[kit.Measurement]) -> list[kit.Row]:
        named = {each.name: each for each in measurements}
        return _rows(named[exponents[_PAPERS_SIZE].name], named[exponents[_MANY_ROWS].name])

    return kit.Evidence(
        [*exponents.values(), *exact_soon.values(), exact_at_last],
        plot=_plot(samples),
        headline=headline,
        rows=rows,
        finding=(
            f"Over whole runs the exponent is {kit.span([exponents[_PAPERS_SIZE]])} at the paper's "
            f"$n = 6d$, and {kit.span([exponents[_MANY_ROWS]])} at $n = 200d$."
        ),
    )


# `super_linear` adds checks of its own: from very near the truth, most steps must be exact.
CLAIM = kit.super_linear(STATEMENT.tested_by(_plan, _evaluate, kit.within_steps(_AMPLE_STEPS)))

"""The paper's thesis: AM converges super-linearly."""

from collections.abc import Sequence

import numpy as np

from checks import toolkit as kit

_SUPER_LINEAR = kit.Band(kit.SUPER_LINEAR, 2.2)
_QUICKLY, _AT_ALL = 7, 15

STATEMENT = kit.Statement(
    id="am-exponent",
    title="AM converges super-linearly",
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
        rf"{_QUICKLY} steps, as $\delta \mapsto \delta^p$ does from 0.3 only if $p > 1.5$."
    ),
    reason="Both the number of mislabelled rows and the harm that each does shrink with the error.",
)

_PAPERS_SIZE = kit.Cell(100, 600)
_MANY_ROWS = kit.Cell(10, 2000, separation=1e3, direction="aligned")


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    trials = {_PAPERS_SIZE: 160, kit.Cell(50, 1000, p1=0.3, separation=1e-3): 200, _MANY_ROWS: 200}
    trials |= profile.pick({}, {kit.Cell(500, 3000): 25, kit.Cell(20, 100_000): 25})
    am = [kit.Experiment(kit.am_path, c, profile.trials(n), cost=2) for c, n in trials.items()]
    rival = kit.Experiment(
        kit.gd_path, _PAPERS_SIZE, profile.trials(6), "GD", kit.GD_COST, substitute_trials=0
    )
    return [*am, rival]


def _series(method: str, sample: kit.Sample, colour: int) -> kit.Series:
    paths = sample["path"]
    slopes = kit.slopes(paths[:, :-1], paths[:, 1:])
    label = f"{method}: exponent {np.median(slopes):.2f}" if slopes.size else method
    return kit.median_path(label, paths, colour)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    am, quickly = kit.in_role(samples, ""), kit.within_steps(_QUICKLY)
    exponents = {s.cell: kit.exponent_check(str(s.cell), [s], _SUPER_LINEAR) for s in am}
    # A faster solver may leave too few steps for a slope, so the counts gate it instead.
    name = f"share exact within {_QUICKLY} steps"
    counts = [kit.share_meeting(f"{name}, {s.cell}", quickly, [s], at_least=0.5) for s in am]
    name = f"share exact within {_AT_ALL} steps"
    counts.append(kit.share_meeting(name, kit.within_steps(_AT_ALL), am, at_least=0.85))

    def headline(measurements: Sequence[kit.Measurement]) -> str:
        first = measurements[0]
        if first.required != _SUPER_LINEAR:
            return f"{kit.span(counts[:1], '.0%')} exact within {_QUICKLY} steps at n = 6d"
        many = kit.span([exponents[_MANY_ROWS]], ".1f")
        return f"{kit.with_interval(first)} at n = 6d, and {many} with many rows"

    series = [_series("AM", am[0], 0)]
    series += [_series("gradient heuristic", s, 1) for s in kit.in_role(samples, "GD")]
    caption = (
        f"The error at each step for {_PAPERS_SIZE}: the median, and the middle 80% of trials. A "
        "straight line is linear convergence. AM's last step lands on round-off."
    )
    return kit.Evidence(
        [*exponents.values(), *counts],
        plot=kit.Plot(caption, "step", "relative error δ", series, log="y"),
        headline=headline,
        finding=f"The exponent is {kit.span(exponents.values())} in {len(am)} settings.",
    )


CLAIM = kit.super_linear(STATEMENT.tested_by(_plan, _evaluate, kit.within_steps(_AT_ALL)))

"""The number of rows that recovery needs grows linearly in the dimension."""

from functools import partial

import numpy as np

from checks import toolkit as kit

_STEPS = 25
_NEAR_THRESHOLD = [2.5, 3.0, 3.5, 4.0, 5.0]
_AMPLE = 8

STATEMENT = kit.Statement(
    id="sample-complexity",
    title="From a near start, the rows needed are linear in d",
    kind="behaviour",
    in_gate=True,
    place="Section 1",
    part="algorithm",
    name="Sample size",
    statement=r"From a good start, $n \ge C d$ rows suffice.",
    protocol=(
        rf"Start at $\delta = 0.3$, and fit exact recovery within {_STEPS} steps to $\log n$ and "
        r"$\log d$ by logistic regression. A trial ends if a component has fewer than $d$ rows."
    ),
    reason="One step's error depends on the sizes only through $d/n$.",
)


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    run = partial(kit.am_path, steps=_STEPS)
    return [
        kit.Experiment(
            run,
            kit.Cell(d, round(ratio * d)),
            profile.trials(40),
            substitute_trials=None if ratio == _AMPLE else 0,
        )
        for d in profile.sweep([16, 32, 64], [128, 256])
        for ratio in (*_NEAR_THRESHOLD, _AMPLE)
    ]


def _recovered(sample: kit.Sample) -> np.ndarray:
    return kit.steps_to(sample["path"]) <= _STEPS


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    trials = [(ok, s.cell.n, s.cell.d) for s in samples for ok in _recovered(s)]
    exponent, factor = kit.threshold_law(*np.array(trials, dtype=float).T) or (None, None)
    ample = kit.share([ok for ok, n, d in trials if n == _AMPLE * d])
    checks = [
        kit.Check("exponent of d in the threshold", exponent, kit.Band(0.7, 1.3), 1.0),
        kit.Check(f"share exact at n={_AMPLE}d", ample, kit.Band(low=0.8)),
    ]
    series = [
        kit.measured(
            f"d={d}",
            [s.cell.n / d for s in group],
            [kit.share(_recovered(s)) for s in group],
            colour,
        )
        for colour, (d, group) in enumerate(kit.grouped(samples, lambda cell: cell.d).items())
    ]
    caption = "The chance of exact recovery. Curves that coincide in n/d mean a linear threshold."
    headline, finding = f"{kit.span(checks[1:], '.0%')} exact at n = {_AMPLE}d", ""
    if exponent and factor:
        law = rf"$n = {factor:.2f} \, d^{{{exponent.value:.2f}}}$"
        headline = f"{headline}; the rows needed grow as d^{exponent.value:.2f}"
        finding = rf"From $\delta = 0.3$, half the trials recover at {law}."
    plot = kit.Plot(caption, "n / d", "share exact", series, log="")
    return kit.Evidence(checks, plot=plot, headline=headline, finding=finding)


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.within_steps(_STEPS))

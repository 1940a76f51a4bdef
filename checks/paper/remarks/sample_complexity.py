"""The number of rows that recovery needs grows linearly in the dimension."""

from functools import partial

import numpy as np

from checks import toolkit as kit

_STEPS = 25
# Values of n/d. Some locate the threshold, and a substitute is tried only at the ample one.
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
            kit.Cell(d=d, n=round(ratio * d)),
            profile.trials(40),
            substitute_trials=None if ratio == _AMPLE else 0,
        )
        for d in profile.sweep([16, 32, 64], larger=[128, 256])
        for ratio in (*_NEAR_THRESHOLD, _AMPLE)
    ]


def _recovered(sample: kit.Sample) -> np.ndarray:
    return kit.steps_to(sample["path"]) <= _STEPS


def _threshold_law(samples: list[kit.Sample]) -> tuple[kit.Normal, float] | None:
    """Fit p and c such that half the trials recover at n = c d^p."""
    trials = [
        (recovered, sample.cell.n, sample.cell.d)
        for sample in samples
        for recovered in _recovered(sample)
    ]
    success, n, d = np.array(trials, dtype=float).T
    return kit.regressions.threshold_law(success, n, d)


def _plot(samples: list[kit.Sample]) -> kit.Plot:
    by_dimension = kit.grouped(samples, lambda cell: cell.d)
    series = []
    for colour, (d, group) in enumerate(by_dimension.items()):
        rows_per_dimension = [sample.cell.n / d for sample in group]
        shares = [kit.share(_recovered(sample)) for sample in group]
        series.append(kit.measured(f"d={d}", rows_per_dimension, shares, colour))
    caption = "The chance of exact recovery. Curves that coincide in n/d mean a linear threshold."
    return kit.Plot(caption, "n / d", "share exact", series, log="")


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    ample = [sample for sample in samples if sample.cell.n == _AMPLE * sample.cell.d]
    share = kit.share([recovered for sample in ample for recovered in _recovered(sample)])
    ample_check = kit.Check(f"share exact at n={_AMPLE}d", share, kit.Band(low=0.8))
    headline = f"{kit.span([ample_check], '.0%')} exact at n = {_AMPLE}d"

    exponent = None
    finding = ""
    fitted = _threshold_law(samples)
    if fitted is not None:
        exponent, factor = fitted
        if factor > 0:  # It underflows if the fit is wild.
            law = rf"$n = {factor:.2f} \, d^{{{exponent.value:.2f}}}$"
            headline = f"{headline}; the rows needed grow as d^{exponent.value:.2f}"
            finding = rf"From $\delta = 0.3$, half the trials recover at {law}."
    exponent_check = kit.Check(
        "exponent of d in the threshold", exponent, kit.Band(low=0.7, high=1.3), predicted=1.0
    )
    return kit.Evidence(
        [exponent_check, ample_check], plot=_plot(samples), headline=headline, finding=finding
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.within_steps(_STEPS))

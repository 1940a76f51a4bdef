"""Figure 3: without noise, AM is exact within about six steps, and its slope is about 1.75."""

import math
from functools import partial

from checks import toolkit as kit
from checks.claims.experiments import protocol, published, runs
from checks.claims.experiments.figure import Conclusion, Figure, Quantity, label
from checks.claims.experiments.protocol import Choice, gaussian_cells, unit_cells

_STEPS = 7  # The text says 6 at most, and the plotted curve for d = 50 takes 7.
_ON_TIME = kit.within_steps(_STEPS, role="")
_SUPER_LINEAR = 1.25  # The least exponent that counts as super-linear, here as for the main claim.
_SLOPE_TEST = f"The conclusion holds if single trials have an exponent above {_SUPER_LINEAR}."
_LOWEST_3C = math.exp(-6)  # The series of Figure 3(c) end before they pass this error.
_NEARER = "single trials come nearer than the caption's mean of 20"


def _exact_on_time(samples: list[kit.Sample]) -> Conclusion:
    check = kit.share_meeting(f"share exact within {_STEPS} steps", _ON_TIME, samples, at_least=0.9)
    assert check.estimate
    return Conclusion([check], f"{check.estimate.value:.0%} of trials are exact in {_STEPS} steps.")


def _super_linear(samples: list[kit.Sample]) -> Conclusion:
    band = kit.Band(low=_SUPER_LINEAR)
    checks = [
        kit.Traced(f"exponent, {label(s.cell)}", kit.pooled_slope(s["path"]), band, samples=[s])
        for s in samples
    ]
    return Conclusion(checks, f"AM's exponent is {runs.span(checks, '.2f')}.")


def _steps_to_exact(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    """A mean curve reaches 0 with the slowest of its trials."""
    return runs.steps_above(runs.mean_errors(sample, picks), 0.0)


def _third_error(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    return runs.mean_errors(sample, picks)[:, 3]


def _slope_3c(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    return runs.slopes(runs.mean_errors(sample, picks)[:, 1:], _LOWEST_3C)


def _recovered(sample: kit.Sample) -> kit.Sample:
    paths = sample["path"]
    ends = sample.cell.separation * paths[:, -1]
    return kit.Sample(sample.experiment, {"path": paths[ends <= _LOWEST_3C]})


PANEL_A = Figure(
    key="3a",
    choices=(*protocol.GAUSSIAN, protocol.AVERAGED),
    run=runs.solver_run,
    cost=2,
    quick=gaussian_cells({50: 200, 100: 100}),
    paper=gaussian_cells({50: 400, 100: 400, 250: 200, 500: 100}),
    conclusion=_exact_on_time,
    quantities=[
        Quantity(
            "number of steps",
            _steps_to_exact,
            lambda series: int(runs.steps_above(published.errors("3a", series), kit.FLOOR)),
            form=".0f",
        ),
        Quantity(
            "error after 3 steps",
            _third_error,
            lambda series: published.errors("3a", series)[3],
            form=".2g",
        ),
    ],
    curves=runs.mean_errors,
    mismatch="ours fall faster; no protocol that we tried fits the errors",
    explanation=(
        "The plotted errors start near 1.3 whatever $d$ is, so the start was not that of "
        "Figure 3(b). One that we did not try might explain them."
    ),
)
PANEL_B = Figure(
    key="3b",
    choices=(
        *protocol.GAUSSIAN,
        protocol.AVERAGED,
        Choice(
            "a least-squares slope over the first four steps",
            "inferred",
            "the series for d = 250 has four points from its start onwards",
        ),
    ),
    run=partial(runs.am_run, steps=4),
    cost=2,
    # The series for d = 1000 and 2000 share their digits with these two, so they are not rerun.
    quick=gaussian_cells({250: 80}),
    paper=gaussian_cells({250: 400, 500: 200}),
    conclusion=_super_linear,
    quantities=[
        Quantity(
            "slope of the plotted points",
            runs.four_step_slope,
            partial(published.slope, "3b", last=4),
        ),
        Quantity(
            "error after 3 steps",
            _third_error,
            lambda series: published.errors("3b", series)[-2],  # The last is that after 4.
            form=".2g",
        ),
    ],
    curves=runs.mean_errors,
    mismatch=_NEARER,
    explanation="A series of one trial would explain most of the difference.",
)
PANEL_C = Figure(
    key="3c",
    choices=(
        protocol.ROWS,
        Choice("three components and n = 15d", "printed", "the caption"),
        protocol.AVERAGED,
        Choice(
            "unit regressors, with Gaussian noise of 0.1 in every coordinate for the start",
            "inferred",
            "the nearest to the plotted errors of the choices tried",
        ),
        Choice(
            "a least-squares slope from the first iterate down to a log error of −6",
            "inferred",
            "the ends of the plotted series",
        ),
        Choice("trials that do not recover are not plotted", "inferred", "every series converges"),
        protocol.EQUAL,
    ),
    run=partial(runs.am_run, steps=25),
    cost=4,
    quick=unit_cells({200: 36}),
    paper=unit_cells({200: 400, 250: 800}),
    conclusion=_super_linear,
    quantities=[Quantity("slope of the plotted points", _slope_3c, partial(published.slope, "3c"))],
    curves=runs.mean_errors,
    shown=_recovered,
    mismatch=_NEARER,
    explanation="Trials speed up at different steps, which flattens their mean.",
)

_3A = kit.Statement(
    id="figure-3a",
    title="AM is exact within about six steps",
    kind="experiment",
    place="Figure 3(a)",
    part="experiments",
    name="Figure 3(a)",
    statement=r"At $n = 6d$, AM is exact within 6 steps (7 as plotted for $d = 50$).",
    protocol=PANEL_A.describe(
        f"The conclusion holds if nine trials in ten are exact within {_STEPS} steps, so a faster "
        "solver cannot fail."
    ),
    reason="Without noise, a step that labels every row rightly is exact.",
)
_3B = kit.Statement(
    id="figure-3b",
    title="AM is super-linear with two components",
    kind="experiment",
    place="Figure 3(b)",
    part="experiments",
    name="Figure 3(b)",
    featured=True,
    statement=r"At $n = 6d$, AM is super-linear: log errors have a slope of 1.7 to 1.8.",
    protocol=PANEL_B.describe(_SLOPE_TEST),
    reason="The exponent of a step lies between 3/2 and 2.",
    measures=None,
)
_3C = kit.Statement(
    id="figure-3c",
    title="AM is super-linear with three components",
    kind="experiment",
    place="Figure 3(c)",
    part="experiments",
    name="Figure 3(c)",
    statement=r"With three components and $n = 15d$, AM is super-linear, with slope 1.7 to 1.85.",
    protocol=PANEL_C.describe(_SLOPE_TEST),
    reason="Near the truth, each pair of components behaves as two do.",
    measures=None,
)

CLAIMS = (
    PANEL_A.claim(_3A, _ON_TIME),
    PANEL_B.claim(_3B, kit.CONTRACTS),
    PANEL_C.claim(_3C, kit.CONTRACTS),
)

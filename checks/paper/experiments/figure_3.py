"""Figure 3: without noise, AM is exact within about six steps, and its slope is about 1.75."""

import math
from dataclasses import replace
from functools import partial

from checks import toolkit as kit
from checks.paper.experiments import pictures, protocol, published, runs

_STEPS = 7  # The text says 6 at most, and the plotted curve for d = 50 takes 7.
_ON_TIME = kit.within_steps(_STEPS, role="")
_LOWEST_3C = math.exp(-6)  # The series of Figure 3(c) end before they pass this error.
_AVERAGED = "By the caption, each point is a mean of 20 trials. The conclusion holds if"
_SLOPE_TEST = f"{_AVERAGED} the median trial has an exponent above {kit.SUPER_LINEAR}."

A = protocol.statement(
    id="figure-3a",
    title="AM is exact within about six steps",
    place="Figure 3(a)",
    name="Figure 3(a)",
    statement=r"At $n = 6d$, AM is exact within 6 steps (7 as plotted for $d = 50$).",
    protocol=f"{protocol.GAUSSIAN} {_AVERAGED} nine trials in ten are exact in {_STEPS} steps.",
    reason="Without noise, a step that labels every row rightly is exact.",
    measures="solver",
)
B = protocol.statement(
    id="figure-3b",
    title="AM is super-linear with two components",
    place="Figure 3(b)",
    name="Figure 3(b)",
    featured=True,
    statement=r"At $n = 6d$, AM is super-linear: log errors have a slope of 1.7 to 1.8.",
    protocol=f"{protocol.GAUSSIAN} A slope is fitted over four steps, as plotted. {_SLOPE_TEST}",
    reason="The exponent of a step lies between 3/2 and 2.",
)
C = protocol.statement(
    id="figure-3c",
    title="AM is super-linear with three components",
    place="Figure 3(c)",
    name="Figure 3(c)",
    statement=r"With three components and $n = 15d$, AM is super-linear, with slope 1.7 to 1.85.",
    protocol=(
        "Printed: standard Gaussian rows, reused at every step. Not stated: the shares, which we "
        "take equal. Inferred after seeing the published numbers: unit regressors, with Gaussian "
        "noise of 0.1 in every coordinate for the start; and a slope from the first iterate down "
        f"to a log error of −6, without the trials that do not recover. {_SLOPE_TEST}"
    ),
    reason="Near the truth, each pair of components behaves as two do.",
)


def _steps_to_exact(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    """A mean curve reaches 0 with the slowest of its trials."""
    return runs.steps_above(runs.mean_errors(sample, picks), level=0.0)


def _error_after_3_steps(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    return runs.mean_errors(sample, picks)[:, 3]


def _slope_3c(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    from_the_first_iterate = runs.mean_errors(sample, picks)[:, 1:]
    return runs.slopes(from_the_first_iterate, above=_LOWEST_3C)


def _recovered(sample: kit.Sample) -> kit.Sample:
    """Keep the trials that end below the least error that Figure 3(c) plots."""
    last_errors = sample.cell.separation * sample["path"][:, -1]
    return replace(sample, columns={"path": sample["path"][last_errors <= _LOWEST_3C]})


def _evaluate_a(samples: list[kit.Sample]) -> kit.Evidence:
    check = kit.share_meeting(f"share exact within {_STEPS} steps", _ON_TIME, samples, at_least=0.9)
    plotted = protocol.split(samples).plotted
    evidence = kit.Evidence(
        [check],
        plot=pictures.error_against_step(A.place, plotted, runs.mean_errors),
        headline=f"{kit.span([check], '.0%')} exact in {_STEPS} steps",
        finding=f"{kit.span([check], '.0%')} of trials are exact in {_STEPS} steps.",
        caveat="ours fall faster; no protocol that we tried fits the errors",
    )
    estimators = {"steps until exact": _steps_to_exact, "error after 3 steps": _error_after_3_steps}
    why_not = "Its errors start near 1.3 whatever $d$ is, so the start was not that of Figure 3(b)."
    return published.with_numbers(evidence, A.place, samples, estimators, why_not)


def _super_linear(
    figure: str, samples: list[kit.Sample], plot: kit.Plot, note: str, slopes: str
) -> kit.Evidence:
    """Judge the exponent. `slopes` is a sentence that sets ours beside the paper's."""
    band = kit.Band(low=kit.SUPER_LINEAR)
    checks = [
        kit.exponent_check(protocol.label(sample.cell), [sample], band)
        for sample in protocol.split(samples).theirs
    ]
    return kit.Evidence(
        checks,
        plot=plot,
        notes=[note],
        headline=f"exponent {kit.span(checks)}",
        finding=f"In the setting of {figure} the exponent is {kit.span(checks)}. {slopes}",
        caveat="single trials come nearer than the caption's mean of 20",
    )


def _evaluate_b(samples: list[kit.Sample]) -> kit.Evidence:
    plotted = protocol.split(samples).plotted
    plot = pictures.error_against_the_last(B.place, plotted, runs.mean_errors)
    note = "The series for d=1000 and 2000 share digits with the other two, and are not rerun."
    estimators = {
        "plotted slope": runs.four_step_slope,
        "error after 3 steps": _error_after_3_steps,
    }
    why_not = "A series of one trial would explain most of the difference."
    ours = published.by_their_estimator(samples, runs.four_step_slope)
    slopes = (
        "The paper's estimator, which we read as a slope through the mean errors of 20 runs, "
        f"gives us {ours}, where the paper reports 1.7 to 1.8."
    )
    evidence = _super_linear(B.place, samples, plot, note, slopes)
    return published.with_numbers(evidence, B.place, samples, estimators, why_not)


def _evaluate_c(samples: list[kit.Sample]) -> kit.Evidence:
    recovered = [_recovered(sample) for sample in samples]
    plotted = protocol.split(recovered).plotted
    plot = pictures.error_against_the_last(C.place, plotted, runs.mean_errors)
    note = "The series for d=500 is not rerun: its ordinates end in the same digits as d=250's."
    why_not = "A series of one trial would come nearer."
    ours = published.by_their_estimator(recovered, _slope_3c)
    slopes = (
        f"The paper's estimator gives us only {ours}, against its 1.7 to 1.85, probably "
        "because a mean of runs that end at different steps is flatter."
    )
    evidence = _super_linear(C.place, samples, plot, note, slopes)
    estimators = {"plotted slope": _slope_3c}
    return published.with_numbers(evidence, C.place, recovered, estimators, why_not)


# Each plan gives the number of trials for each d.
_PLAN_A = protocol.planner(
    runs.solver_run,
    quick={50: 200, 100: 100},
    paper={50: 400, 100: 400, 250: 200, 500: 100},
    cost=2,
)
_PLAN_B = protocol.planner(
    partial(runs.am_run, steps=4), quick={250: 80}, paper={250: 400, 500: 200}, cost=2
)
_PLAN_C = protocol.planner(
    partial(runs.am_run, steps=25),
    quick={200: 40},
    paper={200: 400, 250: 800},
    cost=4,
    cell=protocol.unit_cell,
)
CLAIMS = (
    A.tested_by(_PLAN_A, _evaluate_a, _ON_TIME),
    kit.super_linear(B.tested_by(_PLAN_B, _evaluate_b, kit.CONTRACTS)),
    kit.super_linear(C.tested_by(_PLAN_C, _evaluate_c, kit.CONTRACTS), k=3),
)

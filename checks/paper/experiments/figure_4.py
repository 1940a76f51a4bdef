"""Figure 4: AM with noise, and the gradient heuristic's linear convergence."""

import math
from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import gd_rate, pictures, protocol, published, runs

_SIGMAS = (0.1, 0.2, 0.25)
_LIMIT_STEP = 50  # With noise, the paper measures the distance to this iterate.
_NOISELESS_SPEED = 1.5  # The text puts AM's exponent "between 1.5 and 2".
_GD_STEPS = 48
_MOSTLY = 0.6  # A share that a few dozen trials can establish.
_LOWEST_4C = math.exp(-3.2)  # The series of Figure 4(c) end at this error.

A = protocol.statement(
    id="figure-4a",
    title="With noise, AM keeps its speed",
    place="Figure 4(a)",
    name="Figure 4(a)",
    statement=r"With noise, at $n = 6d$, AM retains its super-linear speed: slope 1.8 to 1.85.",
    protocol=(
        f"{protocol.GAUSSIAN} As printed, d = 250 and the error is the distance to iterate "
        f"{_LIMIT_STEP}. A slope is fitted over four steps. The conclusion holds if the trials' "
        f"mean exponent is {_NOISELESS_SPEED} or more, the paper's least without noise."
    ),
    expected=kit.Verdict.FAIL,
    reason=(
        "With noise some labels keep changing, which lowers the slope. At this noise it stays "
        "above 1, so these steps are still super-linear in the weakest sense."
    ),
)
B = protocol.statement(
    id="figure-4b",
    title="The gradient heuristic converges",
    place="Figure 4(b)",
    name="Figure 4(b)",
    statement=r"At $n = 6d$, GD with a tuned step converges to the truth.",
    protocol=(
        f"{protocol.TUNED} The conclusion holds if, in {_MOSTLY:.0%} of trials or more, one of the "
        f"step sizes cuts the error a hundredfold in {_GD_STEPS} steps."
    ),
    reason="Once the labels are right it is gradient descent on a quadratic.",
)
C = protocol.statement(
    id="figure-4c",
    title="The gradient heuristic's rate is linear",
    place="Figure 4(c)",
    name="Figure 4(c)",
    statement=r"At $n = 6d$, GD converges linearly: its slope is close to 1.",
    protocol=(
        f"{protocol.TUNED} A slope is fitted down to a log error of −3.2, as plotted. The "
        f"conclusion holds if the median trial's exponent over {_GD_STEPS} steps is close to 1."
    ),
    reason="Gradient descent on a quadratic gains a fixed factor at each step.",
)


@kit.replayable("least-last-error")
def _last_and_first(sample: kit.Sample) -> kit.Sides:
    errors = sample["GD"]  # By trial, step size and step.
    least_last_error = errors[:, :, _GD_STEPS].min(axis=1)
    first_error = errors[:, 0, 0]  # Every step size has the same start.
    return least_last_error, first_error / 100


_CONVERGES = kit.Inequality("the least error after 48 steps ≤ 1% of the first", _last_and_first)


def _gd_errors(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    """Return each repeat's curve: GD's mean error at each step, at its tuned step size."""
    return runs.tuned(sample["GD"], picks).mean(axis=1)


def _gd_error_at(iteration: int) -> runs.Estimator:
    """The start is iteration 1."""
    return lambda sample, picks: _gd_errors(sample, picks)[:, iteration - 1]


def _slope_4c(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    return runs.slopes(_gd_errors(sample, picks), above=_LOWEST_4C)


def _how_fast(exponent: kit.Normal | None) -> str:
    """Describe an exponent that falls short of the noiseless one."""
    is_above_one = exponent is not None and exponent.bounds(tail=0.025)[0] > 1
    if is_above_one:
        return "still super-linear but well below the paper's 1.8"
    return "not clearly above 1"


def _evaluate_a(samples: list[kit.Sample]) -> kit.Evidence:
    by_protocol = protocol.split(samples)
    paths = [sample["path"] for sample in by_protocol.theirs]
    slopes = [kit.slopes(before=each[:, :-1], after=each[:, 1:]) for each in paths]
    # No trial stalls here, and a mean needs half the trials that a median would.
    exponent = kit.mean(np.concatenate(slopes))
    by_level = kit.span(float(each.mean()) for each in slopes if each.size)
    band = kit.Band(low=_NOISELESS_SPEED)
    check = kit.Traced("exponent with noise", exponent, band, samples=by_protocol.theirs)
    measured, how_fast = kit.span([check]), _how_fast(exponent)
    evidence = kit.Evidence(
        [check],
        plot=pictures.error_against_the_last(A.place, by_protocol.plotted, runs.mean_errors),
        notes=[
            r"Its points for $\sigma = 0.1$ are those of Figure 3(b) for $d = 500$, and each "
            "series shares digits with one there. So the text's slope is used."
        ],
        headline=f"exponent {measured}",
        finding=(
            f"With the noise of Figure 4(a) the exponent is {measured} ({by_level} by level), "
            f"{how_fast}. As there, the error is the distance to iterate {_LIMIT_STEP}. "
            "The paper's estimator gives us "
            f"{published.by_their_estimator(samples, runs.four_step_slope)}. "
            "The FAIL rests on reading “our theory perfectly holds” as keeping "
            f"{_NOISELESS_SPEED}, the exponent of Theorem 1. The paper itself calls any slope "
            "above 1 super-linear (Section 5)."
        ),
        caveat=(
            f"noise takes AM's exponent below the theory's {_NOISELESS_SPEED}, to {measured}: "
            f"{how_fast}"
        ),
    )
    why_not = "Other regressors or starts might explain that."
    estimators = {"slope": runs.four_step_slope}
    return published.with_numbers(evidence, A.place, samples, estimators, why_not)


def _evaluate_b(samples: list[kit.Sample]) -> kit.Evidence:
    by_protocol = protocol.split(samples)
    name = "share that gain two digits"
    check = kit.share_meeting(name, _CONVERGES, by_protocol.theirs, at_least=_MOSTLY)
    evidence = kit.Evidence(
        [check],
        tables=[gd_rate.beside_the_paper()],
        plot=pictures.error_against_step(B.place, by_protocol.plotted, _gd_errors),
        notes=["The series for d=100 is not rerun: 28 of its 48 values are also those of d=50."],
        headline=f"{kit.span([check], '.0%')} converge",
        finding=f"In {kit.span([check], '.0%')} of trials the error falls a hundredfold.",
        caveat="at $d = 250$ our errors are smaller",
    )
    estimators = {"last error": _gd_error_at(_GD_STEPS), "error at iteration 24": _gd_error_at(24)}
    why_not = "Table 1 has 0.001 there, and a shorter step might explain the figure."
    return published.with_numbers(evidence, B.place, samples, estimators, why_not)


def _evaluate_c(samples: list[kit.Sample]) -> kit.Evidence:
    by_protocol = protocol.split(samples)
    checks = []
    for sample in by_protocol.theirs:
        paths = runs.repeat(sample, _gd_errors, runs.ONE)
        exponent = kit.exponent(paths[:, : _GD_STEPS + 1])
        name = f"exponent, {protocol.label(sample.cell)}"
        checks.append(kit.Traced(name, exponent, kit.LINEAR, predicted=1.0, samples=[sample]))
    evidence = kit.Evidence(
        checks,
        plot=pictures.error_against_the_last(C.place, by_protocol.plotted, _gd_errors),
        headline=f"exponent {kit.span(checks)}",
        finding=f"Over {_GD_STEPS} steps, GD's exponent is {kit.span(checks)}.",
        caveat="the rate is linear, but our slopes are a little lower",
    )
    why_not = "From our inferred start the first steps gain more, which lowers a fitted slope."
    return published.with_numbers(evidence, C.place, samples, {"plotted slope": _slope_4c}, why_not)


# The first plan gives the number of trials for each σ, at d = 250, and the others for each d.
_PLAN_A = protocol.planner(
    partial(runs.am_run, steps=_LIMIT_STEP),
    quick=dict.fromkeys(_SIGMAS, 48),
    paper=dict.fromkeys(_SIGMAS, 400),
    cost=2,
    cell=partial(protocol.gaussian_cell, 250),
)
_PLAN_B = protocol.planner(runs.race, quick={50: 40, 250: 12}, paper={50: 400, 250: 100}, cost=12)
_PLAN_C = protocol.planner(runs.race, quick={50: 40}, paper={50: 400, 100: 200, 250: 100}, cost=12)
CLAIMS = (
    A.tested_by(_PLAN_A, _evaluate_a, kit.CONTRACTS),
    B.tested_by(_PLAN_B, _evaluate_b, _CONVERGES),
    C.tested_by(_PLAN_C, _evaluate_c, _CONVERGES),
)

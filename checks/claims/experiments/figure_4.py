"""Figure 4: AM with noise, and the gradient heuristic's linear convergence."""

import math
from functools import partial

from checks import toolkit as kit
from checks.claims.experiments import protocol, published, runs, spread
from checks.claims.experiments.figure import Conclusion, Figure, Quantity, label
from checks.claims.experiments.protocol import Choice, gaussian_cell, gaussian_cells

_SIGMAS, _LIMIT_STEP = (0.1, 0.2, 0.25), 50
_TEXT_SLOPE = 1.8  # The least that the text gives for Figure 4(a).
_NOISELESS_SPEED = 1.5  # The text puts AM's exponent "between 1.5 and 2".
_GD_STEPS = 48
_LINEAR = kit.Band(0.9, 1.1)  # As for the main claim.
_MOSTLY = 0.6  # A share that a few dozen trials can establish.
_LOWEST_4C = math.exp(-3.2)  # The series of Figure 4(c) end at this error.
_GD_CHOICES = (*protocol.GAUSSIAN, *protocol.TUNED, protocol.UNCOUNTED)


@kit.replayable("least-last-error")
def _last_and_first(sample: kit.Sample) -> kit.Sides:
    return sample["GD"][:, :, _GD_STEPS].min(axis=1), sample["GD"][:, 0, 0] / 100


_CONVERGES = kit.Inequality("the least error after 48 steps ≤ 1% of the first", _last_and_first)


def _keeps_its_speed(samples: list[kit.Sample]) -> Conclusion:
    exponent, band = kit.pooled_slope(kit.pooled(samples, "path")), kit.Band(low=_NOISELESS_SPEED)
    check = kit.Traced("exponent with noise", exponent, band, _TEXT_SLOPE, samples=samples)
    finding = (
        f"With noise, AM's exponent is {runs.span([check], '.2f')}. The paper calls any slope "
        f"above 1 super-linear; for “retains its speed” we asked for {_NOISELESS_SPEED}."
    )
    return Conclusion([check], finding)


def _converges(samples: list[kit.Sample]) -> Conclusion:
    check = kit.share_meeting("share that gain two digits", _CONVERGES, samples, at_least=_MOSTLY)
    assert check.estimate
    finding = f"In {check.estimate.value:.0%} of trials the error falls a hundredfold."
    return Conclusion([check], finding)


def _linear(samples: list[kit.Sample]) -> Conclusion:
    checks = []
    for sample in samples:
        paths = spread.repeat(sample, _gd_errors, spread.ONE)[:, : _GD_STEPS + 1]
        name = f"exponent, {label(sample.cell)}"
        checks.append(kit.Traced(name, kit.pooled_slope(paths), _LINEAR, 1.0, samples=[sample]))
    finding = f"Over {_GD_STEPS} steps, GD's exponent is {runs.span(checks, '.2f')}."
    return Conclusion(checks, finding)


def _gd_errors(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    return runs.tuned(sample["GD"], picks).mean(axis=1)


def _gd_error_at(point: int) -> Quantity:
    """The error at one of the plotted points, of which the start is the first."""
    return Quantity(
        f"error at iteration {point}",
        lambda sample, picks: _gd_errors(sample, picks)[:, point - 1],
        lambda series: published.errors("4b", series)[point - 1],
        form=".2g",
    )


def _slope_4c(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    return runs.slopes(_gd_errors(sample, picks), _LOWEST_4C)


PANEL_A = Figure(
    key="4a",
    choices=(
        *protocol.GAUSSIAN,
        Choice("d = 250, and σ = 0.1, 0.2 and 0.25", "printed", "the caption"),
        Choice(f"the error is the distance to iterate {_LIMIT_STEP}", "printed", "the text"),
        Choice("a least-squares slope over the first four steps", "inferred", "as in Figure 3(b)"),
        protocol.UNCOUNTED,
    ),
    run=partial(runs.am_run, steps=_LIMIT_STEP),
    cost=2,
    quick={gaussian_cell(250, sigma): 42 for sigma in _SIGMAS},
    paper={gaussian_cell(250, sigma): 400 for sigma in _SIGMAS},
    conclusion=_keeps_its_speed,
    # Each plotted series shares its digits with one of Figure 3(b), so the text's slope is used.
    quantities=[Quantity("slope", runs.four_step_slope, lambda series: _TEXT_SLOPE)],
    curves=runs.mean_errors,
    mismatch="the slope stays above 1, but well below its noiseless value",
    explanation=(
        r"The series for $\sigma = 0.1$ has the same ten coordinates as that of noiseless "
        "Figure 3(b) for $d = 500$."
    ),
)
PANEL_B = Figure(
    key="4b",
    choices=_GD_CHOICES,
    run=runs.race,
    cost=12,
    # The series for d = 100 shares its digits with that for d = 50.
    quick=gaussian_cells({50: 40, 250: 12}),
    paper=gaussian_cells({50: 400, 250: 100}),
    conclusion=_converges,
    quantities=[_gd_error_at(_GD_STEPS), _gd_error_at(_GD_STEPS // 2)],
    curves=_gd_errors,
    mismatch="at $d = 250$ our errors are smaller",
    explanation="Another start, or a shorter step, might explain that.",
)
PANEL_C = Figure(
    key="4c",
    choices=(
        *_GD_CHOICES,
        Choice(
            "a least-squares slope from the start down to a log error of −3.2",
            "inferred",
            "the ends of the plotted series",
        ),
    ),
    run=runs.race,
    cost=12,
    quick=gaussian_cells({50: 40}),
    paper=gaussian_cells({50: 400, 100: 200, 250: 100}),
    conclusion=_linear,
    quantities=[Quantity("slope of the plotted points", _slope_4c, partial(published.slope, "4c"))],
    curves=_gd_errors,
    mismatch="the rate is linear, but our slopes are a little lower",
    explanation="From our inferred start the first steps gain more, which lowers a fitted slope.",
)

_4A = kit.Statement(
    id="figure-4a",
    title="With noise, AM keeps its speed",
    kind="experiment",
    place="Figure 4(a)",
    part="experiments",
    name="Figure 4(a)",
    statement=r"With noise, at $n = 6d$, AM retains its super-linear speed: slope 1.8 to 1.85.",
    protocol=PANEL_A.describe(
        f"The conclusion holds if single trials have an exponent of {_NOISELESS_SPEED} or more, "
        "which is the least that the paper gives for AM without noise."
    ),
    expected=kit.Verdict.FAIL,
    reason=(
        "With noise some labels keep changing, which lowers the slope. At this noise it stays "
        "above 1, so these steps are still super-linear in the weakest sense."
    ),
    measures=None,
)
_4B = kit.Statement(
    id="figure-4b",
    title="The gradient heuristic converges",
    kind="experiment",
    place="Figure 4(b)",
    part="experiments",
    name="Figure 4(b)",
    statement=r"At $n = 6d$, GD with a tuned step converges to the truth.",
    protocol=PANEL_B.describe(
        f"The conclusion holds if, in {_MOSTLY:.0%} of trials or more, one of the step sizes cuts "
        f"the error a hundredfold in {_GD_STEPS} steps."
    ),
    reason="Once the labels are right it is gradient descent on a quadratic.",
    measures=None,
)
_4C = kit.Statement(
    id="figure-4c",
    title="The gradient heuristic's rate is linear",
    kind="experiment",
    place="Figure 4(c)",
    part="experiments",
    name="Figure 4(c)",
    statement=r"At $n = 6d$, GD converges linearly: its slope is close to 1.",
    protocol=PANEL_C.describe(
        f"The conclusion holds if single trials have an exponent from {_LINEAR.low} to "
        f"{_LINEAR.high}, over {_GD_STEPS} steps."
    ),
    reason="Gradient descent on a quadratic gains a fixed factor at each step.",
    measures=None,
)

CLAIMS = (
    PANEL_A.claim(_4A, kit.CONTRACTS),
    PANEL_B.claim(_4B, _CONVERGES),
    PANEL_C.claim(_4C, _CONVERGES),
)

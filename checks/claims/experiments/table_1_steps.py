"""Table 1: to reach an error of 0.001, AM takes 5 or 6 steps and GD 45 to 48."""

from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.claims.experiments import protocol, runs
from checks.claims.experiments.figure import Conclusion, Figure, Quantity, label
from checks.claims.experiments.protocol import Choice, gaussian_cells

_ITERATIONS = {
    "GD": {"d=50": 45, "d=100": 47, "d=250": 48},
    "AM": {"d=50": 5, "d=100": 5, "d=250": 6},
}
_PUBLISHED_RATIO, _SEVERAL_TIMES = 9, 3
CHOICES = (
    *protocol.GAUSSIAN,
    Choice("a target error of 0.001", "printed", "the text"),
    *protocol.TUNED,
    Choice("the start counts as iteration 1", "inferred", "Figure 3(a) plots it there"),
)


@kit.replayable("am-and-best-gd")
def _am_and_gd(sample: kit.Sample) -> kit.Sides:
    am, gd = (runs.steps_above(sample[method], runs.PRECISION) for method in ("AM", "GD"))
    return am, gd.min(axis=1)


def _far_fewer_steps(samples: list[kit.Sample]) -> Conclusion:
    checks, band = [], kit.Band(low=_SEVERAL_TIMES)
    for sample in samples:
        am, gd = _am_and_gd(sample)
        name, ratio = (
            f"GD's steps / AM's, {label(sample.cell)}",
            kit.geometric_mean(np.divide(gd, am)),
        )
        checks.append(kit.Traced(name, ratio, band, _PUBLISHED_RATIO, samples=[sample]))
    sizes, ratios = ", ".join(label(sample.cell) for sample in samples), runs.span(checks, ".1f")
    return Conclusion(
        checks, f"For {sizes}, GD takes {ratios} times as many steps after the start."
    )


def _iterations(method: str, sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    errors = runs.tuned(sample["GD"], picks) if method == "GD" else sample["AM"][picks]
    return 1 + runs.steps_above(errors, runs.PRECISION).mean(axis=1)


TABLE = Figure(
    choices=(*CHOICES, protocol.UNCOUNTED),
    run=runs.race,
    cost=12,
    quick=gaussian_cells({50: 50, 100: 42}),
    paper=gaussian_cells({50: 400, 100: 400, 250: 300}),
    conclusion=_far_fewer_steps,
    quantities=[
        Quantity(
            "count of iterations",
            partial(_iterations, method),
            counts.__getitem__,
            form=".3g",
            rounding=0.5,  # A mean would have been printed as a whole number.
            prefix=f"{method}, ",
        )
        for method, counts in _ITERATIONS.items()
    ],
    mismatch="from the start that we inferred",
    explanation="Another start or step size might explain that.",
)

STATEMENT = kit.Statement(
    id="table-1-iterations",
    title="AM takes far fewer steps than the gradient heuristic",
    kind="experiment",
    place="Table 1",
    part="experiments",
    name="Table 1's steps",
    statement=r"To an error of 0.001, AM takes far fewer steps than GD: 5 or 6, not 45 to 48.",
    protocol=TABLE.describe(
        f"The conclusion holds if GD, at its best step size, takes over {_SEVERAL_TIMES} times as "
        "many steps."
    ),
    reason="AM's rate is super-linear, and the gradient heuristic's is linear.",
    measures=None,
)

CLAIM = TABLE.claim(
    STATEMENT, kit.Inequality("AM's steps to 0.001 ≤ GD's, at its best step size", _am_and_gd)
)

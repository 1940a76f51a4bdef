"""Theorem 3: one step contracts quadratically."""

import math
from functools import partial

from checks.evidence import bounds, sweeps
from checks.evidence.bounds import Bound, Condition
from checks.evidence.claim import Claim, Evidence
from checks.evidence.exhibits import Plot, line, measured
from checks.stats.estimates import ratio_of_means
from checks.stats.verdicts import Check, Verdict
from checks.trials.cells import UNIT_NORMS, Cell
from checks.trials.experiment import Experiment, Profile, Sample
from checks.trials.observe import one_step

_SHARED = [bounds.enough_rows(40.0), bounds.near_truth(0.2)]

PRINTED = Bound(
    text="dist⁺ ≤ ½ dist²",
    left=bounds.dist_after,
    unit=lambda cell: cell.dist**2,
    constant=0.5,
    symbol="the factor ½",
    conditions=[
        *_SHARED,
        bounds.floor_on_dist(1.0),
        Condition("dist ≥ c₄ d / n", lambda cell: cell.dist * cell.n / cell.d, 2.0, "c₄"),
    ],
)
AMENDED = Bound(
    text="dist⁺ ≤ K r dist² / D",
    left=bounds.dist_after,
    unit=lambda cell: cell.r * cell.dist**2 / cell.separation,
    constant=6.0,
    symbol="K",
    conditions=[
        *_SHARED,
        bounds.floor_on_delta(1.0),
        Condition("δ ≥ c₄ d / n", lambda cell: cell.delta * cell.n / cell.d, 2.0, "c₄"),
    ],
)


def _plan_printed(profile: Profile) -> list[Experiment]:
    """Let δ fall as n^(-1/3) and d grow as n^(1/5): the slack in every hypothesis then grows."""
    sizes = profile.sweep([1000, 8000, 64_000], [512_000])
    cells = [Cell(round(n**0.2), n, n ** (-1 / 3), direction="aligned") for n in sizes]
    return [Experiment(one_step, cell, profile.trials(40)) for cell in cells]


def _weigh_printed(family: list[Sample]) -> Evidence:
    sizes, limit = [sample.cell.n for sample in family], 8 / (math.pi * UNIT_NORMS)
    ratios = [ratio_of_means(PRINTED.ratios(sample)) for sample in family]
    plot = Plot(
        "With unit-norm regressors the left side settles at 1.8 times the right side.",
        "n",
        "left side / right side",
        [
            measured("aligned errors", sizes, ratios),
            line("limit 8r/(πD)", sizes, [limit] * len(sizes), 0),
            line("the bound", sizes, [1] * len(sizes)),
        ],
        log="x",
    )
    checks = [
        *bounds.refute(PRINTED, family),
        Check("left/right at the largest n", ratios[-1], None, limit),
    ]
    note = (
        r"No constants would do. Along this family $\delta \to 0$ while $d$, $n/d$ and both ratios "
        r"of dist to its floors grow without limit, yet $\mathrm{dist}^+ / \mathrm{dist}^2$ tends "
        r"to $4r / (\pi D)$, which exceeds $1/2$ whenever $D < 8r / \pi$."
    )
    return Evidence(checks, [bounds.cell_table(PRINTED, family)], plot, notes=[note])


THEOREM_3_AMENDED = Claim(
    id="theorem-3-amended",
    title="A step contracts quadratically, relative to the separation",
    kind="amended",
    place="Theorem 3",
    statement=r"With high probability, $\mathrm{dist}^+ \le K r \, \mathrm{dist}^2 / D$.",
    hypotheses=AMENDED.hypotheses,
    protocol=(
        "One step on fresh rows, at the edges of the hypotheses, with random and aligned errors."
    ),
    reason=(
        r"The factor $1/2$ becomes $Kr/D$ with $K \ge 4/\pi$, and both floors are moved to "
        r"$\delta$, because the two sides must have the same units."
    ),
    plan=partial(sweeps.sweep, AMENDED, one_step),
    weigh=partial(bounds.confirm, AMENDED),
    inequality=AMENDED.inequality,
)

THEOREM_3_AS_PRINTED = Claim(
    id="theorem-3-as-printed",
    title="A step contracts quadratically",
    kind="printed",
    place="Theorem 3",
    statement=(
        r"With probability $1 - c_1 e^{-c_2 d} - c_3 n^{-10}$, "
        r"$\mathrm{dist}^+ \le \frac{1}{2} \mathrm{dist}^2$."
    ),
    hypotheses=PRINTED.hypotheses,
    protocol=(
        r"One step from aligned errors, with unit norms, $\delta = n^{-1/3}$ and $d = n^{1/5}$."
    ),
    expected=Verdict.FAIL,
    reason="Its two sides have different units, and it already fails for unit-norm regressors.",
    family=True,
    plan=_plan_printed,
    weigh=_weigh_printed,
    inequality=PRINTED.inequality,
)

CLAIMS = (THEOREM_3_AS_PRINTED, THEOREM_3_AMENDED)

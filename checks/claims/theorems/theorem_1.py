"""Theorem 1: one step contracts with exponent 3/2."""

import math
from dataclasses import replace
from functools import partial

from checks.evidence import bounds, sweeps
from checks.evidence.bounds import Bound, Condition
from checks.evidence.claim import Claim, Evidence
from checks.evidence.exhibits import Plot, line, measured
from checks.stats.estimates import geometric_mean
from checks.stats.fits import power_law
from checks.stats.verdicts import Band, Check, Verdict
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Sample
from checks.trials.observe import one_step


def basin(n: int) -> float:
    """Return the largest δ that the theorem allows."""
    return 1 / (2 * math.log(n))


_IN_BASIN = Condition("δ ≤ 1 / (2 log n)", lambda c: c.delta / basin(c.n), 1.0, at_most=True)

PRINTED = Bound(
    text="(dist⁺)² ≤ ¼ (log n / D) dist³",
    left=lambda sample: bounds.dist_after(sample) ** 2,
    unit=lambda cell: math.log(cell.n) / cell.separation * cell.dist**3,
    constant=0.25,
    symbol="the factor ¼",
    conditions=[
        Condition("n ≥ C d", lambda cell: cell.n / cell.d, 40.0, "C"),
        _IN_BASIN,
        bounds.floor_on_dist(1.0),
    ],
)
AMENDED = replace(
    PRINTED,
    text="(dist⁺)² ≤ ¼ r² (log n / D) dist³",
    unit=lambda cell: cell.r**2 * PRINTED.unit(cell),
    conditions=[bounds.enough_rows(40.0), _IN_BASIN, bounds.floor_on_delta(1.0)],
)


def _plan_printed(profile: Profile) -> list[Experiment]:
    """Give the smaller component 4d rows however large n is. A large D empties the floor."""
    d, sizes = 20, profile.sweep([4000, 12_000, 40_000], [100_000, 400_000])
    cells = [Cell(d, n, basin(n), p1=4 * d / n, separation=1e3) for n in sizes]
    return [Experiment(one_step, cell, profile.trials(40)) for cell in cells]


def _weigh_printed(family: list[Sample]) -> Evidence:
    sizes = [sample.cell.n / sample.cell.d for sample in family]
    ratios = [geometric_mean(PRINTED.ratios(sample)) for sample in family]
    growth = Check("exponent of n/d in left/right", power_law(ratios, sizes)[0], Band(high=0.0))
    plot = Plot(
        "The theorem is broken by a factor that grows with n/d, so no constant C repairs it.",
        "n / d",
        "left side / right side (geometric mean)",
        [measured("pₘᵢₙ = 4d/n", sizes, ratios), line("the bound", sizes, [1] * len(sizes))],
    )
    checks = [*bounds.refute(PRINTED, family), growth]
    return Evidence(checks, [bounds.cell_table(PRINTED, family)], plot)


THEOREM_1_AMENDED = Claim(
    id="theorem-1-amended",
    title="A step contracts with exponent 3/2, up to a factor for unequal proportions",
    kind="amended",
    place="Theorem 1",
    statement=(
        r"With high probability, $(\mathrm{dist}^+)^2 \le r^2 \frac{\log n}{4D} \mathrm{dist}^3$."
    ),
    hypotheses=AMENDED.hypotheses,
    protocol=(
        "One step on fresh rows, at the edges of the hypotheses, with random and aligned errors."
    ),
    reason=(
        r"The floor is moved to $\delta$, $n$ must grow as $d / p_{\min}$ and the bound gains "
        "$r^2$, because a small component is fitted on few rows and takes "
        "mislabelled ones from a large one."
    ),
    plan=partial(sweeps.sweep, AMENDED, one_step),
    weigh=partial(bounds.confirm, AMENDED),
    inequality=AMENDED.inequality,
)

THEOREM_1_AS_PRINTED = Claim(
    id="theorem-1-as-printed",
    title="A step contracts with exponent 3/2",
    kind="printed",
    place="Theorem 1",
    statement=(
        r"With probability $1 - c_1 n^{-10}$, "
        r"$(\mathrm{dist}^+)^2 \le \frac{\log n}{4D} \mathrm{dist}^3$."
    ),
    hypotheses=PRINTED.hypotheses,
    protocol=r"One step at $\delta = 1 / (2 \log n)$, with $p_{\min} = 4d/n$ and $n/d$ rising.",
    expected=Verdict.FAIL,
    reason="It asks nothing of the proportions, and a small component breaks it whatever C is.",
    family=True,
    plan=_plan_printed,
    weigh=_weigh_printed,
    inequality=PRINTED.inequality,
)

CLAIMS = (THEOREM_1_AS_PRINTED, THEOREM_1_AMENDED)

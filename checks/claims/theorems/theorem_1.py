"""Theorem 1: one step contracts with exponent 3/2.

As printed, its constants are not uniform in the shares. With rows enough for the smaller component,
and a factor for unequal shares, it holds.
"""

import math
from dataclasses import replace

from checks.bounds import families, searched
from checks.bounds.bound import Bound
from checks.evidence.claim import Assessment, Evidence, Statement
from checks.evidence.exhibits import Constant, Plot, line, measured
from checks.stats.estimates import geometric_mean
from checks.stats.fits import power_law
from checks.stats.verdicts import Band, Check, Verdict
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Sample, in_role
from checks.trials.observe import one_step

_IN_BASIN = "delta <= 1 / (2 * log(n))"
PRINTED = Bound(
    "dist_after**2 <= dist**3 * log(n) / (4 * D)",
    given=["n >= C * d", _IN_BASIN, "dist >= c0 * p_max * sqrt(log(n) / n)"],
    constants={"C": 120, "c0": 1},
)
AMENDED = Bound(
    "dist_after**2 <= r**2 * dist**3 * log(n) / (4 * D)",
    given=["n >= C * d / p_min", _IN_BASIN, "delta >= c0 * p_max * sqrt(log(n) / n)"],
    constants=PRINTED.constants,
)

AS_PRINTED = Statement(
    id="theorem-1-as-printed",
    title="A step contracts with exponent 3/2",
    kind="printed",
    place="Theorem 1",
    part="theorems",
    name="Theorem 1",
    statement=f"With probability $1 - c_1 n^{{-10}}$, {PRINTED.mathematics}.",
    hypotheses=PRINTED.hypotheses,
    protocol=r"One step at $\delta = 1 / (2 \log n)$, with $p_{\min} = 4d/n$ and $n/d$ rising.",
    expected=Verdict.FAIL,
    reason="Its constants are not uniform in the shares: a small enough component breaks any C.",
    assessment=Assessment(
        fault="gap",
        reach=(
            "The family lets the smaller share fall as $n$ grows. At fixed shares the law puts the "
            "bound right once $n$ is large, so it stands if $C$ may depend on them."
        ),
        repair=r"Ask $n \ge C d / p_{\min}$, add a factor $r^2$, and set the floor on $\delta$.",
        repaired_in="theorem-1-amended",
        conclusion=(
            "The exponent 3/2 survives. With $r^2$, though, the bound promises no contraction at "
            r"the basin's edge once $p_{\min} < 0.26$."
        ),
    ),
    family=True,
)
AS_AMENDED = Statement(
    id="theorem-1-amended",
    title="A step contracts with exponent 3/2, up to a factor for unequal shares",
    kind="amended",
    place="Theorem 1",
    part="theorems",
    name="Theorem 1",
    statement=f"With high probability, {AMENDED.mathematics}.",
    hypotheses=AMENDED.hypotheses,
    protocol=searched.PROTOCOL,
    reason=(
        r"The floor is moved to $\delta$, $n$ must grow as $d / p_{\min}$ and the bound gains "
        "$r^2$, because a small component is fitted on few rows and takes mislabelled ones from a "
        "large one. With $C = 40$, chance breaks the 1% reading at $d = 2$."
    ),
)
# Without sampling error the factor is 8 / (π log n)², which is largest at the least n allowed.
_LEAST_N = 4 * AMENDED.constants["C"]
FACTOR = Constant("the factor 1/4", 0.25, None, sharp=8 / (math.pi * math.log(_LEAST_N)) ** 2)


def basin(n: int) -> float:
    """Return the largest δ that the theorem allows."""
    return 1 / (2 * math.log(n))


def _plan(profile: Profile) -> list[Experiment]:
    """Give the smaller component 4d rows however large n is. A large D empties the floor."""
    d, sizes = 20, profile.sweep([4000, 12_000, 40_000], [100_000, 400_000])
    cells = [Cell(d, n, basin(n), p1=4 * d / n, separation=1e3) for n in sizes]
    limit = Experiment(one_step, replace(cells[0], p1=0.3), profile.trials(40), families.HOLDS)
    return [*(Experiment(one_step, cell, profile.trials(40)) for cell in cells), limit]


def _weigh(samples: list[Sample]) -> Evidence:
    evidence, family = families.refute(PRINTED, samples), in_role(samples, "")
    sizes = [sample.cell.n / sample.cell.d for sample in family]
    ratios = [geometric_mean(PRINTED.ratios(s.cell, s.columns)) for s in family]
    growth = Check("exponent of n/d in left/right", power_law(ratios, sizes)[0], Band(high=0.0))
    plot = Plot(
        "As the smaller share falls, the theorem is broken by a factor that grows with n/d.",
        "n / d",
        "left side / right side (geometric mean)",
        [measured("pₘᵢₙ = 4d/n", sizes, ratios), line("the bound", sizes, [1] * len(sizes))],
    )
    return replace(evidence, checks=[*evidence.checks, growth], plot=plot)


CLAIMS = (
    AS_PRINTED.tested_by(_plan, _weigh, PRINTED.inequality),
    searched.claim(AS_AMENDED, AMENDED, FACTOR),
)

"""Lemma 1: the number of mislabelled rows is proportional to the distance."""

import math
from dataclasses import replace

from checks.evidence import bounds, sweeps
from checks.evidence.bounds import Bound, Condition
from checks.evidence.claim import Claim, Evidence
from checks.evidence.exhibits import Plot, line, measured
from checks.stats.estimates import ratio_of_means
from checks.stats.fits import power_law
from checks.stats.verdicts import Band, Check, Verdict
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Sample, in_role
from checks.trials.observe import labelling

_NEAR = Condition("δ ≤ 1/2 (used in the proof)", lambda cell: cell.delta, 0.5, at_most=True)
_SOME_ROWS = Condition(
    "p₂ n δ ≥ c₃ log n", lambda c: c.weights[1] * c.n * c.delta / math.log(c.n), 1.0, "c₃"
)

PRINTED = Bound(
    text="|S| ≤ C₁ p₂ n dist / D",
    left=lambda sample: sample["size"],
    unit=lambda cell: cell.weights[1] * cell.n * cell.delta,
    constant=4.0,
    symbol="C₁",
    conditions=[bounds.floor_on_dist(1.0), _NEAR],
)
AMENDED = replace(PRINTED, constant=2.0, conditions=[bounds.floor_on_delta(1.0), _SOME_ROWS, _NEAR])

_STATEMENT = (
    r"The set $S$ of rows that come from $\theta^*_2$ but get label 1 satisfies "
    r"$\lvert S \rvert \le C_1 p_2 n \, \mathrm{dist} / D$"
)
_PROPORTIONAL = Band(0.9, 1.1)


def _plan_amended(profile: Profile) -> list[Experiment]:
    grid = [Cell(10, n, delta) for n in (500, 2000, 8000) for delta in (0.01, 0.04, 0.16)]
    growth = [Experiment(labelling, cell, profile.trials(100), "growth") for cell in grid]
    return sweeps.sweep(AMENDED, labelling, profile) + growth


def _weigh_amended(samples: list[Sample]) -> Evidence:
    bound, growth = bounds.confirm(AMENDED, in_role(samples, "")), in_role(samples, "growth")
    sizes = [ratio_of_means(sample["size"]) for sample in growth]
    in_n, in_dist = power_law(sizes, [s.cell.n for s in growth], [s.cell.dist for s in growth])
    checks = [
        *bound.checks,
        Check("exponent of n in |S|", in_n, _PROPORTIONAL, predicted=1.0),
        Check("exponent of dist in |S|", in_dist, _PROPORTIONAL, predicted=1.0),
    ]
    return replace(bound, checks=checks)


def _plan_printed(profile: Profile) -> list[Experiment]:
    """Hold dist above its floor, and raise D until the bound allows 0.9 rows."""
    experiments = []
    for n in profile.sweep([200, 2000, 20_000], [200_000]):
        delta = 0.9 / (PRINTED.constant * 0.5 * n)
        cell = Cell(3, n, delta, separation=1 / delta, direction="aligned")
        experiments.append(Experiment(labelling, cell, profile.trials(200)))
    return experiments


def _weigh_printed(family: list[Sample]) -> Evidence:
    sizes = [sample.cell.n for sample in family]
    checks = bounds.refute(PRINTED, family, Band(high=min(sizes) ** -10.0))
    exact = [1 - ((1 - s["chance"]) ** s.cell.n).mean() for s in family]
    checks = [replace(check, predicted=float(p)) for check, p in zip(checks, exact, strict=True)]
    plot = Plot(
        "The rate of violations does not fall with n. The lemma promises n⁻¹⁰.",
        "n",
        "rate of violations",
        [
            measured("measured", sizes, [c.estimate for c in checks]),
            line("exact law", sizes, exact, 0),
            line("promised", sizes, [n**-10.0 for n in sizes]),
        ],
        log="x",
    )
    note = (
        r"No constants would do. Here $\mathrm{dist} = 1$, so any floor is met once $n$ is large; "
        r"and for any $C_1$ the rate along this family tends to $1 - e^{-1.8 / (\pi C_1)} > 0$."
    )
    return Evidence(checks, [bounds.cell_table(PRINTED, family)], plot, notes=[note])


LEMMA_1_AMENDED = Claim(
    id="lemma-1-amended",
    title="Few rows are mislabelled, once the floor is relative",
    kind="amended",
    place="Lemma 1",
    statement=_STATEMENT + " with high probability.",
    hypotheses=AMENDED.hypotheses,
    protocol=(
        "Count $S$ on fresh rows at the edges of the hypotheses; regress its mean on $n$ and dist."
    ),
    reason=(
        r"The floor is moved from dist to $\delta$, with $p_2 n \delta$ at least $\log n$, because "
        "a count only concentrates when its mean is large, and that mean has no units."
    ),
    measures=None,
    plan=_plan_amended,
    weigh=_weigh_amended,
    inequality=AMENDED.inequality,
)

LEMMA_1_AS_PRINTED = Claim(
    id="lemma-1-as-printed",
    title="Few rows are mislabelled",
    kind="printed",
    place="Lemma 1",
    statement=_STATEMENT + " with probability $1 - n^{-10}$.",
    hypotheses=PRINTED.hypotheses,
    protocol="With $C_1 = 4$, raise $D$ until the bound is 0.9 rows, so that one row breaks it.",
    expected=Verdict.FAIL,
    reason="Its floor on dist ignores scale, so a large separation pushes the bound below one row.",
    measures=None,
    family=True,
    plan=_plan_printed,
    weigh=_weigh_printed,
    inequality=PRINTED.inequality,
)

CLAIMS = (LEMMA_1_AS_PRINTED, LEMMA_1_AMENDED)

"""Theorem 3: one step contracts quadratically.

As printed, its two sides have different units, and it fails for D < 8r/π. Relative to the
separation, and with a factor r, it is a corollary of Theorem A.
"""

import math
from dataclasses import replace

from checks import toolkit as kit
from checks.claims.theorems.step_bound import BASIN

PRINTED = kit.Bound(
    "dist_after <= dist**2 / 2",
    given=[
        "n >= C * d / p_min",
        "delta <= c * p_min",
        "dist >= c0 * p_max * sqrt(log(n) / n)",
        "dist >= c4 * d / n",
    ],
    constants={"C": 40, "c": 0.2, "c0": 1, "c4": 2},
)
AMENDED = kit.Bound(
    "dist_after <= K * r * dist**2 / D",
    given=[*BASIN, "delta >= (d + L) / (n * p_max)"],
    constants={"K": 6, "L": 10},
)

AS_PRINTED = kit.Statement(
    id="theorem-3-as-printed",
    title="A step contracts quadratically",
    kind="printed",
    place="Theorem 3",
    part="theorems",
    name="Theorem 3",
    statement=f"With probability $1 - c_1 e^{{-c_2 d}} - c_3 n^{{-10}}$, {PRINTED.mathematics}.",
    hypotheses=PRINTED.hypotheses,
    protocol=(
        r"One step from aligned errors, with unit norms, $\delta = n^{-1/3}$ and $d = n^{1/5}$."
    ),
    expected=kit.Verdict.FAIL,
    reason=r"Its two sides have different units, and it fails for $D < 8r/\pi$.",
    assessment=kit.Assessment(
        fault="gap",
        brief=r"it fails for $D < 8r/\pi$, as with unit norms",
        argument=(
            r"Let $\delta = n^{-1/3}$ and $d = n^{1/5}$, so that the room in every hypothesis "
            r"grows without limit. Then $\mathrm{dist}^+ / \mathrm{dist}^2$ tends to "
            r"$4r / (\pi D)$, which exceeds $1/2$; the proof's last step, $C c_1 \le 1/2$, "
            "chooses constants that are not free."
        ),
        reach=(
            "We infer from the paper's plots that most of its experiments with two components have "
            "$D$ of 10 or more, and this family says nothing against it there."
        ),
        repair=r"Replace $1/2$ by $Kr/D$, and put the floor on $\delta$.",
        repaired_in="theorem-3-amended",
        conclusion=(
            r"Quadratic convergence survives for $\delta$ above about $d/n$, which leaves out the "
            r"paper's $n = 6d$. The proved bound is a contraction only for $r \delta < 1/100$."
        ),
    ),
    family=True,
)
AS_AMENDED = kit.Statement(
    id="theorem-3-amended",
    title="A step contracts quadratically, relative to the separation",
    kind="amended",
    place="Theorem 3",
    part="theorems",
    name="Theorem 3",
    proved=kit.Theorem(
        "Corollary 4",
        r"Let $L = 11 \log n$. If $n p_{\min} \ge \max(2d, 500 L)$ and "
        r"$(d + L) / (n p_{\max}) \le \delta \le 0.1$, then with probability at least "
        r"$1 - n^{-10}$ $$\mathrm{dist}^+ \le 100 \, r \, \mathrm{dist}^2 / D.$$",
    ),
    statement=f"In 99% of trials, {AMENDED.mathematics}.",
    hypotheses=AMENDED.hypotheses,
    protocol=kit.SEARCH_PROTOCOL,
    reason=(
        r"The two sides must have the same units. $K$ tends to $4/\pi$ with many rows and small "
        r"$\delta$, and must be larger near the floor, where a few strays decide the error."
    ),
)
FACTOR = kit.Constant("K", AMENDED.constants["K"], None, sharp=4 / math.pi)


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    """Let δ fall as n^(-1/3) and d grow as n^(1/5): the slack in every hypothesis then grows."""
    sizes = profile.sweep([1000, 8000, 64_000], [512_000])
    cells = [kit.Cell(round(n**0.2), n, n ** (-1 / 3), direction="aligned") for n in sizes]
    limit = kit.Experiment(kit.one_step, replace(cells[1], separation=10.0), 100, kit.HOLDS)
    return [*(kit.Experiment(kit.one_step, cell, profile.trials(40)) for cell in cells), limit]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    evidence, family = kit.refute(PRINTED, samples), kit.in_role(samples, "")
    sizes, limit = [sample.cell.n for sample in family], 8 / (math.pi * kit.UNIT_NORMS)
    ratios = [kit.ratio_of_means(PRINTED.ratios(s.cell, s.columns)) for s in family]
    plot = kit.Plot(
        "With unit-norm regressors the left side settles at 1.8 times the right side.",
        "n",
        "left side / right side",
        [
            kit.measured("aligned errors", sizes, ratios),
            kit.line("limit 8r/(πD)", sizes, [limit] * len(sizes), 0),
            kit.line("the bound", sizes, [1] * len(sizes)),
        ],
        log="x",
    )
    last = kit.Check("left/right at the largest n", ratios[-1], None, limit)
    return replace(evidence, checks=[*evidence.checks, last], plot=plot)


CLAIMS = (
    AS_PRINTED.tested_by(_plan, _evaluate, PRINTED.inequality),
    kit.Search(AMENDED, FACTOR).claim(AS_AMENDED),
)

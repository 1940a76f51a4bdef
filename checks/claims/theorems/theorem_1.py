"""Theorem 1: one step contracts with exponent 3/2.

As printed, its constants are uniform neither in the shares nor in the separation. With rows enough
for the smaller component, a factor r and a floor on δ, it is a corollary of Theorem A.
"""

import math
from dataclasses import replace

from checks import toolkit as kit
from checks.claims.theorems.step_bound import BASIN, PAPERS_SIZE

PRINTED = kit.Bound(
    "dist_after**2 <= dist**3 * log(n) / (4 * D)",
    given=["n >= C * d", "delta <= 1 / (2 * log(n))", "dist >= c0 * p_max * sqrt(log(n) / n)"],
    constants={"C": 120, "c0": 1},
)
AMENDED = kit.Bound(
    "dist_after**2 <= K * r * dist**3 / D",
    given=[*BASIN, "delta >= L / (n * p_max)"],
    constants={"K": 7, "L": 10},
)

AS_PRINTED = kit.Statement(
    id="theorem-1-as-printed",
    title="A step contracts with exponent 3/2",
    kind="printed",
    place="Theorem 1",
    part="theorems",
    name="Theorem 1",
    statement=f"With probability $1 - c_1 n^{{-10}}$, {PRINTED.mathematics}.",
    hypotheses=PRINTED.hypotheses,
    protocol=(
        r"One step at $\delta = 1 / (2 \log n)$, with $p_{\min} = 4d/n$ and $n/d$ rising. Then "
        r"one step with equal shares, $n = Cd$, $\mathrm{dist} = 1$ and $D = n^2 \log n / (16 d)$, "
        r"which must fail more often than $n^{-10}$."
    ),
    expected=kit.Verdict.FAIL,
    reason="Its constants are uniform neither in the shares nor in the separation.",
    assessment=kit.Assessment(
        fault="gap",
        brief="it fails if a share is small or $D$ very large",
        argument=(
            r"With $p_{\min} = 4d/n$, strays swamp the small component, so $\mathrm{dist}^+ / D$ "
            r"stays of order 1 while the bound on it tends to 0. With equal shares, $n = Cd$ and "
            r"$D = n^2 \log n / (16 d)$, one stray is of the bound's size, and its chance is of "
            r"order $1 / \log n$, whatever $C$ is."
        ),
        reach="It stands if its constants may depend on both the shares and $D$.",
        repair=(
            r"Put $Kr$ for $(\log n) / 4$, ask for rows in each component, and put the floor on "
            r"$\delta$."
        ),
        repaired_in="theorem-1-amended",
        conclusion=(
            r"The exponent 3/2 survives, but the proved bound is a contraction only for "
            r"$r \delta < 1/450$."
        ),
    ),
    family=True,
)
AS_AMENDED = kit.Statement(
    id="theorem-1-amended",
    title="A step contracts with exponent 3/2, up to a factor for unequal shares",
    kind="amended",
    place="Theorem 1",
    part="theorems",
    name="Theorem 1",
    proved=kit.Theorem(
        "Corollary 2",
        r"Let $L = 11 \log n$. If $n p_{\min} \ge \max(2d, 500 L)$ and "
        r"$L / (n p_{\max}) \le \delta \le 0.1$, then with probability at least $1 - n^{-10}$ "
        r"$$(\mathrm{dist}^+)^2 \le 450 \, r \, \mathrm{dist}^3 / D.$$",
    ),
    statement=f"In 99% of trials, {AMENDED.mathematics}.",
    hypotheses=AMENDED.hypotheses,
    protocol=kit.SEARCH_PROTOCOL,
    reason=(
        r"A small component is fitted on few rows and takes strays from a large one, which costs "
        r"a factor $r$. Below the floor a single stray decides the error."
    ),
)
_SEARCH = kit.Search(AMENDED, kit.Constant("K", AMENDED.constants["K"], None), [PAPERS_SIZE])
_ONE_STRAY = "with one stray"


def basin(n: int) -> float:
    """Return the largest δ that the theorem allows."""
    return 1 / (2 * math.log(n))


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    """Give the smaller component 4d rows however large n is. A large D empties the floor."""
    d, sizes = 20, profile.sweep([4000, 12_000, 40_000], [100_000, 400_000])
    cells = [kit.Cell(d, n, basin(n), p1=4 * d / n, separation=1e3) for n in sizes]
    limit = kit.Experiment(kit.one_step, replace(cells[0], p1=0.3), profile.trials(40), kit.HOLDS)
    small_share = [kit.Experiment(kit.one_step, cell, profile.trials(40)) for cell in cells]
    return [*small_share, *(_one_stray(d, profile) for d in profile.sweep([5], [20])), limit]


def _one_stray(d: int, profile: kit.Profile) -> kit.Experiment:
    """Make D so large that a single stray row is as large as the bound."""
    n = int(PRINTED.constants["C"]) * d
    D = n**2 * math.log(n) / (16 * d)
    cell = kit.Cell(d, n, 1 / D, separation=D, direction="aligned")
    # About 1 trial in 200 fails, so these are all but sure to show one.
    return kit.Experiment(kit.one_step, cell, profile.pick(2500, 5000), _ONE_STRAY)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    promised = kit.Band(high=kit.in_role(samples, _ONE_STRAY)[0].cell.n ** -10.0)
    evidence = kit.refute(PRINTED, samples, {"": kit.RARELY, _ONE_STRAY: promised})
    family = kit.in_role(samples, "")
    sizes = [sample.cell.n / sample.cell.d for sample in family]
    ratios = [kit.geometric_mean(PRINTED.ratios(s.cell, s.columns)) for s in family]
    growth = kit.Check(
        "exponent of n/d in left/right", kit.power_law(ratios, sizes)[0], kit.Band(high=0.0)
    )
    plot = kit.Plot(
        "As the smaller share falls, the theorem is broken by a factor that grows with n/d.",
        "n / d",
        "left side / right side (geometric mean)",
        [
            kit.measured("pₘᵢₙ = 4d/n", sizes, ratios),
            kit.line("the bound", sizes, [1] * len(sizes)),
        ],
    )
    return replace(evidence, checks=[*evidence.checks, growth], plot=plot)


CLAIMS = (
    AS_PRINTED.tested_by(_plan, _evaluate, PRINTED.inequality),
    _SEARCH.claim(AS_AMENDED),
)

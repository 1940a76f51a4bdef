"""Theorem 1: one step contracts with exponent 3/2.

As printed, its constants are uniform neither in the shares nor in the separation. With rows enough
for the smaller component, a factor r and a floor on δ, it is a corollary of Theorem A.
"""

import math
from dataclasses import replace

from checks import toolkit as kit
from checks.paper.proof.step_bound import BASIN, PAPERS_SIZE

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
    protocol="One step at each member of two families: with a rare component, and with one stray.",
    expected=kit.Verdict.FAIL,
    reason="Its constants are uniform neither in the shares nor in the separation.",
    assessment=kit.Assessment(
        fault="gap",
        brief="it fails if a share is small or $D$ very large",
        printed=(
            r"If $n \ge C d$ and $c_2 \, p_{\max} \sqrt{(\log n) / n} \le \mathrm{dist} \le "
            r"D / (2 \log n)$, then with probability over $1 - c_1 n^{-10}$ we have "
            r"$(\mathrm{dist}^+)^2 \le \mathrm{dist}^3 (\log n) / (4D)$."
        ),
        argument=(
            r"No constants would do. In the first family strays swamp the small component, so "
            r"$\mathrm{dist}^+ / D$ stays of order 1 while its bound tends to 0. In the second, "
            r"one stray can break the bound, with a chance of order $1 / \log n$ whatever $C$ is."
        ),
        reach=(
            "It is true if its constants may depend on $D$ and the shares, though our proof of "
            r"that says nothing until $\log n \ge 1800 r$."
        ),
        repair=(
            r"Replace $(\log n) / 4$ by a multiple of $r$, ask for enough rows in the smaller "
            r"component, and put the lower limit on $\delta$."
        ),
        repaired_in="theorem-1-amended",
        conclusion=(
            r"So the exponent 3/2 survives, though this bound contracts only if $r \delta < 1/450$."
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
        r"$$(\mathrm{dist}^+)^2 \le 450 \, r \, \mathrm{dist}^3 / D.$$ "
        "This needs about 130,000 rows.",
    ),
    statement=f"In 99% of trials, {AMENDED.mathematics}.",
    hypotheses=AMENDED.hypotheses,
    protocol=kit.SEARCH_PROTOCOL,
    reason=(
        r"A small component is fitted on few rows and takes strays from a large one, which costs "
        r"a factor $r$. Below the floor a single stray decides the error."
    ),
)
_FACTOR = kit.Constant("K", AMENDED.constants["K"], allowed=None)
_SEARCH = kit.Search(AMENDED, _FACTOR, covers=[PAPERS_SIZE])


def basin(n: int) -> float:
    """Return the largest δ that the theorem allows."""
    return 1 / (2 * math.log(n))


def _one_stray(d: int) -> kit.Cell:
    """Make D so large that a single stray row is as large as the bound."""
    n = int(PRINTED.constants["C"]) * d
    D = n**2 * math.log(n) / (16 * d)
    return kit.Cell(d=d, n=n, delta=1 / D, separation=D, direction="aligned")


_RARE_COMPONENT = kit.Family(
    when="when one component is rare",
    recipe=(
        r"Take $d = 20$, $p_1 = 80 / n$, $D = 1000$ and $\delta = 1 / (2 \log n)$, with each error "
        "in a random direction."
    ),
    cell=lambda n: kit.Cell(d=20, n=n, delta=basin(n), p1=80 / n, separation=1e3),
    sizes=[4000, 12_000, 40_000],
    larger=[100_000, 400_000],
)
_ONE_STRAY = kit.Family(
    role="with one stray",
    when="when the regressors are far apart",
    recipe=(
        r"Or take equal shares, $n = 120 \, d$, $D = n^2 \log n / (16 d)$, and the same error of "
        "length 1 for both, orthogonal to $g$."
    ),
    cell=_one_stray,
    sizes=[5],  # These are values of d.
    larger=[20],
    trials=2500,  # About 1 in 200 fails, so these are all but sure to show one.
    at_the_papers_rate=True,
)
_EVEN_ENOUGH = replace(_RARE_COMPONENT.cell(4000), p1=0.3)
_REFUTATION = kit.Refutation(
    PRINTED, kit.one_step, families=[_RARE_COMPONENT, _ONE_STRAY], holds=_EVEN_ENOUGH
)


def _evaluate_printed(samples: list[kit.Sample]) -> kit.Evidence:
    """Judge the families, and ask whether left/right grows with n, so that no constant would do."""
    evidence = _REFUTATION.evaluate(samples)
    members = kit.in_role(samples, _RARE_COMPONENT.role)
    ratios = [kit.geometric_mean(PRINTED.ratios(each.cell, each.columns)) for each in members]
    rows_per_dimension = [each.cell.n / each.cell.d for each in members]
    (growth,) = kit.power_law(ratios, rows_per_dimension)
    check = kit.Check("exponent of n/d in left/right", growth, kit.Band(high=0.0))
    return replace(evidence, checks=[*evidence.checks, check])


def _row(broken: kit.Measurement) -> kit.Row:
    return kit.Row(
        claimed=r"Theorem 1: $(\Delta^+)^2 \le \Delta^3(\log n)/(4D)$",
        found=f"{kit.in_trials(broken.value)}, for large $r$",
        repair=r"$(\log n)/4$ becomes $C r$",
    )


CLAIMS = (
    replace(_REFUTATION.claim(AS_PRINTED), evaluate=_evaluate_printed).with_row(_row),
    kit.super_linear(_SEARCH.claim(AS_AMENDED), steps=1),
)

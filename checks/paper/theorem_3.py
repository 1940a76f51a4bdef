"""Theorem 3: one step contracts quadratically.

As printed, its two sides have different units, and it fails for D < 8r/π. Relative to the
separation, and with a factor r, it is a corollary of Theorem A.
"""

import math
from dataclasses import replace

from checks import toolkit as kit
from checks.paper.proof.step_bound import BASIN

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
    protocol="One step at each member of a family with regressors of unit norm.",
    expected=kit.Verdict.FAIL,
    reason=r"Its two sides have different units, and it fails for $D < 8r/\pi$.",
    assessment=kit.Assessment(
        fault="gap",
        brief=r"it fails for $D < 8r/\pi$, as with unit norms",
        printed=(
            r"If $n \ge C d / p_{\min}$ and $\max(C p_{\max} \sqrt{(\log n) / n}, \, d / (C_1 n)) "
            r"\le \mathrm{dist} \le c \, p_{\min} D$, then with probability over "
            r"$1 - c_1 e^{-c_2 d} - c_3 n^{-10}$ we have $\mathrm{dist}^+ \le \mathrm{dist}^2 / 2$."
        ),
        argument=(
            "The two sides have different units, and no constants would do. The family meets every "
            r"hypothesis once $n$ is large, and $\mathrm{dist}^+ / \mathrm{dist}^2$ tends to "
            r"$4r / (\pi D) = 0.90$."
        ),
        reach=(
            r"Under the hypotheses of the repair, it is true once $D \ge 200 r$. Our family needs "
            r"$D < 8r / \pi$."
        ),
        repair=r"Replace $1/2$ by a multiple of $r / D$, and put the lower limit on $\delta$.",
        repaired_in="theorem-3-amended",
        conclusion=(
            r"So the exponent 2 survives for $\delta$ above about $d/n$, though this bound "
            r"contracts only if $r \delta < 1/100$."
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
        r"$1 - n^{-10}$ $$\mathrm{dist}^+ \le 100 \, r \, \mathrm{dist}^2 / D.$$ "
        "This needs about 130,000 rows.",
    ),
    statement=f"In 99% of trials, {AMENDED.mathematics}.",
    hypotheses=AMENDED.hypotheses,
    protocol=kit.SEARCH_PROTOCOL,
    reason=(
        r"The two sides must have the same units. $K$ tends to $4/\pi$ with many rows and small "
        r"$\delta$, and must be larger near the floor, where a few strays decide the error."
    ),
)
FACTOR = kit.Constant("K", AMENDED.constants["K"], allowed=None, sharp=4 / math.pi)

_UNIT_NORMS = kit.Family(
    when="when the regressors have unit norm",
    recipe=(
        r"Take orthogonal unit regressors, equal shares, $d \approx n^{1/5}$ and "
        r"$\delta = n^{-1/3}$, and give both estimates the same error, orthogonal to $g$."
    ),
    cell=lambda n: kit.Cell(d=round(n**0.2), n=n, delta=n ** (-1 / 3), direction="aligned"),
    sizes=[1000, 8000, 64_000],
    larger=[512_000],
)
_FAR_APART = replace(_UNIT_NORMS.cell(8000), separation=10.0)
_REFUTATION = kit.Refutation(PRINTED, kit.one_step, families=[_UNIT_NORMS], holds=_FAR_APART)
_SEARCH = kit.Search(AMENDED, FACTOR)


def _row(broken: kit.Measurement) -> kit.Row:
    return kit.Row(
        claimed=r"Theorem 3: $\Delta^+ \le \Delta^2/2$",
        found=rf"{kit.in_trials(broken.value)}, for $\lVert\theta^*\rVert = 1$",
        repair="$1/2$ becomes $C r/D$",
    )


CLAIMS = (
    _REFUTATION.claim(AS_PRINTED).with_row(_row),
    kit.super_linear(_SEARCH.claim(AS_AMENDED), steps=1),
)

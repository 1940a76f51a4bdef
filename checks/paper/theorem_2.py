"""Theorem 2, which the paper takes from Yi, Caramanis and Sanghavi: one step halves the error."""

import math

from checks import toolkit as kit

PRINTED = kit.Bound(
    "dist_after <= dist / 2",
    given=["n >= C * d / p_min", "delta <= c * p_min"],
    constants={"C": 100, "c": 0.2},
)

STATEMENT = kit.Statement(
    id="theorem-2",
    title="A step at least halves the error",
    kind="printed",
    place="Theorem 2",
    part="theorems",
    name="Theorem 2",
    proved=kit.Theorem(
        "Corollary 3",
        r"If $n \ge 500 \, d / p_{\min}$ and $\delta \le p_{\min} / 150$, then "
        r"$$\mathrm{dist}^+ \le \mathrm{dist} / 2$$ with probability at least $1 - 16 e^{-d}$, "
        r"and at least $1 - n^{-10}$ if also $n p_{\min} \ge 5500 \log n$.",
    ),
    statement=f"With probability $1 - c e^{{-c_1 d}}$, {PRINTED.mathematics}.",
    hypotheses=PRINTED.hypotheses,
    protocol=kit.SEARCH_PROTOCOL,
    reason=(
        "Its hypotheses allow for both the units and the shares. With $C = 20$, chance breaks our "
        "1% reading at $d = 2$, where the theorem promises little."
    ),
    assessment=kit.Assessment(
        fault=None,
        brief="for a large $C$",
        reach=(
            "The paper quotes it from Yi, Caramanis and Sanghavi (2014). It holds, and Corollary 3 "
            "gives constants, though not ones that cover $n = 6d$."
        ),
        conclusion="It needs no repair.",
    ),
)
# Without sampling error, a vanishing component at the basin's edge comes off worst.
_BASIN_EDGE = PRINTED.constants["c"]
_SHARP = 4 * _BASIN_EDGE / (math.pi + 4 * _BASIN_EDGE)
# The report shows how sharp the factor is. That decides nothing.
FACTOR = kit.Constant("the factor 1/2", declared=0.5, allowed=None, sharp=_SHARP)

# It passes if PRINTED fails in under 1% of fresh trials at the worst settings that a search finds.
CLAIM = kit.Search(PRINTED, FACTOR).claim(STATEMENT)

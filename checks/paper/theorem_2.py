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
        brief=r"given $n p_{\min} \ge 100 d$",
        printed=(
            r"If $n \ge C d / p_{\min}$ and $\mathrm{dist} \le c \, p_{\min} D$, then with "
            "probability over $1 - c_2 e^{-c_1 d}$ we have "
            r"$\mathrm{dist}^+ \le \mathrm{dist} / 2$."
        ),
        argument="We took $C = 100$ and $c = 0.2$.",
        reach=(
            "It holds as printed. The paper quotes it from Yi, Caramanis and Sanghavi (2014), and "
            "our Corollary 3 proves it with $C = 500$ and $c = 1/150$."
        ),
        conclusion="Those constants do not cover $n = 6d$.",
    ),
)
# Without sampling error, a vanishing component at the basin's edge comes off worst.
_BASIN_EDGE = PRINTED.constants["c"]
_SHARP = 4 * _BASIN_EDGE / (math.pi + 4 * _BASIN_EDGE)
# The report shows how sharp the factor is. That decides nothing.
FACTOR = kit.Constant("the factor 1/2", declared=0.5, allowed=None, sharp=_SHARP)


def _row(broken: kit.Measurement) -> kit.Row:
    held = kit.in_trials(1 - (broken.value or 0))
    return kit.Row(
        claimed=r"Theorem 2: $\Delta^+ \le \Delta/2$, if $m \ge C d$",
        found=f"{held}, with $C = {PRINTED.constants['C']}$",
        repair="none needed",
    )


# It passes if PRINTED fails in under 1% of fresh trials at the worst settings that a search finds.
CLAIM = kit.Search(PRINTED, FACTOR).claim(STATEMENT).with_row(_row)

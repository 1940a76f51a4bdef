"""Theorem 2, which the paper takes from Yi, Caramanis and Sanghavi: one step halves the error."""

from functools import partial

from checks.evidence import bounds, sweeps
from checks.evidence.bounds import Bound
from checks.evidence.claim import Claim
from checks.trials.observe import one_step

PRINTED = Bound(
    text="dist⁺ ≤ ½ dist",
    left=bounds.dist_after,
    unit=lambda cell: cell.dist,
    constant=0.5,
    symbol="the factor ½",
    conditions=[bounds.enough_rows(20.0), bounds.near_truth(0.2)],
)

CLAIM = Claim(
    id="theorem-2",
    title="A step at least halves the error",
    kind="printed",
    place="Theorem 2",
    statement=(
        r"With probability $1 - c e^{-c_1 d}$, $\mathrm{dist}^+ \le \frac{1}{2} \mathrm{dist}$."
    ),
    hypotheses=PRINTED.hypotheses,
    protocol=(
        "One step on fresh rows, at the edges of the hypotheses, with random and aligned errors."
    ),
    reason="Its hypotheses allow for both the units and the proportions.",
    plan=partial(sweeps.sweep, PRINTED, one_step),
    weigh=partial(bounds.confirm, PRINTED),
    inequality=PRINTED.inequality,
)

"""Section 4's sample size for the spectral start, which has no universal constant.

The start lies in a plane, so the truth's distance from that plane is a floor on its error. That
involves no grid, and none of mixreg's code.
"""

import math

import numpy as np

from checks import toolkit as kit

PRINTED = kit.Bound(
    "dist_after <= D / (2 * log(n))",
    given=["n / log(n)**2 >= C * d * log(d)**2"],
    constants={"C": 1},
    process=kit.Process(start="spectral", steps=0),
)

STATEMENT = kit.Statement(
    id="spectral-as-printed",
    title="The spectral start reaches Theorem 1's basin at the stated sample size",
    kind="printed",
    place="Section 4",
    part="starts",
    name="Spectral start",
    statement=r"The spectral start lies within $D / (2 \log n)$ of the truth.",
    hypotheses=PRINTED.hypotheses,
    protocol=(
        "Measure the truth's distance from the start's plane, which no grid in it can beat, "
        r"along a family on which $n / (d \log^2 d \log^2 n)$ grows without limit. A trial "
        "fails only if it does so both with labels drawn at random and with exactly equal halves."
    ),
    expected=kit.Verdict.FAIL,
    reason=(
        "The rows that it needs grow with the regressors' norms over their distance. The paper "
        "takes this size from Yi, Caramanis and Sanghavi (2014), and states no such condition."
    ),
    assessment=kit.Assessment(
        fault="gap",
        brief="no universal constant will do",
        printed=(
            r"When $n / (\log n)^2 \sim d (\log d)^2$, the start of Yi et al. meets the hypotheses "
            r"of the theorems, and so has $\mathrm{dist} \le D / (2 \log n)$."
        ),
        argument=(
            r"For fixed $n$ and growing $a$, that matrix over $a^2$ tends to "
            r"$\sum_i x_{i2}^2 x_i x_i^\top$, whose top plane almost surely misses $e_2$. So the "
            "error grows without limit, while $D = 1$."
        ),
        reach=(
            r"The paper writes “$\sim$” and names no constant, and we refute only a universal one. "
            "For fixed regressors and shares our simulations agree with it."
        ),
        repair="Let the constant depend on the regressors and shares, or use another start.",
        repaired_in="spectral-amended",
    ),
    measures=None,
    family=True,
)


def _distances_from_the_plane(X: kit.Array, y: kit.Array, truth: kit.Array) -> kit.Array:
    """Return each regressor's distance from the plane of the top two eigenvectors of Σ y² x xᵀ."""
    weighted = X * y[:, None]
    ascending = np.linalg.eigh(weighted.T @ weighted).eigenvectors
    off_the_plane = ascending[:, :-2]
    return np.linalg.norm(truth @ off_the_plane, axis=1)


@kit.replayable("distance-from-the-spectral-plane")
def _off_the_plane(trial: kit.Trial) -> kit.Record:
    """Record the lesser distance of two: with the labels as drawn, and with equal halves."""
    problem = trial.draw()
    X, truth = problem.X, problem.truth
    half = trial.cell.n // 2
    y_in_halves = np.concatenate([X[:half] @ truth[0], X[half:] @ truth[1]])

    as_drawn = _distances_from_the_plane(X, problem.y, truth)
    in_halves = _distances_from_the_plane(X, y_in_halves, truth)
    lesser = in_halves if max(in_halves) < max(as_drawn) else as_drawn
    # No start in the plane has smaller errors, so these stand for the bound's `dist_after`.
    return {"errors": lesser / trial.cell.separation}


def _cell(n: int, a: float) -> kit.Cell:
    """Put the regressors at a e₂ ± e₁/2. The start comes from the data, so δ plays no part."""
    norm = math.hypot(a, 0.5)
    return kit.Cell(d=5, n=n, delta=0, separation=1.0, radius=norm)


_NEARLY_PARALLEL = kit.Family(
    when="when the regressors are nearly parallel",
    recipe=(
        r"Take $d = 5$, equal shares and $\theta^*_{1,2} = a e_2 \pm e_1 / 2$, where $e_1, e_2$ "
        r"are axes and $a = \sqrt{n} / 10$. The start lies in the plane of the top two "
        r"eigenvectors of $\sum_i y_i^2 x_i x_i^\top$, so we measure the truth's distance from "
        "that plane, which no grid can beat."
    ),
    cell=lambda n: _cell(n, a=math.sqrt(n) / 10),
    sizes=[2500, 10_000, 160_000],
    larger=[],
    trials=25,
)
_ORTHOGONAL = _cell(n=40_000, a=0.5)
_REFUTATION = kit.Refutation(
    PRINTED, _off_the_plane, families=[_NEARLY_PARALLEL], holds=_ORTHOGONAL
)
_ROW = kit.Row(
    claimed=r"The same, as the $\theta^*$ grow long and parallel with $n$, $d$, $D$ fixed",
    found="grows without limit",
)

CLAIM = _REFUTATION.claim(STATEMENT).with_row(lambda broken: _ROW)

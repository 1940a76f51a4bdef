"""The radius of the paper's spectral start where it works, and the law of its plane."""

from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.paper import _starts as starts
from checks.paper.theorem_1 import basin

_CONSTANT = 3.5
_SHAPE_CONSTANT = 5.5  # Unequal norms or shares narrow the gap between eigenvalues.
_USELESS = 0.45  # A start halfway between the regressors has a radius of 0.5.
_NEAR_THE_LAW = kit.Band(0.9**2, 1.1**2)  # 10% in the distance.

STATEMENT = kit.Statement(
    id="spectral-radius",
    title="With orthogonal regressors and enough rows, the spectral start reaches the basin",
    kind="behaviour",
    in_gate=True,
    place="Section 4",
    part="starts",
    name="Spectral start",
    statement=(
        r"With orthogonal regressors of equal norms and shares, the start's error is typically "
        rf"under ${_CONSTANT} \, D \sqrt{{d/n}}$, and so comes within Theorem 1's basin. "
        rf"The constant is {_SHAPE_CONSTANT} if they are opposite, or have norms or shares of 1 to "
        r"3. At other angles too, the mean square distance of $\theta^*_j$ from the start's plane "
        r"is about $$\frac{d - 2}{4n} \sum_i p_i \|\theta^*_i\|^2 (3 \|\theta^*_i\|^2 \|w_j\|^2 + "
        r"12 \langle \theta^*_i, w_j \rangle^2),$$ where $w_j = \Sigma^+ \theta^*_j$ and "
        r"$\Sigma = \sum_i p_i \theta^*_i \theta^{*\top}_i$."
    ),
    protocol=(
        "Measure the start's error after matching components. Five AM steps within the plane stand "
        "in for a fine grid. About two starts in three must be near, in each setting. The law, "
        "summed over both regressors, must give the distance to 10% at settings where it predicts "
        r"under $0.1 D$ and the second eigenvalue of $\Sigma$ is at least "
        r"$2 \sqrt{\mathrm{E}[y^4] \, d/n}$."
    ),
    reason=r"It does, but only when $n/d$ is in the thousands, far above the experiments' 6.",
    measures="initializer",
)

_SHAPES = [
    kit.Cell(10, 4000, 0, separation=1e-3),
    kit.Cell(10, 4000, 0, separation=1e3, layout="opposite"),
    kit.Cell(10, 4000, 0, layout="lopsided"),
    kit.Cell(10, 4000, 0, p1=0.25),
]
# The nearer the second eigenvector is to being lost, the more rows it takes to test the law.
PLANES = {
    kit.Cell(10, 16_000, 0): 40,
    kit.Cell(10, 20_000, 0, p1=0.25): 80,
    kit.Cell(10, 24_000, 0, radius=1.0): 60,
}
MORE_PLANES = {
    kit.Cell(40, 20_000, 0): 40,
    kit.Cell(10, 64_000, 0, layout="lopsided"): 180,
    kit.Cell(10, 64_000, 0, p1=0.1): 180,
    kit.Cell(10, 128_000, 0, radius=2.0): 160,
    kit.Cell(10, 64_000, 0, radius=0.52): 160,
}


@kit.replayable("distance-from-the-start's-plane")
def _off_the_plane(trial: kit.Trial) -> kit.Record:
    """Record the truth's squared distance from the span of the start, over what the law gives.

    Most of its variance is that of its first-order term, whose mean is known given the rows' two
    coordinates in the truth's span. Swapping the term for that mean leaves the expectation alone.
    """
    cell, p = trial.cell, trial.draw()
    record = kit.cold_start(trial, p)
    pulls = kit.laws.plane_pulls(p.truth, cell.weights) @ p.X.T * p.y**2 / (2 * cell.n)
    term, mean = _square_off(pulls @ p.X, p.truth), (cell.d - 2) * np.square(pulls).sum()
    law = kit.laws.mean_square_off_plane(p.truth, cell.weights, cell.n).sum()
    return {**record, "ratio": (_square_off(p.truth, trial.arrays["start"]) - term + mean) / law}


def _square_off(vectors: kit.Array, span: kit.Array) -> float:
    return float(np.square(vectors - vectors @ np.linalg.pinv(span) @ span).sum())


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    sizes = [(10, 100), (10, 400), (10, 1600), (10, 6400), (40, 100), (40, 400)]
    sizes = profile.sweep(sizes, [(10, 25_600), (40, 1600), (40, 6400)])
    cells = {"size": [kit.Cell(d, d * ratio, 0) for d, ratio in sizes], "shape": _SHAPES}
    radii = [
        starts.experiment(kit.cold_start, cell, profile.trials(36), role)
        for role in cells
        for cell in cells[role]
    ]
    return radii + [
        kit.Experiment(_off_the_plane, cell, trials, "plane", substitute_trials=0)
        for cell, trials in profile.pick(PLANES, PLANES | MORE_PLANES).items()
    ]


def _share_within(name: str, limit: float, samples: list[kit.Sample], least: float) -> kit.Check:
    sides = partial(starts.at_most, column="radius", limit=limit)
    within = kit.Inequality(f"radius / D ≤ {limit:.3g}", sides)
    return kit.share_meeting(name, within, samples, at_least=least)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    sizes, shapes, planes = (kit.in_role(samples, role) for role in ("size", "shape", "plane"))
    series = [sample for sample in sizes if sample.cell.d == sizes[0].cell.d]
    largest, constant = series[-1], starts.constant(sizes)
    checks = [
        kit.Check("radius / (D √(d/n))", constant, kit.Band(high=_CONSTANT)),
        kit.Check(
            "exponent of n/d in the radius", starts.exponent(sizes), kit.Band(-0.7, -0.3), -0.5
        ),
        _share_within(f"share within {_USELESS} D", _USELESS, sizes + shapes, 0.94),
        _share_within(f"share in the basin, {largest.cell}", basin(largest.cell.n), [largest], 0.5),
        *starts.near_in_each(sizes, _CONSTANT),
        *starts.near_in_each(shapes, _SHAPE_CONSTANT),
    ]
    for sample in planes:
        name = f"squared distance from the plane / law, {sample.cell}"
        checks.append(kit.Check(name, kit.mean(sample["ratio"]), _NEAR_THE_LAW, 1.0))
    cells = [sample.cell for sample in series]
    edge = kit.line("Theorem 1's basin", [c.n / c.d for c in cells], [basin(c.n) for c in cells], 0)
    return kit.Evidence(
        checks,
        plot=starts.plot("The start's error, and the radius that Theorem 1 needs.", sizes, edge),
        headline=f"radius {constant.value:#.2g} D √(d/n) for orthogonal regressors"
        if constant
        else "",
        finding=_entry_to_the_basin(series),
        caveat="at other angles and shares it needs more rows",
    )


def _entry_to_the_basin(series: list[kit.Sample]) -> str:
    """Interpolate, on log axes, the size at which the median radius meets the basin's edge."""
    room = [basin(s.cell.n) / max(np.median(s["radius"]), kit.FLOOR) for s in series]
    if not room[0] < 1 <= room[-1]:
        return ""
    size = np.exp(np.interp(0, np.log(room), np.log([s.cell.n / s.cell.d for s in series])))
    return (
        f"At $d = {series[0].cell.d}$ half the starts are in Theorem 1's basin from "
        rf"$n \approx {round(size, -1):.0f} \, d$. The paper does ask for logarithmic factors "
        "here, but its experiments have $n = 6d$."
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, starts.near(_CONSTANT))

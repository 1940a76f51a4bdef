"""The radius of the paper's spectral start where it works, and the law of its plane."""

from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.paper import _starts as starts
from checks.paper.theorem_1 import basin

_CONSTANT = 3.5
_SHAPE_CONSTANT = 5.5  # Unequal norms or shares narrow the gap between eigenvalues.
_USELESS = 0.45  # A start halfway between the regressors has a radius of 0.5.
_NEAR_THE_LAW = kit.Band(low=0.9**2, high=1.1**2)  # 10% in the distance.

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
        "in for a fine grid. In each setting a quarter of all starts must be shown to be near, "
        "which takes about two in three of those that are drawn. The law, "
        "summed over both regressors, must give the distance to 10% at settings where it predicts "
        r"under $0.1 D$ and the second eigenvalue of $\Sigma$ is at least "
        r"$2 \sqrt{\mathrm{E}[y^4] \, d/n}$."
    ),
    reason=r"It does, but only when $n/d$ is in the thousands, far above the experiments' 6.",
    measures="initializer",
)

_SHAPES = [
    kit.Cell(d=10, n=4000, delta=0, separation=1e-3),
    kit.Cell(d=10, n=4000, delta=0, separation=1e3, layout="opposite"),
    kit.Cell(d=10, n=4000, delta=0, layout="lopsided"),
    kit.Cell(d=10, n=4000, delta=0, p1=0.25),
]
# The cells that test the law of the plane, each with its number of trials. The nearer the second
# eigenvector is to being lost, the more rows it takes.
PLANES = {
    kit.Cell(d=10, n=16_000, delta=0): 40,
    kit.Cell(d=10, n=20_000, delta=0, p1=0.25): 80,
    kit.Cell(d=10, n=24_000, delta=0, radius=1.0): 60,
}
MORE_PLANES = {
    kit.Cell(d=40, n=20_000, delta=0): 40,
    kit.Cell(d=10, n=64_000, delta=0, layout="lopsided"): 180,
    kit.Cell(d=10, n=64_000, delta=0, p1=0.1): 180,
    kit.Cell(d=10, n=128_000, delta=0, radius=2.0): 160,
    kit.Cell(d=10, n=64_000, delta=0, radius=0.52): 160,
}


@kit.replayable("distance-from-the-start's-plane")
def _off_the_plane(trial: kit.Trial) -> kit.Record:
    """Record the truth's squared distance from the span of the start, over what the law gives.

    Most of its variance is that of its first-order term, whose mean is known given the rows' two
    coordinates in the truth's span. Swapping the term for that mean leaves the expectation alone.
    """
    cell = trial.cell
    problem = trial.draw()
    X, y, truth = problem.X, problem.y, problem.truth
    record = kit.cold_start(trial, problem)
    measured = _squared_distance(truth, span=trial.arrays["start"])

    # To first order, each row tilts the plane by its pull times its part outside the truth's span.
    pulls = kit.laws.plane_pulls(truth, cell.weights) @ X.T * y**2 / (2 * cell.n)
    first_order = _squared_distance(pulls @ X, span=truth)
    mean_of_first_order = (cell.d - 2) * np.square(pulls).sum()

    law = kit.laws.mean_square_off_plane(truth, cell.weights, cell.n).sum()
    return {**record, "ratio": (measured - first_order + mean_of_first_order) / law}


def _squared_distance(vectors: kit.Array, span: kit.Array) -> float:
    """Sum the squared distances of `vectors` from the space that the rows of `span` span."""
    projected = vectors @ np.linalg.pinv(span) @ span
    return float(np.square(vectors - projected).sum())


def _sizes(d: int, rows_per_dimension: list[int]) -> list[kit.Cell]:
    return [kit.Cell(d=d, n=d * ratio, delta=0) for ratio in rows_per_dimension]


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    sizes = profile.sweep(
        _sizes(d=10, rows_per_dimension=[100, 400, 1600, 6400])
        + _sizes(d=40, rows_per_dimension=[100, 400]),
        larger=_sizes(d=10, rows_per_dimension=[25_600])
        + _sizes(d=40, rows_per_dimension=[1600, 6400]),
    )
    trials = profile.trials(36)
    of_sizes = [starts.experiment(kit.cold_start, cell, trials, role="size") for cell in sizes]
    of_shapes = [starts.experiment(kit.cold_start, cell, trials, role="shape") for cell in _SHAPES]
    of_planes = [
        kit.Experiment(_off_the_plane, cell, count, role="plane", substitute_trials=0)
        for cell, count in profile.pick(quick=PLANES, paper=PLANES | MORE_PLANES).items()
    ]
    return [*of_sizes, *of_shapes, *of_planes]


def _share_within(
    name: str, limit: float, samples: list[kit.Sample], *, at_least: float
) -> kit.Check:
    sides = partial(starts.at_most, column="radius", limit=limit)
    within = kit.Inequality(f"radius / D ≤ {limit:.3g}", sides)
    return kit.share_meeting(name, within, samples, at_least=at_least)


def _law_check(sample: kit.Sample) -> kit.Check:
    name = f"squared distance from the plane / law, {sample.cell}"
    return kit.Check(name, kit.mean(sample["ratio"]), _NEAR_THE_LAW, predicted=1.0)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    sizes = kit.in_role(samples, "size")
    shapes = kit.in_role(samples, "shape")
    planes = kit.in_role(samples, "plane")
    # The least dimension is the one that is followed all the way into the basin.
    least_d = min(sample.cell.d for sample in sizes)
    growing = [sample for sample in sizes if sample.cell.d == least_d]
    largest = max(growing, key=lambda sample: sample.cell.n)

    constant = starts.constant(sizes)
    exponent = starts.exponent(sizes)
    checks = [
        kit.Check("radius / (D √(d/n))", constant, kit.Band(high=_CONSTANT)),
        kit.Check(
            "exponent of n/d in the radius", exponent, kit.Band(low=-0.7, high=-0.3), predicted=-0.5
        ),
        _share_within(f"share within {_USELESS} D", _USELESS, sizes + shapes, at_least=0.94),
        _share_within(
            f"share in the basin, {largest.cell}", basin(largest.cell.n), [largest], at_least=0.5
        ),
        *starts.near_in_each(sizes, _CONSTANT),
        *starts.near_in_each(shapes, _SHAPE_CONSTANT),
        *(_law_check(sample) for sample in planes),
    ]

    factor = kit.span([checks[0]], "#.2g")
    row = kit.Row(
        claimed=r"The paper's spectral method, with orthonormal $\theta^*$ and $r = 1$",
        found=rf"${factor} D \sqrt{{d/n}}$",
    )
    basins = [basin(sample.cell.n) for sample in growing]
    edge = kit.line("Theorem 1's basin", starts.rows_per_dimension(growing), basins, colour=0)
    return kit.Evidence(
        checks,
        plot=starts.plot("The start's error, and the radius that Theorem 1 needs.", sizes, edge),
        headline=f"typical error {factor} D √(d/n) for orthonormal regressors",
        rows=[row],
        finding=_entry_to_the_basin(growing),
        caveat="at other angles and shares it needs more rows",
    )


def _entry_to_the_basin(growing: list[kit.Sample]) -> str:
    """Interpolate, on log axes, the size at which the median radius meets the basin's edge.

    The samples share one d, and are in order of n.
    """
    basin_over_radius = [
        basin(sample.cell.n) / max(np.median(sample["radius"]), kit.FLOOR) for sample in growing
    ]
    begins_outside = basin_over_radius[0] < 1
    ends_inside = basin_over_radius[-1] >= 1
    if not (begins_outside and ends_inside):
        return ""
    log_sizes = np.log(starts.rows_per_dimension(growing))
    size = np.exp(np.interp(0, np.log(basin_over_radius), log_sizes))
    return (
        f"At $d = {growing[0].cell.d}$ half the starts are in Theorem 1's basin from "
        rf"$n \approx {round(size, -1):.0f} \, d$. The paper does ask for logarithmic factors "
        "here, but its experiments have $n = 6d$."
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, starts.near(_CONSTANT))

"""Bounds that hold "with high probability" under hypotheses, and how to test them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from checks.arrays import Array
from checks.evidence.claim import Evidence, Inequality
from checks.evidence.exhibits import Constant, Plot, Table, line, measured
from checks.stats.estimates import Exact, share
from checks.stats.verdicts import Band, Check
from checks.trials.cells import Cell
from checks.trials.experiment import Sample, grouped

# Simulation cannot confirm a rate of n^-10. This is the rate that stands in for it.
RARE = Band(high=0.01)


@dataclass(frozen=True)
class Condition:
    """A hypothesis: `quantity(cell)` is at least `constant`, or `at_most` that.

    `symbol` names the constant if the paper leaves it open.
    """

    text: str
    quantity: Callable[[Cell], float]
    constant: float
    symbol: str | None = None
    at_most: bool = False

    def slack(self, cell: Cell) -> float:
        ratio = self.quantity(cell) / self.constant
        return 1 / ratio if self.at_most else ratio

    def holds(self, cell: Cell) -> bool:
        return self.slack(cell) >= 1 - 1e-9

    def __str__(self) -> str:
        return f"{self.text}, with {self.symbol} = {self.constant:g}" if self.symbol else self.text


@dataclass(frozen=True)
class Bound:
    """Under the conditions, `left(sample)` is at most `constant * unit(cell)`."""

    text: str
    left: Callable[[Sample], Array]
    unit: Callable[[Cell], float]
    constant: float
    symbol: str
    conditions: Sequence[Condition]

    def covers(self, cell: Cell) -> bool:
        return all(condition.holds(cell) for condition in self.conditions)

    def right(self, cell: Cell) -> float:
        return self.constant * self.unit(cell)

    def ratios(self, sample: Sample) -> Array:
        return self.left(sample) / self.right(sample.cell)

    @property
    def hypotheses(self) -> list[str]:
        return [str(condition) for condition in self.conditions]

    @property
    def inequality(self) -> Inequality:
        from checks.bounds import bound

        text = {
            "|S|": f"S <= {self.constant:g}*p2*n*dist/D",
            "(dist⁺)² ≤ ¼ (": "dist_after**2 <= log(n)/(4*D)*dist**3",
            "(dist⁺)² ≤ ¼ r": "dist_after**2 <= r**2*log(n)/(4*D)*dist**3",
            "dist⁺ ≤ ½ dist²": "dist_after <= dist**2/2",
            "dist⁺ ≤ ½ dist": "dist_after <= dist/2",
            "dist⁺ ≤ K": "dist_after <= 6*r*dist**2/D",
        }
        return bound.Bound(next(v for k, v in text.items() if self.text.startswith(k))).inequality


def resolution(n: int) -> float:
    """Return √(log n / n), the scale of the paper's floors."""
    return math.sqrt(math.log(n) / n)


def floor_on_dist(c: float) -> Condition:
    """Return the paper's floor as printed, which depends on the units."""
    text = "dist ≥ c₀ pₘₐₓ √(log n / n)"
    return Condition(text, lambda cell: cell.dist / (cell.p_max * resolution(cell.n)), c, "c₀")


def floor_on_delta(c: float) -> Condition:
    """Return the same floor on δ = dist / D."""
    text = "δ ≥ c₀ pₘₐₓ √(log n / n)"
    return Condition(text, lambda cell: cell.delta / (cell.p_max * resolution(cell.n)), c, "c₀")


def enough_rows(c: float) -> Condition:
    """Return the hypothesis that the smaller component has its share of rows."""
    return Condition("n ≥ C d / pₘᵢₙ", lambda cell: cell.n * cell.p_min / cell.d, c, "C")


def near_truth(c: float) -> Condition:
    """Return the basin of Theorems 2 and 3."""
    return Condition("δ ≤ c pₘᵢₙ", lambda cell: cell.delta / cell.p_min, c, "c", at_most=True)


def dist_after(sample: Sample) -> Array:
    """Return dist⁺ in the problem's own units."""
    return sample["errors"].max(axis=1) * sample.cell.separation


def cell_table(bound: Bound, samples: list[Sample]) -> Table:
    """Show, for each cell, whether the hypotheses hold and how near the bound came to breaking."""
    columns = ("cell", "hypotheses", "trials", "violations", "median left/right", "largest")
    rows = []
    for sample in samples:
        ratios = bound.ratios(sample)
        inside = "hold" if bound.covers(sample.cell) else "do not hold"
        spread = float(np.median(ratios)), float(ratios.max())
        rows.append((str(sample.cell), inside, len(ratios), int((ratios > 1).sum()), *spread))
    return Table("Cells", columns, rows)


def confirm(bound: Bound, samples: list[Sample]) -> Evidence:
    """Bound the rate of violations over the cells inside the hypotheses."""
    inside = [sample for sample in samples if bound.covers(sample.cell)]
    ratios = np.concatenate([[], *map(bound.ratios, inside)])
    least = float(bound.constant * ratios.max()) if inside else None
    constants = [Constant(bound.symbol, bound.constant, least)]
    constants += [_loosest(bound, each, samples) for each in bound.conditions if each.symbol]
    series = [
        measured(
            f"{direction} errors",
            [sample.cell.delta for sample in group],
            [Exact(float(bound.ratios(sample).max())) for sample in group],
            colour,
            joined=False,
        )
        for colour, (direction, group) in enumerate(grouped(inside, lambda c: c.direction).items())
    ]
    deltas = sorted(sample.cell.delta for sample in samples)
    plot = Plot(
        "The worst trial of each cell inside the hypotheses. Above the line, the bound is broken.",
        "δ = dist / D",
        "left side / right side",
        [*series, line("the bound", deltas, np.ones(len(deltas)))],
    )
    check = Check("rate of violations", share(ratios > 1), RARE)
    return Evidence([check], [cell_table(bound, samples)], plot, constants)


def _loosest(bound: Bound, condition: Condition, samples: list[Sample]) -> Constant:
    """Relax one hypothesis, cell by cell, up to the first cell with a violation."""
    others = [each for each in bound.conditions if each is not condition]
    eligible = [s for s in samples if all(each.holds(s.cell) for each in others)]
    broken = [condition.slack(s.cell) for s in eligible if bound.ratios(s).max() > 1]
    clean = [s.cell for s in eligible if condition.slack(s.cell) > max(broken, default=0) * 1.001]
    allowed = condition.quantity(min(clean, key=condition.slack)) if clean else None
    return Constant(f"{condition.symbol} in {condition.text}", condition.constant, allowed)


def refute(bound: Bound, family: list[Sample], allowed: Band = RARE) -> list[Check]:
    """Check the rate of violations in each member of a family that is inside the hypotheses."""
    return [
        Check(
            f"rate of violations at n={sample.cell.n}",
            share(bound.ratios(sample) > 1) if bound.covers(sample.cell) else None,
            allowed,
        )
        for sample in family
    ]

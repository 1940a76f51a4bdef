"""What the claims about starts share. A start's *radius* is its error over D."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from checks import toolkit as kit


def experiment(
    run: Callable[[kit.Trial], kit.Record], cell: kit.Cell, trials: int, role: str = ""
) -> kit.Experiment:
    """Plan the trials of a start in one cell."""
    # It takes twice the trials to tell a substitute that is sometimes useless from an unlucky one.
    return kit.Experiment(run, cell, trials, role, cost=3, substitute_trials=2 * trials)


@kit.replayable("radius")
def _radius(sample: kit.Sample, constant: float) -> kit.Sides:
    return sample["radius"], constant * math.sqrt(sample.cell.d / sample.cell.n)


@kit.replayable("column-at-most")
def at_most(sample: kit.Sample, column: str, limit: float) -> kit.Sides:
    """Compare a recorded column with a limit."""
    return sample[column], limit


def near(constant: float) -> kit.Inequality:
    """Ask for a radius of at most `constant` √(d/n)."""
    return kit.Inequality(f"radius / D ≤ {constant:g} √(d/n)", partial(_radius, constant=constant))


def near_in_each(samples: list[kit.Sample], constant: float) -> list[kit.Check]:
    """Require, in each cell, that a quarter of the starts are within `constant` √(d/n).

    With a few dozen trials, about two starts in three must be near to show that with confidence.
    """
    checks: list[kit.Check] = []
    for sample in samples:
        name = f"share within {constant:g} √(d/n), {sample.cell}"
        checks.append(kit.share_meeting(name, near(constant), [sample], at_least=0.25))
    return checks


def rows_per_dimension(samples: list[kit.Sample]) -> list[float]:
    """Return each sample's n/d."""
    return [sample.cell.n / sample.cell.d for sample in samples]


def _typical_radii(samples: list[kit.Sample]) -> list[kit.Normal | None]:
    return [kit.geometric_mean(sample["radius"]) for sample in samples]


def exponent(samples: list[kit.Sample]) -> kit.Normal | None:
    """Estimate the exponent of n/d in the radius."""
    (estimate,) = kit.power_law(_typical_radii(samples), rows_per_dimension(samples))
    return estimate


def constant(samples: list[kit.Sample]) -> kit.Normal | None:
    """Estimate the typical radius over √(d/n)."""
    ratios = [sample["radius"] / math.sqrt(sample.cell.d / sample.cell.n) for sample in samples]
    return kit.geometric_mean(np.concatenate(ratios))


def plot(caption: str, samples: list[kit.Sample], *lines: kit.Series) -> kit.Plot:
    """Plot the radius against n/d, with a series for each d."""
    by_dimension = kit.grouped(samples, lambda cell: cell.d)
    series = [
        kit.measured(f"d={d}", rows_per_dimension(group), _typical_radii(group), colour)
        for colour, (d, group) in enumerate(by_dimension.items())
    ]
    return kit.Plot(caption, "n / d", "radius / D (geometric mean)", [*series, *lines])

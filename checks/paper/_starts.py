"""What the claims about starts share. A start's *radius* is its error over D."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from checks import toolkit as kit


def experiment(
    run: Callable[[kit.Trial], kit.Record], cell: kit.Cell, trials: int, role: str = ""
) -> kit.Experiment:
    """Twice the trials tell a substitute that is sometimes useless from one that is unlucky."""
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
    """With a few dozen trials, it takes about two in three to show a share of a quarter."""
    name = f"share within {constant:g} √(d/n)"
    return [
        kit.share_meeting(f"{name}, {s.cell}", near(constant), [s], at_least=0.25) for s in samples
    ]


def exponent(samples: list[kit.Sample]) -> kit.Normal | None:
    """Estimate the exponent of n/d in the radius."""
    radii = [kit.geometric_mean(sample["radius"]) for sample in samples]
    return kit.power_law(radii, [s.cell.n / s.cell.d for s in samples])[0]


def constant(samples: list[kit.Sample]) -> kit.Normal | None:
    """Estimate the typical radius over √(d/n)."""
    sides = (_radius(sample, 1.0) for sample in samples)
    return kit.geometric_mean(np.concatenate([np.divide(*each) for each in sides]))


def plot(caption: str, samples: list[kit.Sample], *lines: kit.Series) -> kit.Plot:
    """Plot the radius against n/d, with a series for each d."""
    series = []
    for colour, (d, group) in enumerate(kit.grouped(samples, lambda cell: cell.d).items()):
        radii = [kit.geometric_mean(sample["radius"]) for sample in group]
        series.append(kit.measured(f"d={d}", [s.cell.n / d for s in group], radii, colour))
    return kit.Plot(caption, "n / d", "radius / D (geometric mean)", [*series, *lines])

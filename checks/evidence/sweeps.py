"""The cells on which the one-step bounds are calibrated and tested."""

from collections.abc import Callable
from itertools import cycle, product

from checks.evidence.bounds import Bound
from checks.trials.cells import UNIT_NORMS, Cell
from checks.trials.experiment import Experiment, Profile, Record, Trial

_DIRECTIONS: tuple[str, ...] = ("random", "aligned")
_DELTAS = [0.45 * 0.9**step for step in range(60)]

# Each size is (d, n, p₁). The constants were chosen on CALIBRATION, which no verdict uses.
Size = tuple[int, int, float]
CALIBRATION: list[Size] = [
    (4, 400, 0.5),
    (8, 320, 0.5),
    (8, 1600, 0.5),
    (4, 4000, 0.3),
    (8, 3200, 0.2),
]
_QUICK: list[Size] = [
    (10, 400, 0.5),
    (10, 800, 0.5),
    (25, 2000, 0.5),
    (10, 2000, 0.3),
    (10, 8000, 0.8),
]
_LARGER: list[Size] = [(100, 8000, 0.5), (50, 20_000, 0.3), (10, 100_000, 0.1)]
_OUTSIDE = [Cell(25, 150, 0.1), Cell(25, 300, 0.08), Cell(10, 2000, 0.4, 0.3, direction="aligned")]


def edges(bound: Bound, sizes: list[Size]) -> list[Cell]:
    """Return, at each size and in each direction, the largest and the least δ that is covered."""
    separations = cycle((UNIT_NORMS, 1e-3, 1e3))
    cells: list[Cell] = []
    for (d, n, p1), direction in product(sizes, _DIRECTIONS):
        separation = next(separations)
        ladder = (Cell(d, n, delta, p1, separation, direction) for delta in _DELTAS)
        covered = list(filter(bound.covers, ladder))
        cells += dict.fromkeys(covered[:1] + covered[-1:])
    return cells


def sweep(bound: Bound, run: Callable[[Trial], Record], profile: Profile) -> list[Experiment]:
    """Plan the edges of the hypotheses, and a few cells beyond them that count neither way."""
    inside = edges(bound, profile.sweep(_QUICK, _LARGER))
    outside = [cell for cell in _OUTSIDE if not bound.covers(cell)]
    return [
        Experiment(run, cell, profile.trials(200 if cell.n * cell.d < 30_000 else 50))
        for cell in inside + outside
    ]

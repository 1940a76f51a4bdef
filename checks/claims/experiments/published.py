"""The coordinates that the paper's source plots, by figure and then by the series' label."""

import json
from functools import cache
from importlib.resources import files

import numpy as np

from checks.arrays import Array

_DIGITS = 5
# Two unrelated series of 48 points would match in three endings about once in 500,000 pairs.
_MATCHES = 3


@cache
def _figures() -> dict[str, dict[str, Array]]:
    figures = json.loads(files(__package__).joinpath("published.json").read_text("utf-8"))
    return {
        figure: {label: np.array(points) for label, points in series.items()}
        for figure, series in figures.items()
        if figure != "source"
    }


def coordinates(figure: str) -> dict[str, Array]:
    """Return each series of a figure, with shape (points, 2)."""
    return _figures()[figure]


def slope(figure: str, label: str, last: int = 0) -> float:
    """Fit a line to a series by least squares, or to its `last` points."""
    before, after = coordinates(figure)[label][-last:].T
    return float(np.polyfit(before, after, 1)[0])


def endings(points: Array) -> list[str]:
    """Return the last five digits of each ordinate that is given to seven or more."""
    digits = (np.format_float_positional(abs(y)).replace(".", "").strip("0") for y in points[:, 1])
    return [each[-_DIGITS:] for each in digits if len(each) >= _DIGITS + 2]


def repeated(figure: str) -> dict[str, str]:
    """Return the series that share their digits with an earlier one, each with that fact."""
    every = [(name, *series) for name, each in _figures().items() for series in each.items()]
    facts: dict[str, str] = {}
    for at, (name, label, points) in enumerate(every):
        for earlier, twin, others in every[:at] if name == figure else ():
            if (shared := sum(map(endings(others).count, set(endings(points))))) >= _MATCHES:
                facts.setdefault(
                    label,
                    f"In the paper's source, {shared} of the {len(points)} ordinates of the series "
                    f"{label} end in the same five digits as ordinates of {twin} in "
                    f"Figure {earlier[0]}({earlier[1]}), so the two count once.",
                )
    return facts


def independent(figure: str, sizes: dict[int, int]) -> dict[int, int]:
    """Keep the entries for each d whose series shares its digits with no earlier one."""
    return {d: value for d, value in sizes.items() if f"d={d}" not in repeated(figure)}

"""The coordinates that the paper's source plots, by figure and then by the series' label."""

import json
from functools import cache
from importlib.resources import files

import numpy as np

from checks import toolkit as kit

# These plot each log error against the one before. The others plot the error against the step.
PAIRED = frozenset({"3b", "3c", "4a", "4c"})
_DIGITS = 5
# Two unrelated series of 48 points would match in three endings about once in 500,000 pairs.
_MATCHES = 3


@cache
def _figures() -> dict[str, dict[str, kit.Array]]:
    figures = json.loads(files(__package__).joinpath("published.json").read_text("utf-8"))
    return {
        figure: {label: np.array(points) for label, points in series.items()}
        for figure, series in figures.items()
        if figure != "source"
    }


def coordinates(figure: str) -> dict[str, kit.Array]:
    """Return each series of a figure, with shape (points, 2)."""
    return _figures()[figure]


def title(figure: str) -> str:
    """Return a figure's name in the paper."""
    return f"Figure {figure[0]}({figure[1]})"


def errors(figure: str, label: str) -> kit.Array:
    """Return the errors that a series plots, in the order of their steps."""
    ordinates = coordinates(figure)[label][:, 1]
    return np.exp(ordinates) if figure in PAIRED else ordinates


def slope(figure: str, label: str, last: int = 0) -> float:
    """Fit a line to a series by least squares, or to its `last` points."""
    before, after = coordinates(figure)[label][-last:].T
    return float(np.polyfit(before, after, 1)[0])


def endings(points: kit.Array) -> list[str]:
    """Return the last five digits of each ordinate that is given to seven or more."""
    digits = (np.format_float_positional(abs(y)).replace(".", "").strip("0") for y in points[:, 1])
    return [each[-_DIGITS:] for each in digits if len(each) >= _DIGITS + 2]


def repeated(figure: str) -> dict[str, str]:
    """Return the series that share their digits with an earlier one, each with that fact."""
    every = [(name, *series) for name, each in _figures().items() for series in each.items()]
    facts: dict[str, str] = {}
    for at, (name, label, points) in enumerate(every):
        for earlier, twin, others in every[:at] if name == figure else ():
            if likeness := _likeness(points, others):
                fact = f"In the paper's source, the series {label} has {likeness} {twin}"
                facts.setdefault(label, f"{fact} in {title(earlier)}.")
    return facts


def _likeness(points: kit.Array, others: kit.Array) -> str:
    if np.array_equal(points, others):
        return f"the same {points.size} coordinates as the series"
    shared = sum(map(endings(others).count, set(endings(points))))
    if shared < _MATCHES:
        return ""
    return f"{shared} of {len(points)} ordinates that end in the same five digits as one of"

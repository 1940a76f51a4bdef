"""The coordinates that the paper's source plots, by figure and then by the series' label."""

import json
from functools import cache
from importlib.resources import files

import numpy as np

from checks.arrays import Array
from checks.evidence.exhibits import Series


@cache
def coordinates(figure: str) -> dict[str, Array]:
    """Return each series of a figure, with shape (points, 2)."""
    figures = json.loads(files(__package__).joinpath("published.json").read_text("utf-8"))
    return {label: np.array(points) for label, points in figures[figure].items()}


def overlay(points: Array, colour: int) -> Series:
    """Draw published points in the colour of our matching series."""
    return Series("published", points[:, 0].tolist(), points[:, 1].tolist(), "published", colour)

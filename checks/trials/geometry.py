"""The directions and lengths of a start's two errors."""

from typing import Any, NamedTuple

import numpy as np

from checks.arrays import Array
from checks.errors import UsageError


class Geometry(NamedTuple):
    """Each error's angle to θ*₂ − θ*₁, the twist between them about that line, and their lengths.

    Angles are in degrees, and lengths are shares of dist. The fields may be arrays.
    """

    angle1: Any
    angle2: Any
    twist: Any
    length1: Any = 1.0
    length2: Any = 1.0

    def __str__(self) -> str:
        angles = ",".join(f"{angle:g}" for angle in self[:3])
        return f"angles={angles} lengths={self.length1:g},{self.length2:g}"

    def errors(self) -> Array:
        """Return the errors over dist, along θ*₂ − θ*₁ and in two directions across it."""
        radians = np.radians(self[:3])
        # Rounding makes a right angle exact, so that errors along the gap mislabel no row at all.
        (cos1, cos2, cos), (sin1, sin2, sin) = np.round([np.cos(radians), np.sin(radians)], 15)
        first = self.length1 * np.array([cos1, sin1, 0 * sin1])
        second = self.length2 * np.array([cos2, sin2 * cos, sin2 * sin])
        return np.moveaxis(np.array([first, second]), (0, 1), (-2, -1))

    def starts(self, delta: Any) -> Array:
        """Return the two estimates in the coordinates of `checks.laws`."""
        return np.asarray(delta)[..., None, None] * self.errors() + [[0, 0, 0], [1, 0, 0]]


NAMED = {
    "aligned": Geometry(90, 90, 0),
    "opposed": Geometry(90, 90, 180),
    "oblique": Geometry(45, 135, 0),
    "along-gap": Geometry(0, 0, 0),
    "unequal": Geometry(90, 90, 0, 1, 0.25),
}


def read_direction(text: str, d: int) -> str | Geometry:
    """Read "random", a name in NAMED or the numbers of a Geometry, for a problem of dimension d."""
    name = {"along": "along-gap", "gap": "along-gap"}.get(text, text)
    if name != "random" and d < 2:
        raise UsageError(f"the direction {text} needs --d 2 or more")
    if name in ("random", *NAMED):
        return name
    try:
        shape = Geometry(*map(float, text.split(",")))
    except (TypeError, ValueError):
        forms = f"random, {', '.join(NAMED)}, or ANGLE,ANGLE,TWIST[,LENGTH,LENGTH]"
        raise UsageError(f"the direction must be {forms}; not {text!r}") from None
    if not all(0 <= each <= 180 for each in shape) or max(shape[3:]) != 1:
        raise UsageError("a direction's angles run from 0 to 180, and its longer length is 1")
    if d == 2 and shape.twist % 180:
        raise UsageError("in two dimensions a direction's twist is 0 or 180")
    return shape

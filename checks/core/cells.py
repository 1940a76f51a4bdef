"""A cell is one setting of the parameters. A problem is one random draw from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

import mixreg
from checks.core.errors import UsageError
from checks.core.types import Array, Labels


class Geometry(NamedTuple):
    """Each error's angle to θ*₂ − θ*₁, the twist between them about that line, and their lengths.

    Angles are in degrees, and lengths are shares of dist. The fields may be arrays.
    """

    angle1: Any
    angle2: Any
    twist: Any
    length1: Any = 1.0
    length2: Any = 1.0

    @property
    def angles(self) -> tuple[Any, Any, Any]:
        return self.angle1, self.angle2, self.twist

    @property
    def lengths(self) -> tuple[Any, Any]:
        return self.length1, self.length2

    def __str__(self) -> str:
        # This is part of `Cell.seed_name`, so it must not change.
        angles = ",".join(f"{angle:g}" for angle in self.angles)
        return f"angles={angles} lengths={self.length1:g},{self.length2:g}"

    def errors(self) -> Array:
        """Return the errors over dist, along θ*₂ − θ*₁ and in two directions across it."""
        radians = np.radians(self.angles)
        # Rounding makes a right angle exact, so that errors along the gap mislabel no row at all.
        cos1, cos2, cos_twist = np.round(np.cos(radians), 15)
        sin1, sin2, sin_twist = np.round(np.sin(radians), 15)
        first = self.length1 * np.array([cos1, sin1, 0 * sin1])
        second = self.length2 * np.array([cos2, sin2 * cos_twist, sin2 * sin_twist])
        # If the fields are arrays, their axes go before those of the component and the coordinate.
        return np.moveaxis(np.array([first, second]), (0, 1), (-2, -1))

    def starts(self, delta: Any) -> Array:
        """Return the two estimates in the coordinates of `checks.core.laws`."""
        return np.asarray(delta)[..., None, None] * self.errors() + [[0, 0, 0], [1, 0, 0]]


NAMED = {
    "aligned": Geometry(angle1=90, angle2=90, twist=0),
    "opposed": Geometry(angle1=90, angle2=90, twist=180),
    "oblique": Geometry(angle1=45, angle2=135, twist=0),
    "along-gap": Geometry(angle1=0, angle2=0, twist=0),
    "unequal": Geometry(angle1=90, angle2=90, twist=0, length1=1, length2=0.25),
}


def read_direction(text: str, d: int) -> str | Geometry:
    """Read "random", a name in NAMED or the numbers of a Geometry, for a problem of dimension d."""
    name = {"along": "along-gap", "gap": "along-gap"}.get(text, text)
    if name != "random" and d < 2:
        raise UsageError(f"the direction {text} needs d >= 2; with probe, give --d 2 or more")
    if name in ("random", *NAMED):
        return name
    try:
        shape = Geometry(*map(float, text.split(",")))
    except (TypeError, ValueError):
        forms = f"random, {', '.join(NAMED)}, or ANGLE,ANGLE,TWIST[,LENGTH,LENGTH]"
        raise UsageError(f"the direction must be {forms}; not {text!r}") from None
    if not all(0 <= each <= 180 for each in shape) or max(shape.lengths) != 1:
        raise UsageError("a direction's angles run from 0 to 180, and its longer length is 1")
    if d == 2 and shape.twist % 180:
        raise UsageError("in two dimensions a direction's twist is 0 or 180")
    return shape


UNIT_NORMS = math.sqrt(2)  # The separation of orthogonal unit vectors.

Layout = Literal["orthogonal", "opposite", "lopsided"]
Points = Sequence[Sequence[float]]


def simplex(k: int) -> Array:
    """Return k equidistant points. Their first two coordinates alone make a regular polygon."""
    angles = 2 * np.pi * np.outer(np.arange(k), np.arange(2, k + 1) // 2) / k
    waves = np.where(np.arange(k - 1) % 2, np.sin(angles), np.cos(angles))
    return waves / np.linalg.norm(waves, axis=0)


def distances(points: Array) -> Array:
    """Return the distance between each two rows."""
    return np.linalg.norm(points[:, None] - points, axis=-1)


def least_separation(points: Array) -> float:
    """Return the distance between the two nearest rows."""
    return float(distances(points)[np.triu_indices(len(points), 1)].min())


@dataclass(frozen=True)
class Cell:
    """The parameters of a problem.

    `delta` is the start's distance over the `separation` D. `p1` is the first component's share,
    and the others divide the rest equally. The errors' `direction` is "random", a `Geometry`, or
    the name of one: "aligned" gives every component the same error, orthogonal to θ*₁ − θ*₂. The
    regressors are orthogonal with equal norms, or opposite, or orthogonal with norms 1 : 3
    ("lopsided").

    The last four fields say what those cannot. `shares` gives every component's. `places` are the
    regressors' first coordinates, which are centred and scaled until the nearest two are D apart.
    They then move along the second axis until the largest norm is `radius` times D, so `radius`
    alone gives θ* = a·e₂ ± e₁/2. They are not centred if that would exceed it. `offsets` are the
    errors in those coordinates, up to scale.
    """

    d: int
    n: int
    delta: float = 0.3
    p1: float | None = None
    separation: float = UNIT_NORMS
    direction: str | Sequence[float] = "random"
    k: int = 2
    sigma: float = 0.0
    layout: Layout = "orthogonal"
    shares: Sequence[float] | None = None
    places: Points | None = None
    radius: float | None = None
    offsets: Points | None = None

    @property
    def weights(self) -> tuple[float, ...]:
        if self.shares:
            return tuple(self.shares)
        first = self.p1 or 1 / self.k
        others = [(1 - first) / (self.k - 1)] * (self.k - 1)
        return (first, *others)

    @property
    def p_min(self) -> float:
        return min(self.weights)

    @property
    def p_max(self) -> float:
        return max(self.weights)

    @property
    def r(self) -> float:
        return self.p_max / self.p_min

    @property
    def dist(self) -> float:
        return self.delta * self.separation

    @property
    def geometry(self) -> Geometry:
        if isinstance(self.direction, str):
            return NAMED[self.direction]
        return Geometry(*self.direction)

    @property
    def has_coordinates(self) -> bool:
        """Whether `places`, `radius` or `offsets` describe it, and not `layout` alone."""
        return bool(self.places or self.radius or self.offsets)

    @cached_property
    def regressors(self) -> Array:
        """Those of `places` and `radius`, in units of D. They are NaN if there are none such."""
        points = self._within_d(self.places or simplex(self.k))
        with np.errstate(all="ignore"):
            separation = least_separation(points)
            as_given, points = points / separation, (points - points.mean(axis=0)) / separation
            if self.radius:
                if np.any(self._room(points) < 0):
                    points = as_given
                room = self._room(points)
                points[:, 1] += np.min(np.sqrt(points[:, 1] ** 2 + room) - points[:, 1])
                points[room < 0] = np.nan
        return points

    def _room(self, points: Array) -> Array:
        """Return how far each squared norm may grow. Rounding keeps the least radius possible."""
        return np.round((self.radius or 0) ** 2 - np.square(points).sum(axis=1), 14)

    @cached_property
    def gaps(self) -> Array:
        """The distance between each two regressors, over D. Rounding keeps equal ones equal."""
        if not self.has_coordinates:
            return 1 - np.eye(self.k)
        points = self._within_d(self.places or simplex(self.k))
        return np.round(distances(points) / least_separation(points), 12)

    @cached_property
    def start_errors(self) -> Array:
        """Those of `offsets`, over dist."""
        points = self._within_d(self.offsets or ())
        with np.errstate(all="ignore"):
            return points / np.linalg.norm(points, axis=1).max()

    def _within_d(self, points: Points | Array) -> Array:
        """Give each point k + 1 coordinates, or d if that is fewer."""
        padded = np.pad(np.array(points, dtype=float), [(0, 0), (0, self.k + 1)])
        return padded[:, : min(self.k + 1, self.d)]

    @property
    def can_be_drawn(self) -> bool:
        """Whether d leaves the regressors distinct and some error, and `radius` has room."""
        if not self.has_coordinates:
            return True
        has_error = not self.offsets or np.isfinite(self.start_errors).all()
        return bool(has_error and np.isfinite(self.regressors).all())

    @property
    def error_lengths(self) -> Array:
        """The length of each component's error, over dist."""
        if self.offsets:
            return np.linalg.norm(self.start_errors, axis=1)
        first, second = (1, 1) if self.direction == "random" else self.geometry.lengths
        return np.array([first, second, *[first] * (self.k - 2)])

    def __str__(self) -> str:
        return self.seed_name()

    def seed_name(self) -> str:
        """Name the cell. Every trial's seed is a hash of this, so stored replays depend on it."""
        parts = [f"d={self.d} n={self.n}"]
        if self.k != 2:
            parts.append(f"k={self.k}")
        if self.delta:
            parts.append(f"δ={self.delta:.3g}")
        if self.p1:
            # Three digits would not tell apart two shares that are near 1.
            parts.append(f"p₁={self.p1:.3g}" if self.p1 < 0.99 else f"p₂={self.weights[1]:.3g}")
        if self.separation != UNIT_NORMS:
            parts.append(f"D={self.separation:.3g}")
        if self.sigma:
            parts.append(f"σ={self.sigma:.3g}")
        if self.direction != "random":
            parts.append(self.direction if isinstance(self.direction, str) else str(self.geometry))
        if self.layout != "orthogonal":
            parts.append(self.layout)
        if self.shares:
            parts.append("shares=" + ",".join(f"{share:.2g}" for share in self.shares))
        if self.radius:
            parts.append(f"R/D={self.radius:.4g}")
        return " ".join(parts)


@dataclass(frozen=True)
class Problem:
    """Rows, the truth behind them, and a start that is independent of them."""

    X: Array
    y: Array
    labels: Labels
    truth: Array
    start: Array


def draw(cell: Cell, rng: np.random.Generator) -> Problem:
    """Draw the truth, then the start, then fresh rows."""
    if cell.has_coordinates:
        axes = _orthonormal_rows(cell.regressors.shape[1], cell.d, rng)
        truth = cell.separation * cell.regressors @ axes
    else:
        truth = _draw_truth(cell, rng)
    if cell.offsets:
        start = truth + cell.dist * cell.start_errors @ axes
    else:
        start = truth + cell.dist * _draw_errors(cell, truth[1] - truth[0], rng)
    X, y, labels = mixreg.simulate(truth, cell.n, weights=cell.weights, sigma=cell.sigma, rng=rng)
    return Problem(X, y, labels, truth, start)


def _orthonormal_rows(count: int, d: int, rng: np.random.Generator) -> Array:
    columns, _ = np.linalg.qr(rng.standard_normal((d, count)))
    return columns.T


def _draw_truth(cell: Cell, rng: np.random.Generator) -> Array:
    truth = _orthonormal_rows(cell.k, cell.d, rng)
    if cell.layout == "opposite":
        truth = np.array([truth[0], -truth[0]])
    elif cell.layout == "lopsided":
        truth[1] *= 3
    return np.ascontiguousarray(truth) * (cell.separation / np.linalg.norm(truth[0] - truth[1]))


def _draw_errors(cell: Cell, gap: Array, rng: np.random.Generator) -> Array:
    """Return the errors over dist. Components after the second have the first one's."""
    random = rng.standard_normal((cell.k, cell.d))
    if cell.direction == "random":
        return random / np.linalg.norm(random, axis=1, keepdims=True)
    # Gram-Schmidt gives the gap's direction, and up to two random directions across it.
    axes = [gap / math.sqrt(gap @ gap)]
    for axis in random[: min(2, cell.d - 1)]:
        for earlier in axes:
            axis -= earlier * (axis @ earlier)
        axes.append(axis / math.sqrt(axis @ axis))
    which_error = [0, 1] + [0] * (cell.k - 2)
    return _errors_of(cell.geometry)[which_error, : len(axes)] @ axes


_errors_of = lru_cache(Geometry.errors)


def errors(theta: Array, truth: Array) -> Array:
    """Return each component's Euclidean error. The largest is the paper's dist."""
    return np.linalg.norm(theta - truth, axis=1)

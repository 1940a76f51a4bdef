"""The part of a setting that no hypothesis names: where the regressors lie, and the start's errors.

Each kind maps some coordinates of the unit cube to fields of a `Cell`, and back.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from checks.bounds.packing import tightest
from checks.core.cells import NAMED, Cell, Geometry, distances, least_separation, simplex
from checks.core.process import Process
from checks.core.types import Array

Knots = dict[float, float]  # A broken line from [0, 1]. Its flat pieces favour special values.

_ANGLE: Knots = {0: 0, 0.08: 0, 0.46: 90, 0.54: 90, 0.92: 180, 1: 180}
_TWIST: Knots = {0: 0, 0.3: 0, 0.7: 180, 1: 180}
_LENGTH: Knots = {0: 0, 0.04: 0, 0.35: 1, 1: 1}
_TIED = 1e-6  # Starts this near a tie, in units of D, are ties.
# The errors lie along the gap, towards each other, apart, or the same way. Starts near a tie are
# there, and so are those that mislabel no row, but few random points come close.
_ALONG_THE_GAP = np.array([[0, 1, 0, 0.5], [1, 0, 0, 0.5], [0, 0, 0, 0.5], [1, 1, 0, 0.5]])
_ONE_IN = 16  # Of the random points is given such errors.
_FEW_DEGREES = 2.0
_DECIMALS, FINE_DECIMALS = 3, 12  # Of each coordinate of an arrangement, usually and at most.
_SMALL = 0.01  # A smaller coordinate of an error keeps its digits: it may set the width of a wedge.
_STORED_SPREAD = 10  # So few decimals cannot hold a much greater one. An axis of its own does.


def along_line(knots: Knots, at: Any) -> Array:
    """Return the values of a broken line."""
    return np.interp(at, list(knots), list(knots.values()))


def place_on(knots: Knots, value: Any) -> Array:
    """Undo `along_line`."""
    return np.interp(value, list(knots.values()), list(knots))


def significant(value: float) -> float:
    """Round a small number to a few digits of its own."""
    return round(float(f"{value:.{_DECIMALS}g}"), FINE_DECIMALS) + 0.0


@dataclass(frozen=True)
class Pair:
    """The two errors of a start for two opposite regressors. Their direction may be `fixed`."""

    fixed: Geometry | None
    dimensions = 4

    def favour(self, cube: Array, rng: np.random.Generator) -> None:
        """Move some random points to the shapes that are likeliest to matter."""
        cube[::_ONE_IN] = np.resize(_ALONG_THE_GAP, cube[::_ONE_IN].shape)

    def keep_one_error(self, cube: Array, rng: np.random.Generator) -> None:
        """Put all but one of each point's estimates at the truth."""
        cube[:, -1] = rng.integers(2, size=len(cube))

    def put_near_the_gap(self, cube: Array, rng: np.random.Generator) -> None:
        """Turn each error to within a few degrees of the gap's line, one way or the other."""
        shape = (len(cube), 2)
        angles = 180 * rng.integers(2, size=shape) - rng.exponential(_FEW_DEGREES, shape)
        cube[:, :2] = place_on(_ANGLE, np.abs(angles))

    def geometry(self, cube: Array, values: dict[str, Any]) -> Geometry:
        first, second, twist, balance = cube.T
        twist = np.where(values["d"] > 2, along_line(_TWIST, twist), 180 * twist.round())
        lengths = along_line(_LENGTH, balance), along_line(_LENGTH, 1 - balance)
        shape = Geometry(along_line(_ANGLE, first), along_line(_ANGLE, second), twist, *lengths)
        if self.fixed:
            shape = Geometry(*(np.full(len(cube), float(each)) for each in self.fixed))
        return _untied(shape, values["delta"])

    def fields(self, cube: Array, values: dict[str, Any]) -> list[dict[str, Any]]:
        shapes = np.transpose(self.geometry(cube, values)).tolist()
        return [{"direction": tuple(shape), "layout": "opposite"} for shape in shapes]

    def locate(self, cell: Cell) -> Array:
        shape = cell.geometry
        shorter = min(float(place_on(_LENGTH, min(shape[3:]))), 0.5)
        balance = shorter if shape.length1 < 1 else 1 - shorter
        return np.array([*place_on(_ANGLE, shape[:2]), place_on(_TWIST, shape.twist), balance])

    def rounded(self, cell: Cell, digits: int) -> dict[str, Any]:
        angles, lengths = cell.geometry[:3], cell.geometry[3:]
        shape = Geometry(*np.round(angles, digits - 4), *np.round(lengths, digits - 2))
        numbers = tuple(map(float, _untied(self.fixed or shape, cell.delta)))
        return {"direction": next((name for name, x in NAMED.items() if x == numbers), numbers)}


def is_tied(shape: Geometry, delta: Any) -> Any:
    """Tell whether both estimates miss a component's every row by as much. It takes δ ≥ 1/2."""
    first, second = np.moveaxis(shape.starts(delta), -2, 0)
    gaps = np.abs([first - second, first + second, first + second - [2, 0, 0]]).max(axis=-1)
    return gaps.min(axis=0) < _TIED


def _untied(shape: Geometry, delta: Any) -> Geometry:
    """Turn the longer error of a tied start by one degree."""
    tied, is_first = is_tied(shape, delta), np.equal(shape.length1, 1)
    angle1, angle2 = shape.angle1 - (tied & is_first), shape.angle2 - (tied & ~is_first)
    return shape._replace(angle1=np.abs(angle1), angle2=np.abs(angle2))


@dataclass(frozen=True)
class Arrangement:
    """The `places` of k regressors and, unless the process decides them, their `offsets`."""

    process: Process

    @property
    def _names(self) -> tuple[str, ...]:
        return (
            ("places",) if self.process.start or self.process.direction else ("places", "offsets")
        )

    @property
    def dimensions(self) -> int:
        return len(self._names) * self.process.k * (self.process.k + 1)

    def favour(self, cube: Array, rng: np.random.Generator) -> None:
        """Draw regular shapes as often as irregular ones. Uniform points would never be regular."""
        for point in cube:
            places = _some_places(self.process.k, rng)
            parts = [places, _some_offsets(places, rng)][: len(self._names)]
            point[:] = _in_cube(parts)

    def keep_one_error(self, cube: Array, rng: np.random.Generator) -> None:
        """Put all but one of each point's estimates at the truth."""
        if "offsets" not in self._names:
            return
        k = self.process.k
        owners = np.arange(k).repeat(k + 1)  # Of the offsets' coordinates, which come last.
        for point in cube:
            point[-len(owners) :][owners != rng.integers(k)] = 0.5

    def fields(self, cube: Array, values: dict[str, Any]) -> list[dict[str, Any]]:
        shape = (len(cube), len(self._names), self.process.k, self.process.k + 1)
        exact = (2 * cube - 1).reshape(shape)
        points = exact.round(_DECIMALS) + 0.0  # No zero is negative.
        is_small = (np.abs(exact[:, 1:]) < _SMALL) & (exact[:, 1:] != 0)
        points[:, 1:][is_small] = list(map(significant, exact[:, 1:][is_small]))
        for parts, d, spread in zip(points, values["d"], values.get("spread", ()), strict=False):
            places = parts[0, :, : int(min(d, self.process.k + 1))]  # Those for which d has room.
            if spread > max(_spread(places), 1):
                places[:] = _with_spread(places, spread)
        if "R" in values:
            radii = values["R"] / values["D"]
            for parts, d, radius in zip(points, values["d"], radii, strict=True):
                parts[0] = _within(radius, parts[0], int(d))
        return [
            {name: tuple(map(tuple, part)) for name, part in zip(self._names, parts, strict=True)}
            | {"direction": self.process.direction or "random"}
            for parts in points.tolist()
        ]

    def locate(self, cell: Cell) -> Array:
        places = cell.regressors
        if spread_of(cell) > _STORED_SPREAD:
            places = _with_spread(places, _STORED_SPREAD)
        parts: list[Array] = [places - places.mean(axis=0)]
        parts += [cell.start_errors] if "offsets" in self._names else []
        return _in_cube([np.pad(x, [(0, 0), (0, cell.k + 1 - x.shape[1])]) for x in parts])

    def rounded(self, cell: Cell, digits: int) -> dict[str, Any]:
        """Drop the coordinates for which d has no room."""
        parts = {name: getattr(cell, name) for name in self._names}
        return {name: tuple(row[: cell.d] for row in part) for name, part in parts.items()}


def spread_of(cell: Cell) -> float:
    """Return how many times D the regressors are spread, or 0 if there are only two."""
    return max(_spread(cell.regressors), 1.0) if cell.k > 2 else 0.0


def _spread(places: Array) -> float:
    """Merge the nearest two points, and return the greatest distance left, over theirs."""
    pair = nearest_pair(places)
    merged = places.copy()
    merged[pair] = places[pair].mean(axis=0)
    gap = np.linalg.norm(np.subtract(*places[pair]))
    return float(distances(merged).max() / gap) if gap else np.inf


def nearest_pair(places: Array) -> list[int]:
    """Return the numbers of the two points that lie nearest to each other."""
    first, second = np.triu_indices(len(places), 1)
    nearest = distances(places)[first, second].argmin()
    return [int(first[nearest]), int(second[nearest])]


def _with_spread(places: Array, spread: float) -> Array:
    """Move the nearest two points together or apart, about their middle."""
    pair, moved = nearest_pair(places), places.copy()
    middle = places[pair].mean(axis=0)
    half_gaps = (places[pair] - middle) * _spread(places) / spread
    moved[pair] = np.round(middle + half_gaps, 3 * _DECIMALS)
    return moved


def _within(radius: float, places: Array, d: int) -> Array:
    """Pack places that are too far apart, if d has no room for a simplex. Few random ones fit."""
    k = len(places)
    if d >= k - 1:
        return places
    centred = places[:, :d] - places[:, :d].mean(axis=0)
    if np.linalg.norm(centred, axis=1).max() < radius * least_separation(centred):
        return places
    packed = np.round(tightest(k, d), _DECIMALS) + 0.0
    return np.pad(packed, [(0, 0), (0, k + 1 - packed.shape[1])])


def _in_cube(parts: list[Array]) -> Array:
    return np.concatenate([(1 + part.ravel() / np.abs(part).max()) / 2 for part in parts])


def _some_places(k: int, rng: np.random.Generator) -> Array:
    """Put the regressors on a simplex or a line, around one of them, or at random."""
    places = np.zeros((k, k + 1))
    match rng.integers(5 if k < 4 else 6):
        case 0 | 1:
            places[:, : k - 1] = simplex(k)
        case 2:
            places[:, rng.integers(2)] = np.arange(k)
        case 3 if k > 2:
            places[1:, : k - 2] = simplex(k - 1)
        case 5:  # The ring is flat, and the second axis is left for the errors.
            angles = 2 * np.pi * np.arange(k - 1) / (k - 1)
            places[1:, 0], places[1:, 2] = np.cos(angles), np.sin(angles)
        case _:
            places = rng.standard_normal(places.shape) * rng.lognormal(size=(k, 1))
    return rng.permutation(places - places.mean(axis=0))


def _some_offsets(places: Array, rng: np.random.Generator) -> Array:
    """Make the errors equal, opposed, directed at one regressor, or independent."""
    k, width = places.shape
    common = np.eye(width)[rng.choice([0, 1, 1, width - 1])] + rng.choice([0, 0, 1]) * rng.normal(
        size=width
    )
    common[:2] += 0.01  # Something must be left of it in two dimensions.
    match rng.integers(5):
        case 0 | 1:
            offsets = np.tile(common, (k, 1))
        case 2:
            offsets = np.outer(rng.choice([-1, 1], k), common)
        case 3:
            offsets = (places[0] - places + rng.choice([0.01, 1]) * common) * rng.choice([-1, 1])
        case _:
            offsets = rng.standard_normal(places.shape)
    lengths = rng.random((k, 1)) if rng.integers(5) == 0 else 1
    return lengths * offsets / np.linalg.norm(offsets, axis=1, keepdims=True)


def shapes_of(process: Process) -> Pair | Arrangement:
    """Return the shapes that a process leaves free."""
    if not process.has_wedges:
        return Arrangement(process)
    return Pair(Cell(2, 2, direction=process.direction).geometry if process.direction else None)

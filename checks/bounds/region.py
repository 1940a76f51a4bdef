"""The settings that a bound's hypotheses leave free, and a map onto them from the unit cube.

A point that breaks a hypothesis is moved to the nearest that does not. So the edges and corners of
the hypotheses, where bounds break, get a large share of the search, however thin the region is.
"""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from checks.bounds.bound import Bound, setting
from checks.bounds.relations import Relation
from checks.core.cells import NAMED, Cell, Geometry
from checks.core.errors import UsageError
from checks.core.types import Array


class _Axis(NamedTuple):
    """A broken line from [0, 1] to powers of ten. Flat pieces favour special values.

    `widest` holds its two ends at the greatest reach, where the square of an error is still a
    floating-point number, and 1 - p1 still has two digits.
    """

    knots: dict[float, float]
    widest: tuple[float, float]

    def at(self, reach: float) -> dict[float, float]:
        """Move the ends outwards. Each unit of reach moves them twice as far as the last did."""
        way = (2**reach - 1) / (2**WIDEST - 1)
        low, high = self.knots[0], self.knots[1]
        moved = {
            end: end + way * (far - end) for end, far in zip((low, high), self.widest, strict=True)
        }
        return {place: moved.get(power, power) for place, power in self.knots.items()}


WIDEST = 2.0  # The greatest reach. A search begins at reach 0.
_TWO = float(np.log10(2))
_AXES = {
    "d": _Axis({0: _TWO, 0.25: _TWO, 0.65: 1.5, 0.9: 3, 1: 7}, (_TWO, 28)),
    "n": _Axis({0: _TWO, 0.45: 4, 0.75: 8, 0.95: 15, 1: 15}, (_TWO, 60)),
    "p1/p2": _Axis(
        {0: -9, 0.1: -4, 0.28: -1.3, 0.45: 0, 0.55: 0, 0.72: 1.3, 0.9: 4, 1: 9}, (-36, 14)
    ),
    "D": _Axis({0: -12, 0.15: -4, 0.45: 0, 0.55: 0, 0.85: 4, 1: 12}, (-48, 48)),
    "delta": _Axis({0: -12, 0.12: -6, 0.4: -2.5, 0.85: -0.3, 0.95: 0.5, 1: 3}, (-48, 9)),
    # Its lower end stands for no noise at all.
    "sigma/D": _Axis({0: -30, 0.05: -30, 0.1: -8, 0.4: -3, 0.9: 0.5, 1: 4}, (-60, 16)),
}
AXES = tuple(_AXES)
_ANGLE = {0: 0, 0.08: 0, 0.46: 90, 0.54: 90, 0.92: 180, 1: 180}
_TWIST = {0: 0, 0.3: 0, 0.7: 180, 1: 180}
_LENGTH = {0: 0, 0.04: 0, 0.35: 1, 1: 1}
DIMENSIONS = len(_AXES) + 4

LIMITS = (
    "d from 2 to 1e28, n from 2 to 1e60, p1 from 1e-36, p2 from 1e-14, D from 1e-48 to 1e48, delta "
    "from 1e-48 to 1e9, and sigma 0 or from 1e-59 D to 1e16 D"
)

_NEWTON_STEPS = 12  # Hypotheses that are linear in logarithms need one step each.
_LONGEST_STEP = 12  # In natural logarithms, at reach 0. A curved hypothesis would overshoot.
_NUDGE = 1e-7  # For the slopes, by finite differences.
_NEAR, _EXACTLY = 1e-7, 1e-13  # How well the hypotheses are met in the search, and at its end.
_STRICTLY = 1e-5  # How far inside a strict hypothesis a point is put.
_TIED = 1e-6  # Starts this near a tie, in units of D, are ties. It must exceed _NEAR.
_FLAT_ENDS = 0.05  # The share of each axis that a wide region gives to each of its limits.
_SCATTERED, _TIDIED = 1000, 50  # Points that seek a way in, and that then try to fit exactly.
_ROUND_DIGITS, _FULL_DIGITS = 4, 12
_COARSE_SHARE = 1e-10  # A smaller p2 has too few digits in 1 - p1 to be adjusted, so n makes way.


def _line(knots: dict[Any, Any], at: Array) -> Array:
    return np.interp(at, list(knots), list(knots.values()))


def _place_on(knots: dict[Any, Any], value: Any) -> Array:
    """Undo `_line`."""
    return np.interp(value, list(knots.values()), list(knots))


@dataclass(frozen=True)
class Region:
    """Where a bound applies, within limits that grow with `reach`, and with n d at most `size`."""

    bound: Bound
    size: float | None = None
    reach: float = 0.0

    @cached_property
    def _lines(self) -> list[dict[float, float]]:
        return [axis.at(self.reach) for axis in _AXES.values()]

    @cached_property
    def limits(self) -> Array:
        """The least and the greatest logarithm on each of the AXES."""
        return np.log(10) * np.array([[line[end] for line in self._lines] for end in (0, 1)])

    @cached_property
    def _relations(self) -> list[Relation]:
        small = Bound(f"n * d <= {self.size}").conclusion.relations if self.size else []
        return [*(relation for _, relation in self.bound.conditions), *small]

    def logs(self, cell: Cell) -> Array:
        """Return a cell's logarithm on each of the AXES."""
        D, p1 = np.float64(cell.separation), np.float64(cell.weights[0])
        noise = cell.sigma / D or np.exp(self.limits[0, -1])
        return np.log([float(cell.d), float(cell.n), p1 / (1 - p1), D, cell.delta, noise])

    def _values(self, logs: Array) -> dict[str, Any]:
        d, n, odds, D, delta, noise = np.moveaxis(np.exp(logs), -1, 0)
        sigma = D * noise * (logs[..., -1] > self.limits[0, -1] + np.log(2))
        return setting(d, n, odds / (1 + odds), 1 / (1 + odds), D, delta, sigma)

    def within_limits(self, cell: Cell) -> bool:
        with np.errstate(all="ignore"):
            logs = self.logs(cell)
        return bool(np.isclose(logs, logs.clip(*self.limits), rtol=1e-3).all())

    def place(self, cube: Array, held: int | None = None) -> tuple[dict[str, Any], Geometry, Any]:
        """Map rows of the unit cube to settings, and say which of them meet the hypotheses.

        The axis numbered `held` stays where it is, and the others make way.
        """
        margin = _FLAT_ENDS * bool(self.reach)
        places = (cube.T - margin) / (1 - 2 * margin)
        logs = np.column_stack([*map(_line, self._lines, places)]) * np.log(10)
        logs[:, -1] = logs[:, -1] if self.bound.noisy else self.limits[0, -1]
        free = np.array([True] * 5 + [self.bound.noisy]) & (np.arange(len(AXES)) != held)
        for count in (0, 1):
            moved = self._project(logs, free)[0]
            # Round a count onwards, in the direction in which the hypotheses pushed it.
            pushed = 0.49999999 * np.sign(np.round(moved[:, count] - logs[:, count], 9))
            moved[:, count] = np.log(np.round(np.exp(moved[:, count]) + pushed))
            logs, free[count] = moved, False
        logs, inside = self._project(logs, free)
        values = self._values(logs)
        values |= {count: values[count].round() for count in ("d", "n")}
        first, second, twist, balance = cube.T[len(AXES) :]
        twist = np.where(values["d"] > 2, _line(_TWIST, twist), 180 * twist.round())
        lengths = _line(_LENGTH, balance), _line(_LENGTH, 1 - balance)
        shape = Geometry(_line(_ANGLE, first), _line(_ANGLE, second), twist, *lengths)
        return values, _untied(shape, values["delta"]), inside

    def locate(self, logs: Array, shape: Geometry) -> Array:
        """Return the rows of the unit cube that `place` maps to these logarithms and this shape."""
        margin = _FLAT_ENDS * bool(self.reach)
        places = np.column_stack([*map(_place_on, self._lines, logs.T / np.log(10))])
        shorter = min(float(_place_on(_LENGTH, min(shape[3:]))), 0.5)
        balance = shorter if shape.length1 < 1 else 1 - shorter
        rest = [*_place_on(_ANGLE, shape[:2]), _place_on(_TWIST, shape.twist), balance]
        return np.hstack(
            [margin + (1 - 2 * margin) * places, np.tile(np.array(rest), (len(logs), 1))]
        )

    def _excess(self, logs: Array) -> Array:
        """Return how far each hypothesis and each limit is exceeded, on the log scale."""
        values, excess = self._values(logs), np.empty((*logs.shape[:-1], len(self._relations)))
        for i, relation in enumerate(self._relations):
            ratio = np.fmin(relation.ratio(values), 1e300).clip(1e-300)
            excess[..., i] = np.log(ratio) + _STRICTLY * relation.strict
        return np.concatenate([excess, self.limits[0] - logs, logs - self.limits[1]], axis=-1)

    def _project(self, logs: Array, free: Any, within: float = _NEAR) -> tuple[Array, Any]:
        """Take Gauss-Newton steps onto the broken hypotheses, most of which are linear in logs."""
        logs, outside = logs.copy(), np.arange(len(logs))
        nudges = _NUDGE * np.vstack([np.zeros(len(free)), np.eye(len(free))[free]])
        longest = _LONGEST_STEP * 2**self.reach
        for _ in range(_NEWTON_STEPS):
            around = self._excess(logs[outside, None] + nudges)
            unmet = around[:, 0].max(axis=1) > within
            outside, around = outside[unmet], around[unmet]
            if not len(outside):
                break
            excess = around[:, :1]
            slopes = (around[:, 1:] - excess).clip(-1e-3, 1e-3) / _NUDGE * (excess > -1e-6)
            normal = slopes @ slopes.swapaxes(1, 2) + 1e-6 * np.eye(free.sum())
            move = np.linalg.solve(normal, slopes @ excess.clip(0).swapaxes(1, 2))[..., 0]
            logs[np.ix_(outside, free)] -= move / (abs(move).max(1)[:, None] / longest).clip(1)
        return logs.clip(*self.limits), ~np.isin(np.arange(len(logs)), outside)

    def cells(self, cube: Array, held: int | None = None) -> list[Cell | None]:
        """Return the cell at each row of the unit cube, or None where there is none near."""
        values, geometry, inside = self.place(cube, held)
        names = ("d", "n", "delta", "p1", "D", "sigma")
        rows = zip(inside, *(values[name].tolist() for name in names), *geometry, strict=True)
        return [
            Cell(int(d), int(n), delta, p1, D, tuple(map(float, shape)), 2, sigma, "opposite")
            if ok
            else None
            for ok, d, n, delta, p1, D, sigma, *shape in rows
        ]

    def tidy(self, cell: Cell, *, rounded: bool = True) -> Cell | None:
        """Return a cell close by that meets the hypotheses exactly, in round numbers if asked."""
        digits = _ROUND_DIGITS if rounded else _FULL_DIGITS
        angles, lengths = cell.geometry[:3], cell.geometry[3:]
        shape = Geometry(*np.round(angles, digits - 4), *np.round(lengths, digits - 2))
        is_coarse = 1 - cell.weights[0] < _COARSE_SHARE
        free = np.array([False, is_coarse, not is_coarse, True, True, self.bound.noisy])
        logs = self._project(self.logs(cell)[None], free, _EXACTLY)[0]
        exact = {name: float(x[0]) for name, x in self._values(logs).items()}
        small = _near(min(exact["p1"], exact["p2"]), digits)
        options = product(
            *(
                [x for x in _near(float(n), digits) if x % 1 == 0 and x >= 2]
                for n in (cell.d, round(exact["n"]) if is_coarse else cell.n)
            ),
            small if exact["p1"] <= 0.5 else [float(1 - Decimal(repr(x))) for x in small],
            *(_near(exact[name], digits) for name in ("D", "delta", "sigma")),
        )
        d, n, p1, D, delta, sigma = table = np.transpose(list(options))
        values = setting(d, n, p1, 1 - p1, D, delta, sigma)
        fits = reduce(np.logical_and, (each.holds(values) for each in self._relations), d > 0)
        for d, n, p1, D, delta, sigma in table.T[fits][:1].tolist():
            numbers = tuple(map(float, _untied(shape, delta)))
            direction = next((name for name, x in NAMED.items() if x == numbers), numbers)
            return Cell(whole(d), whole(n), delta, p1, D, direction, 2, sigma, "opposite")
        return None

    def scatter(self) -> list[Cell]:
        """Return the cells at many random points, which are the same at every call."""
        cube = np.random.default_rng(0).random((_SCATTERED, DIMENSIONS))
        return [cell for cell in self.cells(cube) if cell]

    def is_empty(self) -> bool:
        """Tell whether no point finds a way in."""
        return not any(map(self.tidy, self.scatter()[:_TIDIED]))


def narrowest(bound: Bound) -> Region:
    """Return the region of least reach that has a setting, or name hypotheses that none meets."""
    for reach in (0, 1, 1.5, 1.8, WIDEST):
        if not (region := Region(bound, reach=reach)).is_empty():
            return region
    understood = {text: bound.understood(text) for text in bound.given}
    needed = [text for text in understood if understood[text]]

    def is_empty(texts: list[str]) -> bool:
        fewer = Bound("0 <= 1", [understood[text] for text in texts], bound.constants)
        return Region(fewer).is_empty() and Region(fewer, reach=WIDEST).is_empty()

    for text in needed[:]:
        others = [each for each in needed if each != text]
        needed = others if is_empty(others) else needed
    error = UsageError(f"no setting meets the hypotheses: {' and '.join(map(repr, needed))}")
    error.add_note(f"The search covers {LIMITS}.")
    raise error


def whole(count: float) -> int:
    """Return the integer that a float spells: 1e23 itself is not quite 10**23."""
    return int(Decimal(repr(count)))


def _near(value: float, digits: int) -> list[float]:
    """Return the three nearest numbers with so many significant digits, then the value itself."""
    unit = 10.0 ** (np.floor(np.log10(value)) + 1 - digits) if value else 0.0
    rounded = (float(f"{value + steps * unit:.{digits}g}") for steps in (0, -1, 1))
    return list(dict.fromkeys([*rounded, value]))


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

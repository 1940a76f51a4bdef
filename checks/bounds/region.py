"""The settings that a bound's hypotheses leave free, and a map onto them from the unit cube.

A point that breaks a hypothesis is moved to the nearest that does not. So the edges and corners of
the hypotheses, where bounds break, get a large share of the search, however thin the region is.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import product
from typing import Any

import numpy as np

from checks.arrays import Array
from checks.bounds.bound import Bound, setting
from checks.bounds.relations import Relation
from checks.errors import UsageError
from checks.trials.cells import Cell
from checks.trials.geometry import NAMED, Geometry

_TWO = np.log10(2)
# Each axis is a broken line from [0, 1] to powers of ten. Flat pieces favour special values.
_SCALES = {
    "d": {0: _TWO, 0.25: _TWO, 0.65: 1.5, 0.9: 3, 1: 7},
    "n": {0: _TWO, 0.45: 4, 0.75: 8, 0.95: 15, 1: 15},
    "p1 / p2": {0: -9, 0.1: -4, 0.28: -1.3, 0.45: 0, 0.55: 0, 0.72: 1.3, 0.9: 4, 1: 9},
    "D": {0: -12, 0.15: -4, 0.45: 0, 0.55: 0, 0.85: 4, 1: 12},
    "delta": {0: -12, 0.12: -6, 0.4: -2.5, 0.85: -0.3, 0.95: 0.5, 1: 3},
    "sigma / D": {0: -30, 0.05: -30, 0.1: -8, 0.4: -3, 0.9: 0.5, 1: 4},
}
_LOW, _HIGH = (np.log(10.0) * np.array([s[end] for s in _SCALES.values()]) for end in (0, 1))
_ANGLE = {0: 0, 0.08: 0, 0.46: 90, 0.54: 90, 0.92: 180, 1: 180}
_TWIST = {0: 0, 0.3: 0, 0.7: 180, 1: 180}
_LENGTH = {0: 0, 0.04: 0, 0.35: 1, 1: 1}
DIMENSIONS = len(_SCALES) + 4

LIMITS = (
    "d from 2 to 1e7, n up to 1e15, shares down to 1e-9, D from 1e-12 to 1e12, delta from 1e-12 to "
    "1000 and sigma up to 1e4 D"
)
# The paper defines no step for a component with fewer than d rows.
_DETERMINED = "n * p_min >= d + 2"
_NEWTON_STEPS, _NUDGE, _STRICTLY = 12, 1e-7, 1e-5


def _line(knots: dict[Any, Any], at: Array) -> Array:
    return np.interp(at, list(knots), list(knots.values()))


def _logs(cell: Cell) -> Array:
    D, p1 = np.float64(cell.separation), cell.weights[0]
    return np.log([cell.d, cell.n, p1 / (1 - p1), D, cell.delta, cell.sigma / D or 1e-30])


def _values(logs: Array) -> dict[str, Any]:
    d, n, odds, D, delta, noise = np.moveaxis(np.exp(logs), -1, 0)
    return setting(d, n, odds / (1 + odds), 1 / (1 + odds), D, delta, D * noise * (noise > 2e-30))


@dataclass(frozen=True)
class Region:
    """Where a bound applies, cut down to problems of at most `size` = n d numbers."""

    bound: Bound
    size: float | None = None

    @cached_property
    def silent(self) -> Bound:
        """The bound with only the hypotheses that the search adds."""
        added = [_DETERMINED] * ("dist_after" in self.bound.names)
        return replace(self.bound, given=added + [f"n * d <= {self.size}"] * bool(self.size))

    @cached_property
    def _relations(self) -> list[Relation]:
        return [relation for _, relation in self.bound.conditions + self.silent.conditions]

    @staticmethod
    def within_limits(cell: Cell) -> bool:
        with np.errstate(all="ignore"):
            logs = _logs(cell)
        return bool(((logs > _LOW - 1e-3) & (logs < _HIGH + 1e-3)).all())

    def place(self, cube: Array) -> tuple[dict[str, Any], Geometry, Any]:
        """Map rows of the unit cube to settings, and say which of them meet the hypotheses."""
        logs = np.column_stack([*map(_line, _SCALES.values(), cube.T)]) * np.log(10)
        logs[:, -1] = logs[:, -1] if self.bound.noisy else _LOW[-1]
        free = np.array([True] * 5 + [self.bound.noisy])
        for count in (0, 1):
            moved = self._project(logs, free)[0]
            # Round a count onwards, in the direction in which the hypotheses pushed it.
            pushed = 0.49999999 * np.sign(np.round(moved[:, count] - logs[:, count], 9))
            moved[:, count] = np.log(np.round(np.exp(moved[:, count]) + pushed))
            logs, free[count] = moved, False
        logs, inside = self._project(logs, free)
        values = _values(logs)
        values |= {count: values[count].round() for count in ("d", "n")}
        first, second, twist, balance = cube.T[len(_SCALES) :]
        twist = np.where(values["d"] > 2, _line(_TWIST, twist), 180 * twist.round())
        lengths = _line(_LENGTH, balance), _line(_LENGTH, 1 - balance)
        shape = Geometry(_line(_ANGLE, first), _line(_ANGLE, second), twist, *lengths)
        return values, _untied(shape, values["delta"]), inside

    def _excess(self, logs: Array) -> Array:
        """Return how far each hypothesis and each limit is exceeded, on the log scale."""
        values, excess = _values(logs), np.empty((*logs.shape[:-1], len(self._relations)))
        for i, relation in enumerate(self._relations):
            strain = np.nan_to_num(relation.ratio(values), nan=np.inf).clip(1e-99, 1e99)
            excess[..., i] = np.log(strain) + _STRICTLY * relation.strict
        return np.concatenate([excess, _LOW - logs, logs - _HIGH], axis=-1)

    def _project(self, logs: Array, free: Any, within: float = 1e-7) -> tuple[Array, Any]:
        """Take Gauss-Newton steps onto the broken hypotheses, most of which are linear in logs."""
        logs, outside = logs.copy(), np.arange(len(logs))
        nudges = _NUDGE * np.vstack([np.zeros(len(free)), np.eye(len(free))[free]])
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
            logs[np.ix_(outside, free)] -= move / np.maximum(
                abs(move).max(1, keepdims=True) / 12, 1
            )
        return logs.clip(_LOW, _HIGH), ~np.isin(np.arange(len(logs)), outside)

    def cells(self, cube: Array) -> list[Cell | None]:
        """Return the cell at each row of the unit cube, or None where there is none near."""
        values, geometry, inside = self.place(cube)
        names = ("d", "n", "delta", "p1", "D", "sigma")
        rows = zip(inside, *(values[name].tolist() for name in names), *geometry, strict=True)
        return [
            Cell(int(d), int(n), delta, p1, D, tuple(map(float, shape)), 2, sigma, "opposite")
            if ok
            else None
            for ok, d, n, delta, p1, D, sigma, *shape in rows
        ]

    def tidy(self, cell: Cell) -> Cell | None:
        """Return a cell close by, in round numbers if it can, that meets the hypotheses exactly."""
        shape = Geometry(*np.round(cell.geometry[:3]), *np.round(cell.geometry[3:], 2))
        shape = _untied(shape, cell.delta)
        name = next((name for name, known in NAMED.items() if known == shape), None)
        cell = replace(cell, direction=name or tuple(map(float, shape)))
        logs, p1 = _logs(cell)[None], cell.weights[0]
        free = np.array([False, False, True, True, True, self.bound.noisy])
        exact = {key: x[0] for key, x in _values(self._project(logs, free, 1e-13)[0]).items()}
        small = _near(min(exact["p1"], exact["p2"]))
        options = product(
            *([x for x in _near(count) if x % 1 == 0 and x >= 2] for count in (cell.d, cell.n)),
            small if p1 <= 0.5 else [round(1 - x, 15) for x in small],
            *(_near(exact[key]) for key in ("D", "delta", "sigma")),
        )
        d, n, p1, D, delta, sigma = table = np.transpose(list(options))
        values = setting(d, n, p1, 1 - p1, D, delta, sigma)
        fits = reduce(np.logical_and, (each.holds(values) for each in self._relations), d > 0)
        for d, n, p1, D, delta, sigma in table.T[fits][:1].tolist():
            return Cell(int(d), int(n), delta, p1, D, cell.direction, 2, sigma, cell.layout)
        return None

    def is_empty(self) -> bool:
        """Tell whether a thousand points all fail to find a way in."""
        cells = filter(None, self.cells(np.random.default_rng(0).random((1000, DIMENSIONS))))
        return not any(map(self.tidy, list(cells)[:50]))

    def refuse_if_empty(self) -> None:
        """Name the fewest hypotheses that nothing meets."""
        if not self.is_empty():
            return
        needed = list(self.bound.given)
        for text in self.bound.given:
            others = [each for each in needed if each != text]
            needed = others if Region(replace(self.bound, given=others)).is_empty() else needed
        error = UsageError(f"no setting meets the hypotheses: {' and '.join(map(repr, needed))}")
        step = f", with {_DETERMINED} so that a step is defined" * (
            "dist_after" in self.bound.names
        )
        error.add_note(f"The search covers {LIMITS}{step}.")
        raise error


def _near(value: float) -> list[float]:
    """Return the three nearest numbers with four significant digits, and then the value itself."""
    unit = 10.0 ** (np.floor(np.log10(value)) - 3) if value else 0.0
    rounded = (float(f"{value + steps * unit:.4g}") for steps in (0, -1, 1))
    return list(dict.fromkeys([*rounded, value]))


def _untied(shape: Geometry, delta: Any) -> Geometry:
    """Turn an error by a degree where both estimates miss a component's every row by as much."""
    first, second = np.moveaxis(shape.starts(delta), -2, 0)
    gaps = np.abs([first - second, first + second, first + second - [2, 0, 0]]).max(axis=-1)
    return shape._replace(angle1=np.abs(shape.angle1 - (gaps.min(axis=0) < 1e-3)))

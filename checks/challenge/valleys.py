"""Seek the settings in which a step cancels the error, for they break a lower bound.

A gradient step does so where a component's share is the reciprocal of the step size. Such a valley
is narrow, and among few rows chance hides it. So the errors of one large trial are driven towards
0, with its random numbers held fixed. A bound such as error1 ≤ 9 error2 is a lower one on error2.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from checks.bounds import fresh
from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound, Conclusion, made_up, values_at
from checks.bounds.driver import Driver
from checks.bounds.relations import Relation
from checks.bounds.space import Space
from checks.challenge.growth import OVERFLOW, RISE
from checks.core.cells import Cell
from checks.core.experiment import Columns
from checks.core.hosting.subject import Subject
from checks.core.types import Array

_DESCENTS = 3  # From each of the two kinds of start.
_PLACES = 17  # Random starts to choose from, and places along each axis.
_ITERATIONS, _SECONDS = 10, 4.0  # The most that least squares gets.
_NUDGE = 0.005  # For its slopes, in the unit cube. A smaller one would move too few labels.

_TRIALS = 30  # At a valley's floor, and again with fewer rows.
_LEAST_SPREAD = 0.2  # Of the logarithms of errors that vary.
# With so many times fewer rows, errors that come of chance are so many times as large, at least.
# That is less than the root, since a floor is never found exactly.
_IF_ERRORS_VARY, _IF_STEADY = (25, 2.0), (4, 1.7)
_FAR_NEARER = 2.0  # A rise of the ratio by this factor counts as one that may go on.
_GRID = 100  # Numbers of rows, from a floor's to the greatest.

STILL_FALLING = (
    "Where the errors are least, they come of chance and fall as n grows. So it may fail with more "
    "rows than can be afforded."
)


def floors(parts: Sequence[Space], driver: Driver) -> list[Cell]:
    """Return settings with the least errors, unless small errors cannot break the bound."""
    # The smallest problems are too noisy, and the largest too slow.
    space = next((each for each in parts if each.least_size), parts[0])
    if space.bound.source != "real":
        return []
    lower = _lower_sides(space.bound, space.scatter[0])
    if not lower.relations:
        return []
    driver.say("seeking settings in which the errors cancel")
    calls = [(space, lower, one_error) for one_error in (True, False)]
    found = list(filter(None, driver.map(_descend, calls * _DESCENTS)))
    if found and space is not parts[-1]:
        found += filter(None, driver.map(_descend_again, [(parts[-1], lower, found)]))
    return found


def doubt_of(bound: Bound, floors: Sequence[Cell], driver: Driver) -> str | None:
    """Say so if a valley deepens with n. It narrows too, so no one setting can follow it down."""
    calls = [(bound, cell) for cell in floors if _with_more_rows(bound, cell)]
    return STILL_FALLING if calls and any(driver.map(_deepens, calls)) else None


def _with_more_rows(bound: Bound, cell: Cell) -> list[Cell]:
    """Return settings with more rows for each column, as far as the hypotheses allow."""
    wide = Space(bound, extent=WIDEST)
    axis = wide.axes.index("n")
    larger = wide.along(cell, axis, np.linspace(np.log(2 * cell.n), wide.limits[1, axis], _GRID))
    return [each for each in larger if each and each.n / each.d > RISE * cell.n / cell.d]


def _deepens(bound: Bound, floor: Cell, rng: np.random.Generator, subject: Subject) -> bool:
    """Tell whether the errors come of chance, which falls faster than the bound does."""
    lower = _lower_sides(bound, floor)
    if not lower.relations:
        return False

    def log_ratios(columns: Columns) -> Array:
        return np.log(lower.ratio(values_at(floor, columns)).clip(1 / OVERFLOW, OVERFLOW))

    def is_far_nearer(cell: Cell) -> bool:
        fall = np.sqrt(floor.n / floor.d * cell.d / cell.n)
        values = values_at(cell, at_the_floor)
        highest = max(np.max(bound.ratio_if_fallen(part, values, fall)) for part in lower.parts)
        return bool(highest > min(_FAR_NEARER * np.exp(here.max()), 1))

    def fall_from(fewer: int) -> float:
        columns = fresh.pilot(bound, replace(floor, n=max(floor.n // fewer, 2)), rngs, subject)
        return float(np.exp(np.median(here) - np.median(log_ratios(columns))))

    rngs = [rng] * _TRIALS
    at_the_floor = fresh.pilot(bound, floor, rngs, subject)
    here = log_ratios(at_the_floor)
    # Among many columns even errors of pure chance hardly vary, so they must fall almost in full.
    fewer, least_fall = _IF_ERRORS_VARY if here.std() > _LEAST_SPREAD else _IF_STEADY
    return fall_from(fewer) > least_fall and any(map(is_far_nearer, _with_more_rows(bound, floor)))


def _lower_sides(bound: Bound, cell: Cell) -> Conclusion:
    """Keep the relations of the conclusion that a tiny error brings nearer to failing."""
    values = values_at(cell, made_up(cell, errors=[1], sizes=[1]))
    lower: list[Relation] = []
    for part in bound.conclusion.parts:
        if bound.ratio_if_fallen(part, values, 1e-30) > part.ratio(values):
            lower += part.relations
    return replace(bound.conclusion, relations=lower)


@dataclass(frozen=True)
class _Landscape:
    """One trial at each row of the unit cube, always from the same seed."""

    space: Space
    lower: Conclusion
    seed: int
    subject: Subject

    def cells(self, cube: Array) -> list[Cell | None]:
        """Take the fewest columns and the most rows, which leave least to chance."""
        cube = cube.copy()
        cube[:, self.space.axes.index("d")] = 0
        cube[:, self.space.axes.index("n")] = 1
        return self.space.cells(cube)

    def errors(self, cube: Array) -> Array:
        """Give the components' errors in units of what the bound requires. They may be NaN."""
        bound = self.space.bound
        scaled = np.full((len(cube), bound.process.k), np.nan)
        for row, cell in zip(scaled, self.cells(cube), strict=True):
            if cell:
                columns = fresh.pilot(bound, cell, [np.random.default_rng(self.seed)], self.subject)
                errors = columns["errors"][0].clip(1 / OVERFLOW)
                ratio = np.clip(self.lower.ratio(values_at(cell, columns)), 1 / OVERFLOW, OVERFLOW)
                row[:] = errors / errors.max() / ratio
        return scaled

    def slopes(self, point: Array) -> Array:
        nudges = np.where(point < 0.5, _NUDGE, -_NUDGE)
        here, *around = self.errors(np.vstack([point, point + np.diag(nudges)]))
        return np.nan_to_num((around - here).T / nudges)

    def line(self, point: Array, axis: int) -> Array:
        """Spread places over what the hypotheses leave of an axis. Beyond that it has no slope."""
        line = np.tile(point, (_PLACES, 1))
        line[:, axis] = np.linspace(0, 1, _PLACES)
        if cells := list(filter(None, self.cells(line))):
            reached = self.space.locate(np.array([*map(self.space.logs, cells)]), cells[0])[:, axis]
            line[:, axis] = np.linspace(reached.min(), reached.max(), _PLACES)
        return line

    def lowest(self, cube: Array) -> Array:
        return cube[np.nan_to_num(self.errors(cube).max(axis=1), nan=np.inf).argmin()]


def _descend(
    space: Space, lower: Conclusion, one_error: bool, rng: np.random.Generator, subject: Subject
) -> Cell | None:
    """Scan each axis for a valley, and then follow that down by least squares."""
    landscape = _Landscape(space, lower, int(rng.integers(2**63)), subject)
    starts = space.random(_PLACES, rng)
    if one_error:  # It alone must then cancel.
        space.shapes.keep_one_error(starts[:, len(space.axes) :], rng)
    point = landscape.lowest(starts)
    for axis, name in enumerate(space.axes):
        is_fixed = name in ("d", "n") or (name == "sigma/D" and not space.bound.noisy)
        if not is_fixed:
            point = landscape.lowest(np.vstack([landscape.line(point, axis), point]))
    return _by_least_squares(landscape, point)


def _descend_again(
    space: Space, lower: Conclusion, found: list[Cell], rng: np.random.Generator, subject: Subject
) -> Cell | None:
    """Go on from the lowest floor in the largest problems, where it is deeper and narrower."""
    landscape = _Landscape(space, lower, int(rng.integers(2**63)), subject)
    starts = np.vstack([space.locate(space.logs(cell)[None], cell) for cell in found])
    return _by_least_squares(landscape, landscape.lowest(starts))


def _by_least_squares(landscape: _Landscape, point: Array) -> Cell | None:
    [cell], height = landscape.cells(point[None]), landscape.errors(point[None]).max()
    if not cell or np.isnan(height):
        return None
    affordable = int(_SECONDS / (len(point) * fresh.seconds(landscape.space.bound, cell)))
    if affordable < 2:  # The first iteration only measures the slopes.
        return cell
    descent = scipy.optimize.least_squares(
        lambda x: landscape.errors(x[None])[0] / height,
        point,
        jac=lambda x: landscape.slopes(x) / height,
        bounds=(0, 1),
        method="dogbox",  # It may start on a limit, and stay there.
        max_nfev=min(affordable, _ITERATIONS),
    )
    return landscape.cells(descent.x[None])[0]

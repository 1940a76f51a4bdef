"""Seek the worst setting in which a label expects just d rows, strays included.

Least squares is all but singular there, and its error grows as d^¼. The ridge is only √d rows wide,
so at a large d no search meets it by chance.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from checks.bounds import scores
from checks.bounds.bound import RARE, values_at
from checks.bounds.search import evolve, in_unit_separation, ranked
from checks.bounds.shapes import Pair, is_tied
from checks.bounds.space import Space, whole
from checks.core import laws
from checks.core.cells import Cell
from checks.core.types import Array

_STARTS, _POPULATION, _GENERATIONS = 500, 80, 25
# Logarithms of the factor by which a setting misses the ridge: one that can still be made good, and
# one that shows the ridge to be out of reach, if no random point comes nearer.
_NEAR, _OUT_OF_REACH = 0.1, 1.0
_PENALTY = 30  # For each unit of that logarithm.
_OFF_THE_RIDGE, _NOWHERE = -1e3, -1e6  # Scores below the logarithm of any ratio.
_TINY = 1e-100


class _Settings(NamedTuple):
    """Many settings, each with its start's `estimates`, and the label whose rows are counted."""

    values: dict[str, Any]
    estimates: Array
    labels: Array

    @property
    def excess(self) -> Array:
        """The logarithm of the rows that the label expects, over d."""
        values = self.values
        strays = laws.mislabel_chances(laws.wedges(self.estimates, values["sigma"] / values["D"]))
        gained_by_first = values["p2"] * strays[..., 1] - values["p1"] * strays[..., 0]
        shares = values["p1"] + gained_by_first, values["p2"] - gained_by_first
        share = np.where(self.labels == 0, *shares).clip(_TINY)
        return np.log(share * np.float64(values["n"]) / np.float64(values["d"]))


def worst(space: Space, hints: Sequence[Cell], rng: np.random.Generator) -> Cell | None:
    """Evolve settings along the ridge by the law, and put the worst exactly on it."""
    starts = _starts(space, hints, rng)
    _, settings, inside = _towards_the_ridge(space, starts)
    if not np.any(settings.excess[inside] < _OUT_OF_REACH):
        return None
    score = partial(_score, space)
    last = evolve(score, ranked(score, starts)[:_POPULATION], _GENERATIONS, rng)
    cube, settings, _ = _towards_the_ridge(space, last[: _POPULATION // 4])
    # The very worst may lie where the ridge has just left the hypotheses.
    cells = space.cells(cube)
    for cell, label, excess in zip(cells, settings.labels, settings.excess, strict=True):
        if cell and abs(excess) < _NEAR and (found := _presentable(space, cell, label)):
            return found
    return None


def _starts(space: Space, hints: Sequence[Cell], rng: np.random.Generator) -> Array:
    """Return points to evolve. Each has one more coordinate, for the label."""
    assert isinstance(space.shapes, Pair)
    cube = space.random(_STARTS, rng)
    # A start that is D off, almost along the gap, leaves a label few rows whatever the shares.
    cube[::2] = space.with_values(cube[::2], "delta", 1)
    space.shapes.put_near_the_gap(cube[::2, len(space.axes) :], rng)
    cube = np.vstack([cube, *(space.locate(space.logs(cell)[None], cell) for cell in hints)])
    # The ridge is highest with the most columns, but a limit on n may need fewer.
    cube[_STARTS // 4 :, space.axes.index("d")] = 1
    return np.vstack([np.column_stack([cube, np.full(len(cube), label)]) for label in (0, 1)])


def _towards_the_ridge(space: Space, points: Array) -> tuple[Array, _Settings, Any]:
    """Ask for the n of each point's ridge, of which the hypotheses take back what they must.

    Return the rows of the unit cube, their settings, and which of those meet the hypotheses.
    """

    def place(cube: Array) -> tuple[_Settings, Any]:
        assert isinstance(space.shapes, Pair)
        values, inside = space.place(cube)
        geometry = space.shapes.geometry(cube[:, len(space.axes) :], values)
        return _Settings(values, geometry.starts(values["delta"]), points[:, -1].round()), inside

    before, _ = place(points[:, :-1])
    cube = space.with_values(points[:, :-1], "n", before.values["n"] / np.exp(before.excess))
    return cube, *place(cube)


def _score(space: Space, points: Array) -> Array:
    """Rise towards the ridge and then, once near it, with the ratio that the law gives on it."""
    _, settings, inside = _towards_the_ridge(space, points)
    excess = settings.excess
    score = np.where(inside, _OFF_THE_RIDGE, _NOWHERE)
    if (is_near := inside & (np.abs(excess) < _NEAR)).any():
        values = {name: each[is_near] for name, each in settings.values.items()}
        values["n"] = values["n"] / np.exp(excess[is_near])
        bound = replace(space.bound, rate=str(RARE))  # A formula may have no value at that n.
        score[is_near] = scores.by_law(bound, "largest", values, settings.estimates[is_near])
    return np.nan_to_num(score - _PENALTY * np.abs(excess), nan=_NOWHERE)


def _presentable(space: Space, cell: Cell, label: Array) -> Cell | None:
    """Round numbers can move the ridge far, but only they may meet an equation like n = 2.1 d."""
    cell = in_unit_separation(space.bound, cell)
    tidied = filter(None, (space.tidy(cell, rounded=each) for each in (False, True)))
    return next(filter(None, (_exactly(space, each, label) for each in tidied)), None)


def _exactly(space: Space, cell: Cell, label: Array) -> Cell | None:
    """Change n or, if the hypotheses hold that, the first other quantity that they leave free."""
    shape = cell.geometry

    def changed(field: str, log_factor: float) -> Cell:
        factor = float(np.exp(log_factor))
        values: dict[str, Any] = {
            "n": whole(float(np.round(cell.n * factor))),
            "p1": min(cell.weights[0] * factor, 1 - cell.weights[1] / 2),
            "delta": cell.delta * factor,
            "direction": (min(shape.angle1 * factor, 180), *shape[1:]),
        }
        return replace(cell, **{field: values[field]})

    def excess(field: str, log_factor: float) -> float:
        moved = changed(field, log_factor)
        return float(_Settings(values_at(moved), moved.geometry.starts(moved.delta), label).excess)

    fields = ["n", "p1", "delta"] + ([] if space.bound.process.direction else ["direction"])
    for field in fields:
        if excess(field, -_NEAR) * excess(field, _NEAR) < 0:
            root = scipy.optimize.bisect(partial(excess, field), -_NEAR, _NEAR, xtol=1e-16)
            moved = changed(field, root)
            if not (space.bound.unmet(moved) or is_tied(moved.geometry, moved.delta)):
                return moved
    return None

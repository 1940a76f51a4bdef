"""Move points onto the constraints that they break, by Gauss-Newton steps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from checks.core.types import Array

_NEWTON_STEPS = 12  # Constraints that are linear need one step each.
_NUDGE = 1e-7  # For the slopes, by finite differences.


def project(
    excess_at: Callable[[Array], Array], points: Array, moves: Array, within: float, longest: float
) -> tuple[Array, Any]:
    """Return the points that are reached, and whether each meets every constraint.

    Parameters
    ----------
    excess_at
        How far a point exceeds each constraint. One is met if that is at most `within`.
    moves
        The directions in which each point may move, by at most `longest` in one step.
    """
    points, outside = points.copy(), np.arange(len(points))
    nudges = _NUDGE * np.pad(moves, [(0, 0), (1, 0), (0, 0)])
    for _ in range(_NEWTON_STEPS):
        around = excess_at(points[outside, None] + nudges[outside])
        unmet = around[:, 0].max(axis=1) > within
        outside, around = outside[unmet], around[unmet]
        if not len(outside):
            break
        excess = around[:, :1]
        slopes = (around[:, 1:] - excess).clip(-1e-3, 1e-3) / _NUDGE * (excess > -1e-6)
        normal = slopes @ slopes.swapaxes(1, 2) + 1e-6 * np.eye(moves.shape[1])
        move = np.linalg.solve(normal, slopes @ excess.clip(0).swapaxes(1, 2))
        move /= (abs(move).max(axis=1, keepdims=True) / longest).clip(1)
        points[outside] -= (move * moves[outside]).sum(axis=1)
    return points, ~np.isin(np.arange(len(points)), outside)

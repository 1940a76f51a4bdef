"""What floating point lets us know of a trial's outcomes.

A computed error is known only to within its round-off. The exception is AM's own step, whose
labels alone may show what the error is.
"""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from checks.core.cells import Cell
from checks.core.experiment import Columns
from checks.core.types import Array

# In units of the largest norm in play: how far arithmetic may move any step, and the most that it
# moves a refit of ours, even on as few rows as columns.
ROUND_OFF = 1e-12
_SAME_ERROR = 1e-10
DIVERGED = 1e30  # In units of D. A run may be stopped there, since further steps could overflow.

# The column that holds the round-off of each column of outcomes, if it has any.
_ROUND_OFF_OF = {"errors": "round_off", "path": "start_round_off", "size": "size_round_off"}


def known_errors(cell: Cell, counts: np.ndarray) -> Array:
    """Return each refit's error where its rows' origins alone decide it, and NaN elsewhere.

    The last two axes of `counts` are a row's label and its true component. A label with no rows
    keeps the cell's start. Without noise, d rows or more of one component give its regressor.
    """
    rows = counts.sum(axis=-1)
    origins = (counts > 0).sum(axis=-1)
    is_pure = (cell.sigma == 0) & (rows >= float(cell.d)) & (origins == 1)
    gap_to_origin = cell.gaps[np.arange(cell.k), counts.argmax(axis=-1)]
    known = np.where(is_pure, gap_to_origin, np.nan)
    if rows.all():
        return known
    return np.where(rows > 0, known, cell.delta * cell.error_lengths if cell.delta else np.nan)


def known_after_a_run(cell: Cell, counts_backwards: Iterable[np.ndarray]) -> Array:
    """Apply `known_errors` to the last step in which each label had rows, or else to the first."""
    known = np.full(cell.k, np.nan)
    is_open = np.ones(cell.k, dtype=bool)
    for counts in counts_backwards:
        known = np.where(is_open, known_errors(cell, counts), known)
        is_open &= counts.sum(axis=1) == 0
        if not is_open.any():
            break
    return known


def agrees(computed: Array, known: Array, scale: Array) -> np.ndarray:
    """Tell where a refit has the error that its labels decide, as it does unless it is faulty."""
    return np.abs(computed - known) <= _SAME_ERROR * scale


def ends(columns: Columns, *, apart: bool) -> Iterator[Columns]:
    """Yield the trials as computed, and then at each end of their outcomes' round-off.

    The components' errors move together or, if `apart`, also each one against the others. An
    error that has diverged has no upper end.
    """
    yield columns
    if "errors" in columns and (has_diverged := columns["errors"] > DIVERGED).any():
        yield {**columns, "errors": np.where(has_diverged, np.inf, columns["errors"])}
    slack = {name: columns[its] for name, its in _ROUND_OFF_OF.items() if np.any(columns.get(its))}
    signs = {name: [1, -1] for name in slack}
    if apart and "errors" in slack:
        against_the_others = 1 - 2 * np.eye(columns["errors"].shape[1])
        signs["errors"] += [*against_the_others, *-against_the_others]
    for choice in product(*signs.values()) if slack else ():
        moved = {
            name: (columns[name] + sign * slack[name]).clip(0)
            for name, sign in zip(slack, choice, strict=True)
        }
        yield {**columns, **moved}

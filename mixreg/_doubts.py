"""Reasons to distrust a fit that has converged."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from mixreg._em import COEF, Rule
from mixreg._inputs import Array, Labels
from mixreg._linalg import predict, whitening
from mixreg._model import assign
from mixreg._result import FitResult, FitWarning
from mixreg._rows import heaped
from mixreg._search import cold_start


def check_indexes(X: Any, y: Any) -> None:
    """Warn if pandas would pair the rows otherwise than by position."""
    indexes = [table.index for table in (X, y) if hasattr(table, "iloc")]
    if len(indexes) == 2 and not indexes[0].equals(indexes[1]):
        message = (
            "X and y have different indexes, but their rows are paired by position; "
            "pass y.loc[X.index] to pair them by label, or y.to_numpy() if the order is right"
        )
        warnings.warn(message, FitWarning, stacklevel=3)


def too_few_rows(X: Array, result: FitResult) -> Iterator[str]:
    """Name the components that would fit their rows exactly whatever y was."""
    counts = np.rint(result.weights * len(X))
    for j in np.flatnonzero((counts > 0) & (counts <= X.shape[1])):
        held = np.flatnonzero(result.labels == j)
        if len(held) and len(whitening(X[held])) >= len(held):
            yield (
                f"component {j} has too few rows ({_named(held)}) to determine its {X.shape[1]} "
                "coefficients; look for outliers, or use fewer components or columns"
            )


def odd_rows(
    X: Array, y: Array, offset: float, coef: Array, rule: Rule, rng: np.random.Generator
) -> Iterator[str]:
    """Name a heap of equal responses, and outliers without which the fit is much better."""
    misses = np.abs(y - predict(X, coef)).min(axis=0)
    if (heap := heaped(y)).any():
        yield (
            f"{heap.sum()} rows have y exactly {y[heap][0] + offset:g}, which Gaussian noise "
            "cannot explain; if these tied values are a code or a limit, set them aside"
        )
    sample = X[:: 1 + len(X) // 1000]
    spread = np.subtract(*np.quantile(sample, [0.9, 0.1], axis=0))
    position = predict(X, np.divide(1, spread, out=0 * spread, where=spread > 0)[None])[0]
    suspects = np.unique(np.concatenate([_far_out(values) for values in (y, position, misses)]))
    if len(suspects) and len(y) > 5 * coef.size:
        X, y = np.delete(X, suspects, axis=0), np.delete(y, suspects)
        without = cold_start(X, y, len(coef), rule, rng).run[COEF]
        if 1.5 * assign(X, y, without)[1] < assign(X, y, coef)[1]:
            yield f"outliers distort the fit ({_named(suspects)}); the rest fit far better alone"


def _far_out(values: Array) -> Labels:
    """Return the few rows that lie over three times as far out as any other."""
    distance = np.abs(values - np.median(values[:: 1 + len(values) // 1000]))
    count = min(1 + len(values) // 20, len(values) - 1)
    top = np.sort(np.partition(distance, -count - 1)[-count - 1 :])
    gaps = top[:-1][(top[1:] > 3 * top[:-1]) & (top[:-1] > 0)]
    return np.flatnonzero(distance > gaps.min(initial=np.inf))


def _named(rows: Labels) -> str:
    listed = ", ".join(map(str, rows[:5])) + (f" and {len(rows) - 5} more" if len(rows) > 5 else "")
    return f"row{'s' * (len(rows) > 1)} {listed}"

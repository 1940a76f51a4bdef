"""Closed forms for one AM step on two components. docs/method.md derives them."""

from collections.abc import Sequence

import numpy as np

from checks.arrays import Array


def _wedge(truth: Array, start: Array, j: int) -> tuple[float, Array]:
    """Return the chance that a row of j is mislabelled, and E[xx'; mislabelled]."""
    u, v = start[1 - j] - truth[j], start[j] - truth[j]
    a, b = _unit(u - v), _unit(u + v)
    # The arccosine of a dot product would lose every angle below 1e-8.
    angle = 2 * np.arctan2(np.linalg.norm(a - b), np.linalg.norm(a + b))
    m, w = _unit(a - b), _unit(a + b)
    moment = angle * np.eye(len(u)) + np.sin(angle) * (np.outer(m, m) - np.outer(w, w))
    return float(angle / np.pi), moment / np.pi


def _unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) or 1.0)


def _in_own_span(truth: Array, start: Array) -> tuple[Array, Array]:
    """Rewrite the four vectors in three coordinates or fewer: nothing else enters the laws."""
    offsets = np.transpose(np.linalg.qr((np.vstack([truth[1:], start]) - truth[0]).T, mode="r"))
    return np.vstack([np.zeros_like(offsets[0]), offsets[0]]), offsets[1:]


def mislabel_rates(truth: Array, start: Array) -> Array:
    """Return q: for each component, the exact chance that one of its rows is mislabelled."""
    truth, start = _in_own_span(truth, start)
    return np.array([_wedge(truth, start, j)[0] for j in range(2)])


def mean_square_errors(truth: Array, start: Array, weights: Sequence[float], n: int) -> Array:
    """Return each component's expected squared error after one step on n fresh rows.

    The error is infinite for a component that expects no more than d + 1 rows.
    """
    d = truth.shape[1]
    truth, start = _in_own_span(truth, start)
    rates, moments = zip(*(_wedge(truth, start, j) for j in range(2)), strict=True)
    errors = np.full(2, np.inf)
    for j, other in ((0, 1), (1, 0)):
        mass = weights[j] * (1 - rates[j]) + weights[other] * rates[other]
        if n * mass <= d + 1:
            continue
        kept = weights[j] * (np.eye(truth.shape[1]) - moments[j])
        taken = weights[other] * moments[other]
        gap = truth[other] - truth[j]
        bias = np.linalg.solve(kept + taken, taken @ gap)
        noise = (bias @ kept @ bias + (gap - bias) @ taken @ (gap - bias)) / mass
        errors[j] = bias @ bias + d * max(noise, 0.0) / (n * mass - d - 1)
    return errors

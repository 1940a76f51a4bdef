"""Where a start begins: cuts of the rows into k parts, and lines through a few rows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from mixreg._inputs import Array, Labels
from mixreg._linalg import EPS, correlate, gram, predict
from mixreg.algorithms.em import from_members, m_step
from mixreg.algorithms.mixture import Mixture, Rule
from mixreg.algorithms.moments import spread_axes
from mixreg.algorithms.rows import Rows
from mixreg.search import settings
from mixreg.search.runs import Search, run

_RIDGE = 1e-6  # Lets a few rows, or none, stand in for a full-rank set.


def guess(search: Search, first: bool) -> Mixture:
    """Return a batch of guesses. Only the `first` start has the cuts that involve no chance.

    Each cut is softened by EM with no row of high leverage, since that has fewer poor optima. Each
    component has its own σ there, so one can close in on a line while the rest stay wide.
    """
    rows, thorough = search.rows.balanced, search.effort is settings.THOROUGH
    parts = cuts(rows, _single_residuals(rows), search.k, search.batch, search.rng, first)
    even = rows.with_even_noise(from_members(rows, parts, "shared").coef)
    rule: Rule = "own" if thorough else "shrunk"
    guesses, _ = run(rows, even, rule, settings.soft(search.k), held_out=thorough)
    # The variances and shares carry over only if they belong to the same rows and the same model.
    if rows is not search.rows or search.rule != "own":
        guesses = search.rows.with_even_noise(guesses.coef)
    return Mixture.join([guesses, _random_mixtures(search)]) if thorough else guesses


def _single_residuals(rows: Rows) -> Array:
    """Return the residuals of one regression, which weights or balancing may have changed."""
    zeros, everything = np.zeros((1, rows.Z.shape[1])), np.ones((1, len(rows.e)))
    return m_step(rows, zeros, rows.e[None], everything, "shared")[1][0]


def cuts(
    rows: Rows, residuals: Array, k: int, size: int, rng: np.random.Generator, fixed: bool
) -> Array:
    """Divide the rows into k parts in `size` ways, given the residuals of one regression.

    The memberships that come back have shape (size, k, n).
    """
    labels = np.array(list(islice(_labellings(rows, residuals, k, rng, fixed), size)))
    return (labels[:, None] == np.arange(k)[:, None]).astype(float)


def _labellings(
    rows: Rows, residuals: Array, k: int, rng: np.random.Generator, fixed: bool
) -> Iterator[Labels]:
    """Yield cuts without end, with the likeliest kinds first."""
    n, d = rows.Z.shape
    squares = residuals**2 / (np.mean(residuals**2) + rows.floor**2)
    count = min(k - 1 + settings.SPARE_AXES, d)
    axes = predict(rows.Z, spread_axes(rows.Z, squares, gram(rows.Z), count))

    def by_slope(basis: Array) -> Labels:
        """Draw k slopes in a span; each row takes the one that best explains its residual."""
        # Projecting noise, unlike drawing coordinates, does not depend on the basis's signs.
        slopes = predict(basis, correlate(basis, rng.standard_normal((k, n))))
        slopes -= slopes.mean(axis=0)
        slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + EPS
        return (slopes * residuals).argmax(axis=0)

    def in_layers(key: Array, mass: Array) -> Labels:
        """Sort the rows by a key, and give each part an equal share of their mass."""
        order, labels = np.argsort(key), np.empty(n, dtype=int)
        below = np.cumsum(mass[order]) + EPS
        labels[order] = np.searchsorted(np.arange(1, k) / k, below / below[-1])
        return labels

    if fixed:
        yield by_slope(axes[: k - 1].T)
        yield in_layers(residuals, np.ones(n))  # Parallel components lie one above another.
        yield in_layers(-squares, np.sqrt(squares))  # A rare component lies in the tails.
    while True:
        yield by_slope(axes[: k + rng.integers(settings.SPARE_AXES)].T)
        yield by_slope(rows.Z)


def random_lines(rows: Rows, count: int, rng: np.random.Generator) -> Array:
    """Return the coefficients of `count` lines, each through d random rows."""
    n, d = rows.Z.shape
    drawn = rng.choice(n, size=(count, d))
    Z, e = rows.Z[drawn], rows.e[drawn, None]
    return np.linalg.solve(Z.mT @ Z + _RIDGE * np.eye(d), Z.mT @ e)[..., 0]


def _random_mixtures(search: Search) -> Mixture:
    """Make mixtures of random lines, with random variances if each has its own."""
    rows, shape = search.rows, (search.batch, search.k)
    lines = random_lines(rows, search.batch * search.k, search.rng).reshape(*shape, -1)
    mixtures = rows.with_even_noise(lines)
    if search.rule != "own":
        return mixtures
    low, high = settings.LINE_WIDTHS
    widths = low * (high / low) ** search.rng.random(shape)
    return replace(mixtures, sigma=mixtures.sigma * widths)

"""Where a start begins: cuts of the rows into k parts, and lines through a few rows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from mixreg._inputs import Array, Labels
from mixreg._linalg import EPS, correlate, gram, predict
from mixreg.algorithms.em import from_members
from mixreg.algorithms.mixture import Mixture
from mixreg.algorithms.moments import spread_axes
from mixreg.algorithms.rows import Rows
from mixreg.search import settings
from mixreg.search.runs import Search, run

_RIDGE = 1e-6  # Lets a few rows, or none, stand in for a full-rank set.


def guess(search: Search, first: bool) -> Mixture:
    """Return a batch of guesses. Only the `first` start has the cuts that involve no chance."""
    rows, size = search.rows.balanced, search.batch
    single = from_members(rows, np.ones((1, len(rows.e))), "shared")
    parts = cuts(rows, rows.residuals(single.coef)[0], search.k, size, search.rng, fixed=first)
    guesses = from_members(rows, parts, "shared")
    if search.effort is not settings.THOROUGH:
        return _soften(search, guesses, held_out=False)
    return Mixture.join([_soften(search, guesses, held_out=True), _random_mixtures(search)])


def _soften(search: Search, guesses: Mixture, held_out: bool) -> Mixture:
    """Run soft EM with no row of high leverage, since that has fewer poor optima.

    Each component has its own σ, so one can close in on a line while the rest stay wide.
    """
    rows = search.rows.balanced
    even = rows.with_even_noise(guesses.coef)
    softened = run(
        rows, even, "own" if held_out else "shrunk", settings.soft(search.k), held_out=held_out
    )[0]
    # The variances and shares carry over only if they belong to the same rows and the same model.
    if rows is search.rows and search.rule == "own":
        return softened
    return search.rows.with_even_noise(softened.coef)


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

    def in_layers(key: Array, mass: Array, shares: Array) -> Labels:
        """Sort the rows by a key, and give each part its share of their mass."""
        order = np.argsort(key)
        below = np.cumsum(mass[order]) + EPS
        return np.searchsorted(np.cumsum(shares[:-1]), below / below[-1])[np.argsort(order)]

    even = np.full(k, 1 / k)
    if fixed:
        yield by_slope(axes[: k - 1].T)
        yield in_layers(residuals, np.ones(n), even)  # Parallel components lie one above another.
        yield in_layers(-squares, np.sqrt(squares), even)  # A rare component lies in the tails.
    while True:
        yield by_slope(axes[: k + rng.integers(settings.SPARE_AXES)].T)
        yield by_slope(rows.Z)
        yield in_layers(residuals, np.ones(n), rng.dirichlet(np.full(k, settings.EVENNESS)))


def random_lines(rows: Rows, size: int, rng: np.random.Generator, chances: Array | None) -> Array:
    """Return `size` lines, each through just enough rows, which are drawn with these chances."""
    n, d = rows.Z.shape
    drawn = rng.choice(n, size=(size, d), p=chances)
    Z = rows.Z[drawn]
    return np.linalg.solve(Z.mT @ Z + _RIDGE * np.eye(d), Z.mT @ rows.e[drawn, None])[..., 0]


def _random_mixtures(search: Search) -> Mixture:
    """Make mixtures of random lines, with random variances if each may have its own."""
    shape = (search.batch, search.k)
    lines = random_lines(search.rows, search.batch * search.k, search.rng, None)
    mixtures = search.rows.with_even_noise(lines.reshape(*shape, -1))
    if search.rule != "own":
        return mixtures
    low, high = settings.LINE_WIDTHS
    widths = low * (high / low) ** search.rng.random(shape)
    return replace(mixtures, sigma=mixtures.sigma * widths)

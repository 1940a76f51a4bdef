"""Find a small group of rows that changes the answer for the rest.

Suspect the rows that lie far out, and refit without them. The suspects that the new fit misses
badly are outliers. They matter if the other rows are far likelier under the new fit than the old.
"""

from dataclasses import replace

import numpy as np
import scipy

from mixreg._inputs import Array, Labels, Mask
from mixreg._linalg import blocks, glance, predict
from mixreg._model import misses
from mixreg.algorithms.em import suit_noise
from mixreg.algorithms.grid import find_grid
from mixreg.algorithms.mixture import Mixture, Rule
from mixreg.algorithms.rows import Rows
from mixreg.search import first_sample, is_scarce, refit

_FAR = 4  # In σ. A row that lies further out does not belong with the others.
_BULK = 0.8  # The share of the values from which their σ is judged.
_FAR_SHARE = 0.1  # Of the sum of squares, or far rows cannot matter. Gaussian ones make up 0.1%.
_SMALL = 0.3  # A component with under this part of an even share is suspected too.
_MATTERS = 0.1  # A gain in log-likelihood a row. It is that of moving every line by half of σ.
_GLANCE = 1000  # Rows that are enough for a quantile.


def distorting_rows(X: Array, y: Array, fit: Mixture, labels: Labels, rule: Rule) -> Labels:
    """Return the outliers, worst first, or none if they do not matter."""
    (k, d), none = fit.coef.shape, np.empty(0, dtype=int)
    suspected = _suspected(X, y, fit, labels)
    suspects = np.flatnonzero(suspected)
    # Where rows are scarce, leaving out any of them would change the fit.
    if not len(suspects) or is_scarce(len(y) - len(suspects), k, d):
        return none

    rng = np.random.default_rng(0)  # The same fit, the same warning.

    def all_but(left_out: Labels) -> Rows:
        kept = np.delete(np.arange(len(y)), left_out)
        sample = kept[first_sample(len(kept), k, d, rng)]
        return Rows.of(X[sample], y[sample])

    trusted = all_but(suspects)
    refitted = refit(trusted, fit.coef, rule, rng)
    outliers = _missed_badly(X, y, suspects, trusted, refitted.coef)
    if len(outliers) and _gain(all_but(outliers), fit, refitted) > _MATTERS:
        return outliers
    return none


def _missed_badly(X: Array, y: Array, suspects: Labels, trusted: Rows, coef: Array) -> Labels:
    """Return the suspects that a fit to the trusted rows misses by far more, worst first."""
    usual = np.sqrt(np.mean(misses(trusted.X, trusted.y, coef) ** 2))
    noise = np.full(len(suspects), max(usual, trusted.floor))
    if grid := find_grid(X, y):  # The trusted rows may be just those that rounding put on a line.
        noise[grid.rounded[suspects]] = max(usual, grid.sigma)
    missed = misses(X[suspects], y[suspects], coef)
    bad = missed > _FAR * noise
    return suspects[bad][np.argsort(-missed[bad], kind="stable")]


def _suspected(X: Array, y: Array, fit: Mixture, labels: Labels) -> Mask:
    """Mark the rows that lie far out in x, in y or from the fit, or make up a small component."""
    remoteness, missed = _remoteness(X), misses(X, y, fit.coef)
    suspected = _far_from_median(y) | _far_from_median(remoteness)
    for j in np.unique(labels):
        own = np.flatnonzero(labels == j)
        suspected[own] |= _far_from_median(y[own]) | _far_from_median(remoteness[own])
        # Outliers may be nearly half of a wide component, so only the other half can tell its σ.
        suspected[own] |= _too_large(missed[own], bulk=0.5)
    smallest = fit.share.argmin()
    if fit.share[smallest] < _SMALL / fit.k:
        suspected |= labels == smallest
    return suspected


def _far_from_median(values: Array) -> Mask:
    return _too_large(np.abs(values - _quantile(values, 0.5)), _BULK)


def _too_large(distances: Array, bulk: float) -> Mask:
    """Mark distances that are far beyond the σ which the smallest `bulk` of them suggest."""
    sigma = _quantile(distances, bulk) / scipy.special.ndtri((1 + bulk) / 2)
    far = distances > _FAR * (sigma or distances.mean())
    squares = np.square(distances)
    return far if squares[far].sum() > _FAR_SHARE * squares.sum() else np.zeros_like(far)


def _remoteness(X: Array) -> Array:
    """Return each row's distance from the columns' medians, in interquartile ranges."""
    lower, median, upper = _quantile(X, np.array([0.25, 0.5, 0.75]))
    spread = np.square(upper - lower)
    units = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)[None]
    parts = [predict(np.square(X[rows] - median), units)[0] for rows in blocks(*X.shape)]
    return np.sqrt(np.concatenate(parts))


def _quantile(values: Array, share: float | Array) -> Array:
    """Estimate quantiles over the rows, several times as fast as `numpy.quantile`."""
    ranked = np.sort(values[glance(len(values), _GLANCE)], axis=0)
    return ranked[np.multiply(share, len(ranked)).astype(int)]


def _gain(rows: Rows, old: Mixture, new: Mixture) -> float:
    """Return what new coefficients gain in log-likelihood a row, beyond what any refit would.

    Each fit gets the variances and shares that suit it. The loss would not do, for it falls by two
    thirds when a spare line cuts any noise in two.
    """

    def score(fit: Mixture) -> float:
        start = replace(fit, sigma=np.maximum(fit.sigma, rows.floor))
        return suit_noise(rows, rows.from_data(start))[2]

    return score(new) - score(old) - old.coef.size / (2 * len(rows.e))

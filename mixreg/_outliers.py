"""Rows that are not from the mixture: a heap on one value, or a group that changes the answer."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy

from mixreg._inputs import Array, Labels, Mask
from mixreg._linalg import blocks, predict
from mixreg._model import misses
from mixreg._result import FitResult
from mixreg.algorithms.em import is_flat, suit_noise
from mixreg.algorithms.mixture import Mixture, Rule
from mixreg.algorithms.rows import Rows, glance, resolution
from mixreg.search import settings
from mixreg.search.driver import improve, silent
from mixreg.search.moves import replace_component
from mixreg.search.runs import Search
from mixreg.search.sampling import first_sample

# A heap has this many times the rows that are expected, and so many more that it is not chance.
_HEAP_FACTOR, _HEAP_ROWS = 3, 10
_HEAP_SAMPLE = 100_000  # Sorting more rows than this would slow a large fit.
_HEAPS_TRIED = 10  # Each costs a pass over the rows.
_NEARBY_GAPS = 5  # Their median is the spacing of y at a value, even if that one stands apart.

_FAR = 3.2  # In σ. Rows so far out are nominated, and a refit decides.
_FAR_SHARE = 0.1  # Of the sum of squares, or they cannot matter. Gaussian ones make up 2%.
_SMALL = 0.3  # A component with under this part of an even share is nominated too.
_DISAGREES = 4.5  # In σ. A row that a fit misses by more does not belong to it.
_GLANCE = 500  # Rows that are enough for a quantile.
# A gain in log-likelihood a row. It is that of moving every line by half of σ.
_CHANGED = 0.1
_NARROWEST = 0.03  # Of the pooled σ, so that a spike gains little.


def heap(X: Array, y: Array, result: FitResult) -> float | None:
    """Return a value of y with far more rows than the fit, or the next values, would give it."""
    X, y, labels = (glance(each, _HEAP_SAMPLE) for each in (X, y, result.labels))
    values, counts = np.unique(y, return_counts=True)
    if len(values) == 1 or counts.max() < _HEAP_ROWS:
        return None
    gaps = np.diff(values)
    spacing = scipy.ndimage.median_filter(gaps, _NEARBY_GAPS, mode="mirror")
    adjacent = gaps < _HEAP_FACTOR * spacing
    beside = (np.r_[0, adjacent * counts[:-1]] + np.r_[adjacent * counts[1:], 0]) / 2
    suspects = np.flatnonzero(counts >= _HEAP_FACTOR * beside + _HEAP_ROWS)
    suspects = suspects[np.argsort(-counts[suspects])][:_HEAPS_TRIED]
    if len(suspects) and counts.mean() < 2 and not resolution(y):
        return float(values[suspects[0]])  # Only rounding lets a mixture explain ties.

    fitted = predict(np.ascontiguousarray(X), result.coef)
    held = labels == np.arange(len(fitted))[:, None]
    sigma = np.sqrt((held * (y - fitted) ** 2).sum(axis=1) / np.maximum(held.sum(axis=1), 1))
    # A component that holds nothing but the heap does not explain it.
    sigma = np.where(is_flat(y, held) | (sigma == 0), sigma.max() or 1.0, sigma)[:, None]
    for j in suspects:
        if not np.ptp(X[y == values[j]], axis=0).any():
            continue  # Where y is rounded, rows with one x may well have one y.
        half = spacing[min(j, len(spacing) - 1)] / 2
        low, high = (scipy.special.ndtr((values[j] + h - fitted) / sigma) for h in (-half, half))
        if counts[j] >= _HEAP_FACTOR * result.weights @ (high - low).sum(axis=1) + _HEAP_ROWS:
            return float(values[j])
    return None


def distorting_rows(X: Array, y: Array, mixture: Mixture, labels: Labels, rule: Rule) -> Labels:
    """Return a small group of rows without which the rest have a far better fit, worst first."""
    (k, d), rng = mixture.coef.shape, np.random.default_rng(0)  # The same fit, the same warning.

    def rows_in(kept: Mask) -> Rows:
        sample = np.flatnonzero(kept)[first_sample(int(kept.sum()), k, d, rng)]
        return Rows.of(X[sample], y[sample])

    for left_out in _nominees(X, y, mixture, labels):
        if np.count_nonzero(~left_out) <= settings.SCARCE_ROWS * k * d:
            break  # Leaving out any rows would change the fit.
        search = Search(rows_in(~left_out), k, rule, rng, settings.CAREFUL)
        rows, nominees = search.rows, np.flatnonzero(left_out)
        start = rows.with_even_noise(rows.coef_from_data(mixture.coef))
        new = search.best_of(start[None], settings.SPARE)
        freed = new.mixture.share.min() < _SMALL / k
        if not (freed or len(_disagreeing(X, y, nominees, rows, new.mixture))):
            continue
        # The rows that were left out may have held components, which are now free to go elsewhere.
        moves = [replace_component] if k > 1 else []
        better = improve(search, new, moves, [], silent)[1].mixture
        group = _disagreeing(X, y, nominees, rows, better)
        rest = np.bincount(group, minlength=len(y)) == 0
        if len(group) and _gain(rows_in(rest), mixture, rows.to_data(better)) > _CHANGED:
            return group
    return np.empty(0, dtype=int)


def _nominees(X: Array, y: Array, mixture: Mixture, labels: Labels) -> Iterator[Mask]:
    """Yield ever larger sets of rows that might have swayed the fit.

    First come the rows that lie far out, among all or in their own component. The badly fitted
    join them only next, since they may be the rows of a component that was lost.
    """
    distances, missed = _distances(X), misses(X, y, mixture.coef)
    far, unfitted = _far_out(y) | _far_out(distances), np.zeros(len(y), dtype=bool)
    for j in range(mixture.k):
        if len(own := np.flatnonzero(labels == j)):
            far[own] |= _far_out(y[own]) | _far_out(distances[own])
            # Outliers may be nearly half of a wide component.
            unfitted[own] = _far_out(missed[own], centre=0.0, bulk=0.5)
    small = (mixture.share < _SMALL / mixture.k)[labels] & (labels == mixture.share.argmin())
    left_out = np.zeros_like(far)
    for more in (far, unfitted, small):
        if (more & ~left_out).any():
            yield (left_out := left_out | more)


def _far_out(values: Array, centre: float | None = None, bulk: float = 0.8) -> Mask:
    """Mark values far from the centre, or median, by the σ that the `bulk` of them suggest."""
    ranked = np.sort(glance(values, _GLANCE))
    centre = ranked[len(ranked) // 2] if centre is None else centre
    distances, usual = np.abs(values - centre), np.sort(np.abs(ranked - centre))
    sigma = usual[int(bulk * len(usual))] / scipy.special.ndtri((1 + bulk) / 2) or usual.mean()
    far = distances > _FAR * sigma
    return far & (np.square(distances[far]).sum() > _FAR_SHARE * np.square(distances).sum())


def _distances(X: Array) -> Array:
    """Return each row's distance from the columns' medians, in units of their spreads."""
    ranked = np.sort(glance(X, _GLANCE), axis=0)
    tail = len(ranked) // 4
    middle, spread = ranked[len(ranked) // 2], ranked[-1 - tail] - ranked[tail]
    units = np.divide(1, spread**2, out=np.zeros_like(spread), where=spread**2 > 0)[None]
    parts = [predict(np.square(X[rows] - middle), units)[0] for rows in blocks(*X.shape)]
    return np.sqrt(np.concatenate(parts))


def _disagreeing(X: Array, y: Array, nominees: Labels, rows: Rows, fit: Mixture) -> Labels:
    """Return the nominees that a fit to other rows misses badly, worst first."""
    missed = misses(X[nominees], y[nominees], rows.to_data(fit).coef)
    limit = _DISAGREES * rows.with_even_noise(fit.coef).sigma[0]
    return nominees[np.argsort(-missed, kind="stable")[: np.count_nonzero(missed > limit)]]


def _gain(rows: Rows, old: Mixture, new: Mixture) -> float:
    """Return what new coefficients gain in log-likelihood a row, beyond what any refit would.

    Each fit gets the variances and shares that suit it. The loss would not do, for it falls by two
    thirds when a spare line cuts any noise in two.
    """
    floor = _NARROWEST * np.sqrt(rows.mean_loss(rows.coef_from_data(new.coef)))
    rows = replace(rows, floor=max(rows.floor, float(floor)))
    starts = (replace(each, sigma=np.maximum(each.sigma, rows.least_sigma)) for each in (old, new))
    before, after = (suit_noise(rows, rows.from_data(each))[2] for each in starts)
    return after - before - old.coef.size / (2 * len(rows.e))

"""The binomial law in logarithms, for any number of rows and any depth of tail.

SciPy's underflows below 1e-308, and its probabilities lose their digits once n passes 1e12.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

_NEGLIGIBLE = 1e-9  # A term this small, relative to the first, ends a series.
_STIRLING = 1e4  # From here on, one correction makes Stirling's formula exact.
_SMALL = 1e-4  # Below this, a Taylor series replaces a difference that would cancel.


class Binomial(NamedTuple):
    """The number of successes in `n` trials of chance `p`. The fields may be arrays."""

    n: Any
    p: Any

    @property
    def mean(self) -> Any:
        return self.n * self.p

    def log_mass(self, k: Any) -> Any:
        """Return log P(S = k), in Loader's form, which has no large terms that cancel."""
        with np.errstate(all="ignore"):
            corrections = _stirling(self.n) - _stirling(k) - _stirling(self.n - k)
            return np.where((k < 0) | (k > self.n), -np.inf, corrections - self._deviance(k))

    def log_tail(self, k: Any, side: Any, terms: int) -> Any:
        """Return log P(S ≥ k) where `side` is 1, and log P(S ≤ k) where it is -1.

        The tail is summed if `terms` terms are enough. Otherwise the law is wide, and the
        saddle-point formula has a relative error of under 1 / terms².
        """
        is_far = side * (k - self.mean) > 0
        # A tail that takes in the mean is found from its complement, which does not.
        far_k = np.where(is_far, k, k - side)
        far_side = np.where(is_far, side, -side)
        with np.errstate(all="ignore"):
            far = np.minimum(self._log_far_tail(far_k, far_side, terms), 0)
            tail = np.where(is_far, far, np.log1p(-np.exp(far)))
        # Beyond 2**53, n + 1 is n, so the complement of all counts would not be empty.
        return np.where((side < 0) & (k >= self.n), 0.0, tail)

    def _log_far_tail(self, k: Any, side: Any, terms: int) -> Any:
        odds = (self.p / np.subtract(1, self.p)) ** side
        # How many counts lie beyond k in the tail, and how many on its other side.
        ahead = np.where(side > 0, self.n - k, k)
        behind = np.where(side > 0, k, self.n - k)
        steps = np.arange(terms)
        ratios = (ahead[..., None] - steps).clip(0) / (behind[..., None] + steps + 1)
        series = np.cumprod(ratios * odds[..., None], axis=-1)  # Each later mass, over that at k.
        first = self.log_mass(k)
        summed = first + np.log1p(series.sum(axis=-1))
        has_converged = series[..., -1] < _NEGLIGIBLE
        tail = np.where(has_converged, summed, self._saddle_point(k, side))
        return np.where(first == -np.inf, first, tail)

    def _saddle_point(self, k: Any, side: Any) -> Any:
        """Apply Barndorff-Nielsen's formula, with Daniels's correction for continuity."""
        x = k - side / 2
        gap = x - self.mean
        w = side * np.sign(gap) * np.sqrt(2 * self._deviance(x))
        tilt = np.log1p(gap / self.mean) - np.log1p(-gap / (self.n * (1 - self.p)))
        u = 2 * side * np.sinh(tilt / 2) * np.sqrt(x * (1 - x / self.n))
        return scipy.special.log_ndtr(-w - np.where(np.abs(w) > _SMALL, np.log(u / w) / w, 0))

    def _deviance(self, k: Any) -> Any:
        gap = k - self.mean
        return _divergence(self.mean, gap) + _divergence(self.n * (1 - self.p), -gap)


def _divergence(mean: Any, gap: Any) -> Any:
    """Return k log(k / mean) - gap, where k = mean + gap."""
    u = np.maximum(np.divide(gap, mean), -1)
    series = u**2 * (1 / 2 - u / 6 + u**2 / 12)
    value = mean * np.where(np.abs(u) < _SMALL, series, scipy.special.xlog1py(1 + u, u) - u)
    return np.where(mean > 0, value, np.where(gap == 0, 0, np.inf))


def _stirling(k: Any) -> Any:
    """Return log k! - k log k + k."""
    exact = scipy.special.gammaln(k + 1) - scipy.special.xlogy(k, k) + k
    return np.where(k < _STIRLING, exact, np.log(2 * np.pi * k) / 2 + np.divide(1 / 12, k))


def last_true(test: Callable[[Any], Any], start: Any, stop: Any, centre: Any, steps: int) -> Any:
    """Bisect for the last count, on the way from `start` to `stop`, that passes a test.

    `start` is taken to pass and `stop` to fail. The halving is on the scale of the logarithm of the
    distance from `centre`, so 20 steps give four digits of that distance, whatever n is.
    """
    unit = np.maximum(np.spacing(centre), 1)  # Beyond 2**53, neighbouring counts are one number.
    for _ in range(steps):
        low, high = np.minimum(start, stop), np.maximum(start, stop)
        halfway = (np.arcsinh((low - centre) / unit) + np.arcsinh((high - centre) / unit)) / 2
        middle = np.round(centre + unit * np.sinh(halfway)).clip(low + 1, high - 1)
        is_open = (low < middle) & (middle < high)
        if not is_open.any():
            break
        passes = test(middle)
        start = np.where(is_open & passes, middle, start)
        stop = np.where(is_open & ~passes, middle, stop)
    return start

"""Estimates that can give an interval at any level, and say what they would have caught."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import scipy
from numpy.typing import ArrayLike

POWER = 0.9
_FEWEST_FOR_A_MEDIAN = 24  # The range of so many has tails of 6e-8, less than any check is given.


@dataclass(frozen=True)
class Proportion:
    """A count out of independent trials, with the exact (Clopper-Pearson) interval."""

    hits: int
    trials: int
    method: ClassVar[str] = "exact"

    @property
    def value(self) -> float:
        return self.hits / self.trials

    def bounds(self, tail: float) -> tuple[float, float]:
        """Return a lower and an upper bound, each wrong with probability `tail` at most."""
        # scipy.special loads far sooner than scipy.stats, which a quick gate can do without.
        hits, misses = self.hits, self.trials - self.hits
        low = scipy.special.betaincinv(hits, misses + 1, tail) if hits else 0
        high = scipy.special.betainccinv(hits + 1, misses, tail) if misses else 1
        return float(low), float(high)

    def caught(self, edge: float, side: int, tail: float) -> float:
        """Return the true value, towards `side` (+1 or -1), that is denied a pass 9 times in 10."""
        if side < 0:
            return 1 - self.caught(1 - edge, 1, tail)
        chances = scipy.special.bdtr(np.arange(self.trials), self.trials, edge)
        most_that_pass = int((chances < tail).sum()) - 1
        if most_that_pass < 0:
            return 0.0
        _, high = Proportion(most_that_pass, self.trials).bounds(1 - POWER)
        return high


@dataclass(frozen=True)
class Normal:
    """An estimate with a Student-t interval. With `log`, `error` is relative.

    `skew` is the skewness correction. One end of the interval would fall short by `skew` t²
    standard errors, the upper end if it is positive. That end is moved out.
    """

    value: float
    error: float
    df: float = np.inf
    log: bool = False
    skew: float = 0.0
    method: ClassVar[str] = "approximate"

    def _move(self, origin: float, errors: float) -> float:
        step = errors * self.error
        return float(origin * np.exp(min(step, 100.0)) if self.log else origin + step)

    def _quantile(self, tail: float) -> float:
        return float(-scipy.special.stdtrit(min(self.df, 1e9), tail))

    def _half_width(self, side: int, tail: float) -> float:
        t = self._quantile(tail)
        return t + max(side * self.skew, 0) * t**2

    def bounds(self, tail: float) -> tuple[float, float]:
        low = self._move(self.value, -self._half_width(-1, tail))
        high = self._move(self.value, self._half_width(1, tail))
        return low, high

    def caught(self, edge: float, side: int, tail: float) -> float:
        return self._move(edge, side * (self._quantile(1 - POWER) - self._half_width(side, tail)))


@dataclass(frozen=True)
class Median:
    """The median of sorted `values`, with the sign test's interval between two of them.

    It holds for any distribution, so a rare wild trial can neither move it far nor spoil it.
    """

    values: tuple[float, ...]
    method: ClassVar[str] = "order statistics"

    @property
    def value(self) -> float:
        return float(np.median(self.values))

    def bounds(self, tail: float) -> tuple[float, float]:
        count = len(self.values)
        rank = int((scipy.special.bdtr(np.arange(count), count, 0.5) <= tail).sum())
        return (self.values[rank - 1], self.values[-rank]) if rank else (-np.inf, np.inf)

    def caught(self, edge: float, side: int, tail: float) -> float:
        """As for a proportion, supposing that a fault shifts every value alike."""
        return edge - self._end(side, tail) + self._end(side, 1 - POWER)

    def _end(self, side: int, tail: float) -> float:
        low, high = self.bounds(tail)
        return high if side > 0 else low


@dataclass(frozen=True)
class Exact:
    """A number with no sampling error."""

    value: float
    method: ClassVar[str] = "deterministic"

    def bounds(self, tail: float) -> tuple[float, float]:
        return self.value, self.value

    def caught(self, edge: float, side: int, tail: float) -> float:
        return edge


Estimate = Proportion | Normal | Median | Exact


def share(events: ArrayLike) -> Proportion | None:
    """Estimate the chance of an event. Like every estimator here, give None without data."""
    events = np.asarray(events, dtype=bool)
    return Proportion(int(events.sum()), events.size) if events.size else None


def mean(values: ArrayLike) -> Normal | None:
    """Estimate a mean from independent values."""
    values = np.asarray(values, dtype=float)
    if values.size < 2:
        return None
    return Normal(
        float(values.mean()),
        _standard_error(values),
        values.size - 1,
        skew=_skewness_correction(values),
    )


def median(values: ArrayLike) -> Median | None:
    """Estimate a median from independent values."""
    ordered = np.sort(values, axis=None)
    return Median(tuple(ordered.tolist())) if ordered.size >= _FEWEST_FOR_A_MEDIAN else None


def ratio_of_means(top: ArrayLike, bottom: ArrayLike = 1.0) -> Normal | None:
    """Estimate E[top] / E[bottom] from non-negative pairs, on the log scale."""
    top, bottom = np.broadcast_arrays(np.asarray(top, dtype=float), np.asarray(bottom, dtype=float))
    if top.size < 2 or not bottom.any():
        return None
    if not top.any():
        return Normal(0.0, 0.0, top.size - 1, log=True)
    influence = top / top.mean() - bottom / bottom.mean()
    ratio = float(top.mean() / bottom.mean())
    error = _standard_error(influence)
    return Normal(ratio, error, top.size - 1, log=True, skew=_skewness_correction(influence))


def geometric_mean(values: ArrayLike) -> Normal | None:
    """Estimate the typical size of positive values."""
    logs = mean(np.log(np.maximum(values, 1e-300)))
    if logs is None:
        return None
    return replace(logs, value=float(np.exp(logs.value)), log=True)


def root(estimate: Normal | None) -> Normal | None:
    """Turn a mean square on the log scale into a root mean square."""
    if estimate is None:
        return None
    return replace(estimate, value=estimate.value**0.5, error=estimate.error / 2)


def _standard_error(values: np.ndarray) -> float:
    return float(values.std(ddof=1) / np.sqrt(values.size))


def _skewness_correction(values: np.ndarray) -> float:
    """Return the leading term of the Cornish-Fisher expansion of a studentised mean."""
    centred = values - values.mean()
    largest = np.abs(centred).max()
    if largest == 0:
        return 0.0
    scaled = centred / largest  # So that the cubes neither overflow nor underflow.
    return float((scaled**3).sum() / (3 * np.square(scaled).sum() ** 1.5))

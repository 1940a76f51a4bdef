"""The rows on which large data are searched: a uniform sample, and the outliers that it missed."""

import numpy as np

from mixreg._inputs import Array, Labels
from mixreg._model import misses
from mixreg.algorithms.rows import Rows
from mixreg.search import settings


def first_sample(n: int, k: int, d: int, rng: np.random.Generator) -> Labels:
    """Draw enough of n rows to tell k components apart, each with d coefficients."""
    per_coefficient = max(settings.SAMPLE_ROWS_PER_COEFFICIENT, settings.SAMPLE_ROWS_PER_RIVAL * k)
    return uniform_sample(n, max(settings.SAMPLE_ROWS, per_coefficient * k * d), rng)


def uniform_sample(n: int, size: int, rng: np.random.Generator) -> Labels:
    """Draw `size` of n rows, or take them all if a sample would not even halve them."""
    return np.arange(n) if n <= 2 * size else np.sort(rng.choice(n, size, replace=False))


def with_outliers(
    X: Array, y: Array, sample: Labels, coef: Array, floor: float, rng: np.random.Generator
) -> Rows | None:
    """Add to a sample the rows that `coef` misses badly, or return None if it has them all.

    They may belong to a component, or to a level of a factor, that is too rare for the sample.
    Each row is weighted by the number that it stands for, so a score still estimates that of all
    the rows. A miss of the size `floor` is only round-off.
    """
    if len(sample) == len(y):
        return None
    missed = misses(X, y, coef)
    usual = max(float(np.quantile(missed[sample], settings.USUAL_QUANTILE)), floor)
    outlier = missed > settings.OUTLIER_FACTOR * usual
    outliers, others = np.flatnonzero(outlier), sample[~outlier[sample]]
    if len(outliers) + len(others) == len(sample):
        return None
    added = rng.permutation(outliers)[: int(settings.OUTLIER_SHARE * len(sample))]
    stands_for = [(len(y) - len(outliers)) / len(others), len(outliers) / len(added)]
    weight = np.repeat(stands_for, [len(others), len(added)])
    chosen = np.concatenate([others, added])
    return Rows.of(X[chosen], y[chosen], weight / weight.mean())

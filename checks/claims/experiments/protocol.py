"""The choices that the paper's experiments leave open, fixed once for all of them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Record, Sample, Trial, in_role

PROTOCOL = (
    r"Random orthogonal regressors of unit norm, in equal proportions; a start at $\delta = 0.3$ "
    "in random directions; no sample splitting."
)
FURTHER = [{"delta": 0.6}, {"delta": 0.9}]
_VARIATION_TRIALS = 20


def long_regressors(d: int) -> dict[str, float]:
    """Return the variation with norms of √d, as standard Gaussian regressors would have."""
    return {"separation": math.sqrt(2 * d)}


def with_variations(
    run: Callable[[Trial], Record], trials: Mapping[Cell, int], changes: Sequence[Mapping[str, Any]]
) -> list[Experiment]:
    """Plan the protocol's cells, then variations on the first, which decide nothing."""
    first, count = next(iter(trials.items()))
    count = max(_VARIATION_TRIALS, count // 10)
    return [Experiment(run, cell, n) for cell, n in trials.items()] + [
        Experiment(run, replace(first, **change), count, "variation") for change in changes
    ]


def ours(samples: list[Sample]) -> list[Sample]:
    """Select the samples that follow the protocol."""
    return in_role(samples, "")

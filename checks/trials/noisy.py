"""Trials with noise. They concern Algorithm 1 itself, so they always use mixreg's step."""

from collections import deque
from collections.abc import Sequence

import numpy as np

import mixreg
from checks import laws
from checks.trials.cells import errors
from checks.trials.experiment import Record, Sample, Trial
from checks.trials.recipes import replayable

SUPER_LINEAR = 1.25  # The least exponent that counts: halfway from 1 to the paper's 3/2.


@replayable("noisy-step")
def noisy_step(trial: Trial) -> Record:
    """Record each component's error after one step, and the law's mean square, in units of D."""
    cell, p = trial.cell, trial.draw()
    result = trial.arrays["result"] = next(mixreg.am(p.X, p.y, p.start))
    law = laws.mean_square_errors(p.truth, p.start, cell.weights, cell.n, cell.sigma)
    return {"errors": errors(result, p.truth) / cell.separation, "law": law / cell.separation**2}


@replayable("steps-near-the-limit")
def near_the_limit(trial: Trial, offsets: Sequence[float]) -> Record:
    """Find AM's limit on these rows, then take one step from each relative distance off it.

    `after` holds the paper's optimization error, as the mean over the two components. `bias` is how
    far each component's limit lies beyond its truth, away from the other.
    """
    cell, p = trial.cell, trial.draw()
    (limit,) = deque(mixreg.am(p.X, p.y, p.truth), maxlen=1)
    away = (p.start - p.truth) / cell.delta
    results = [next(mixreg.am(p.X, p.y, limit + offset * away)) for offset in offsets]
    trial.arrays |= {"limit": limit, "start": limit + offsets[0] * away, "result": results[0]}
    gap, (first, second) = p.truth[1] - p.truth[0], limit - p.truth
    return {
        "before": offsets,
        "after": np.array([errors(each, limit).mean() for each in results]) / cell.separation,
        "bias": (second - first) @ gap / (2 * cell.separation**2),
    }


def exponents_near_the_limit(sample: Sample, offsets: slice) -> np.ndarray:
    """Return each trial's exponent between two of the offsets of `near_the_limit`."""
    before, after = (np.diff(np.log(sample[name][:, offsets])) for name in ("before", "after"))
    return (after / before)[:, 0]

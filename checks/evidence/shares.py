"""The check that gates a substitute: the share of trials that meet an inequality.

Its interval is exact, improving a trial can only raise it, and no trial can pay for another.
"""

from collections.abc import Sequence

import numpy as np

from checks.evidence.claim import Inequality, Traced
from checks.stats.estimates import share
from checks.stats.verdicts import Band
from checks.trials.experiment import Sample


def share_meeting(
    name: str, inequality: Inequality, samples: Sequence[Sample], *, at_least: float
) -> Traced:
    """Require that a share of the trials, pooled over `samples`, meet the inequality."""
    met = [np.less_equal(*sides) for sample in samples if (sides := inequality.sides(sample))]
    estimate = share(np.concatenate(met)) if met else None
    return Traced(name, estimate, Band(low=at_least), samples=samples, inequality=inequality)

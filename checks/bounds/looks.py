"""How many fresh trials judge a setting.

The sample grows fourfold from one look to the next, until its interval excludes the allowed rate.
The chance of an error is divided among the looks, so the interval is valid wherever they stop.
"""

import math

import numpy as np

from checks.bounds.scores import LEAST_RATE

# In units of `fewest_trials`. The last tells a rate of 0.9% from 1%.
_LOOKS = 4.0 ** np.arange(-3, 5)
TAIL = 1e-4 / len(_LOOKS)  # The chance that an end of an interval is wrong, at one look.

_AMPLE_SECONDS = 1.0  # A look that takes less is skipped, since a larger shows the rate better.


def fewest_trials(allowed: float) -> int:
    """Return the trials that show a rate to be below the allowed one, if none is a violation."""
    return math.ceil(math.log(TAIL) / math.log1p(-np.clip(allowed, LEAST_RATE, 0.5))) + 1


def sizes(allowed: float, cost: float, budget: float) -> list[int]:
    """Return the sample's size at each look. `cost` is one trial's seconds, and `budget` all's.

    Examples
    --------
    >>> sizes(0.01, cost=0.002, budget=20)
    [500, 1125, 4500, 10000]
    """
    fewest = fewest_trials(allowed)
    first, last = float(np.clip(_AMPLE_SECONDS / cost, 1, fewest)), budget / cost
    return sorted({round(min(max(look * fewest, first), last)) for look in _LOOKS})

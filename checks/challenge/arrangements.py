"""Allow for the arrangements of many regressors that a search on real trials misses.

Their places and errors have k (k + 1) coordinates each, which a few thousand trials cannot cover.
"""

import numpy as np

from checks.bounds.driver import Driver
from checks.bounds.search import Candidate
from checks.bounds.space import Space

MANY = 4  # Components.
# With up to eight, long optimisations have found ratios up to 1.4 times what the search did.
MOST_SHORTFALL = 1.5
_OTHERS = 7  # Random arrangements, with which the worst is compared.

MAY_BE_MISSED = (
    f"It came within a factor of {MOST_SHORTFALL} of breaking. With {MANY} components or more, the "
    "search can fall so far short of the worst arrangement of the regressors and their errors."
)


def shortfall(space: Space, worst: Candidate, driver: Driver) -> float:
    """Return the factor by which the worst arrangement may exceed the one that was found.

    It is no more than that one exceeds a typical arrangement by, so it is 1 if they are all alike.
    """
    if space.bound.process.k < MANY:
        return 1.0
    cube, sizes = space.random(_OTHERS, driver.rng()), slice(len(space.axes))
    cube[:, sizes] = space.locate(space.logs(worst.cell)[None], worst.cell)[:, sizes]
    cells = [worst.cell, *filter(None, space.cells(cube))]
    found, *others = (each.quantile for each in driver.estimate(space.bound, cells))
    typical = float(np.median(others)) if others else 0.0
    return float(np.clip(found / typical, 1, MOST_SHORTFALL)) if typical else MOST_SHORTFALL


def may_be_missed(space: Space, worst: Candidate, driver: Driver) -> bool:
    """Tell whether an arrangement that the search missed could break the bound."""
    is_near = worst.quantile * MOST_SHORTFALL > 1 and space.bound.process.k >= MANY
    return is_near and worst.quantile * shortfall(space, worst, driver) > 1

"""The range of each quantity in a search, and the share of the search that each part of it gets."""

from typing import NamedTuple

import numpy as np

from checks.bounds.shapes import Knots

WIDEST = 2.0  # The greatest extent of a space. A search begins at extent 0.


class Axis(NamedTuple):
    """The values of one quantity. Each of the `knots` maps a share of the search to a value.

    Between them the scale is logarithmic. `widest` holds the two ends at the greatest extent, where
    the square of an error is still a floating-point number, and 1 - p1 still has two digits.
    """

    knots: Knots
    widest: tuple[float, float]

    def powers(self, extent: float) -> Knots:
        """Give powers of ten. Each unit of extent moves the ends twice as far as the last did."""
        way = (2**extent - 1) / (2**WIDEST - 1)
        ends = zip(np.log10([self.knots[0], self.knots[1]]), np.log10(self.widest), strict=True)
        moved = {end: end + way * (far - end) for end, far in ends}
        powers = zip(self.knots, np.log10(list(self.knots.values())), strict=True)
        return {place: moved.get(power, power) for place, power in powers}


# The lower end of sigma/D stands for no noise at all.
AXES = {
    "d": Axis({0: 2, 0.25: 2, 0.65: 10**1.5, 0.9: 1e3, 1: 1e7}, widest=(2, 1e28)),
    "n": Axis({0: 2, 0.45: 1e4, 0.75: 1e8, 0.95: 1e15, 1: 1e15}, widest=(2, 1e60)),
    "odds": Axis(
        {0: 1e-9, 0.1: 1e-4, 0.28: 10**-1.3, 0.45: 1, 0.55: 1, 0.72: 10**1.3, 0.9: 1e4, 1: 1e9},
        widest=(1e-36, 1e14),
    ),
    "D": Axis({0: 1e-12, 0.15: 1e-4, 0.45: 1, 0.55: 1, 0.85: 1e4, 1: 1e12}, widest=(1e-48, 1e48)),
    "delta": Axis(
        {0: 1e-12, 0.12: 1e-6, 0.4: 10**-2.5, 0.85: 10**-0.3, 0.95: 10**0.5, 1: 1e3},
        widest=(1e-48, 1e9),
    ),
    "sigma/D": Axis(
        {0: 1e-30, 0.05: 1e-30, 0.1: 1e-8, 0.4: 1e-3, 0.9: 10**0.5, 1: 1e4}, widest=(1e-60, 1e16)
    ),
    "R/D": Axis({0: 0.5, 0.05: 0.5, 0.2: 0.52, 0.45: 0.75, 0.8: 10, 1: 1e4}, widest=(0.5, 1e48)),
    "spread": Axis({0: 1, 0.6: 1, 0.85: 30, 1: 1e4}, widest=(1, 1e48)),
}
# Real trials need sizes that can be drawn, and errors that stand clear of round-off.
REAL_KNOTS: dict[str, Knots] = {
    "d": {0: 2, 0.35: 2, 0.8: 30, 1: 1e3},
    "n": {0: 2, 0.15: 2, 0.4: 200, 0.9: 1e5, 1: 1e6},
    "odds": {0: 1e-6, 0.05: 1e-3, 0.2: 0.05, 0.45: 1, 0.55: 1, 0.8: 20, 0.95: 1e3, 1: 1e6},
    "delta": {0: 1e-7, 0.1: 1e-4, 0.35: 1e-2, 0.7: 0.5, 0.9: 3, 1: 1e3},
    "sigma/D": {0: 1e-8, 0.1: 1e-8, 0.15: 1e-5, 0.4: 1e-2, 0.85: 3, 1: 1e4},
}
NO_NOISE = 2.0  # Up to this multiple of its lower end, sigma/D stands for 0.
LEAST_NOISE = 1.005 * NO_NOISE * REAL_KNOTS["sigma/D"][0]  # On real trials.

LIMITS = (
    "d from 2 to 1e28, n from 2 to 1e60, p1 from 1e-36, p2 from 1e-14, D from 1e-48 to 1e48, delta "
    "from 1e-48 to 1e9, and sigma 0 or from 1e-59 D to 1e16 D"
)

"""Offer round numbers near a setting's own, of which some may still meet the hypotheses."""

from decimal import Decimal

import numpy as np


def near(value: float, digits: int) -> list[float]:
    """Return the three nearest numbers with so many significant digits, then the value itself."""
    unit = 10.0 ** (np.floor(np.log10(value)) + 1 - digits) if value else 0.0
    rounded = (float(f"{value + steps * unit:.{digits}g}") for steps in (0, -1, 1))
    return list(dict.fromkeys([*rounded, value]))


def counts_near(count: int, digits: int) -> list[float]:
    """Return those that are whole, and at least 2."""
    return [each for each in near(float(count), digits) if each % 1 == 0 and each >= 2]


def shares_near(shares: list[float], digits: int) -> list[tuple[float, ...]]:
    """Round the shares alike. The largest takes what is left, and a `Cell` of two keeps only p1."""
    largest = len(shares) - 1 - int(np.argmax(shares[::-1]))
    is_equal = np.ptp(shares) < 10.0**-digits and len(shares) > 2
    options = [(1 / len(shares),) * len(shares)] * bool(is_equal)
    ways = [near(share, digits) for share in shares]
    for choice in range(4):
        rounded = [each[min(choice, len(each) - 1)] for each in ways]
        rounded[largest] = 0.0
        rounded[largest] = float(1 - sum(Decimal(repr(each)) for each in rounded))
        options.append((rounded[0], 1 - rounded[0]) if len(shares) == 2 else tuple(rounded))
    return list(dict.fromkeys([*options, tuple(shares)] if len(shares) > 2 else options))

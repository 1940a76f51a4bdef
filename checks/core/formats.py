"""Numbers, intervals and bands as a reader sees them."""

import math
import re

from checks.core.exhibits import Entry
from checks.core.verdicts import Band, Measurement

_LEAST_TAIL = 1e-14  # With a smaller one, a level rounds to 100%.


def number(entry: Entry) -> str:
    """Format a value with three significant digits."""
    if entry is None:
        return "–"
    if not isinstance(entry, float):
        return str(entry)
    if math.isnan(entry):
        return "–"
    if math.isinf(entry):
        return "∞" if entry > 0 else "−∞"
    if 1000 <= abs(entry) < 1e6:
        return f"{entry:.0f}"
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{entry:.3g}")


def interval(value: float | None, low: float | None, high: float | None) -> str:
    """Format an estimate with its interval."""
    if value is None or math.isnan(value):
        return "too little data"
    return number(value) if low == high else f"{number(value)} [{number(low)}, {number(high)}]"


def estimate(measurement: Measurement) -> str:
    """Format a measurement's value and interval, to three significant digits."""
    return interval(measurement.value, measurement.low, measurement.high)


def with_interval(measurement: Measurement) -> str:
    """Format a value of order 1, such as an exponent, and its interval, to two decimals."""
    numbers = measurement.value, measurement.low, measurement.high
    return estimate(measurement) if None in numbers else "{:.2f} [{:.2f}, {:.2f}]".format(*numbers)


def plus_or_minus(measurement: Measurement) -> str:
    """Format a value of order 1 to two decimals, with a margin that covers its whole interval."""
    value, low, high = measurement.value, measurement.low, measurement.high
    if value is None or low is None or high is None or not math.isfinite(high - low):
        return estimate(measurement)
    shown = round(value, 2)
    hundredths = math.ceil(100 * max(high - shown, shown - low))
    return f"{shown:.2f} ± {hundredths / 100:.2f}"


def in_trials(share: float | None) -> str:
    """Say in how many trials something happened, without rounding up to all of them."""
    return "in all trials" if share == 1 else f"in {min(share or 0, 0.99):.0%} of trials"


def band_in_words(band: Band | None) -> str:
    """Say which values a band allows."""
    if band is None:
        return "–"
    if band.low is None:
        return f"≤ {number(band.high)}"
    if band.high is None:
        return f"≥ {number(band.low)}"
    return f"{number(band.low)} to {number(band.high)}"


def confidence(measurement: Measurement) -> str:
    """Give the level of a measurement's interval, rounded down, or nothing if it has none."""
    tail = measurement.tail or 0
    if not _LEAST_TAIL < tail < 0.5 or measurement.low == measurement.high:
        return ""
    missed = 200 * tail  # In percent, at either end.
    decimals = max(0, -math.floor(math.log10(missed)))
    return f"{math.floor((100 - missed) * 10**decimals) / 10**decimals:.12g}%"

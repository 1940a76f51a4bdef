"""A published number is one draw: set it against the spread of the experiment, repeated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from checks import toolkit as kit
from checks.claims.experiments.protocol import TRIALS

# It gives a value, or a curve, for each repeat of the experiment: see `runs`.
Estimator = Callable[[kit.Sample, kit.Labels], kit.Array]

# The two readings of a plotted series.
ONE, MEAN = "one trial", f"the mean of {TRIALS}"
READINGS = (ONE, MEAN)
QUANTILES = (0.025, 0.5, 0.975)  # The one range that is judged, printed and drawn.
_REPEATS = 1000


class Spread(NamedTuple):
    """The median of many repeats, and the ends of their middle 95%."""

    low: float
    median: float
    high: float

    @classmethod
    def of(cls, values: kit.Array) -> "Spread":
        """Summarise the repeats. One with a value of NaN could not have been published."""
        return cls(*np.nanquantile(values, QUANTILES, method="nearest").tolist())

    def __format__(self, form: str) -> str:
        low, high = format(self.low, form), format(self.high, form)
        return low if low == high else f"{low} to {high}"


def size(sample: kit.Sample) -> int:
    """Count a sample's trials."""
    return len(next(iter(sample.columns.values())))


def repeat(sample: kit.Sample, estimator: Estimator, reading: str) -> kit.Array:
    """Turn a pool of trials into repeats of the experiment, and estimate from each."""
    if reading == ONE:  # Each trial is a repeat already.
        return estimator(sample, np.arange(size(sample))[:, None])
    picks = np.random.default_rng(0).integers(size(sample), size=(_REPEATS, TRIALS))
    return estimator(sample, picks)


@dataclass(frozen=True)
class Number:
    """A published number, and our spread under each way of running its experiment.

    `form` is its format, and `rounding` how far the true value may be from the printed one.
    """

    quantity: str
    series: str
    published: float
    spreads: Mapping[str, Spread]
    form: str = ".2f"
    rounding: float = 0.0

    def place(self, reading: str) -> Literal["above", "inside", "below"]:
        """Say where the number lies against the middle 95% of the repeats."""
        spread = self.spreads[reading]
        if self.published - self.rounding > spread.high:
            return "above"
        return "below" if self.published + self.rounding < spread.low else "inside"

    @property
    def misses(self) -> int:
        return sum(self.place(reading) != "inside" for reading in self.spreads)


def table(numbers: Sequence[Number]) -> kit.Table:
    """Tabulate each number beside each of its spreads."""
    rows = [
        (f"{each.quantity}, {each.series}", each.published, reading, *spread, each.place(reading))
        for each in numbers
        for reading, spread in each.spreads.items()
    ]
    columns = ("number", "published", "ours, as", "2.5%", "median", "97.5%", "published lies")
    return kit.Table("The published numbers, and our repeats of the experiment", columns, rows)


def plot(numbers: Sequence[Number], y_label: str) -> kit.Plot:
    """Draw the numbers of a table, each beside its spreads."""
    places, readings, series = np.arange(len(numbers)), list(numbers[0].spreads), []
    for colour, reading in enumerate(readings):
        low, median, high = np.transpose([each.spreads[reading] for each in numbers]).tolist()
        beside = places + 0.4 * (colour + 1) / len(readings)
        series.append(kit.Series(reading, beside.tolist(), median, "points", colour, low, high))
    series.append(
        kit.Series("published", places.tolist(), [n.published for n in numbers], "published")
    )
    caption = "Each published number, beside the median and the middle 95% of our repeats."
    ticks = [(number.series, float(at)) for at, number in enumerate(numbers)]
    return kit.Plot(caption, "", y_label, series, log="y", ticks=ticks)

"""A published number is one draw: judge it against the spread of the experiment, repeated."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from checks.arrays import Array, Labels
from checks.claims.experiments import protocol, published
from checks.claims.experiments.protocol import OURS, TRIALS, Part
from checks.evidence.claim import Evidence
from checks.evidence.exhibits import Plot, Series, Table
from checks.stats.estimates import Normal, lean_of
from checks.stats.verdicts import Band, Check, Verdict, decide, measure
from checks.trials.experiment import Sample, in_role

Estimator = Callable[[Sample, Labels], Array]

ONE, MEAN = "one trial", f"mean of {TRIALS}"
REACH = 3  # Standard deviations. A line at the 95% range would fail one honest number in 20.
RULE = (
    f"The experiment is repeated, read both as one trial and as the mean of {TRIALS}. It is "
    f"reproduced if, under one reading, each published number is within {REACH} standard "
    "deviations of the centre of the repeats."
)
_REPEATS = 1000
_CLEARLY = 1e-5  # Less than a claim's share of the false-alarm budget.


@dataclass(frozen=True)
class Spread:
    """The values of many repeats of `each` trials, resampled from a pool of `trials`."""

    values: Array
    each: int
    trials: float

    @property
    def middle(self) -> tuple[float, float, float]:
        """The 2.5th, 50th and 97.5th percentiles."""
        low, median, high = np.quantile(self.values, [0.025, 0.5, 0.975], method="nearest")
        return float(low), float(median), float(high)

    def __format__(self, form: str) -> str:
        low, _, high = (format(value, form) for value in self.middle)
        return low if low == high else f"{low} to {high}"


def _size(sample: Sample) -> int:
    return len(next(iter(sample.columns.values())))


def repeat(sample: Sample, estimator: Estimator) -> dict[str, Spread]:
    """Resample a pool under each reading. A repeat with a value of NaN is left out."""
    trials, spreads = _size(sample), {}
    for reading, each in ((ONE, 1), (MEAN, TRIALS)):
        picks = np.random.default_rng(0).integers(trials, size=(_REPEATS, each))
        values = estimator(sample, picks)
        kept = values[~np.isnan(values)]
        spreads[reading] = Spread(kept, each, trials * len(kept) / _REPEATS)
    return spreads


def averaged(spreads: Sequence[Mapping[str, Spread]]) -> dict[str, Spread]:
    """Return the spread of the mean over several experiments, each with trials of its own."""
    rng, joined = np.random.default_rng(0), {}
    for reading in spreads[0]:
        parts = [each[reading] for each in spreads]
        values = np.mean([rng.choice(part.values, _REPEATS) for part in parts], axis=0)
        trials = sum(part.trials for part in parts)
        joined[reading] = Spread(values, sum(part.each for part in parts), trials)
    return joined


def our_own(samples: list[Sample], estimator: Estimator) -> float:
    """Apply the estimator to all the trials of our own protocol."""
    (sample,) = in_role(samples, OURS)
    return float(estimator(sample, np.arange(_size(sample))[None])[0])


@dataclass(frozen=True)
class Number:
    """A published number, and our spread under each reading.

    `rounding` is how far the true value may be from the printed one. `tolerance` widens the
    verdict alone, for a loose wording. A `ceiling` is met by any smaller value, and with `log` the
    logarithms are compared.
    """

    label: str
    published: float
    spreads: Mapping[str, Spread]
    rounding: float = 0.0
    tolerance: float = 0.0
    ceiling: bool = False
    log: bool = False

    def place(self, reading: str) -> str:
        """Say where the number lies against the middle 95% of the repeats."""
        low, _, high = self.spreads[reading].middle
        if self.published - self.rounding > high:
            return "above"
        return "below" if self.published + self.rounding < low else "inside"

    def check(self, quantity: str, reading: str) -> Check:
        """Require the centre of the repeats to be within reach of the number."""
        spread, back = self.spreads[reading], math.exp if self.log else float
        at = math.log(self.published) if self.log else self.published
        values = np.log(spread.values) if self.log else spread.values
        deviation = float(np.std(values))
        reach = REACH * deviation + self.rounding + self.tolerance
        repeats = spread.trials / spread.each  # What the pool is worth.
        error, lean = deviation / repeats**0.5, lean_of(values) * (len(values) / repeats) ** 0.5
        estimate = Normal(back(np.mean(values)), error, max(spread.trials - 1, 1), self.log, lean)
        band = Band(None if self.ceiling else back(at - reach), back(at + reach))
        return Check(f"{quantity}, {self.label}, {reading}", estimate, band, self.published)


def checks(quantity: str, numbers: Sequence[Number]) -> list[Check]:
    """Judge all the numbers under one reading, and report the other.

    That is the stricter mean if they clearly fit it, and otherwise one trial.
    """
    mean, one = ([each.check(quantity, reading) for each in numbers] for reading in (MEAN, ONE))
    judged, other = (mean, one) if decide(measure(mean, _CLEARLY)) == Verdict.PASS else (one, mean)
    return judged + [replace(check, band=None) for check in other]


def _table(quantity: str, numbers: Sequence[Number]) -> Table:
    rows = [
        (number.label, number.published, reading, *spread.middle, number.place(reading))
        for number in numbers
        for reading, spread in number.spreads.items()
    ]
    columns = ("series", "published", "read as", "2.5%", "median", "97.5%", "published lies")
    return Table(f"The {quantity}, over repeats of the experiment", columns, rows)


def _plot(quantity: str, numbers: Sequence[Number], log: bool) -> Plot:
    places, series = np.arange(len(numbers)), []
    for colour, (reading, shift) in enumerate(((ONE, -0.12), (MEAN, 0.12))):
        low, median, high = np.transpose(
            [each.spreads[reading].middle for each in numbers]
        ).tolist()
        series.append(
            Series(reading, (places + shift).tolist(), median, "points", colour, low, high)
        )
    series.append(Series("published", places.tolist(), [n.published for n in numbers], "published"))
    caption = "Each published number, on the median and the middle 95% of our repeats."
    ticks = [(number.label, float(at)) for at, number in enumerate(numbers)]
    return Plot(caption, "", quantity, series, log="y" if log else "", ticks=ticks)


def evidence(
    quantity: str,
    numbers: Sequence[Number],
    *,
    parts: Sequence[Part],
    ours: str,
    finding: str,
    figure: str | None = None,
    notes: Sequence[str] = (),
    log: bool = False,
) -> Evidence:
    """Judge the numbers, and lay them out. `ours` is the result under our own protocol."""
    shared = published.repeated(figure).values() if figure else ()
    return Evidence(
        checks(quantity, numbers),
        [protocol.sources(parts), _table(quantity, numbers)],
        _plot(quantity, numbers, log),
        notes=[*notes, *shared, protocol.sensitivity(ours)],
        finding=finding,
    )


def against(number: Number, form: str) -> str:
    """Say where a number lies under both readings."""

    return (
        f"{number.place(ONE)} our 95% range for one trial ({number.spreads[ONE]:{form}}), and "
        f"{number.place(MEAN)} it for the {MEAN} ({number.spreads[MEAN]:{form}})"
    )

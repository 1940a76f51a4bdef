"""The one description of a published figure or table, and the claim that follows from it.

It is asked two questions. Its conclusion is tested like any claim, and decides the verdict. Its
numbers are set against our repeats of the experiment, and decide `numbers`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from checks import toolkit as kit
from checks.claims.experiments import protocol, published, spread
from checks.claims.experiments.protocol import AVERAGED, OURS, Choice
from checks.claims.experiments.spread import MEAN, ONE, READINGS, Estimator, Number, Spread

NUMBERS = (
    "Its numbers reproduce if, under a reading that the paper allows, each lies in the middle 95% "
    "of our repeats of the experiment."
)
_BELOW_PLOTTED = 20  # Our curves are drawn down to this many times less than the least plotted.
_MOST_DOTS = 150  # For each reading. More would hide the published points.


class Quantity(NamedTuple):
    """A number that the paper gives for each series, and the authors' way of estimating it."""

    name: str
    estimator: Estimator
    published: Callable[[str], float]
    form: str = ".2f"
    rounding: float = 0.0
    prefix: str = ""  # It tells the rows of a table apart in a picture.


class Conclusion(NamedTuple):
    """The checks of what the paper concludes from an experiment, and a sentence on the result."""

    checks: Sequence[kit.Check]
    finding: str


@dataclass(frozen=True, kw_only=True)
class Figure:
    """A published experiment.

    Attributes
    ----------
    key
        Its name in published.json. A table has none.
    choices
        Its protocol. If that says that each point is a mean, no other reading is allowed.
    run, cost, quick, paper
        The trial, its cost, and the trials to run for each series in the two profiles.
    conclusion
        The test of what the paper concludes, from the samples of the series.
    quantities
        The published numbers. The first is also measured under our own protocol.
    curves
        The errors that the figure would plot, for each repeat and step.
    shown
        The trials that the authors would have shown, if not all.
    mismatch, explanation
        If the numbers differ: how, in a few words, and what would explain that.
    """

    key: str | None = None
    choices: Sequence[Choice]
    run: Callable[..., kit.Record]
    cost: float
    quick: Mapping[kit.Cell, int]
    paper: Mapping[kit.Cell, int]
    conclusion: Callable[[list[kit.Sample]], Conclusion]
    quantities: Sequence[Quantity]
    curves: Estimator | None = None
    shown: Callable[[kit.Sample], kit.Sample] = lambda sample: sample
    mismatch: str = ""
    explanation: str = ""

    def describe(self, test: str) -> str:
        """Write the claim's protocol, given the `test` of its conclusion."""
        return protocol.describe(self.choices, f"{test} {NUMBERS}")

    def claim(self, statement: kit.Statement, inequality: kit.Inequality) -> kit.Claim:
        """Make the claim that tests the figure."""
        return statement.tested_by(self.plan, self.evaluate, inequality)

    def plan(self, profile: kit.Profile) -> list[kit.Experiment]:
        return protocol.plan(self.run, profile.pick(self.quick, self.paper), self.cost)

    def evaluate(self, samples: list[kit.Sample]) -> kit.Evidence:
        theirs, (own,) = kit.in_role(samples, ""), kit.in_role(samples, OURS)
        conclusion, shown = self.conclusion(theirs), [self.shown(sample) for sample in theirs]
        numbers = [_number(quantity, sample) for quantity in self.quantities for sample in shown]
        allowed = (MEAN,) if AVERAGED in self.choices else READINGS
        fitting = [each for each in allowed if all(n.place(each) == "inside" for n in numbers)]
        explanation = "" if fitting else self.explanation
        shared = published.repeated(self.key).values() if self.key else ()
        return kit.Evidence(
            conclusion.checks,
            [protocol.sources(self.choices), spread.table(numbers)],
            self._plot(shown[0], numbers),
            notes=[*shared, _sensitivity(self.quantities[0], self.shown(own))],
            finding=f"{conclusion.finding} {_comparison(numbers)} {explanation}".strip(),
            numbers="reproduced" if fitting else "differ",
            caveat=f"as {fitting[0]}, from an inferred start" if fitting else self.mismatch,
        )

    def _plot(self, sample: kit.Sample, numbers: Sequence[Number]) -> kit.Plot:
        if self.key and self.curves:
            return _against_ours(self.key, self.curves, sample)
        return spread.plot(numbers, self.quantities[0].name)


def label(cell: kit.Cell) -> str:
    """Return the label of the published series that a cell repeats."""
    return f"σ={cell.sigma:g}" if cell.sigma else f"d={cell.d}"


def _number(quantity: Quantity, sample: kit.Sample) -> Number:
    spreads = {
        reading: Spread.of(spread.repeat(sample, quantity.estimator, reading))
        for reading in READINGS
    }
    theirs, series = quantity.published(label(sample.cell)), quantity.prefix + label(sample.cell)
    return Number(quantity.name, series, theirs, spreads, quantity.form, quantity.rounding)


def _comparison(numbers: Sequence[Number]) -> str:
    """Quote the number that fits worst, and count those that fit."""
    worst = max(numbers, key=lambda number: number.misses)
    form, ours = worst.form, worst.spreads
    fit = {each: sum(number.place(each) == "inside" for number in numbers) for each in READINGS}
    example = (
        f"The {worst.quantity} for {worst.series} is {worst.published:{form}} in the paper; ours "
        f"is {ours[MEAN]:{form}} as {MEAN}, and {ours[ONE]:{form}} as {ONE}."
    )
    counts = f"Of {len(numbers)} numbers, {fit[MEAN]} fit the mean and {fit[ONE]} fit {ONE}."
    return f"{example} {counts}" if len(numbers) > 1 else example


def _sensitivity(quantity: Quantity, own: kit.Sample) -> str:
    (value,) = quantity.estimator(own, np.arange(spread.size(own))[None])
    where = quantity.prefix + label(own.cell)
    return protocol.sensitivity(f"{value:{quantity.form}} as the {quantity.name} for {where}")


def _against_ours(key: str, curves: Estimator, sample: kit.Sample) -> kit.Plot:
    """Draw a published series on the paper's own axes, over ours under both readings."""
    name = label(sample.cell)
    points, heading = published.coordinates(key)[name], f"{published.title(key)} for {name}"
    ours = {reading: spread.repeat(sample, curves, reading) for reading in READINGS}
    if key in published.PAIRED:
        return _error_against_the_last(heading, np.exp(points), ours)
    return _error_against_step(heading, points[points[:, 1] > 0], ours)


def _error_against_the_last(
    heading: str, points: kit.Array, ours: Mapping[str, kit.Array]
) -> kit.Plot:
    (x, y), series = points.T.tolist(), []
    for colour, (reading, errors) in enumerate(ours.items()):
        shown = errors[:, 1:] > min(y) / _BELOW_PLOTTED
        before, after = (
            each[shown][:_MOST_DOTS].tolist() for each in (errors[:, :-1], errors[:, 1:])
        )
        series.append(kit.Series(reading, before, after, "points", colour))
    ends = [min(x), max(x)]
    series += [kit.Series("published", x, y, "published"), kit.line("slope 1", ends, ends)]
    caption = f"The published points of {heading}, among the steps of our repeats."
    return kit.Plot(caption, "error before a step", "error after it", series)


def _error_against_step(heading: str, points: kit.Array, ours: Mapping[str, kit.Array]) -> kit.Plot:
    (x, y), series = points.T.tolist(), []
    least = min(y) / _BELOW_PLOTTED
    for colour, (reading, errors) in enumerate(ours.items()):
        quantiles = np.quantile(errors[:, : len(x)], spread.QUANTILES, axis=0, method="nearest")
        low, median, high = np.maximum(quantiles[:, quantiles[1] > least], least).tolist()
        series.append(kit.Series(reading, x[: len(median)], median, "measured", colour, low, high))
    series.append(kit.Series("published", x, y, "published"))
    caption = f"The published points of {heading}, on the median and middle 95% of our repeats."
    return kit.Plot(caption, "step", "error", series, log="y")

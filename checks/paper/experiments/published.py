"""What the paper published, and how each number compares with our repeats of its experiment."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from typing import Literal, NamedTuple

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import protocol, runs
from checks.paper.experiments.runs import MEAN, ONE

_DATA = json.loads(files(__package__).joinpath("published.json").read_text("utf-8"))
NUMBERS: dict[str, dict[str, dict[str, float]]] = _DATA["numbers"]  # By figure, quantity, series.
COORDINATES: dict[str, dict[str, list[list[float]]]] = _DATA["coordinates"]  # By figure, series.


class Reproduction(NamedTuple):
    """A published number, and the `middle` of our repeats under each way of running them."""

    quantity: str
    series: str
    published: float
    ours: Mapping[str, Sequence[float]]

    def place(self, reading: str) -> Literal["above", "inside", "below"]:
        low, _, high = self.ours[reading]
        rounding = 0.5 if isinstance(self.published, int) else 0  # A mean count is printed whole.
        if self.published - rounding > high:
            return "above"
        return "below" if self.published + rounding < low else "inside"


def middle(repeats: kit.Array) -> list[float]:
    """Return the 2.5% point, the median and the 97.5% point. NaN could not have been published."""
    return np.nanquantile(repeats, (0.025, 0.5, 0.975), axis=0, method="nearest").tolist()


def compare(
    figure: str, sample: kit.Sample, quantity: str, estimator: runs.Estimator
) -> Reproduction:
    """Repeat the experiment under both readings, with the authors' estimator of a quantity."""
    series = protocol.label(sample.cell)
    ours = {each: middle(runs.repeat(sample, estimator, each)) for each in (ONE, MEAN)}
    return Reproduction(quantity, series, NUMBERS[figure][quantity][series], ours)


def with_numbers(
    evidence: kit.Evidence,
    figure: str,
    samples: Sequence[kit.Sample],
    estimators: Mapping[str, runs.Estimator],
    why_not: str,
) -> kit.Evidence:
    """Add to the evidence for a figure's conclusion whether its numbers reproduce.

    They do if all lie inside under one reading that the paper allows. If not, the evidence keeps
    its caveat, and `why_not` is a possible cause. The last sample follows our own protocol.
    """
    rows = [compare(figure, s, *each) for each in estimators.items() for s in samples[:-1]]
    own = compare(figure, samples[-1], *next(iter(estimators.items())))
    allowed = (MEAN,) if figure.startswith("Figure 3") else (ONE, MEAN)  # By its caption.
    fit = {each: sum(row.place(each) == "inside" for row in rows) for each in (ONE, MEAN)}
    fitting = [each for each in allowed if fit[each] == len(rows)]
    worst = max((row for row in rows if row.quantity == own.quantity), key=_gap)
    spans = {each: f"{low:.3g} to {high:.3g}" for each, (low, _, high) in worst.ours.items()}
    finding = (
        f"{evidence.finding} For {worst.series}, “{worst.quantity}” is {worst.published:.3g} in "
        f"the paper; ours is {spans[MEAN]} as {MEAN}, and {spans[ONE]} as {ONE}. Of the published "
        f"numbers, {fit[MEAN]} of {len(rows)} fit the mean and {fit[ONE]} fit {ONE}."
    )
    beside = f"ours {worst.ours[MEAN][1]:.3g}, the paper's {worst.published:.3g}"
    sensitivity = f"{own.ours[MEAN][1]:.3g} for “{own.quantity}” at {own.series}"
    return replace(
        evidence,
        tables=[_table(rows), *evidence.tables],
        notes=[*evidence.notes, protocol.SENSITIVITY.format(sensitivity)],
        headline=f"{worst.quantity} at {worst.series}: {beside}; {evidence.headline}",
        finding=finding if fitting else f"{finding} {why_not}",
        numbers="reproduced" if fitting else "differ",
        caveat=f"as {fitting[-1]}, from an inferred start" if fitting else evidence.caveat,
    )


def _gap(row: Reproduction) -> float:
    ours = row.ours[MEAN][1]
    return abs(ours - row.published) / (ours + row.published)


def _table(rows: Sequence[Reproduction]) -> kit.Table:
    entries: list[tuple[kit.Entry, ...]] = [
        (f"{row.quantity}, {row.series}", row.published, reading, *ours, row.place(reading))
        for row in rows
        for reading, ours in row.ours.items()
    ]
    columns = ("number", "published", "ours, as", "2.5%", "median", "97.5%", "published lies")
    return kit.Table("The published numbers, and our repeats of the experiment", columns, entries)

"""What the paper published, and how each number compares with our repeats of its experiment."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from typing import Literal, NamedTuple

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import protocol, runs
from checks.paper.experiments.runs import MEAN, ONE, READINGS

_DATA = json.loads(files(__package__).joinpath("published.json").read_text("utf-8"))
NUMBERS: dict[str, dict[str, dict[str, float]]] = _DATA["numbers"]  # By figure, quantity, series.
COORDINATES: dict[str, dict[str, list[list[float]]]] = _DATA["coordinates"]  # By figure, series.


class Middle(NamedTuple):
    """The median of our repeats, and the ends of their middle 95%."""

    low: float
    median: float
    high: float


class Reproduction(NamedTuple):
    """A published number, and the middle of our repeats under each way of running them."""

    quantity: str
    series: str
    published: float
    ours: Mapping[str, Middle]

    def place(self, reading: str) -> Literal["above", "inside", "below"]:
        """Say where the published number lies, beside the middle 95% of ours."""
        ours = self.ours[reading]
        is_a_count = isinstance(self.published, int)
        rounding = 0.5 if is_a_count else 0  # A mean count is printed whole.
        if self.published - rounding > ours.high:
            return "above"
        if self.published + rounding < ours.low:
            return "below"
        return "inside"


def quantiles(repeats: kit.Array) -> kit.Array:
    """Return the 2.5% point, the median and the 97.5% point. NaN could not have been published."""
    return np.nanquantile(repeats, (0.025, 0.5, 0.975), axis=0, method="nearest")


def middle(repeats: kit.Array) -> Middle:
    """Summarise repeats that gave one number each."""
    return Middle(*quantiles(repeats).tolist())


def compare(
    figure: str, sample: kit.Sample, quantity: str, estimator: runs.Estimator
) -> Reproduction:
    """Repeat the experiment under both readings, with the authors' estimator of a quantity."""
    series = protocol.label(sample.cell)
    ours = {reading: middle(runs.repeat(sample, estimator, reading)) for reading in READINGS}
    return Reproduction(quantity, series, NUMBERS[figure][quantity][series], ours)


def compare_all(
    figure: str, samples: Sequence[kit.Sample], estimators: Mapping[str, runs.Estimator]
) -> list[Reproduction]:
    """Compare each quantity in each series."""
    return [
        compare(figure, sample, quantity, estimator)
        for quantity, estimator in estimators.items()
        for sample in samples
    ]


def by_their_estimator(samples: Sequence[kit.Sample], estimator: runs.Estimator) -> str:
    """Write the range, over the paper's series, of what its estimator gives for a mean of 20."""
    theirs = protocol.split(samples).theirs
    return kit.span(middle(runs.repeat(sample, estimator, MEAN)).median for sample in theirs)


def with_numbers(
    evidence: kit.Evidence,
    figure: str,
    samples: Sequence[kit.Sample],
    estimators: Mapping[str, runs.Estimator],
    why_not: str,
) -> kit.Evidence:
    """Add to the evidence for a figure's conclusion whether its numbers reproduce.

    They do if all lie inside under one reading that the paper allows. If not, the evidence keeps
    its caveat, and `why_not` is a possible cause. The prose quotes the first of the `estimators`.
    """
    by_protocol = protocol.split(samples)
    rows = compare_all(figure, by_protocol.theirs, estimators)
    quoted = next(iter(estimators))
    worst = max((row for row in rows if row.quantity == quoted), key=_relative_gap)
    beside = f"ours {worst.ours[MEAN].median:.3g}, the paper's {worst.published:.3g}"
    own = compare(figure, by_protocol.ours, quoted, estimators[quoted])
    sensitivity = f"{own.ours[MEAN].median:.3g} for “{quoted}” at {own.series}"
    evidence = replace(
        evidence,
        tables=[_table(rows), *evidence.tables],
        notes=[*evidence.notes, protocol.SENSITIVITY.format(sensitivity), _comparison(worst, rows)],
        headline=f"{quoted} at {worst.series}: {beside}; {evidence.headline}",
    )
    for reading in _allowed_readings(figure):
        if _count_inside(rows, reading) == len(rows):
            caveat = f"as {reading}, from an inferred start"
            return replace(evidence, numbers="reproduced", caveat=caveat)
    return replace(evidence, notes=[*evidence.notes, why_not], numbers="differ")


def _allowed_readings(figure: str) -> list[str]:
    """Return the readings that the paper allows, with the one that we prefer first."""
    if figure.startswith("Figure 3"):
        return [MEAN]  # Its caption says so.
    return [MEAN, ONE]


def _count_inside(rows: Sequence[Reproduction], reading: str) -> int:
    return [row.place(reading) for row in rows].count("inside")


def _relative_gap(row: Reproduction) -> float:
    ours = row.ours[MEAN].median
    return abs(ours - row.published) / (ours + row.published)


def _comparison(worst: Reproduction, rows: Sequence[Reproduction]) -> str:
    spans = {reading: f"{ours.low:.3g} to {ours.high:.3g}" for reading, ours in worst.ours.items()}
    return (
        f"For {worst.series}, “{worst.quantity}” is {worst.published:.3g} in the paper; ours is "
        f"{spans[MEAN]} as {MEAN}, and {spans[ONE]} as {ONE}. Of the published numbers, "
        f"{_count_inside(rows, MEAN)} of {len(rows)} fit the mean and "
        f"{_count_inside(rows, ONE)} fit {ONE}."
    )


def _table(rows: Sequence[Reproduction]) -> kit.Table:
    entries: list[tuple[kit.Entry, ...]] = [
        (f"{row.quantity}, {row.series}", row.published, reading, *ours, row.place(reading))
        for row in rows
        for reading, ours in row.ours.items()
    ]
    columns = ("number", "published", "ours, as", "2.5%", "median", "97.5%", "published lies")
    return kit.Table("The published numbers, and our repeats of the experiment", columns, entries)

"""The published points, drawn over our repeats of the experiment."""

from collections.abc import Sequence

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import protocol, published, runs

_BELOW_PLOTTED = 20  # Our curves are drawn down to this many times less than the least plotted.
_MOST_DOTS = 150  # For each reading. More would hide the published points.


def error_against_the_last(figure: str, sample: kit.Sample, curves: runs.Estimator) -> kit.Plot:
    """Draw a figure that plots each log error against the one before."""
    name, series = protocol.label(sample.cell), []
    x, y = np.exp(published.COORDINATES[figure][name]).T.tolist()
    for colour, reading in enumerate((runs.ONE, runs.MEAN)):
        errors = runs.repeat(sample, curves, reading)
        pairs = np.stack([errors[:, :-1], errors[:, 1:]], axis=-1)
        before, after = pairs[pairs[..., 1] > min(y) / _BELOW_PLOTTED][:_MOST_DOTS].T.tolist()
        series.append(kit.Series(reading, before, after, "points", colour))
    series += [kit.Series("published", x, y, "published"), kit.line("slope 1", x, x)]
    caption = f"The published points of {figure} for {name}, among the steps of our repeats."
    return kit.Plot(caption, "error before a step", "error after it", series)


def error_against_step(figure: str, sample: kit.Sample, curves: runs.Estimator) -> kit.Plot:
    """Draw a figure that plots the error at each step."""
    name, series = protocol.label(sample.cell), []
    x, y = zip(*(point for point in published.COORDINATES[figure][name] if point[1]), strict=True)
    least = min(y) / _BELOW_PLOTTED
    for colour, reading in enumerate((runs.ONE, runs.MEAN)):
        ours = np.array(published.middle(runs.repeat(sample, curves, reading)[:, : len(x)]))
        low, median, high = np.maximum(ours[:, ours[1] > least], least).tolist()
        series.append(kit.Series(reading, x[: len(median)], median, "measured", colour, low, high))
    series.append(kit.Series("published", x, y, "published"))
    caption = f"The published points of {figure} for {name}, on the middle 95% of our repeats."
    return kit.Plot(caption, "step", "error", series, log="y")


def entries(rows: Sequence[published.Reproduction], y_label: str) -> kit.Plot:
    """Draw the entries of a table, with a place on the x axis for each series."""
    names, readings = list(dict.fromkeys(row.series for row in rows)), list(rows[0].ours)
    places = [names.index(row.series) for row in rows]
    series = [kit.Series("published", places, [row.published for row in rows], "published")]
    for colour, reading in enumerate(readings):
        low, median, high = np.transpose([row.ours[reading] for row in rows]).tolist()
        beside = [place + 0.4 * (colour + 1) / len(readings) for place in places]
        series.append(kit.Series(reading, beside, median, "points", colour, low, high))
    caption = "Each published number, beside the median and the middle 95% of our repeats."
    ticks = [(name, place) for place, name in enumerate(names)]
    return kit.Plot(caption, "", y_label, series, log="y", ticks=ticks)

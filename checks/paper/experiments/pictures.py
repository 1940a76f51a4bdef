"""The published points, drawn over our repeats of the experiment."""

from collections.abc import Sequence

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import protocol, published, runs

_BELOW_PLOTTED = 20  # Our curves are drawn down to this many times less than the least plotted.
_MOST_DOTS = 150  # For each reading. More would hide the published points.
_SPREAD = 0.4  # How far right of a table's entry our readings reach, where entries are 1 apart.


def error_against_the_last(figure: str, sample: kit.Sample, curves: runs.Estimator) -> kit.Plot:
    """Draw a figure that plots each log error against the one before."""
    name = protocol.label(sample.cell)
    x, y = np.exp(published.COORDINATES[figure][name]).T.tolist()
    least = min(y) / _BELOW_PLOTTED
    series = []
    for colour, reading in enumerate(runs.READINGS):
        errors = runs.repeat(sample, curves, reading)
        before, after = errors[:, :-1], errors[:, 1:]
        visible = after > least
        dots_x = before[visible][:_MOST_DOTS].tolist()
        dots_y = after[visible][:_MOST_DOTS].tolist()
        series.append(kit.Series(reading, dots_x, dots_y, style="points", colour=colour))
    series += [kit.Series("published", x, y, style="published"), kit.line("slope 1", x, x)]
    caption = f"The published points of {figure} for {name}, among the steps of our repeats."
    return kit.Plot(caption, "error before a step", "error after it", series)


def error_against_step(figure: str, sample: kit.Sample, curves: runs.Estimator) -> kit.Plot:
    """Draw a figure that plots the error at each step."""
    name = protocol.label(sample.cell)
    # A logarithmic axis cannot show an error of 0.
    points = [(step, error) for step, error in published.COORDINATES[figure][name] if error != 0]
    x, y = zip(*points, strict=True)
    least = min(y) / _BELOW_PLOTTED
    series = []
    for colour, reading in enumerate(runs.READINGS):
        errors = runs.repeat(sample, curves, reading)[:, : len(x)]
        low, median, high = published.quantiles(errors)
        visible = median > least
        steps = x[: np.count_nonzero(visible)]
        series.append(
            kit.Series(
                reading,
                steps,
                median[visible].tolist(),
                style="measured",
                colour=colour,
                low=np.maximum(low[visible], least).tolist(),
                high=high[visible].tolist(),
            )
        )
    series.append(kit.Series("published", x, y, style="published"))
    caption = f"The published points of {figure} for {name}, on the middle 95% of our repeats."
    return kit.Plot(caption, "step", "error", series, log="y")


def entries(rows: Sequence[published.Reproduction], y_label: str) -> kit.Plot:
    """Draw the entries of a table, with a place on the x axis for each series."""
    names = list(dict.fromkeys(row.series for row in rows))
    readings = list(rows[0].ours)  # Every row has the same ones.
    places = [names.index(row.series) for row in rows]
    series = [kit.Series("published", places, [row.published for row in rows], style="published")]
    for colour, reading in enumerate(readings):
        low, median, high = np.transpose([row.ours[reading] for row in rows]).tolist()
        beside = [place + _SPREAD * (colour + 1) / len(readings) for place in places]
        series.append(
            kit.Series(reading, beside, median, style="points", colour=colour, low=low, high=high)
        )
    caption = "Each published number, beside the median and the middle 95% of our repeats."
    ticks = [(name, place) for place, name in enumerate(names)]
    return kit.Plot(caption, "", y_label, series, log="y", ticks=ticks)

"""The program that draws plots with Matplotlib. figures.py runs it, in a process of its own."""

import io
import pickle
import sys
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from checks.evidence.exhibits import Plot, Series
from checks.report.figures import GREY, colour_of

_MARKERS = "osD^vP"
_STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e8e8e8",
    "svg.hashsalt": "mixreg",
    "savefig.dpi": 200,
    "text.parse_math": False,  # A label may hold a user's dollar signs.
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _draw(plot: Plot, form: str) -> bytes:
    labels = {series.label for series in plot.series}
    columns = max(1, min(5, 88 // (8 + max(map(len, labels), default=0))))
    below = 0.62 + 0.19 * -(-len(labels) // columns)  # Inches for the axis and the legend.
    height = 3.3 + below
    figure = Figure(figsize=(6.4, height))
    axes: Any = figure.add_axes((0.115, below / height, 0.86, 3.2 / height))
    dashes = cycle(("-.", ":"))  # Coloured predictions are dashed, so grey lines are not.
    for series in plot.series:
        _add(axes, series, next(dashes) if series.colour is None else "--")
    if plot.x_label == "step":
        axes.xaxis.get_major_locator().set_params(integer=True)
    if plot.ticks:
        names, places = zip(*plot.ticks, strict=True)
        axes.set(xticks=places, xticklabels=names, xlim=(min(places) - 0.5, max(places) + 0.5))
    for label, at in plot.marks:
        axes.axvline(at, color=GREY, linestyle=":", linewidth=1)
        place = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
        axes.annotate(label, (at, 0.02), (-11, 0), rotation=90, color=GREY, size=8, **place)
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label)
    for letter, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if letter in plot.log and axis.get_data_interval()[1] > 0:
            axes.set(**{f"{letter}scale": "log"})
            _label_log_axis(axis)
    _legend(figure, axes, columns)
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form, {})
    image = io.BytesIO()
    figure.savefig(image, format=form, metadata={"Creator": "mixreg-verify", **undated})
    return image.getvalue()


def _add(axes: Any, series: Series, dashes: str) -> None:
    if not series.x:
        return
    index, colour = (series.colour or 0) % len(_MARKERS), colour_of(series)
    look = {"color": colour, "label": series.label, "linewidth": 1.3}
    marked = look | {"marker": _MARKERS[index], "markersize": 4 if len(series.x) < 20 else 2.5}
    if series.style == "law":
        axes.plot(series.x, series.y, linestyle=dashes, **look)
    elif series.style == "published":
        axes.plot(
            series.x, series.y, linestyle="", markerfacecolor="none", **marked | {"markersize": 6}
        )
    elif series.style == "points":
        axes.vlines(series.x, series.low, series.high, color=colour, linewidth=1)
        axes.plot(series.x, series.y, linestyle="", **marked)
    else:
        axes.fill_between(series.x, series.low, series.high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(series.x, series.y, **marked)


def _label_log_axis(axis: Any) -> None:
    """Label with plain text, which is far quicker than mathtext, and densely on a short axis."""
    least, most = axis.get_view_interval()
    plain = least > 2e-4 and most < 1e5

    def label(value: float, position: int) -> str:
        if plain:
            return f"{value:g}"
        digit, _, power = f"{value:.0e}".partition("e")
        return ("10" if digit == "1" else f"{digit}×10") + str(int(power)).translate(_SUPERSCRIPTS)

    decades = np.log10(most / least)
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,), numticks=9))
    axis.set_major_formatter(ticker.FuncFormatter(label))
    axis.set_minor_locator(ticker.NullLocator())


def _legend(figure: Any, axes: Any, columns: int) -> None:
    """List each label once. One that several colours share is shown in grey."""
    handles, labels = axes.get_legend_handles_labels()
    entries = {}
    for handle, label in sorted(
        zip(handles, labels, strict=True), key=lambda e: labels.count(e[1])
    ):
        entries[label] = Line2D([], [])
        entries[label].update_from(handle)
        if labels.count(label) > 1:
            entries[label].set(color=GREY, markeredgecolor=GREY)
    place = {"loc": "lower center", "bbox_to_anchor": (0.54, 0), "ncols": columns}
    figure.legend(entries.values(), entries, frameon=False, fontsize=8.5, **place)


if __name__ == "__main__":
    matplotlib.rcParams.update(_STYLE)
    plots, form = pickle.load(sys.stdin.buffer)
    pickle.dump({name: _draw(plot, form) for name, plot in plots.items()}, sys.stdout.buffer)

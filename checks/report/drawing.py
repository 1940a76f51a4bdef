"""The program that draws plots with Matplotlib. figures.py runs it, in a process of its own."""

import io
import pickle
import sys
from dataclasses import replace
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from checks.core.exhibits import Plot, Series
from checks.report import wording

# Okabe and Ito's colours. Each also has a marker of its own.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#555555"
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


class _Size(NamedTuple):
    """A figure's width and its axes' height in inches, and the letters in a line of its legend."""

    width: float
    height: float
    letters: int


_LARGE, _SMALL = _Size(6.4, 3.2, 88), _Size(3.3, 1.6, 56)
_LEFT, _RIGHT, _TOP, _BOTTOM, _LEGEND_LINE = 0.72, 0.12, 0.1, 0.62, 0.19  # Margins, in inches.


def _printable(plot: Plot) -> Plot:
    """Replace the letters of its labels that would break an image file."""
    return replace(
        plot,
        x_label=wording.plain(plot.x_label),
        y_label=wording.plain(plot.y_label),
        series=[replace(each, label=wording.plain(each.label)) for each in plot.series],
        marks=[(wording.plain(label), at) for label, at in plot.marks],
        ticks=[(wording.plain(label), at) for label, at in plot.ticks],
    )


def _draw(plot: Plot, form: str, small: bool) -> bytes:
    plot = _printable(plot)
    size, labels = _SMALL if small else _LARGE, {series.label for series in plot.series}
    columns = max(1, min(5, size.letters // (8 + max(map(len, labels), default=0))))
    below = _BOTTOM + _LEGEND_LINE * -(-len(labels) // columns)
    width, height = size.width, _TOP + size.height + below
    figure = Figure(figsize=(width, height))
    frame = (_LEFT / width, below / height, 1 - (_LEFT + _RIGHT) / width, size.height / height)
    axes: Any = figure.add_axes(frame)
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
        # Errors rise to the right, so there is room above the first mark and below the others.
        first = at == min(mark for _, mark in plot.marks)
        look = {"rotation": 90, "color": GREY, "size": 8, "va": "top" if first else "bottom"}
        place = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
        axes.annotate(label, (at, 0.98 if first else 0.02), (3, 0), **look, **place)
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
    index = (series.colour or 0) % len(_MARKERS)
    colour = GREY if series.colour is None else COLOURS[index]
    look = {"color": colour, "label": series.label, "linewidth": 1.3}
    marked = look | {"marker": _MARKERS[index], "markersize": 4 if len(series.x) < 20 else 2.5}
    if series.style == "law":
        axes.plot(series.x, series.y, linestyle=dashes, **look)
    elif series.style == "published":
        ring = marked | {"markersize": 6, "markerfacecolor": "none", "color": "black"}
        axes.plot(series.x, series.y, linestyle="", **ring)
    elif series.style == "points":
        if series.low:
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
    place = {"loc": "lower center", "bbox_to_anchor": (0.52, 0), "ncols": columns}
    figure.legend(entries.values(), entries, frameon=False, fontsize=8.5, columnspacing=1, **place)


if __name__ == "__main__":
    matplotlib.rcParams.update(_STYLE)
    drawings = pickle.load(sys.stdin.buffer)
    pickle.dump({name: _draw(*each) for name, each in drawings.items()}, sys.stdout.buffer)

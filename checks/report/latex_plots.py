"""A plot as a LaTeX picture, so that the referee's note is one file and needs no package.

Matplotlib's own LaTeX output needs TeX to write and PGF to read. Here LaTeX sets the words, and
PDF's path operators draw the rest.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from checks.evidence.exhibits import Plot, Series
from checks.report.figures import colour_of
from checks.report.latex import Tex, text

Point = tuple[float, float]

# In PDF points: the frame, and the room to its left and below it.
_WIDTH, _HEIGHT, _LEFT, _BELOW, _LINE = 182, 112, 44, 27, 9.5
_MOST_TICKS = 6
# Corners and radius. A marker differs with the colour, for print in black and white.
_MARKERS = ((12, 1.5), (4, 1.9), (3, 2.1))


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    log: bool
    length: float

    @classmethod
    def around(cls, values: Iterable[float], log: bool, length: float) -> "_Axis":
        known = [math.log10(x) if log else x for x in values if _drawable(x, log)] or [0.0]
        margin = (max(known) - min(known)) / 25 or 0.5
        return cls(min(known) - margin, max(known) + margin, log, length)

    def place(self, value: float) -> float:
        """Return a value's distance along the axis, which stops at its ends."""
        if self.log:
            value = math.log10(value) if value > 0 else self.low
        return self.length * min(1, max(0, (value - self.low) / (self.high - self.low)))

    def ticks(self) -> list[tuple[float, str]]:
        """Return round values, and their labels in TeX."""
        least = (self.high - self.low) / _MOST_TICKS
        if self.log and least < 0.35:
            powers = range(math.floor(self.low), math.ceil(self.high))
            values = [digit * 10.0**power for power in powers for digit in (1, 2, 5)]
            inside = [x for x in values if self.low <= math.log10(x) <= self.high]
            return [(x, _label(x)) for x in inside or [10 ** ((self.low + self.high) / 2)]]
        unit = 10.0 ** math.floor(math.log10(least))
        step = next(unit * digit for digit in (1, 2, 5, 10) if unit * digit >= least)
        step = math.ceil(least) if self.log else step
        at = [step * i for i in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        return [(10.0**x, f"10^{{{x}}}") if self.log else (x, _label(x)) for x in at]


def _drawable(value: float | None, log: bool) -> bool:
    return value is not None and math.isfinite(value) and (value > 0 or not log)


def _label(value: float) -> str:
    digits, _, power = f"{value:.4g}".partition("e")
    return rf"{digits}{{\cdot}}10^{{{int(power)}}}".removeprefix(r"1{\cdot}") if power else digits


def picture(plot: Plot) -> Tex:
    """Draw a plot half as wide as the page, with its legend below."""
    across = [*(x for s in plot.series for x in s.x), *(at for _, at in plot.marks)]
    x_axis = _Axis.around(across, "x" in plot.log, _WIDTH)
    up = [y for s in plot.series for y in (*s.y, *s.low, *s.high)]
    y_axis = _Axis.around(up, "y" in plot.log, _HEIGHT)
    paths, words = [], []
    for value, label in x_axis.ticks():
        x = x_axis.place(value)
        paths.append(f"0.9 G 0.3 w {_path([(x, 0), (x, _HEIGHT)])} S")
        words.append(_put(x, -10, "b", f"${label}$"))
    for value, label in y_axis.ticks():
        y = y_axis.place(value)
        paths.append(f"0.9 G 0.3 w {_path([(0, y), (_WIDTH, y)])} S")
        words.append(_put(-3, y, "r", f"${label}$"))
    for label, value in plot.marks:
        x = x_axis.place(value)
        paths.append(f"0.4 G 0.4 w [1 2] 0 d {_path([(x, 0), (x, _HEIGHT)])} S")
        words.append(_put(x - 1, 2, "rb", rf"\rotatebox{{90}}{{\tiny {text(label)}}}"))
    paths.append(f"0.5 w {_path([(0, _HEIGHT), (0, 0), (_WIDTH, 0)])} S")
    for series in plot.series:
        paths += _series(series, x_axis, y_axis)
    words.append(_put(_WIDTH / 2, -21, "b", text(plot.x_label)))
    words.append(_put(7 - _LEFT, _HEIGHT / 2, "", rf"\rotatebox{{90}}{{{text(plot.y_label)}}}"))

    keys = {series.label: series for series in reversed(plot.series) if series.label}
    columns = 2 if max(map(len, keys), default=0) <= 24 else 1
    for i, series in enumerate(reversed(keys.values())):
        x, y = 110 * (i % columns) - 30, -_BELOW - _LINE * (i // columns + 0.6)
        paths += _strokes(series, [(x, y), (x + 14, y)], [(x + 7, y)])
        words.append(_put(x + 18, y - 2.3, "lb", rf"\smash{{{text(series.label)}}}"))
    below = _BELOW + _LINE * math.ceil(len(keys) / columns) + 2
    frame = f"({_LEFT + _WIDTH},{below + _HEIGHT})({-_LEFT},{-below})"
    drawn = [rf"\put(0,0){{\pdfliteral{{q {path} Q}}}}" for path in paths]
    opening = rf"{{\scriptsize\setlength{{\unitlength}}{{1bp}}\begin{{picture}}{frame}"
    return Tex("\n".join([opening, *drawn, *words, r"\end{picture}}"]))


def _series(series: Series, x_axis: _Axis, y_axis: _Axis) -> Iterator[str]:
    def placed(ys: Sequence[float], log: bool) -> list[Point]:
        pairs = zip(series.x, ys, strict=False)
        shown = [(x, y) for x, y in pairs if _drawable(x, x_axis.log) and _drawable(y, log)]
        return [(x_axis.place(x), y_axis.place(y)) for x, y in shown]

    points = placed(series.y, y_axis.log)
    low, high = placed(series.low, False), placed(series.high, False)
    if series.style == "measured" and low and high:
        yield f"{_ink(series, 0.2)} {_path([*low, *reversed(high)])} f"
    else:
        yield from (f"{_ink(series)} {_path(bar)} S" for bar in zip(low, high, strict=False))
    yield from _strokes(series, points, points[:: 1 + len(points) // 25])


def _strokes(series: Series, line: Sequence[Point], marked: Sequence[Point]) -> Iterator[str]:
    if series.style in ("measured", "law") and line:
        dashes = "[3 2] 0 d" if series.style == "law" else ""
        yield f"{_ink(series)} {dashes} {_path(line)} S"
    if series.style != "law":
        corners, radius = _MARKERS[(series.colour or 0) % len(_MARKERS)]
        radius, paint = (1.5 * radius, "s") if series.style == "published" else (radius, "f")
        angles = [2 * math.pi * i / corners for i in range(corners)]
        for x, y in marked:
            outline = [(x + radius * math.sin(a), y + radius * math.cos(a)) for a in angles]
            yield f"{_ink(series)} {_path(outline)} {paint}"


def _ink(series: Series, strength: float = 1) -> str:
    channels = bytes.fromhex(colour_of(series)[1:])
    rgb = " ".join(f"{1 - strength * (1 - channel / 255):.2f}" for channel in channels)
    return f"{rgb} RG {rgb} rg 0.8 w"


def _path(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f} {y:.1f} {'l' if i else 'm'}" for i, (x, y) in enumerate(points))


def _put(x: float, y: float, anchor: str, source: str) -> str:
    return rf"\put({x:.1f},{y:.1f}){{\makebox(0,0)[{anchor}]{{{source}}}}}"

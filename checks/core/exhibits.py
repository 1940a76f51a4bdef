"""Tables and figures as plain data. Claims fill them in, and reports draw them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from checks.core.estimates import Estimate

Entry = str | int | float | None


@dataclass(frozen=True)
class Table:
    """Rows under named columns."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Entry]]


@dataclass(frozen=True, kw_only=True)
class Row:
    """A claim's line on the scorecard. Each field is a few words, and may hold TeX.

    Attributes
    ----------
    claimed, found
        What is claimed, and what the trials showed.
    published
        The paper's own number, if it has one.
    condition
        What the verdict means here, or needs.
    repair
        What to change, if it is false as printed.
    """

    claimed: str
    found: str
    published: str = ""
    condition: str = ""
    repair: str = ""


@dataclass(frozen=True)
class Constant:
    """A constant that the paper leaves unnamed: our value, and the extreme that the data allow.

    It is only reported, and decides nothing.
    `sharp` is the best value with infinitely many rows, where a law gives it.
    """

    name: str
    declared: float
    allowed: float | None
    sharp: float | None = None


@dataclass(frozen=True)
class Series:
    """Points in a figure. Series with the same `colour` belong together."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["measured", "points", "law", "published"]
    colour: int | None = None
    low: Sequence[float] = ()
    high: Sequence[float] = ()


@dataclass(frozen=True)
class Plot:
    """A figure. `log` names the logarithmic axes, and `marks` are labelled places on the x axis."""

    caption: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log: Literal["", "x", "y", "xy"] = "xy"
    marks: Sequence[tuple[str, float]] = ()
    ticks: Sequence[tuple[str, float]] = ()  # Named places, instead of the x axis's numbers.

    @property
    def description(self) -> str:
        """What it shows, for a reader who cannot see it."""
        return f"{self.y_label} against {self.x_label}" if self.x_label else self.y_label


def line(label: str, x: Iterable[float], y: Iterable[float], colour: int | None = None) -> Series:
    """Make the series of a prediction or a limit."""
    return Series(label, [float(a) for a in x], [float(b) for b in y], "law", colour)


def measured(
    label: str,
    x: Iterable[float],
    estimates: Iterable[Estimate | None],
    colour: int = 0,
    *,
    joined: bool = True,
) -> Series:
    """Make a series of estimates, with pointwise 95% intervals."""
    at, values, low, high = [], [], [], []
    for place, estimate in zip(x, estimates, strict=True):
        if estimate is None:
            continue
        lower, upper = estimate.bounds(tail=0.025)
        at.append(float(place))
        values.append(estimate.value)
        low.append(lower)
        high.append(upper)
    return Series(label, at, values, "measured" if joined else "points", colour, low, high)

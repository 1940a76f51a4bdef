"""The rate of the gradient heuristic in Figure 4(b) and Table 1, beside its closed form."""

import math

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import published, runs

WINDOW = 20  # The steps over which a rate is measured.
_LAST_STEP = 42  # The published rates end here: at iteration 43, since the start is iteration 1.


def ending_at(errors: kit.Array, last: int) -> kit.Array:
    """Return the factor by which a step cuts the error, over the window up to step `last`."""
    return (errors[..., last] / errors[..., last - WINDOW]) ** (1 / WINDOW)


# The errors that Figure 4(b) plots, and their rates, by series.
_CURVES = {
    series: np.array([error for _iteration, error in points])
    for series, points in published.COORDINATES["Figure 4(b)"].items()
}
PUBLISHED = {series: float(ending_at(errors, _LAST_STEP)) for series, errors in _CURVES.items()}


def beside_the_paper() -> kit.Table:
    """Tabulate the closed form beside the rates of Figure 4(b) and the counts of Table 1."""
    rate_by_law = kit.laws.gd_rate(rows_per_dimension=6)
    rows = []
    for series, published_steps in published.NUMBERS["Table 1"]["GD's count"].items():
        first_error = _CURVES[series][0]
        steps_by_law = round(math.log(runs.PRECISION / first_error, rate_by_law))
        rows.append((series, PUBLISHED[series], rate_by_law, published_steps, steps_by_law))
    columns = ("series", "rate in Figure 4(b)", "closed form", "steps in Table 1", "closed form")
    title = "GD at n = 6d: its rate from iteration 23 to 43, and its steps from the plotted start"
    return kit.Table(f"{title} to {runs.PRECISION}", columns, rows)

"""The rate of the gradient heuristic in Figure 4(b) and Table 1, beside its closed form."""

import math

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import published, runs

WINDOW = 20  # The steps over which a rate is measured.


def ending_at(errors: kit.Array, last: int) -> kit.Array:
    """Return the factor by which a step cuts the error, over the window up to step `last`."""
    return (errors[..., last] / errors[..., last - WINDOW]) ** (1 / WINDOW)


_CURVES = {name: np.array(xy)[:, 1] for name, xy in published.COORDINATES["Figure 4(b)"].items()}
PUBLISHED = {name: float(ending_at(errors, 42)) for name, errors in _CURVES.items()}


def beside_the_paper() -> kit.Table:
    """Tabulate the closed form beside the rates of Figure 4(b) and the counts of Table 1."""
    law, rows = kit.laws.gd_rate(6), []
    for series, count in published.NUMBERS["Table 1"]["GD's count"].items():
        steps = round(math.log(runs.PRECISION / _CURVES[series][0], law))
        rows.append((series, PUBLISHED[series], law, count, steps))
    columns = ("series", "rate in Figure 4(b)", "closed form", "steps in Table 1", "closed form")
    title = "GD at n = 6d: its rate from iteration 23 to 43, and its steps from the plotted start"
    return kit.Table(f"{title} to {runs.PRECISION}", columns, rows)

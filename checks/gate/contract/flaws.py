"""Ways in which real tables differ from Gaussian rows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from checks import toolkit as kit

Change = Callable[[kit.Array], kit.Array]


class Flaw(NamedTuple):
    """A change to the columns before the response is drawn, and one to that response."""

    of_columns: Change = np.asarray
    of_response: Change = np.asarray


def _last_column(make: Change) -> Change:
    """Replace the last column with one that is made from X."""
    return lambda X: np.column_stack([X[:, :-1], make(X)])


def _with_far_rows(y: kit.Array) -> kit.Array:
    rows = np.arange(len(y))
    return np.where(rows % 100 == 7, y + 1000 * np.sin(rows), y)


FLAWS = {
    "a copied column": Flaw(_last_column(lambda X: X[:, 0])),
    "a column of zeros": Flaw(_last_column(lambda X: np.zeros(len(X)))),
    "a column of ones": Flaw(_last_column(lambda X: np.ones(len(X)))),
    "a rare dummy": Flaw(_last_column(lambda X: 1.0 * (X[:, -1] > 1.5))),
    "skewed columns": Flaw(np.exp),
    "whole numbers": Flaw(np.round, np.round),
    "far rows": Flaw(of_response=_with_far_rows),
    "a censored response": Flaw(of_response=lambda y: np.minimum(y, np.quantile(y, 0.9))),
}

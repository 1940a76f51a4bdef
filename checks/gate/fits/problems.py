"""Named problems for a whole fit: hard ones that trap a search, and ordinary ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from checks import toolkit as kit

OWN_DESIGN = kit.Cell(0, 0)  # The cell of a trial that draws its rows for itself.


@dataclass(frozen=True)
class Design:
    """Data, with the labels, the (k, d) coefficients and the noise that made them."""

    X: kit.Array  # The last column is ones, for the intercept.
    y: kit.Array
    labels: kit.Labels
    truth: kit.Array
    sigma: float


def _mix(
    rng: Generator, columns: kit.Array, truth: kit.Array, sigma: float, *shares: float
) -> Design:
    """Give each component exactly its share of the rows; equal shares by default."""
    n, k = len(columns), len(truth)
    edges = np.cumsum(shares or [1 / k] * k)
    labels = rng.permutation(np.searchsorted(edges, (np.arange(n) + 0.5) / n))
    X = np.column_stack([columns, np.ones(n)])
    y = np.einsum("ij,ij->i", X, truth[labels]) + rng.normal(0, sigma, n)
    return Design(X, y, labels, truth, sigma)


def _close_pair(rng: Generator) -> Design:
    truth = rng.normal(size=21) + rng.normal(size=(3, 21)) * [[0.1], [0.1], [20]]
    return _mix(rng, rng.normal(size=(1200, 20)), truth, 0.05, 0.15, 0.15, 0.7)


def _parallel_planes(rng: Generator) -> Design:
    truth = np.tile(rng.normal(size=21), (3, 1))
    truth[:, -1] += [0, 1, 50]
    return _mix(rng, rng.normal(size=(1500, 20)), truth, 0.05)


def _skewed(rng: Generator) -> Design:
    return _mix(rng, rng.lognormal(0, 2, (500, 10)), rng.normal(size=(3, 11)), 0.1)


def _heavy_tails(rng: Generator) -> Design:
    columns = rng.normal(size=(500, 20)) / np.abs(rng.normal(size=(500, 1))) ** 1.5
    return _mix(rng, columns, rng.normal(size=(3, 21)), 0.1)


def _dummies(rng: Generator) -> Design:
    levels = np.eye(12)[rng.integers(12, size=600), 1:]
    columns = np.column_stack([levels, rng.normal(size=600)])
    return _mix(rng, columns, rng.normal(size=(3, 13)) * np.r_[[3] * 11, 0.3, 1], 0.05)


def _rare_component(rng: Generator) -> Design:
    truth = rng.normal(size=(3, 9)) * [[1], [1], [0.3]]
    truth[2] += truth[0]
    return _mix(rng, rng.normal(size=(3000, 8)), truth, 0.02, 0.5, 0.49, 0.01)


def _sorted_rows(rng: Generator) -> Design:
    drawn = _mix(rng, rng.lognormal(0, 2, (600, 8)), rng.normal(size=(3, 9)), 0.1)
    order = np.lexsort((drawn.y, drawn.labels))
    return Design(drawn.X[order], drawn.y[order], drawn.labels[order], drawn.truth, drawn.sigma)


def _five_components(rng: Generator) -> Design:
    return _mix(rng, rng.exponential(size=(600, 12)), rng.normal(size=(5, 13)), 0.1)


HARD: dict[str, Callable[[Generator], Design]] = {
    "close pair": _close_pair,
    "parallel planes": _parallel_planes,
    "skewed columns": _skewed,
    "heavy tails": _heavy_tails,
    "dummies": _dummies,
    "1% component": _rare_component,
    "sorted rows": _sorted_rows,
    "five components": _five_components,
}


Form = Callable[[Design, Generator], Design]


def ordinary(cell: kit.Cell, form: str, rng: Generator) -> Design:
    """Draw Gaussian rows and regressors of length 3 to 6, and put them in one of the FORMS.

    Each component has exactly its share of the rows. No two regressors are near each other.
    """
    directions = np.linalg.qr(rng.standard_normal((cell.d, cell.k)))[0].T
    lengths = rng.uniform(3, 6, (cell.k, 1)) * rng.choice([-1, 1], (cell.k, 1))
    truth, X = lengths * directions, rng.standard_normal((cell.n, cell.d))
    places = (rng.permutation(cell.n) + 0.5) / cell.n
    labels = np.searchsorted(np.cumsum(cell.weights), places)
    y = np.einsum("ij,ij->i", X, truth[labels]) + rng.normal(0, cell.sigma, cell.n)
    return FORMS[form](Design(X, y, labels, truth, cell.sigma), rng)


def _with_columns(p: Design, X: np.ndarray) -> Design:
    """Change the covariates, and keep each row's noise."""
    return replace(p, X=X, y=p.y + np.einsum("ij,ij->i", X - p.X, p.truth[p.labels]))


def _intercept(place: int) -> Form:
    def form(p: Design, rng: Generator) -> Design:
        X = rng.uniform(-1.5, 2, p.X.shape)
        X[:, place] = 1
        return _with_columns(p, X)

    return form


def _correlated(p: Design, rng: Generator) -> Design:
    return _with_columns(p, p.X + rng.standard_normal((len(p.y), 1)))


def _opposite(p: Design, rng: Generator) -> Design:
    truth = np.array([p.truth[0], -p.truth[0]])
    shift = np.einsum("ij,ij->i", p.X, (truth - p.truth)[p.labels])
    return replace(p, y=p.y + shift, truth=truth)


def _units(of_x: float, of_y: float, of_first_column: float = 1.0) -> Form:
    def form(p: Design, rng: Generator) -> Design:
        scales = np.full(p.X.shape[1], of_x)
        scales[0] *= of_first_column
        return Design(p.X * scales, p.y * of_y, p.labels, p.truth * of_y / scales, p.sigma * of_y)

    return form


def _sorted(key: Callable[[Design], np.ndarray]) -> Form:
    def form(p: Design, rng: Generator) -> Design:
        order = np.argsort(key(p), kind="stable")
        return replace(p, X=p.X[order], y=p.y[order], labels=p.labels[order])

    return form


FORMS: dict[str, Form] = {
    "plain": lambda p, rng: p,
    "intercept first": _intercept(0),
    "intercept last": _intercept(-1),
    "correlated columns": _correlated,
    "opposite regressors": _opposite,
    "y × 1e6": _units(1.0, 1e6),
    "y × 1e-5": _units(1.0, 1e-5),
    "X × 1e-3": _units(1e-3, 1.0),
    "X × 1e6, y × 1e-3": _units(1e6, 1e-3),
    "X × 1e3, one column × 1e-3": _units(1e3, 1.0, 1e-6),
    "sorted by component": _sorted(lambda p: p.labels),
    "sorted by y": _sorted(lambda p: p.y),
}

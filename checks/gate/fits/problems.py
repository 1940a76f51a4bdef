"""Named problems for a whole fit: hard ones that trap a search, and ordinary ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from checks import toolkit as kit

OWN_DESIGN = kit.Cell(d=0, n=0)  # The cell of a trial that draws its rows for itself.


@dataclass(frozen=True)
class Design:
    """Data, with the labels, the (k, d) coefficients and the noise that made them."""

    X: kit.Array  # The last column is ones, for the intercept.
    y: kit.Array
    labels: kit.Labels
    truth: kit.Array
    sigma: float


def dummies_of(factor: kit.Labels, levels: int) -> kit.Array:
    """Return a column of 0 and 1 for each level but the first, which the intercept stands for."""
    return np.eye(levels)[factor, 1:]


def _reordered(problem: Design, order: np.ndarray) -> Design:
    return replace(problem, X=problem.X[order], y=problem.y[order], labels=problem.labels[order])


def _mix(
    rng: Generator,
    columns: kit.Array,
    truth: kit.Array,
    *,
    sigma: float,
    shares: Sequence[float] = (),
) -> Design:
    """Give each component exactly its share of the rows; equal shares by default."""
    n, k = len(columns), len(truth)
    edges = np.cumsum(shares or [1 / k] * k)
    places = (np.arange(n) + 0.5) / n
    labels = rng.permutation(np.searchsorted(edges, places))
    X = np.column_stack([columns, np.ones(n)])
    y = np.einsum("ij,ij->i", X, truth[labels]) + rng.normal(0, sigma, n)
    return Design(X, y, labels, truth, sigma)


# In each family `truth` has one row for each component: d slopes, and then the intercept.


def _close_pair(rng: Generator) -> Design:
    n, d = 1200, 20
    centre = rng.normal(size=d + 1)
    distances = np.array([0.1, 0.1, 20])
    truth = centre + rng.normal(size=(3, d + 1)) * distances[:, None]
    columns = rng.normal(size=(n, d))
    return _mix(rng, columns, truth, sigma=0.05, shares=[0.15, 0.15, 0.7])


def _parallel_planes(rng: Generator) -> Design:
    n, d = 1500, 20
    heights = [0, 1, 50]
    truth = np.tile(rng.normal(size=d + 1), (len(heights), 1))
    truth[:, d] += heights
    columns = rng.normal(size=(n, d))
    return _mix(rng, columns, truth, sigma=0.05)


def _skewed(rng: Generator) -> Design:
    n, d, k = 500, 10, 3
    columns = rng.lognormal(sigma=2, size=(n, d))
    truth = rng.normal(size=(k, d + 1))
    return _mix(rng, columns, truth, sigma=0.1)


def _heavy_tails(rng: Generator) -> Design:
    n, d, k = 500, 20, 3
    columns = rng.normal(size=(n, d)) / np.abs(rng.normal(size=(n, 1))) ** 1.5
    truth = rng.normal(size=(k, d + 1))
    return _mix(rng, columns, truth, sigma=0.1)


def _dummies(rng: Generator) -> Design:
    """A factor with large effects, beside one Gaussian column with a small slope."""
    n, levels, k = 600, 12, 3
    dummies = dummies_of(rng.integers(levels, size=n), levels)
    columns = np.column_stack([dummies, rng.normal(size=n)])
    effect_sizes = np.full(levels - 1, 3.0)
    sizes = np.append(effect_sizes, [0.3, 1])  # Then those of the slope and of the intercept.
    truth = rng.normal(size=(k, len(sizes))) * sizes
    return _mix(rng, columns, truth, sigma=0.05)


def _rare_component(rng: Generator) -> Design:
    """The third component has 1% of the rows, and lies near the first."""
    n, d = 3000, 8
    truth = rng.normal(size=(3, d + 1))
    truth[2] = truth[0] + 0.3 * truth[2]
    columns = rng.normal(size=(n, d))
    return _mix(rng, columns, truth, sigma=0.02, shares=[0.5, 0.49, 0.01])


def _sorted_rows(rng: Generator) -> Design:
    n, d, k = 600, 8, 3
    columns = rng.lognormal(sigma=2, size=(n, d))
    truth = rng.normal(size=(k, d + 1))
    drawn = _mix(rng, columns, truth, sigma=0.1)
    by_label_then_y = np.lexsort((drawn.y, drawn.labels))
    return _reordered(drawn, by_label_then_y)


def _five_components(rng: Generator) -> Design:
    n, d, k = 600, 12, 5
    columns = rng.exponential(size=(n, d))
    truth = rng.normal(size=(k, d + 1))
    return _mix(rng, columns, truth, sigma=0.1)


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
    directions = np.linalg.qr(rng.standard_normal((cell.d, cell.k))).Q.T
    lengths = rng.uniform(3, 6, (cell.k, 1))
    signs = rng.choice([-1, 1], (cell.k, 1))
    truth = lengths * signs * directions
    X = rng.standard_normal((cell.n, cell.d))
    places = (rng.permutation(cell.n) + 0.5) / cell.n
    labels = np.searchsorted(np.cumsum(cell.weights), places)
    y = np.einsum("ij,ij->i", X, truth[labels]) + rng.normal(0, cell.sigma, cell.n)
    return FORMS[form](Design(X, y, labels, truth, cell.sigma), rng)


def _with_columns(problem: Design, X: np.ndarray) -> Design:
    """Change the covariates, and keep each row's noise."""
    return replace(
        problem,
        X=X,
        y=problem.y + np.einsum("ij,ij->i", X - problem.X, problem.truth[problem.labels]),
    )


def _intercept(column: int) -> Form:
    def form(problem: Design, rng: Generator) -> Design:
        X = rng.uniform(-1.5, 2, problem.X.shape)
        X[:, column] = 1
        return _with_columns(problem, X)

    return form


def _correlated(problem: Design, rng: Generator) -> Design:
    return _with_columns(problem, problem.X + rng.standard_normal((len(problem.y), 1)))


def _opposite(problem: Design, rng: Generator) -> Design:
    truth = np.array([problem.truth[0], -problem.truth[0]])
    shift = np.einsum("ij,ij->i", problem.X, (truth - problem.truth)[problem.labels])
    return replace(problem, y=problem.y + shift, truth=truth)


def _units(*, of_x: float = 1.0, of_y: float = 1.0, of_first_column: float = 1.0) -> Form:
    def form(problem: Design, rng: Generator) -> Design:
        scales = np.full(problem.X.shape[1], of_x)
        scales[0] *= of_first_column
        return Design(
            X=problem.X * scales,
            y=problem.y * of_y,
            labels=problem.labels,
            truth=problem.truth * of_y / scales,
            sigma=problem.sigma * of_y,
        )

    return form


def _sorted(key: Callable[[Design], np.ndarray]) -> Form:
    def form(problem: Design, rng: Generator) -> Design:
        order = np.argsort(key(problem), kind="stable")
        return _reordered(problem, order)

    return form


FORMS: dict[str, Form] = {
    "plain": lambda problem, rng: problem,
    "intercept first": _intercept(column=0),
    "intercept last": _intercept(column=-1),
    "correlated columns": _correlated,
    "opposite regressors": _opposite,
    "y × 1e6": _units(of_y=1e6),
    "y × 1e-5": _units(of_y=1e-5),
    "X × 1e-3": _units(of_x=1e-3),
    "X × 1e6, y × 1e-3": _units(of_x=1e6, of_y=1e-3),
    "X × 1e3, one column × 1e-3": _units(of_x=1e3, of_first_column=1e-6),
    "sorted by component": _sorted(lambda problem: problem.labels),
    "sorted by y": _sorted(lambda problem: problem.y),
}

"""Regression problems that any sound fitter solves, in the forms in which users have them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from checks.trials.cells import Cell
from checks.trials.designs import Design

Form = Callable[[Design, Generator], Design]


def ordinary(cell: Cell, form: str, rng: Generator) -> Design:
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

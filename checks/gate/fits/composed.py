"""Regression problems composed at random from ordinary kinds of column, share, regressor and noise.

Each named family of `problems` is a case of these kinds, with its sizes fixed. Stored reports
replay these draws, so a new kind needs a new `replayable` name for the trial that uses it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from checks import toolkit as kit
from checks.gate.fits.problems import Design

T = TypeVar("T")

MOST_COMPONENTS = 5
MOST_BLOCKS = 3  # A block is one kind of column, such as a factor's dummies.
ROWS = (300, 2000)
# Even the smallest component expects this many rows for each coefficient, so that it is determined.
ROWS_PER_COEFFICIENT = 8
NOISE = (0.01, 0.3)  # The range of σ, where each column moves y by about 1.
FLAWED = 1 / 3  # The chance of each flaw in `compose_as_recorded`.
RAREST_LEVEL_ROWS = 6  # For each component.
CONTAMINATED = (0.003, 0.06)  # The range of the share of rows.
STEP = (0.5, 4)  # The range of the rounding, in units of σ.


def _gaussian(rng: Generator, n: int) -> kit.Array:
    own = rng.normal(size=(n, rng.integers(1, 7)))
    return own + rng.choice([0, 1.5]) * rng.normal(size=(n, 1))


def _skewed(rng: Generator, n: int) -> kit.Array:
    return rng.lognormal(0, rng.uniform(0.5, 2), (n, rng.integers(1, 5)))


def _heavy_tailed(rng: Generator, n: int) -> kit.Array:
    return rng.standard_t(rng.uniform(1.5, 4), (n, rng.integers(1, 5)))


def _clustered(rng: Generator, n: int) -> kit.Array:
    centres = rng.normal(0, 4, (rng.integers(2, 6), rng.integers(1, 4)))
    return rng.normal(centres[rng.integers(len(centres), size=n)], 0.5)


def _integers(rng: Generator, n: int) -> kit.Array:
    return rng.poisson(rng.uniform(1, 6), (n, rng.integers(1, 4))).astype(float)


def _powers(rng: Generator, n: int) -> kit.Array:
    return rng.uniform(rng.choice([-1, 0]), 1, (n, 1)) ** np.arange(1, rng.integers(3, 6))


def _waves(rng: Generator, n: int) -> kit.Array:
    angles = rng.uniform(0, 2 * np.pi, (n, 1)) * np.arange(1, rng.integers(2, 5))
    return np.hstack([np.sin(angles), np.cos(angles)])


def _spline(rng: Generator, n: int) -> kit.Array:
    knots = np.linspace(0, 1, rng.integers(3, 7), endpoint=False)
    return np.maximum(rng.random((n, 1)) - knots, 0)


def _factor(rng: Generator, n: int) -> kit.Array:
    levels = int(rng.integers(2, 9))
    return np.eye(levels)[rng.choice(levels, n, p=rng.dirichlet(np.full(levels, 10))), 1:]


def _interaction(rng: Generator, n: int) -> kit.Array:
    x, dummy = rng.normal(size=n), rng.random(n) < 0.5
    other = dummy if rng.random() < 0.5 else rng.normal(size=n)
    return np.column_stack([x, other, x * other])


COLUMNS: dict[str, Callable[[Generator, int], kit.Array]] = {
    "Gaussian": _gaussian,
    "skewed": _skewed,
    "heavy-tailed": _heavy_tailed,
    "clustered": _clustered,
    "integers": _integers,
    "powers": _powers,
    "waves": _waves,
    "spline": _spline,
    "factor": _factor,
    "interaction": _interaction,
}

# Each takes the rows' labels, and gives noise of about unit size.
NOISES: dict[str, Callable[[Generator, kit.Labels], kit.Array]] = {
    "Gaussian": lambda rng, labels: rng.normal(size=len(labels)),
    "unequal": lambda rng, labels: rng.normal(0, 3 ** rng.uniform(-1, 1, MOST_COMPONENTS)[labels]),
    "t(4)": lambda rng, labels: rng.standard_t(4, len(labels)),
    "uniform": lambda rng, labels: rng.uniform(-2, 2, len(labels)),
    "skewed": lambda rng, labels: rng.exponential(size=len(labels)) - 1,
}


def _parallel(rng: Generator, coef: kit.Array) -> kit.Array:
    coef[:, :-1] = coef[0, :-1]
    coef[:, -1] = np.cumsum(rng.uniform(1, 4, len(coef)))
    return coef


def _close_pair(rng: Generator, coef: kit.Array) -> kit.Array:
    coef[1] = coef[0] + rng.uniform(0.2, 0.5) * coef[1]
    return coef


# Each changes independent Gaussian coefficients, whose last column is the intercept.
REGRESSORS: dict[str, Callable[[Generator, kit.Array], kit.Array]] = {
    "independent": lambda rng, coef: coef,
    "of unequal sizes": lambda rng, coef: coef * 3 ** rng.uniform(-1, 1, coef.shape[1]),
    "parallel": _parallel,
    "close pair": _close_pair,
}


def _one_of(rng: Generator, kinds: dict[str, T]) -> tuple[str, T]:
    return list(kinds.items())[rng.integers(len(kinds))]


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _labels(rng: Generator, shares: kit.Array, column: kit.Array, tilt: float) -> kit.Labels:
    """Draw labels whose log-odds move with the column's rank, by about `tilt` at its ends."""
    rank = np.linspace(-1, 1, len(column))[np.argsort(np.argsort(column, kind="stable"))]
    log_odds = np.log(shares) + tilt * np.outer(rank, rng.normal(size=len(shares)))
    return (log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=1)


def compose(rng: Generator) -> tuple[Design, str]:
    """Draw a problem, and describe it in a line."""
    k = int(rng.integers(2, MOST_COMPONENTS + 1))
    shares = rng.dirichlet(np.full(k, rng.choice([2, 20]))) + 0.03
    shares /= shares.sum()

    # The number of rows depends on the number of columns, so draw plenty and keep the first.
    blocks = [_one_of(rng, COLUMNS) for _ in range(rng.integers(1, MOST_BLOCKS + 1))]
    columns = np.hstack([draw(rng, 2 * ROWS[1]) for _, draw in blocks])
    needed = ROWS_PER_COEFFICIENT * (columns.shape[1] + 1) / shares.min()
    columns = columns[: int(max(_log_uniform(rng, *ROWS), needed))]
    X = np.column_stack([columns, np.ones(len(columns))])

    tilt = rng.choice([0, 0, 1.5])
    labels = _labels(rng, shares, X[:, 0], tilt)
    layout, arrange = _one_of(rng, REGRESSORS)
    spread = np.abs(columns - np.median(columns, axis=0)).mean(axis=0)
    truth = arrange(rng, rng.normal(size=(k, X.shape[1])) / np.append(spread, 1))
    noise, draw_noise = _one_of(rng, NOISES)
    sigma = _log_uniform(rng, *NOISE)
    y = np.einsum("ij,ij->i", X, truth[labels]) + sigma * draw_noise(rng, labels)

    order = np.lexsort((y, labels)) if rng.random() < 0.2 else np.arange(len(y))
    description = (
        f"{' + '.join(name for name, _ in blocks)} columns, {X.shape[0]} × {X.shape[1]}; "
        f"{k} components, {layout}{', shares depend on x' if tilt else ''}; "
        f"{noise} noise, σ = {sigma:.2g}"
    )
    return Design(X[order], y[order], labels[order], truth, sigma), description


def _with_rare_levels(rng: Generator, p: Design) -> Design:
    """Add a factor whose levels grow rarer, down to a few rows for each component."""
    n, k = len(p.y), len(p.truth)
    rarest = min(RAREST_LEVEL_ROWS * k / n, 0.1)
    chances = np.geomspace(0.2, rarest, rng.integers(2, 5))
    levels = rng.choice(len(chances) + 1, n, p=[1 - chances.sum(), *chances])
    dummies, effects = np.eye(len(chances) + 1)[levels, 1:], rng.normal(size=(k, len(chances)))
    y = p.y + np.einsum("ij,ij->i", dummies, effects[p.labels])
    return replace(p, X=np.hstack([dummies, p.X]), y=y, truth=np.hstack([effects, p.truth]))


def _contaminated(rng: Generator, p: Design) -> Design:
    """Move a few responses far away, to one place or to anywhere."""
    chosen = rng.random(len(p.y)) < _log_uniform(rng, *CONTAMINATED)
    shift, scatter = rng.permutation([rng.uniform(3, 8), 0.3])
    far = np.median(p.y) + p.y.std() * rng.normal(shift, scatter, len(p.y))
    return replace(p, y=np.where(chosen, far, p.y))


def _rounded(rng: Generator, p: Design) -> Design:
    step = p.sigma * _log_uniform(rng, *STEP)
    return replace(p, y=step * np.round(p.y / step))


FLAWS: dict[str, Callable[[Generator, Design], Design]] = {
    "rare levels": _with_rare_levels,
    "contaminated": _contaminated,
    "rounded": _rounded,
}


def compose_as_recorded(rng: Generator) -> tuple[Design, str]:
    """Draw a problem as `compose` does, and give it some of the flaws of real data, or none."""
    problem, description = compose(rng)
    for name, spoil in FLAWS.items():
        if rng.random() < FLAWED:
            problem, description = spoil(rng, problem), f"{description}; {name}"
    return problem, description

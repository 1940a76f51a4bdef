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
from checks.gate.fits.problems import Design, dummies_of

T = TypeVar("T")

MOST_COMPONENTS = 5
MOST_BLOCKS = 3  # A block is one kind of column, such as a factor's dummies.
FEWEST_ROWS = 300
MOST_ROWS = 2000  # Unless the smallest component needs more.
SHARE_ADDED = 0.03  # To each share before they are normalised, so that none is tiny.
SORTED = 0.2  # The chance that the rows are sorted by component, and then by y.
# Even the smallest component expects this many rows for each coefficient, so that it is determined.
ROWS_PER_COEFFICIENT = 8
NOISE = (0.01, 0.3)  # The range of σ, where each column moves y by about 1.
FLAWED = 1 / 3  # The chance of each flaw in `compose_as_recorded`.
RAREST_LEVEL_ROWS = 6  # For each component.
CONTAMINATED = (0.003, 0.06)  # The range of the share of rows.
STEP = (0.5, 4)  # The range of the rounding, in units of σ.


def _gaussian(rng: Generator, n: int) -> kit.Array:
    width = rng.integers(1, 7)
    own = rng.normal(size=(n, width))
    loading = rng.choice([0, 1.5])  # On a factor that all the columns share.
    return own + loading * rng.normal(size=(n, 1))


def _skewed(rng: Generator, n: int) -> kit.Array:
    sigma = rng.uniform(0.5, 2)
    width = rng.integers(1, 5)
    return rng.lognormal(sigma=sigma, size=(n, width))


def _heavy_tailed(rng: Generator, n: int) -> kit.Array:
    degrees_of_freedom = rng.uniform(1.5, 4)
    width = rng.integers(1, 5)
    return rng.standard_t(degrees_of_freedom, size=(n, width))


def _clustered(rng: Generator, n: int) -> kit.Array:
    clusters = rng.integers(2, 6)
    width = rng.integers(1, 4)
    centres = rng.normal(scale=4, size=(clusters, width))
    cluster_of_row = rng.integers(clusters, size=n)
    return rng.normal(centres[cluster_of_row], scale=0.5)


def _integers(rng: Generator, n: int) -> kit.Array:
    mean = rng.uniform(1, 6)
    width = rng.integers(1, 4)
    return rng.poisson(mean, size=(n, width)).astype(float)


def _powers(rng: Generator, n: int) -> kit.Array:
    lowest = rng.choice([-1, 0])
    x = rng.uniform(lowest, 1, size=(n, 1))
    exponents = np.arange(1, rng.integers(3, 6))
    return x**exponents


def _waves(rng: Generator, n: int) -> kit.Array:
    phase = rng.uniform(0, 2 * np.pi, size=(n, 1))
    harmonics = np.arange(1, rng.integers(2, 5))
    angles = phase * harmonics
    return np.hstack([np.sin(angles), np.cos(angles)])


def _spline(rng: Generator, n: int) -> kit.Array:
    knots = np.linspace(0, 1, num=rng.integers(3, 7), endpoint=False)
    return np.maximum(rng.random((n, 1)) - knots, 0)


def _factor(rng: Generator, n: int) -> kit.Array:
    levels = int(rng.integers(2, 9))
    chances = rng.dirichlet(np.full(levels, 10))  # They are roughly equal.
    return dummies_of(rng.choice(levels, size=n, p=chances), levels)


def _interaction(rng: Generator, n: int) -> kit.Array:
    x = rng.normal(size=n)
    dummy = rng.random(n) < 0.5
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


def _unequal_noise(rng: Generator, labels: kit.Labels) -> kit.Array:
    sigmas = 3 ** rng.uniform(-1, 1, size=MOST_COMPONENTS)
    return rng.normal(scale=sigmas[labels])


# Each takes the rows' labels, and gives noise of about unit size.
NOISES: dict[str, Callable[[Generator, kit.Labels], kit.Array]] = {
    "Gaussian": lambda rng, labels: rng.normal(size=len(labels)),
    "unequal": _unequal_noise,
    "t(4)": lambda rng, labels: rng.standard_t(4, len(labels)),
    "uniform": lambda rng, labels: rng.uniform(-2, 2, len(labels)),
    "skewed": lambda rng, labels: rng.exponential(size=len(labels)) - 1,
}


def _parallel(rng: Generator, coef: kit.Array) -> kit.Array:
    """Give all components the slopes of the first, and intercepts that are 1 to 4 apart."""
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
    places = np.argsort(np.argsort(column, kind="stable"))
    rank = np.linspace(-1, 1, len(column))[places]
    log_odds = np.log(shares) + tilt * np.outer(rank, rng.normal(size=len(shares)))
    # With Gumbel noise added, each component is the largest with just these odds.
    return (log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=1)


def _shares(rng: Generator, k: int) -> kit.Array:
    evenness = rng.choice([2, 20])
    shares = rng.dirichlet(np.full(k, evenness)) + SHARE_ADDED
    return shares / shares.sum()


def _columns(rng: Generator, least_share: float) -> tuple[kit.Array, str]:
    """Draw a few blocks of columns, and name their kinds."""
    blocks = [_one_of(rng, COLUMNS) for _ in range(rng.integers(1, MOST_BLOCKS + 1))]
    # The number of rows depends on the number of columns, so draw plenty and keep the first.
    columns = np.hstack([draw(rng, 2 * MOST_ROWS) for _, draw in blocks])
    coefficients = columns.shape[1] + 1
    needed = ROWS_PER_COEFFICIENT * coefficients / least_share
    n = int(max(_log_uniform(rng, FEWEST_ROWS, MOST_ROWS), needed))
    return columns[:n], " + ".join(name for name, _ in blocks)


def compose(rng: Generator) -> tuple[Design, str]:
    """Draw a problem, and describe it in a line."""
    k = int(rng.integers(2, MOST_COMPONENTS + 1))
    shares = _shares(rng, k)
    columns, kinds = _columns(rng, float(shares.min()))
    X = np.column_stack([columns, np.ones(len(columns))])

    tilt = float(rng.choice([0, 0, 1.5]))  # In one problem of three, the shares depend on x.
    labels = _labels(rng, shares, X[:, 0], tilt)

    layout, arrange = _one_of(rng, REGRESSORS)
    spread = np.abs(columns - np.median(columns, axis=0)).mean(axis=0)
    # Each column then moves y by about 1, as the intercept does.
    independent = rng.normal(size=(k, X.shape[1])) / np.append(spread, 1)
    truth = arrange(rng, independent)

    noise, draw_noise = _one_of(rng, NOISES)
    sigma = _log_uniform(rng, *NOISE)
    y = np.einsum("ij,ij->i", X, truth[labels]) + sigma * draw_noise(rng, labels)

    order = np.lexsort((y, labels)) if rng.random() < SORTED else np.arange(len(y))
    description = (
        f"{kinds} columns, {X.shape[0]} × {X.shape[1]}; "
        f"{k} components, {layout}{', shares depend on x' if tilt else ''}; "
        f"{noise} noise, σ = {sigma:.2g}"
    )
    return Design(X[order], y[order], labels[order], truth, sigma), description


def _with_rare_levels(rng: Generator, problem: Design) -> Design:
    """Add a factor whose levels grow rarer, down to a few rows for each component."""
    n, k = len(problem.y), len(problem.truth)
    rarest = min(RAREST_LEVEL_ROWS * k / n, 0.1)
    chances = np.geomspace(0.2, rarest, num=rng.integers(2, 5))
    levels = len(chances) + 1  # The first level takes all the other rows.
    factor = rng.choice(levels, size=n, p=[1 - chances.sum(), *chances])
    dummies = dummies_of(factor, levels)
    effects = rng.normal(size=(k, len(chances)))
    y = problem.y + np.einsum("ij,ij->i", dummies, effects[problem.labels])
    return replace(
        problem, X=np.hstack([dummies, problem.X]), y=y, truth=np.hstack([effects, problem.truth])
    )


def _contaminated(rng: Generator, problem: Design) -> Design:
    """Move a few responses far away, to one place or to anywhere."""
    chosen = rng.random(len(problem.y)) < _log_uniform(rng, *CONTAMINATED)
    # Either the shift is large and the scatter small, or the other way round.
    shift, scatter = rng.permutation([rng.uniform(3, 8), 0.3])
    far = np.median(problem.y) + problem.y.std() * rng.normal(shift, scatter, len(problem.y))
    return replace(problem, y=np.where(chosen, far, problem.y))


def _rounded(rng: Generator, problem: Design) -> Design:
    step = problem.sigma * _log_uniform(rng, *STEP)
    return replace(problem, y=step * np.round(problem.y / step))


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
            problem = spoil(rng, problem)
            description += f"; {name}"
    return problem, description

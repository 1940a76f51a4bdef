"""What `fit` promises on any data, tried on untidy data that Hypothesis draws."""

import warnings
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st

import mixreg

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.FitWarning")


def examples(count):
    return settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


COLUMNS = {
    "Gaussian": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.lognormal(0, 1.5, shape),
    "levels": lambda rng, shape: rng.integers(0, 3, shape).astype(float),
    "zeros": lambda rng, shape: np.zeros(shape),
}
NOISES = {
    "Gaussian": lambda rng, n: rng.normal(0, 0.3, n),
    "faint": lambda rng, n: rng.normal(0, 0.01, n),
    "Cauchy": lambda rng, n: 0.1 * rng.standard_cauchy(n),
    "none": lambda rng, n: np.zeros(n),
}


def one_outlier(rng, X, y, labels):
    y[0] += 1e4


def some_outliers(rng, X, y, labels):
    chosen = rng.random(len(y)) < 0.08
    y[chosen] = rng.normal(0, 100, chosen.sum())


def far_row(rng, X, y, labels):
    X[-1] += 1e3


def heap(rng, X, y, labels):
    y[rng.random(len(y)) < 0.25] = 0


def copies(rng, X, y, labels):
    drawn = rng.integers(len(y), size=len(y))
    X[:], y[:] = X[drawn], y[drawn]


def all_rounded(rng, X, y, labels):
    y[:] = y.round()


def one_component_rounded(rng, X, y, labels):
    y[labels == 0] = y[labels == 0].round()


def every_third_rounded(rng, X, y, labels):
    y[::3] = y[::3].round()


def constant(rng, X, y, labels):
    y[:] = 3


FLAWS = [
    one_outlier,
    some_outliers,
    far_row,
    heap,
    copies,
    all_rounded,
    one_component_rounded,
    every_third_rounded,
    constant,
]


@dataclass(frozen=True)
class Untidy:
    n: int
    d: int = 1
    k: int = 1
    columns: str = "Gaussian"
    noise: str = "Gaussian"
    flaws: tuple = ()
    seed: int = 0

    def draw(self):
        """Return X, y and a start near the truth, whose last column holds the intercepts."""
        rng = np.random.default_rng(self.seed)
        X = COLUMNS[self.columns](rng, (self.n, self.d))
        truth, labels = rng.normal(0, 3, (self.k, self.d + 1)), rng.integers(self.k, size=self.n)
        y = (with_ones(X) * truth[labels]).sum(axis=1) + NOISES[self.noise](rng, self.n)
        for flaw in self.flaws:
            flaw(rng, X, y, labels)
        return X, y, truth + rng.normal(0, 0.3, truth.shape)


def with_ones(X):
    return np.column_stack([X, np.ones(len(X))])


def untidy(rows=(4, 5, 8, 13, 30, 80, 250), k=(1, 2, 3, 4), columns=tuple(COLUMNS)):
    return st.builds(
        Untidy,
        n=st.sampled_from(rows),
        d=st.integers(1, 3),
        k=st.sampled_from(k),
        columns=st.sampled_from(columns),
        noise=st.sampled_from(list(NOISES)),
        flaws=st.lists(st.sampled_from(FLAWS), max_size=3, unique=True).map(tuple),
        seed=st.integers(0, 1000),
    )


@pytest.mark.parametrize("method", ["am", "gd", "em"])
@examples(60)
@given(
    data=untidy(),
    k=st.integers(1, 4),
    init=st.sampled_from(["auto", "random"]),
    intercept=st.booleans(),
    shared=st.booleans(),
)
@example(data=Untidy(250, flaws=(one_outlier,)), k=1, init="auto", intercept=True, shared=False)
def test_valid_input_gets_a_finite_answer(method, data, k, init, intercept, shared):
    X, y, _ = data.draw()
    options = {"init": init, "fit_intercept": intercept, "rng": 0, "n_init": 2, "max_iter": 150}
    if method == "em":
        options |= {"shared_variance": shared, "standard_errors": True}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mixreg.FitWarning)
        result = mixreg.fit(X, y, k, method=method, **options)

    assert result.coef.shape == (k, data.d)
    assert result.weights.sum() == pytest.approx(1)
    for name, value in vars(result).items():
        if name not in ("status", "standard_errors") and value is not None:
            assert np.isfinite(value).all(), name
    if method == "em":
        errors = np.concatenate([each.ravel() for each in vars(result.standard_errors).values()])
        warned = any("standard errors are NaN" in str(each.message) for each in caught)
        assert np.isnan(errors).all() if warned else np.isfinite(errors).all()


@pytest.mark.parametrize("method", ["am", "em"])
@examples(80)
@given(data=untidy(), init=st.sampled_from(["auto", "random"]))
@example(data=Untidy(250, flaws=(one_outlier,)), init="auto")
@example(data=Untidy(80, columns="zeros", noise="faint", flaws=(heap, all_rounded)), init="auto")
def test_one_component_is_least_squares(method, data, init):
    X, y, _ = data.draw()
    result = mixreg.fit(X, y, 1, method=method, init=init, fit_intercept=True, rng=0)
    expected = with_ones(X) @ np.linalg.lstsq(with_ones(X), y)[0]
    within = 1e-7 * (np.abs(y).max() + 1)
    np.testing.assert_allclose(X @ result.coef[0] + result.intercept, expected, atol=within)
    if method == "em":
        assert result.sigma[0] == pytest.approx(np.sqrt(np.mean((y - expected) ** 2)), abs=within)


def has_full_rank(design, labels, k):
    held = [design[labels == j] for j in range(k)]
    return all(len(rows) and np.linalg.matrix_rank(rows) == design.shape[1] for rows in held)


def am_is_well_defined(X, y, start):
    """Tell whether no label is tied, and each component has full rank, at every step."""
    design = with_ones(X)
    for theta in [start, *islice(mixreg.am(design, y, start), 100)]:
        misses = np.abs(y - theta @ design.T)
        tied = (np.diff(np.sort(misses, axis=0)[:2], axis=0) < 1e-7).any()
        if tied or not has_full_rank(design, misses.argmin(axis=0), len(start)):
            return False
    return True


@pytest.mark.parametrize("method", ["am", "em"])
@examples(120)
@given(
    data=untidy(rows=(30, 80, 250, 6000), k=(1, 2, 3), columns=("Gaussian", "skewed", "levels")),
    x_units=st.sampled_from([1, 1e-6, 7e5]),
    y_units=st.sampled_from([1, 1e-7, 0.3, 1e8]),
)
@example(
    data=Untidy(12_000, k=2, noise="faint", flaws=(every_third_rounded,)), x_units=1, y_units=1
)
@example(
    data=Untidy(250, 3, 2, "levels", "Cauchy", (one_component_rounded, far_row), seed=3),
    x_units=1,
    y_units=1,
)
def test_order_and_units_do_not_change_a_fit_from_a_given_start(method, data, x_units, y_units):
    X, y, start = data.draw()
    options = {"method": method, "fit_intercept": True, "max_iter": 200}
    plain = mixreg.fit(X, y, data.k, init=start, **options)
    if method == "am":
        assume(am_is_well_defined(X, y, start))
    else:
        assume(has_full_rank(with_ones(X), plain.labels, data.k))

    order, units = np.random.default_rng(0).permutation(data.n), np.ones(data.d + 1)
    units[0] = x_units
    X_other, y_other = X[order] * units[:-1], y[order] * y_units
    other = mixreg.fit(X_other, y_other, data.k, init=start * y_units / units, **options)

    within = 1e-4 * (np.median(np.abs(y)) + 1)
    np.testing.assert_allclose(other.coef * units[:-1] / y_units, plain.coef, 1e-4, within)
    np.testing.assert_allclose(other.intercept / y_units, plain.intercept, 1e-4, within)
    np.testing.assert_allclose(other.weights, plain.weights, atol=1e-4)
    if method == "em":
        np.testing.assert_allclose(other.sigma / y_units, plain.sigma, 1e-3, 1e-9)

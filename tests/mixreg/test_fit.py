import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import mixreg
from mixreg._linalg import solve_each
from tests.reference import problem

METHODS = ["am", "gd", "em"]


def quiet_fit(*arguments, **options):
    """Fit, letting no warning through but our own."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", mixreg.FitWarning)
        return mixreg.fit(*arguments, **options)


def test_fit_drives_the_iterator_that_the_checks_measure():
    X, y, _, start = problem()
    steps, result = list(mixreg.am(X, y, start)), mixreg.fit(X, y, init=start)
    np.testing.assert_array_equal(result.coef, steps[-1])
    assert (result.n_iter, result.status) == (len(steps), "converged")
    assert mixreg.fit(X, y, init=start, max_iter=len(steps)).status == "converged"
    with pytest.warns(mixreg.FitWarning, match="max_iter"):
        assert mixreg.fit(X, y, init=start, max_iter=1).status == "max_iter"
    assert mixreg.fit(X, y, init=start, n_splits=2).status == "splits_used"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("init", ["auto", "spectral", "tensor", "random"])
def test_all_outputs_agree_with_the_coefficients(method, init):
    X, y, _, _ = problem(1000, 3, sigma=0.1, weights=[0.3, 0.7])
    y = y + 2
    result = quiet_fit(X, y, method=method, init=init, fit_intercept=True, rng=0)
    residuals = y[:, None] - X @ result.coef.T - result.intercept
    assert result.loss == pytest.approx(np.square(residuals).min(axis=1).sum())
    assert result.weights[0] >= result.weights[1]
    if method == "em":
        density = result.weights * norm.pdf(residuals, scale=result.sigma)
        assert result.log_likelihood == pytest.approx(np.log(density.sum(axis=1)).sum())
        assert result.bic == pytest.approx(11 * np.log(1000) - 2 * result.log_likelihood)
        np.testing.assert_allclose(
            result.posteriors, density / density.sum(axis=1)[:, None], atol=1e-9
        )
        np.testing.assert_array_equal(result.labels, density.argmax(axis=1))
    else:
        np.testing.assert_array_equal(result.labels, np.abs(residuals).argmin(axis=1))
        np.testing.assert_array_equal(result.weights, np.bincount(result.labels) / 1000)


def test_a_result_is_frozen_and_is_compared_by_identity():
    X, y, _, start = problem(sigma=0.1)
    one, other = (mixreg.fit(X, y, init=start, method="em", standard_errors=True) for _ in range(2))
    assert len({one, other, one.standard_errors, other.standard_errors}) == 4
    for frozen in (one, one.standard_errors):
        with pytest.raises(AttributeError):
            frozen.coef = start


def test_em_estimates_each_variance_or_a_shared_one():
    X, y, truth, _ = problem(4000, 3, weights=[0.7, 0.3])
    first = np.isclose(y, X @ truth[0])
    y = y + np.where(first, 0.05, 0.3) * np.random.default_rng(1).standard_normal(4000)
    own = mixreg.fit(X, y, method="em", rng=0)
    shared = mixreg.fit(X, y, method="em", shared_variance=True, rng=0)
    np.testing.assert_allclose(own.sigma, [0.05, 0.3], rtol=0.08)
    assert shared.sigma[0] == shared.sigma[1]
    assert own.bic < shared.bic


def test_em_does_not_mistake_slow_progress_for_convergence():
    X, y, _, start = problem(500, 2, sigma=2.0)
    loose = quiet_fit(X, y, method="em", init=start, tol=1e-7, max_iter=20_000)
    tight = quiet_fit(X, y, method="em", init=start, tol=1e-13, max_iter=20_000)
    assert loose.n_iter > 50
    assert tight.log_likelihood - loose.log_likelihood < 10 * 1e-7 * 500


@pytest.mark.parametrize("method", ["am", "em"])
def test_results_do_not_depend_on_units_and_repeat_with_the_seed(method):
    X, y, _, _ = problem(200, 3, sigma=0.3)
    units = np.array([1e-6, 1, 1e7])
    plain, again = (mixreg.fit(X, y, method=method, fit_intercept=True, rng=5) for _ in range(2))
    scaled = mixreg.fit(X * units, 1e-9 * y, method=method, fit_intercept=True, rng=5)
    np.testing.assert_array_equal(plain.coef, again.coef)
    np.testing.assert_array_equal(plain.labels, scaled.labels)
    np.testing.assert_allclose(scaled.coef * units / 1e-9, plain.coef, atol=1e-5)


def awkward_data():
    X, y, truth, _ = problem(120, 2)
    return {
        "noiseless": (X, y),
        "mostly one value": (X, np.where(np.arange(120) < 105, 3.0, y)),
        "constant": (X, np.full(120, 3.0)),
        "all zero": (0 * X, 0 * y),
        "duplicate rows": (np.tile(X[:4], (30, 1)), np.tile(y[:4], 30)),
        "one line": (X, X @ truth[0]),
        "three rows": (X[:3], y[:3]),
    }


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", awkward_data())
def test_awkward_data_give_finite_results_with_every_component(name, method):
    result = quiet_fit(*awkward_data()[name], 3, method=method, fit_intercept=True, rng=0)
    assert result.coef.shape == (3, 2)
    assert result.weights.sum() == pytest.approx(1)
    for field, value in vars(result).items():
        assert field == "status" or value is None or np.isfinite(value).all(), field


def test_noiseless_em_is_exact_and_says_so():
    X, y, truth, _ = problem()
    with pytest.warns(mixreg.FitWarning, match="zero_variance"):
        result = mixreg.fit(X, y, method="em", rng=0)
    assert mixreg.distance(result.coef, truth, match=True) < 1e-7


@pytest.mark.parametrize("method", ["am", "em"])
def test_an_emptied_component_is_named(method):
    X, y, _, start = problem(sigma=0.1)
    far = np.column_stack([np.vstack([start, start[0]]), [0, 0, 1e6]])
    with pytest.warns(mixreg.FitWarning, match="empty_component"):
        assert mixreg.fit(X, y, 3, method=method, init=far, fit_intercept=True).weights[2] == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_spike_on_a_few_rows_never_wins(seed):
    X, y, _, _ = problem(80, 1, seed=seed, sigma=0.5)
    X[:6], y[:6] = np.tile(X[:2], (3, 1)), np.tile(y[:2], 3)
    result = quiet_fit(X, y, 3, method="em", fit_intercept=True, rng=seed)
    assert result.sigma.min() > 0.005


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "convert", [np.ndarray.tolist, np.int64, np.float32, read_only, np.asfortranarray, pd.DataFrame]
)
def test_common_containers_work(convert):
    X, y, _, _ = problem(400, 3)
    X, y = np.round(100 * X), np.round(100 * y)
    np.testing.assert_allclose(
        mixreg.fit(convert(X), convert(y[:, None]), rng=0).coef, mixreg.fit(X, y, rng=0).coef
    )


@pytest.mark.parametrize("method", METHODS)
def test_inputs_are_not_modified(method):
    X, y, _, start = problem(sigma=0.1)
    copies = X.copy(), y.copy(), start.copy()
    quiet_fit(X, y, method=method, init=start)
    for original, copy in zip((X, y, start), copies, strict=True):
        np.testing.assert_array_equal(original, copy)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": [[1, 2], [3, np.nan], [5, 6]]}, r"X has a missing value \(NaN\) in row 1, column 1"),
        ({"X": pd.DataFrame({"a": [1, 2, 3], "town": list("xyz")})}, "non-numeric.*column 'town'"),
        ({"X": pd.DataFrame({"a": [1, 2, 3], "age": pd.array([1, None, 3])})}, "missing.*'age'"),
        ({"X": [[1, 2], [3], [5, 6]]}, "X must be rectangular"),
        ({"X": np.ones((3, 2, 2))}, "X must have shape"),
        ({"X": np.ones((3, 2)) * 1j}, "X must hold real"),
        ({"y": [1, np.inf, 3]}, "y has an infinite value in row 1"),
        ({"y": [1, 2]}, "y must have shape"),
        ({"n_components": 0}, "n_components"),
        ({"n_components": 4}, "n_components"),
        ({"n_components": 3, "init": "spectral"}, "n_components=2"),
        ({"n_components": 3, "init": "tensor"}, "n_components of a tensor start"),
        ({"method": "newton"}, "method"),
        ({"init": "best"}, "init"),
        ({"init": np.ones((3, 2))}, "init must have shape"),
        ({"max_iter": 0}, "max_iter"),
        ({"n_init": 0}, "n_init"),
        ({"n_init": "many"}, "n_init must be 'auto' or"),
        ({"tol": -1}, "tol"),
        ({"rng": "seed"}, "rng"),
        ({"step_size": 0.1}, "step_size applies only"),
        ({"n_splits": 9}, "n_splits"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        mixreg.fit(**{"X": [[1, 2], [3, 4], [5, 7]], "y": [1, 2, 3]} | change)


def test_an_arrow_column_is_named():
    table = pytest.importorskip("pyarrow").table({"a": [1.0, 2, 3], "age": [1.0, None, 3]})
    with pytest.raises(ValueError, match=r"in row 1, column 'age'$"):
        mixreg.fit(table, [1, 2, 3])


@pytest.mark.parametrize("d", [3, 120])
def test_a_singular_system_is_refused_at_any_size(d):
    with pytest.raises(np.linalg.LinAlgError):
        solve_each(np.ones((1, d, d)), np.ones((1, d, 1)))


def test_far_more_columns_than_rows_are_refused_by_name():
    X, y, start = np.ones((10, 20_000)), np.ones(10), np.ones((2, 20_000))
    calls = [(mixreg.fit,), (mixreg.spectral_start,), (mixreg.tensor_start, 2)]
    for function, *more in (*calls, (mixreg.am, start), (mixreg.gd, start)):
        with pytest.raises(ValueError, match="20,000 columns but only 10 rows"):
            function(X, y, *more)


def test_importing_the_solver_loads_nothing_heavy():
    code = "import sys, mixreg; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "mixreg" in loaded
    assert not loaded & {"checks", "matplotlib", "statsmodels", "sklearn", "scipy.stats", "pandas"}

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import logsumexp
from scipy.stats import binomtest, norm
from statsmodels.tools.numdiff import approx_hess3

import mixreg

TRUTH = np.array([[1.0, -2.0, 0.5], [-1.0, 0.5, 2.0], [2.0, 2.0, -1.0]])  # Intercepts last.


def draw(n=400, k=2, seed=0):
    rng = np.random.default_rng(seed)
    weights, sigma = np.arange(k, 0, -1) / (k * (k + 1) / 2), 0.5 + 0.25 * np.arange(k)
    X, labels = rng.normal(1, 1, (n, 2)), rng.choice(k, n, p=weights)
    y = (X * TRUTH[labels, :2]).sum(axis=1) + rng.normal(TRUTH[labels, 2], sigma[labels])
    return X, y, weights, sigma


def fit(X, y, k=2, **options):
    options = {"fit_intercept": True, "rng": 0} | options
    return mixreg.fit(X, y, k, method="em", standard_errors=True, **options)


def flat(estimates):
    return np.concatenate(
        [estimates.coef.ravel(), estimates.intercept, estimates.sigma, estimates.weights]
    )


def by_numerical_hessian(X, y, result, intercept, shared):
    """Differentiate the log-likelihood in its free parameters, and map the errors to all."""
    k, d = result.coef.shape
    ends = np.cumsum([k * d, k if intercept else 0, 1 if shared else k])

    def unpack(free):
        coef, intercepts, sigma, weights = np.split(free, ends)
        intercepts = intercepts if intercept else np.zeros(k)
        return coef, intercepts, np.broadcast_to(sigma, k), np.append(weights, 1 - weights.sum())

    def log_likelihood(free):
        coef, intercepts, sigma, weights = unpack(free)
        densities = norm.logpdf(y[:, None], X @ coef.reshape(k, d).T + intercepts, sigma)
        return logsumexp(densities + np.log(weights), axis=1).sum()

    intercepts = result.intercept if intercept else []
    sigma = result.sigma[:1] if shared else result.sigma
    free = np.concatenate([result.coef.ravel(), intercepts, sigma, result.weights[:-1]])
    covariance = np.linalg.inv(-approx_hess3(free, log_likelihood))
    at_fit = np.concatenate(unpack(free))
    slopes = np.array([np.concatenate(unpack(free + step)) - at_fit for step in np.eye(len(free))])
    return np.sqrt(np.diag(slopes.T @ covariance @ slopes))


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(("intercept", "shared"), [(True, False), (True, True), (False, False)])
def test_they_agree_with_a_numerical_hessian(k, intercept, shared):
    X, y, _, _ = draw(k=k)
    result = fit(X, y, k, fit_intercept=intercept, shared_variance=shared)
    expected = by_numerical_hessian(X, y, result, intercept, shared)
    np.testing.assert_allclose(flat(result.standard_errors), expected, rtol=1e-4, atol=1e-12)


def test_they_agree_short_of_the_maximum_where_the_gradient_is_not_zero():
    X, y, _, _ = draw()
    with pytest.warns(mixreg.FitWarning, match="max_iter"):
        result = fit(X, y, init=TRUTH[:2] + 0.3, max_iter=2)
    expected = by_numerical_hessian(X, y, result, intercept=True, shared=False)
    np.testing.assert_allclose(flat(result.standard_errors), expected, rtol=1e-4)


def test_one_component_has_the_errors_of_least_squares_over_many_blocks_of_rows():
    X, y, _, _ = draw(100_000, k=1)
    errors, theirs = fit(X, y, 1).standard_errors, sm.OLS(y, sm.add_constant(X)).fit()
    expected = theirs.bse * np.sqrt(theirs.df_resid / len(y))
    np.testing.assert_allclose([*errors.intercept, *errors.coef[0]], expected, rtol=1e-8)


def test_intervals_cover_the_truth_at_their_level():
    covered = []
    for seed in range(400):
        X, y, weights, sigma = draw(1000, seed=seed)
        result = fit(X, y, init=TRUTH[:2])
        truth = np.concatenate([TRUTH[:2, :2].ravel(), TRUTH[:2, 2], sigma, weights])
        covered.append(np.abs(flat(result) - truth) < 1.96 * flat(result.standard_errors))
    assert 0.93 <= np.mean(covered) <= 0.97
    for count in np.sum(covered, axis=0):
        assert binomtest(count, len(covered), 0.95).pvalue > 1e-4


def test_they_follow_units_and_offsets():
    X, y, _, _ = draw()
    plain = fit(X, y).standard_errors
    moved = fit(X * [1e-6, 1] + [0, 1.7e9], 1e3 * y + 1e12).standard_errors
    np.testing.assert_allclose(moved.coef, plain.coef * [1e9, 1e3], rtol=1e-4)
    np.testing.assert_allclose(moved.sigma, 1e3 * plain.sigma, rtol=1e-4)
    np.testing.assert_allclose(moved.weights, plain.weights, rtol=1e-4)
    # So far from the data, the intercept's error is that of the slope times the distance.
    np.testing.assert_allclose(moved.intercept, 1.7e9 * moved.coef[:, 1], rtol=1e-6)


def undefined():
    X, y, _, _ = draw()
    exact = np.where(np.arange(400) < 200, X @ TRUTH[0, :2], y)
    nearly_flat = np.where(np.arange(400) < 200, 40 + (np.arange(400) < 5), y.round())
    apart = np.where(np.arange(400) < 200, 50 + y / 10, y / 10)
    level = np.column_stack([X, np.arange(400) < 30])
    return {
        "no noise": (X, exact, "auto", "floor"),
        "the noise of rounding": (X, nearly_flat, "auto", "floor"),
        "a column twice": (X[:, [0, 1, 1]], y, "auto", "linearly dependent"),
        "a column of zeros": (0 * X[:, 0], y, "auto", "linearly dependent"),
        "a level in one component": (level, apart, [[0, 0, 0, 50], [0, 0, 0, 0]], "singular"),
        "twins": (X, y, TRUTH[[0, 0]], "singular"),
        "an empty component": (X, y, [TRUTH[0], TRUTH[1] + 1e6], "singular"),
    }


@pytest.mark.parametrize("case", undefined())
def test_where_there_are_none_all_are_nan_and_a_warning_says_why(case):
    X, y, init, reason = undefined()[case]
    with pytest.warns(mixreg.FitWarning) as caught:
        result = fit(X, y, init=init, shared_variance=case == "twins")
    (said,) = [str(each.message) for each in caught if "standard errors" in str(each.message)]
    assert reason in said
    assert flat(result.standard_errors).shape == flat(result).shape
    assert np.isnan(flat(result.standard_errors)).all()


@pytest.mark.parametrize("method", ["am", "gd"])
def test_other_methods_refuse_them(method):
    X, y, _, _ = draw()
    with pytest.raises(ValueError, match="standard_errors applies only to method='em'"):
        mixreg.fit(X, y, method=method, standard_errors=True)
    with pytest.raises(ValueError, match="standard_errors applies only to method='em'"):
        mixreg.MixedLinearRegression(method=method, standard_errors=True).fit(X, y)


def test_the_estimator_has_them_only_on_request():
    X, y, _, _ = draw()
    model = mixreg.MixedLinearRegression(method="em", random_state=0, standard_errors=True)
    stored = pickle.loads(pickle.dumps(model.fit(X, y)))
    np.testing.assert_array_equal(flat(stored.standard_errors_), flat(fit(X, y).standard_errors))
    assert model.set_params(standard_errors=False).fit(X, y).standard_errors_ is None


def test_an_estimator_from_before_the_option_has_none():
    X, y, _, _ = draw()
    model = mixreg.MixedLinearRegression(method="em", random_state=0).fit(X, y)
    del model.standard_errors, model.standard_errors_
    restored = pickle.loads(pickle.dumps(model))
    assert (restored.get_params()["standard_errors"], restored.standard_errors_) == (False, None)

"""Each promise, by itself, stops a real fault in mixreg."""

import re
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

import mixreg
from checks import verify
from checks.gate.contract import claim as contract

FIT, ESTIMATOR = mixreg.fit, mixreg.MixedLinearRegression
SEEDS = iter(range(10**6))


def fit_with(**changes):
    """Make `fit` overrule its caller. Each change is computed from the arguments."""

    def faulty(**arguments):
        return FIT(**arguments | {name: make(arguments) for name, make in changes.items()})

    return mixreg, "fit", faulty


def fit_then(change):
    return mixreg, "fit", lambda **arguments: change(FIT(**arguments))


def unseeded(module, name):
    """Make a function, whose last argument is a generator, use a new one."""
    module = import_module(module)
    function = getattr(module, name)

    def faulty(*arguments):
        return function(*arguments[:-1], np.random.default_rng(next(SEEDS)))

    return module, name, faulty


def doubled_errors(fit):
    errors = fit.standard_errors
    return replace(fit, standard_errors=replace(errors, coef=2 * errors.coef))


def in_single_precision_if_strided(arguments):
    X = arguments["X"]
    return X if X.flags.c_contiguous else X.astype(np.float32)


def with_sorted_columns(arguments):
    X = arguments["X"]
    return X.sort_index(axis=1) if hasattr(X, "iloc") else X


def unchecked_for_a_table(self, X, checked=ESTIMATOR.predict_components):
    return X.to_numpy() @ self.coef_.T + self.intercept_ if hasattr(X, "iloc") else checked(self, X)


def a_step_ahead(X, y, theta, am=mixreg.am, **options):
    return am(X, y, next(am(X, y, theta)), **options)


def uncentred(X, y, centred, start=mixreg.spectral_start):
    return start(X, y)


def from_a_nudged_start(arguments):
    start = arguments["init"]
    return replace(start, coef=start.coef + 0.1) if hasattr(start, "coef") else start + 0.1


def with_a_ridge(**arguments):
    """Shrink EM's slopes, and keep the other fields in step with them."""
    fit = FIT(**arguments)
    if fit.sigma is None:
        return fit
    coef = 0.99 * fit.coef
    squares = np.square(arguments["y"] - arguments["X"] @ coef[0] - fit.intercept)
    likelihood = -np.sum(np.log(2 * np.pi * fit.sigma**2) + squares / fit.sigma**2) / 2
    bic = fit.bic + 2 * (fit.log_likelihood - likelihood)
    return replace(fit, coef=coef, loss=squares.sum(), log_likelihood=likelihood, bic=bic)


# Each row is a promise, a part of its complaint, and an attribute with its faulty value.
FAULTS = [
    ("the fields agree", "loss", fit_then(lambda fit: replace(fit, loss=fit.loss / 2))),
    ("AM's steps", "steps from the given", fit_with(init=from_a_nudged_start)),
    ("GD's steps", "steps from the given", fit_with(step_size=lambda arguments: 0.02)),
    ("an EM step", "after an EM step", fit_with(init=from_a_nudged_start)),
    ("convergence", "left to gain|exact refit", fit_with(tol=lambda arguments: 1e-2)),
    ("standard errors", "a standard error", fit_then(doubled_errors)),
    ("the seed decides", "changes", fit_with(rng=lambda arguments: next(SEEDS))),
    ("named starts", "another `rng`", fit_with(rng=lambda arguments: 0)),
    ("refusals", "bad y", fit_with(y=lambda arguments: np.nan_to_num(arguments["y"], posinf=0))),
    ("the estimator", "predict", (ESTIMATOR, "predict", lambda self, X: X @ self.coef_[0])),
    ("am and gd", "iterate", (mixreg, "am", a_step_ahead)),
    ("the model", "loss", (mixreg, "loss", lambda *data, loss=mixreg.loss: loss(*data) / 2)),
    ("the moment starts", "centred start", (mixreg, "spectral_start", uncentred)),
    (
        "each doubt warns",
        "a far row",
        ("mixreg._doubts.distorting_rows", lambda *_: np.empty(0, int)),
    ),
    ("one component", "least squares", (mixreg, "fit", with_a_ridge)),
    ("untidy data", "strided", fit_with(X=in_single_precision_if_strided)),
    ("named columns", "another order", (ESTIMATOR, "predict_components", unchecked_for_a_table)),
    ("named columns", "from a table", fit_with(X=with_sorted_columns)),
    ("a RandomState", "ignored", ("mixreg._estimator.check_random_state", lambda _: np.random)),
    *(
        ("the seed decides a long search", "second call", unseeded("mixreg.search.driver", name))
        for name in ("first_sample", "uniform_sample", "with_outliers")
    ),
]


def test_every_promise_has_a_fault():
    assert {name for name, _, _ in FAULTS} == set(contract.PROMISES)


@pytest.mark.parametrize(("name", "complaint", "fault"), FAULTS, ids=[row[0] for row in FAULTS])
def test_a_promise_stops_its_fault(name, complaint, fault, monkeypatch):
    monkeypatch.setattr(contract, "PROMISES", {name: contract.PROMISES[name]})
    monkeypatch.setattr(*fault)
    (result,) = verify(["fit-contract"], jobs=1).claims
    assert result.verdict == "fail", result.error
    assert re.search(complaint, result.diagnosis.partition("”: ")[2]), result.diagnosis

"""What must hold of every result of `fit`, and the textbook arithmetic that tests it."""

import sys
from dataclasses import fields
from typing import Any

import numpy as np

import mixreg
from checks import toolkit as kit
from checks.gate.contract.calls import Call, Observed, require, require_close

_SOUND = ("converged", "splits_used")
_EM_FIELDS = ("sigma", "posteriors", "log_likelihood", "bic")
_TIE_DIGITS = 9


def lines(call: Call, fit: Any) -> kit.Array:
    """Return each component's predictions, (k, n), from a result or from an array like `init`."""
    if isinstance(fit, mixreg.FitResult):
        fit = np.column_stack([fit.coef, fit.intercept])
    return fit[:, : call.d] @ call.problem.X.T + fit[:, call.d :].sum(axis=1, keepdims=True)


def round_off(call: Call, predictions: kit.Array) -> float:
    """Return a generous bound on the round-off in predictions."""
    terms = np.abs(predictions).max() + call.y_units * (call.y_offset + 100 * call.x_offset)
    return float(1e-8 * call.y_units + 1e-12 * terms)


def refitted(call: Call, before: kit.Array, members: kit.Array) -> kit.Array:
    """Return the predictions of weighted least squares. An empty component stays where it is."""
    X, y = call.problem.X - call.x_offset, call.problem.y
    design = np.column_stack([X, np.ones((call.n, int(call.fit_intercept)))])
    weighted = [design.T * weights for weights in members]
    moves = [
        np.linalg.lstsq(A @ design, A @ (y - line))[0]
        for A, line in zip(weighted, before, strict=True)
    ]
    return before + np.array(moves) @ design.T


def nearest(residuals: kit.Array) -> kit.Array:
    """Return the paper's labels as memberships, (k, n)."""
    return kit.textbook.members(kit.textbook.label(residuals), len(residuals)).astype(float)


def e_step(residuals: kit.Array, sigma: kit.Array, weights: kit.Array) -> tuple[kit.Array, float]:
    """Return the posteriors, (k, n), and the log-likelihood."""
    heights = np.log(np.maximum(weights, 1e-300) / (np.sqrt(2 * np.pi) * sigma))
    logs = heights[:, None] - np.square(residuals / sigma[:, None]) / 2
    densities = np.exp(logs - logs.max(axis=0))
    totals = densities.sum(axis=0)
    return densities / totals, float((logs.max(axis=0) + np.log(totals)).sum())


def require_same(what: str, found: Any, expected: mixreg.FitResult, suffix: str = "") -> None:
    """Require that every field is exactly equal."""
    for each in fields(expected):
        one, other = getattr(found, each.name + suffix), getattr(expected, each.name)
        if each.name == "standard_errors" and one and other:
            same = np.array_equal(in_a_row(one), in_a_row(other), equal_nan=True)
        else:
            same = np.array_equal(one, other)
        require(same, f"{what} changes {each.name}{suffix}")


def in_a_row(estimates: Any) -> kit.Array:
    """Join the parameters of an EM fit, or their standard errors, in one vector."""
    parts = (estimates.coef.ravel(), estimates.intercept, estimates.sigma, estimates.weights)
    return np.concatenate(parts)


def checked(call: Call) -> Observed:
    """Make the call, and require that its result agrees with itself, its options and the data."""
    fit, warned, printed = outcome = call.run()
    require(not printed, "it prints without `verbose`")
    require(fit.coef.shape == (call.k, call.d), f"coef has shape {fit.coef.shape}")
    require(call.fit_intercept or not fit.intercept.any(), "an intercept was not asked for")
    require(fit.standard_errors is None, "standard errors were not asked for")
    predictions = lines(call, fit)
    residuals, slack = call.problem.y - predictions, round_off(call, predictions)
    least = np.abs(residuals).min(axis=0)
    what = "the root of loss / n, beside that which coef and intercept give"
    require_close(what, np.sqrt(fit.loss / call.n), np.sqrt(np.mean(least**2)), slack)
    if call.method == "em":
        _check_likelihood(call, fit, residuals, slack)
    else:
        require(all(getattr(fit, name) is None for name in _EM_FIELDS), "it has EM's fields")
        own = np.abs(residuals[fit.labels, np.arange(call.n)])
        require_close("the residual under labels, beside the least", own, least, slack)
        shares = np.bincount(fit.labels, minlength=call.k) / call.n
        require_close("weights, beside the shares of labels", fit.weights, shares)
    if isinstance(call.start, str):
        ranks = [
            (-w.round(_TIE_DIGITS), np.argmax(fit.labels == j)) for j, w in enumerate(fit.weights)
        ]
        require(ranks == sorted(ranks), f"components are out of order, with weights {fit.weights}")
    _check_progress(call, fit, warned)
    if call.method == "am" and fit.status == "converged":
        members = 1.0 * (fit.labels == np.arange(call.k)[:, None])
        moved = members * (refitted(call, predictions, members) - predictions)
        require_close(
            "it has converged, but a refit moves it by", np.abs(moved).max(), 0, 10 * slack
        )
    return outcome


def _check_likelihood(call: Call, fit: Any, residuals: kit.Array, slack: float) -> None:
    require_close("the sum of weights", fit.weights.sum(), 1)
    require(not call.shared_variance or np.ptp(fit.sigma) == 0, f"sigma is {fit.sigma}, not shared")
    require_close("labels, beside the likeliest", fit.labels, fit.posteriors.argmax(axis=1))
    members, likelihood = e_step(residuals, fit.sigma, fit.weights)
    blur = 1e-8 + 10 * slack / fit.sigma.min()  # Without noise, round-off decides the likelihood.
    what = "beside what coef, sigma and weights give"
    require_close(f"posteriors, {what}", fit.posteriors, members.T, blur)
    require_close(f"log_likelihood, {what}", fit.log_likelihood, likelihood, call.n * blur)
    if fit.status != "zero_variance" or fit.bic != sys.float_info.max:
        free = (
            call.k * (call.d + call.fit_intercept + 1) - 1 + (1 if call.shared_variance else call.k)
        )
        bic = free * np.log(call.n) - 2 * fit.log_likelihood
        require(
            fit.status == "empty_component" or abs(fit.bic - bic) < 1e-3,
            f"bic: {fit.bic}, not {bic}",
        )


def _check_progress(call: Call, fit: Any, warned: str) -> None:
    ended = f"it ended with status '{fit.status}' after {fit.n_iter} steps"
    require(fit.status != "diverged" or call.method == "gd", ended)
    require(fit.n_iter <= call.max_iter, f"{ended}, which is over max_iter")
    require(fit.status != "max_iter" or fit.n_iter == call.max_iter, f"{ended}, short of max_iter")
    if call.n_splits:
        status = "splits_used" if call.n_splits <= call.max_iter else "max_iter"
        steps = min(call.n_splits, call.max_iter)
        require(
            (fit.status, fit.n_iter) == (status, steps), f"{ended}, with n_splits={call.n_splits}"
        )
    named = f"'{fit.status}'" in warned
    require(
        named != (fit.status in _SOUND) or "too large" in warned, f"{ended}, and warned “{warned}”"
    )
    starts = f"n_best is {fit.n_best} and n_starts is {fit.n_starts}"
    if call.init == "auto":
        most = 12 if call.n_init == "auto" else call.n_init
        require(1 <= fit.n_best <= fit.n_starts <= most, f"{starts}, with n_init={call.n_init}")
    else:
        require(fit.n_best is fit.n_starts is None, f"{starts}, with no search")

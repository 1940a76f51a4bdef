"""What must hold of every result of `fit`, and the textbook arithmetic that tests it."""

import sys
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

import mixreg
from checks import toolkit as kit
from checks.gate.contract.calls import Call, Observed
from checks.gate.contract.promises import require, require_close

_SOUND = ("converged", "splits_used")  # The statuses that need no warning.
_EM_FIELDS = ("sigma", "posteriors", "log_likelihood", "bic")
_TIE_DIGITS = 9  # Weights that agree to this many places are tied.
_MOST_AUTO_STARTS = 12


def lines(call: Call, fit: Any) -> kit.Array:
    """Return each component's predictions, (k, n), from a result or from an array like `init`."""
    coef = np.column_stack([fit.coef, fit.intercept]) if isinstance(fit, mixreg.FitResult) else fit
    predictions = coef[:, : call.d] @ call.problem.X.T
    has_intercepts = coef.shape[1] > call.d
    if has_intercepts:
        return predictions + coef[:, [call.d]]
    return predictions


def design_matrix(call: Call, X: kit.Array) -> kit.Array:
    """Return the columns, followed by one of ones if the call fits an intercept."""
    columns = [X, np.ones(call.n)] if call.fit_intercept else [X]
    return np.column_stack(columns)


def round_off(call: Call, predictions: kit.Array) -> float:
    """Return a generous bound on the round-off in predictions."""
    terms = np.abs(predictions).max() + call.y_units * (call.y_offset + 100 * call.x_offset)
    return float(1e-8 * call.y_units + 1e-12 * terms)


def refitted(call: Call, before: kit.Array, members: kit.Array) -> kit.Array:
    """Return the predictions of weighted least squares. An empty component stays where it is."""
    design = design_matrix(call, call.problem.X - call.x_offset)
    moves = []
    for weights, line in zip(members, before, strict=True):
        weighted = design.T * weights
        residuals = call.problem.y - line
        moves.append(kit.textbook.least_squares(weighted @ design, weighted @ residuals))
    return before + np.array(moves) @ design.T


def nearest(residuals: kit.Array) -> kit.Array:
    """Return the paper's labels as memberships, (k, n)."""
    return kit.textbook.members(kit.textbook.label(residuals), len(residuals)).astype(float)


class EStep(NamedTuple):
    """The posteriors, (k, n), and the log-likelihood of all the rows."""

    posteriors: kit.Array
    log_likelihood: float


def e_step(residuals: kit.Array, sigma: kit.Array, weights: kit.Array) -> EStep:
    """Apply Bayes's rule to Gaussian components."""
    heights = np.log(np.maximum(weights, 1e-300) / (np.sqrt(2 * np.pi) * sigma))
    logs = heights[:, None] - np.square(residuals / sigma[:, None]) / 2
    largest = logs.max(axis=0)  # It is taken out, so that the densities cannot all underflow.
    densities = np.exp(logs - largest)
    totals = densities.sum(axis=0)
    return EStep(densities / totals, float((largest + np.log(totals)).sum()))


def require_same(what: str, found: Any, expected: mixreg.FitResult, suffix: str = "") -> None:
    """Require that every field is exactly equal. In `found`, their names end with `suffix`."""
    for each in fields(expected):
        one = getattr(found, each.name + suffix)
        other = getattr(expected, each.name)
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
    outcome = call.run()
    fit = outcome.result
    require(not outcome.printed, "it prints without `verbose`")
    require(fit.coef.shape == (call.k, call.d), f"coef has shape {fit.coef.shape}")
    require(call.fit_intercept or not fit.intercept.any(), "an intercept was not asked for")
    require(fit.standard_errors is None, "standard errors were not asked for")

    predictions = lines(call, fit)
    residuals = call.problem.y - predictions
    slack = round_off(call, predictions)
    _check_loss(call, fit, residuals, slack)
    if call.method == "em":
        _check_likelihood(call, fit, residuals, slack)
        _check_bic(call, fit, outcome.warned)
    else:
        _check_labels(call, fit, residuals, slack)
    if isinstance(call.start, str):  # A start that is given sets the order itself.
        _check_order(fit)
    _check_status(call, fit, outcome.warned)
    _check_starts(call, fit)
    if call.method == "am" and fit.status == "converged":
        _check_fixed_point(call, fit, predictions, slack)
    return outcome


def _check_loss(call: Call, fit: Any, residuals: kit.Array, slack: float) -> None:
    least = np.abs(residuals).min(axis=0)
    what = "the root of loss / n, beside that which coef and intercept give"
    require_close(what, np.sqrt(fit.loss / call.n), np.sqrt(np.mean(least**2)), within=slack)


def _check_labels(call: Call, fit: Any, residuals: kit.Array, slack: float) -> None:
    require(all(getattr(fit, name) is None for name in _EM_FIELDS), "it has EM's fields")
    least = np.abs(residuals).min(axis=0)
    own = np.abs(residuals[fit.labels, np.arange(call.n)])
    require_close("the residual under labels, beside the least", own, least, within=slack)
    shares = np.bincount(fit.labels, minlength=call.k) / call.n
    require_close("weights, beside the shares of labels", fit.weights, shares)


def _check_likelihood(call: Call, fit: Any, residuals: kit.Array, slack: float) -> None:
    require_close("the sum of weights", fit.weights.sum(), 1)
    if call.shared_variance:
        require(np.ptp(fit.sigma) == 0, f"sigma is {fit.sigma}, not shared")
    require_close("labels, beside the likeliest", fit.labels, fit.posteriors.argmax(axis=1))
    posteriors, likelihood = e_step(residuals, fit.sigma, fit.weights)
    blur = 1e-8 + 10 * slack / fit.sigma.min()  # Without noise, round-off decides the likelihood.
    what = "beside what coef, sigma and weights give"
    require_close(f"posteriors, {what}", fit.posteriors, posteriors.T, within=blur)
    require_close(f"log_likelihood, {what}", fit.log_likelihood, likelihood, within=call.n * blur)


def _check_bic(call: Call, fit: Any, warned: str) -> None:
    is_withheld = fit.status == "zero_variance" and fit.bic == sys.float_info.max
    if is_withheld or fit.status == "empty_component":
        return
    coefficients = np.linalg.matrix_rank(design_matrix(call, call.problem.X - call.x_offset))
    free_weights = call.k - 1
    variances = 1 if call.shared_variance or "σ is shared" in warned else call.k
    parameters = call.k * coefficients + free_weights + variances
    bic = parameters * np.log(call.n) - 2 * fit.log_likelihood
    require(abs(fit.bic - bic) < 1e-3, f"bic: {fit.bic}, not {bic}")


def _check_order(fit: Any) -> None:
    """The heaviest component comes first, and a tie goes to the one with the earliest row."""
    ranks = []
    for j, weight in enumerate(fit.weights):
        first_row = np.argmax(fit.labels == j)
        ranks.append((-weight.round(_TIE_DIGITS), first_row))
    require(ranks == sorted(ranks), f"components are out of order, with weights {fit.weights}")


def _check_status(call: Call, fit: Any, warned: str) -> None:
    ended = f"it ended with status '{fit.status}' after {fit.n_iter} steps"
    if fit.status == "diverged":
        require(call.method == "gd", ended)
    require(fit.n_iter <= call.max_iter, f"{ended}, which is over max_iter")
    if fit.status == "max_iter":
        require(fit.n_iter == call.max_iter, f"{ended}, short of max_iter")
    if call.n_splits:
        status = "splits_used" if call.n_splits <= call.max_iter else "max_iter"
        steps = min(call.n_splits, call.max_iter)
        require(
            (fit.status, fit.n_iter) == (status, steps), f"{ended}, with n_splits={call.n_splits}"
        )

    if "too large" not in warned:  # A warning of too many components may replace the status's.
        warns_of_status = f"'{fit.status}'" in warned
        should_warn = fit.status not in _SOUND
        require(warns_of_status == should_warn, f"{ended}, and warned “{warned}”")


def _check_starts(call: Call, fit: Any) -> None:
    starts = f"n_best is {fit.n_best} and n_starts is {fit.n_starts}"
    if call.init == "auto":
        most = _MOST_AUTO_STARTS if call.n_init == "auto" else call.n_init
        require(1 <= fit.n_best <= fit.n_starts <= most, f"{starts}, with n_init={call.n_init}")
    else:
        require(fit.n_best is None and fit.n_starts is None, f"{starts}, with no search")


def _check_fixed_point(call: Call, fit: Any, predictions: kit.Array, slack: float) -> None:
    members = kit.textbook.members(fit.labels, call.k).astype(float)
    moved = members * (refitted(call, predictions, members) - predictions)
    what = "it has converged, but a refit moves it by"
    require_close(what, np.abs(moved).max(), 0, within=10 * slack)

"""Each option of `fit` does what it says."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

import mixreg
from checks import toolkit as kit
from checks.gate.contract.calls import Call, extra_weight
from checks.gate.contract.promises import MANY, TALL, WIDE, promise, require, require_close
from checks.gate.contract.results import (
    checked,
    design_matrix,
    e_step,
    in_a_row,
    lines,
    nearest,
    refitted,
    require_same,
    round_off,
)

# Choices for the fields of a `Call`, which several promises share.
_NOISY: dict[str, Any] = {"sigma": [0.5, 0.05]}
_GIVEN: dict[str, Any] = {
    "init": ["array", "slopes", "result", extra_weight("array")],
    "max_iter": [1, 2, 3, extra_weight(3)],
    **_NOISY,
}
_CENTRED: dict[str, Any] = {"x_offset": [0.0], "y_offset": [0.0]}
_UNSEARCHED = ["random", "spectral", "tensor"]
_PLAIN: dict[str, Any] = {**_CENTRED, "sigma": [0.5], "n_splits": [None], "step_size": [None]}
_CAUTIOUS_STEP = 0.5  # About a third of the default, for columns of unit size.


def _searches(*sizes: dict[str, Any]) -> list[dict[str, Any]]:
    """Make each size into two calls that search for their start, by AM and by EM."""
    search = {"init": "auto", "sigma": 0.05, "max_iter": 30}
    return [size | search | {"method": method} for size in sizes for method in ("am", "em")]


# `checked` is a promise in itself, as well as the first step of many others.
promise("the fields agree", examples=50, sizes=_searches(TALL, MANY))(checked)


@promise(
    "an EM step",
    examples=12,
    sizes=[TALL, WIDE, MANY],
    method=["em"],
    init=["result"],
    max_iter=[1],
    **_NOISY,
)
@promise(
    "GD's steps",
    examples=12,
    sizes=[TALL | {"step_size": 0.01}, MANY],
    method=["gd"],
    **_GIVEN,
    **_CENTRED,
)
@promise("AM's steps", examples=30, sizes=[TALL, WIDE, MANY], method=["am"], **_GIVEN)
def steps(call: Call) -> None:
    """Take the textbook's steps from the given start, and compare where they end."""
    fit = checked(call).result
    expected: kit.Array | None
    if call.method == "em":
        expected = _checked_em_step(call, fit)
    elif call.method == "gd":
        expected = _gd_steps(call, fit.n_iter)
    else:
        expected = _am_steps(call, fit.n_iter)
    if expected is not None:
        what = f"a prediction after {fit.n_iter} steps from the given start"
        require_close(what, lines(call, fit), expected, within=100 * round_off(call, expected))


def _checked_em_step(call: Call, fit: Any) -> kit.Array:
    """Require the weights and sigma that one EM step gives, and return its predictions."""
    y = call.problem.y
    before = lines(call, call.start)
    members = e_step(y - before, call.start.sigma, call.start.weights).posteriors
    after = refitted(call, before, members)
    require_close("weights after an EM step", fit.weights, members.mean(axis=1), within=1e-5)

    squares = (members * np.square(y - after)).sum(axis=1)
    variances = squares / members.sum(axis=1)
    if call.shared_variance:
        variances[:] = squares.sum() / call.n
    ratios = fit.sigma / np.sqrt(variances)
    require_close("sigma after an EM step", ratios, np.ones(call.k), within=1e-5)
    return after


def _gd_steps(call: Call, count: int) -> kit.Array:
    """Return the predictions after that many gradient steps."""
    y = call.problem.y
    predictions = lines(call, call.start)
    design = design_matrix(call, call.problem.X)
    start = kit.textbook.least_squares(design, predictions.T).T
    size = call.step_size or mixreg.largest_step_size(design, y, start)
    for _ in range(count):
        residuals = y - predictions
        gradient = -2 / call.n * (nearest(residuals) * residuals) @ design
        predictions = predictions - size * gradient @ design.T
    return predictions


def _am_steps(call: Call, count: int) -> kit.Array | None:
    """Return the predictions after that many AM steps, or None if the paper leaves one open."""
    predictions = lines(call, call.start)
    rows = np.arange(call.n)
    groups = np.array_split(rows, call.n_splits or 1)
    enough_rows = 2 * (call.d + 1)
    for step in range(count):
        in_group = np.isin(rows, groups[step % len(groups)])
        members = np.where(in_group, nearest(call.problem.y - predictions), 0.0)
        if any(0 < size < enough_rows for size in members.sum(axis=1)):
            return None
        predictions = refitted(call, predictions, members)
    return predictions


@promise("convergence", examples=16, init=["array"], max_iter=[1000], **_PLAIN)
def converges(call: Call) -> None:
    """From a near start it finds the truth, in order and in silence, and stops as `tol` says."""
    if call.method == "gd" and call.run().result.status == "max_iter":
        # With noise, its largest steps can cycle between labellings for ever, as the manual says.
        call = replace(call, step_size=_CAUTIOUS_STEP)
    fit, warned, _ = checked(call)
    require(fit.status == "converged" and not warned, f"it is '{fit.status}', and warns “{warned}”")
    ended = lines(call, fit)
    error = np.sqrt(np.square(ended - lines(call, call.problem.truth)).mean(axis=1)).max()
    require_close("the distance from the truth", error / call.y_units, 0, within=2 * call.sigma)
    _check_tol(call, fit)


def _check_tol(call: Call, fit: Any) -> None:
    """Require that GD and EM have little left to gain, and stop sooner if `tol` is looser."""
    if call.method == "gd":
        y = call.problem.y
        ended = lines(call, fit)
        exact = refitted(call, ended, nearest(y - ended))
        move = np.linalg.norm(exact - ended) / np.linalg.norm(y)
        require_close("the relative move of an exact refit", move, 0, within=1.1 * call.tol)
    if call.method == "em":
        onwards = call.run(init=fit, tol=1e-13).result
        gain = (onwards.log_likelihood - fit.log_likelihood) / call.n
        require_close("the log-likelihood a row left to gain", gain, 0, within=10 * call.tol)
    if call.method != "am" and call.k > 1:
        loose = call.run(tol=1e-2).result.n_iter
        tight = call.run(tol=1e-13).result.n_iter
        require(loose < tight, f"tol=1e-2 takes {loose} steps, and tol=1e-13 takes {tight}")


@promise(
    "standard errors",
    examples=6,
    method=["em"],
    init=["array", "auto"],
    d=[1, 2],
    y_units=[1.0],
    max_iter=[1000],
    **_PLAIN,
)
def standard_errors(call: Call) -> None:
    """They are those that a numerical Hessian of the log-likelihood gives."""
    from statsmodels.tools.numdiff import approx_hess3

    fit = call.run(standard_errors=True).result
    k, d = call.k, call.d
    # Each column is a free parameter, and says how the vector of all parameters moves with it.
    directions = scipy.linalg.block_diag(
        np.eye(k * d),  # The slopes.
        np.eye(k) if call.fit_intercept else np.empty((k, 0)),  # The intercepts.
        np.ones((k, 1)) if call.shared_variance else np.eye(k),  # The sigmas.
        np.eye(k)[:, 1:] - np.eye(k)[:, :1],  # The weights: what one gains, the first loses.
    )

    def log_likelihood(change: kit.Array) -> float:
        parameters = in_a_row(fit) + directions @ change
        coef = parameters[: k * d].reshape(k, d)
        intercept, sigma, weights = parameters[k * d :].reshape(3, k)
        predictions = lines(call, np.column_stack([coef, intercept]))
        return e_step(call.problem.y - predictions, sigma, weights).log_likelihood

    information = -approx_hess3(np.zeros(directions.shape[1]), log_likelihood, epsilon=1e-4)
    expected = np.sqrt(np.diag(directions @ np.linalg.solve(information, directions.T)))
    found = in_a_row(fit.standard_errors)
    require_close("a standard error", found, expected, within=1e-3 * expected.max())


@promise(
    "the seed decides",
    examples=8,
    sizes=_searches(TALL | {"n": 6001}),
    init=_UNSEARCHED,
    max_iter=[2],
)
def repeats(call: Call) -> None:
    """The result depends on the values and the seed alone."""
    import pandas as pd

    X, y = call.problem.X, call.problem.y
    first = checked(call).result

    # Fit other values, and then refill the same arrays. A cache that goes by identity would show.
    reused = {"X": np.roll(X, 1, axis=0), "y": np.roll(y, 1) * 1.01}
    call.run(**reused)
    reused["X"][:], reused["y"][:] = X, y
    forms: dict[str, dict[str, Any]] = {
        "refilling the arrays of an earlier call": reused,
        "passing lists and a Generator": {
            "X": X.tolist(),
            "y": y[:, None].tolist(),
            "rng": np.random.default_rng(call.seed),
        },
        "passing pandas objects": {"X": pd.DataFrame(np.asfortranarray(X)), "y": pd.Series(y)},
        "verbose=True": {"verbose": True},
    }
    for form, changes in forms.items():
        again, warned, printed = call.run(**changes)
        require_same(form, again, first)
        require(bool(printed) == ("verbose" in changes), f"{form} prints “{printed}”")
        require("indexes" not in warned, f"{form} warns “{warned}”")


@promise(
    "named starts",
    examples=16,
    init=_UNSEARCHED,
    method=["am"],
    max_iter=[1],
    k=[2],
    d=[2, 5],
    **_PLAIN,
)
def named_start(call: Call) -> None:
    """A named start follows the data's units and origin, and is the function of that name."""
    X, y = call.problem.X, call.problem.y
    fit = checked(call).result
    expected = lines(call, fit)
    within = 1e-6 * call.y_units
    scaled = call.run(X=4 * X).result
    require_close("coef, with X four times as large", 4 * scaled.coef, fit.coef, within=within)
    if call.fit_intercept and call.init != "tensor":  # Its power method can magnify round-off.
        shift = 50 * call.y_units
        shifted = lines(call, call.run(y=y + shift).result) - shift
        require_close("a prediction, with y shifted", shifted, expected, within=within)
    if call.init == "spectral" and not call.fit_intercept:
        given = call.run(init=mixreg.spectral_start(X, y)).result
        what = "the distance from a fit that is given spectral_start"
        require_close(what, mixreg.distance(given.coef, fit.coef, match=True), 0, within=within)
    if call.init == "random":
        other = call.run(rng=call.seed + 1).result
        require(call.k == 1 or other.loss != fit.loss, "another `rng` gives the same random start")


class _Bad(NamedTuple):
    """A bad value for an argument of `fit`, and what the refusal must mention."""

    argument: str
    value: Any
    mentions: str


def _bad_arguments(call: Call) -> list[_Bad]:
    X, y = call.problem.X.copy(), call.problem.y.copy()
    X[-1, -1] = np.nan
    y[-1] = np.inf
    last_row = f"row {call.n - 1}"
    one_row_short = y[:-1]
    one_component_too_many = np.ones((call.k + 1, call.d))

    positive = ("n_components", "max_iter", "tol", "n_splits", "n_init")
    no_such_word = ("method", "init", "rng")
    not_for_am = ("step_size", "shared_variance", "standard_errors")
    return [
        _Bad("X", X, mentions=last_row),
        _Bad("y", y, mentions=last_row),
        _Bad("y", one_row_short, mentions="y"),
        *(_Bad(name, 0, mentions=name) for name in positive),
        *(_Bad(name, "nonesuch", mentions=name) for name in no_such_word),
        _Bad("init", one_component_too_many, mentions="init"),
        *(_Bad(name, True, mentions=name) for name in not_for_am),
    ]


@promise("refusals", examples=2, sizes=[TALL, WIDE], method=["am"], init=["array"])
def refuses(call: Call) -> None:
    """Bad input raises a ValueError that names it."""
    for name, value, mentions in _bad_arguments(call):
        try:
            call.run(**{name: value})
        except ValueError as error:
            require(mentions in str(error), f"a bad {name} is refused with “{error}”")
        else:
            raise AssertionError(f"a bad {name} is accepted")

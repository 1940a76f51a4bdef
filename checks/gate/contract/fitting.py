"""Each option of `fit` does what it says."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy

import mixreg
from checks import toolkit as kit
from checks.gate.contract.calls import MANY, TALL, WIDE, Call, promise, require, require_close
from checks.gate.contract.results import (
    checked,
    e_step,
    in_a_row,
    lines,
    nearest,
    refitted,
    require_same,
    round_off,
)

_NOISY: dict[str, Any] = {"sigma": [0.5, 0.05]}
_GIVEN: dict[str, Any] = {
    "init": ["array", "slopes", "result", "array"],
    "max_iter": [1, 2, 3, 3],
    **_NOISY,
}
_CENTRED: dict[str, Any] = {"x_offset": [0.0], "y_offset": [0.0]}
_UNSEARCHED = ["random", "spectral", "tensor"]
_PLAIN: dict[str, Any] = {**_CENTRED, "sigma": [0.5], "n_splits": [None], "step_size": [None]}
_CAUTIOUS_STEP = 0.5  # About a third of the default, for columns of unit size.


def _searches(*sizes: dict[str, Any]) -> list[dict[str, Any]]:
    search = {"init": "auto", "sigma": 0.05, "max_iter": 30}
    return [size | search | {"method": method} for size in sizes for method in ("am", "em")]


promise("the fields agree", 50, *_searches(TALL, MANY))(checked)


@promise("an EM step", 12, TALL, WIDE, MANY, method=["em"], init=["result"], max_iter=[1], **_NOISY)
@promise("GD's steps", 12, TALL | {"step_size": 0.01}, MANY, method=["gd"], **_GIVEN, **_CENTRED)
@promise("AM's steps", 30, TALL, WIDE, MANY, method=["am"], **_GIVEN)
def steps(call: Call) -> None:
    """Take the textbook's steps from the given start, and compare where they end."""
    fit, y = checked(call).result, call.problem.y
    expected = lines(call, call.start)
    if call.method == "em":
        members = e_step(y - expected, call.start.sigma, call.start.weights)[0]
        expected = refitted(call, expected, members)
        require_close("weights after an EM step", fit.weights, members.mean(axis=1), 1e-5)
        squares = (members * np.square(y - expected)).sum(axis=1)
        variances = squares / members.sum(axis=1)
        if call.shared_variance:
            variances[:] = squares.sum() / call.n
        require_close("sigma after an EM step", fit.sigma / np.sqrt(variances), [1] * call.k, 1e-5)
    elif call.method == "gd":
        design = np.column_stack([call.problem.X, np.ones((call.n, int(call.fit_intercept)))])
        start = np.linalg.lstsq(design, expected.T)[0].T
        size = call.step_size or mixreg.largest_step_size(design, y, start)
        for _ in range(fit.n_iter):
            gradient = -2 / call.n * (nearest(y - expected) * (y - expected)) @ design
            expected = expected - size * gradient @ design.T
    else:
        groups = np.array_split(np.arange(call.n), call.n_splits or 1)
        for step in range(fit.n_iter):
            members = nearest(y - expected) * np.isin(np.arange(call.n), groups[step % len(groups)])
            if any(0 < count < 2 * (call.d + 1) for count in members.sum(axis=1)):
                return  # The paper defines no such step.
            expected = refitted(call, expected, members)
    what = f"a prediction after {fit.n_iter} steps from the given start"
    require_close(what, lines(call, fit), expected, 100 * round_off(call, expected))


@promise("convergence", 16, init=["array"], max_iter=[1000], **_PLAIN)
def converges(call: Call) -> None:
    """From a near start it finds the truth, in order and in silence, and stops as `tol` says."""
    if call.method == "gd" and call.run().result.status == "max_iter":
        # With noise, its largest steps can cycle between labellings for ever, as the manual says.
        call = replace(call, step_size=_CAUTIOUS_STEP)
    (fit, warned, _), y = checked(call), call.problem.y
    require(fit.status == "converged" and not warned, f"it is '{fit.status}', and warns “{warned}”")
    ended = lines(call, fit)
    error = np.sqrt(np.square(ended - lines(call, call.problem.truth)).mean(axis=1)).max()
    require_close("the distance from the truth", error / call.y_units, 0, 2 * call.sigma)
    if call.method == "gd":
        move = np.linalg.norm(refitted(call, ended, nearest(y - ended)) - ended) / np.linalg.norm(y)
        require_close("the relative move of an exact refit", move, 0, 1.1 * call.tol)
    if call.method == "em":
        onwards = call.run(init=fit, tol=1e-13).result
        gain = (onwards.log_likelihood - fit.log_likelihood) / call.n
        require_close("the log-likelihood a row left to gain", gain, 0, 10 * call.tol)
    if call.method != "am" and call.k > 1:
        loose, tight = (call.run(tol=tol).result.n_iter for tol in (1e-2, 1e-13))
        require(loose < tight, f"tol=1e-2 takes {loose} steps, and tol=1e-13 takes {tight}")


@promise(
    "standard errors",
    6,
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

    fit, k, d = call.run(standard_errors=True).result, call.k, call.d
    # Each column is a free parameter, and says how the vector of all parameters moves with it.
    directions = scipy.linalg.block_diag(
        np.eye(k * d),
        np.eye(k) if call.fit_intercept else np.empty((k, 0)),
        np.ones((k, 1)) if call.shared_variance else np.eye(k),
        np.eye(k)[:, 1:] - np.eye(k)[:, :1],
    )

    def log_likelihood(change: kit.Array) -> float:
        parameters = in_a_row(fit) + directions @ change
        coef = parameters[: k * d].reshape(k, d)
        intercept, sigma, weights = parameters[k * d :].reshape(3, k)
        predictions = lines(call, np.column_stack([coef, intercept]))
        return e_step(call.problem.y - predictions, sigma, weights)[1]

    information = -approx_hess3(np.zeros(directions.shape[1]), log_likelihood, epsilon=1e-4)
    expected = np.sqrt(np.diag(directions @ np.linalg.solve(information, directions.T)))
    found = in_a_row(fit.standard_errors)
    require_close("a standard error", found, expected, 1e-3 * expected.max())


@promise("the seed decides", 8, *_searches(TALL | {"n": 6001}), init=_UNSEARCHED, max_iter=[2])
def repeats(call: Call) -> None:
    """The result depends on the values and the seed alone."""
    import pandas as pd

    (X, y), first = (call.problem.X, call.problem.y), checked(call).result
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
    "named starts", 16, init=_UNSEARCHED, method=["am"], max_iter=[1], k=[2], d=[2, 5], **_PLAIN
)
def named_start(call: Call) -> None:
    """A named start follows the data's units and origin, and is the function of that name."""
    p, fit = call.problem, checked(call).result
    expected, within = lines(call, fit), 1e-6 * call.y_units
    scaled = call.run(X=4 * p.X).result
    require_close("coef, with X four times as large", 4 * scaled.coef, fit.coef, within)
    if call.fit_intercept and call.init != "tensor":  # Its power method can magnify round-off.
        shift = 50 * call.y_units
        shifted = lines(call, call.run(y=p.y + shift).result) - shift
        require_close("a prediction, with y shifted", shifted, expected, within)
    if call.init == "spectral" and not call.fit_intercept:
        given = call.run(init=mixreg.spectral_start(p.X, p.y)).result
        what = "the distance from a fit that is given spectral_start"
        require_close(what, mixreg.distance(given.coef, fit.coef, match=True), 0, within)
    if call.init == "random":
        other = call.run(rng=call.seed + 1).result
        require(call.k == 1 or other.loss != fit.loss, "another `rng` gives the same random start")


@promise("refusals", 2, TALL, WIDE, method=["am"], init=["array"])
def refuses(call: Call) -> None:
    """Bad input raises a ValueError that names it."""
    X, y, last = call.problem.X.copy(), call.problem.y.copy(), f"row {call.n - 1}"
    X[-1, -1], y[-1] = np.nan, np.inf
    bad: list[tuple[str, Any, str]] = [("X", X, last), ("y", y, last), ("y", y[:-1], "y")]
    bad += [(name, 0, name) for name in ("n_components", "max_iter", "tol", "n_splits", "n_init")]
    bad += [(name, "nonesuch", name) for name in ("method", "init", "rng")]
    bad += [("init", np.ones((call.k + 1, call.d)), "init")]
    not_for_am = ("step_size", "shared_variance", "standard_errors")
    bad += [(name, True, name) for name in not_for_am]
    for name, value, named in bad:
        try:
            call.run(**{name: value})
        except ValueError as error:
            require(named in str(error), f"a bad {name} is refused with “{error}”")
        else:
            raise AssertionError(f"a bad {name} is accepted")

"""The estimator, and the functions other than `fit`."""

import pickle
from dataclasses import replace
from itertools import islice, permutations
from typing import Any

import numpy as np

import mixreg
from checks.gate.contract.calls import Call, observe
from checks.gate.contract.promises import MANY, TALL, promise, require, require_close
from checks.gate.contract.results import e_step, lines, require_same

_ERRORS = 7  # Standard errors. Chance strays so far once in 10¹¹ times.
_GD_STEPS = 30  # Enough for too long a step to raise the loss.

# Choices for the fields of a `Call`.
_PLAIN: dict[str, Any] = {"init": ["array"], "fit_intercept": [False]}
_NO_OPTION: dict[str, Any] = {"n_splits": [None], "step_size": [None]}  # The estimator lacks these.
_MODERATE: dict[str, Any] = {"sigma": [0.5, 0.05], "x_offset": [0.0, 3.0], "y_offset": [0.0]}


@promise(
    "the estimator",
    examples=16,
    sizes=[TALL | {"max_iter": 1}],
    max_iter=[30, 1],
    **_NO_OPTION,
    **_MODERATE,
)
def estimator(call: Call) -> None:
    """After an earlier fit and its use, a refit equals `fit`, and the methods follow its fields."""
    X, y = call.problem.X, call.problem.y
    other = replace(call, seed=call.seed + 1, n=301)
    model = mixreg.MixedLinearRegression(call.k, method="em", init=other.problem.start, max_iter=2)
    observe(model.fit, X=other.problem.X, y=other.problem.y)
    for use in (model.score, model.log_likelihood, model.posteriors):
        use(X, y)

    verbose = call.seed % 2  # Half of the calls print.
    options: dict[str, Any] = {"fit_intercept": False, "verbose": verbose} | call.options()
    options["random_state"] = options.pop("rng")
    options["standard_errors"] = call.method == "em"
    fresh = mixreg.MixedLinearRegression(call.k, **options)
    refit = model.set_params(**fresh.get_params()).fit
    printed = observe(refit, X=X, y=y).printed
    require(bool(printed) == bool(verbose), f"with verbose={verbose} it prints “{printed}”")
    fit = call.run(standard_errors=options["standard_errors"]).result
    require_same("a refit by the estimator", model, fit, suffix="_")
    _check_methods(call, model, fit)


@promise("a RandomState", examples=1, init=["auto"], max_iter=[1], **_NO_OPTION, **_MODERATE)
def random_state(call: Call) -> None:
    """The estimator draws its seed from a RandomState that it is given."""
    given = np.random.RandomState(call.seed)
    model = mixreg.MixedLinearRegression(call.k, n_init=1, max_iter=1, random_state=given)
    observe(model.fit, X=call.problem.X, y=call.problem.y)
    is_used = given.random() != np.random.RandomState(call.seed).random()
    require(is_used, "a RandomState is ignored")


def _check_methods(call: Call, model: Any, fit: Any) -> None:
    """Require that the estimator's methods give what the fields of `fit` imply."""
    X, y = call.problem.X, call.problem.y
    predictions = lines(call, fit)
    mean = fit.weights @ predictions
    sigma = np.full(call.k, np.sqrt(fit.loss / call.n)) if fit.sigma is None else fit.sigma
    posteriors, likelihood = e_step(y - predictions, sigma, fit.weights)

    unpickled = pickle.loads(pickle.dumps(model))
    for when, each in [("after a refit", model), ("after pickling", unpickled)]:
        require_close(f"predict_components {when}", each.predict_components(X), predictions.T)
        require_close(f"predict {when}", each.predict(X), mean)
        found = each.log_likelihood(X, y)
        require_close(f"log_likelihood {when}", found, likelihood, within=1e-6 * call.n)
        if call.method == "em":
            require_close(f"posteriors {when}", each.posteriors(X, y), posteriors.T, within=1e-6)

    first_half = np.arange(call.n) < call.n // 2
    score = model.score(X, y, sample_weight=first_half)
    r_squared = 1 - np.mean((y - mean)[first_half] ** 2) / y[first_half].var()
    require_close("score", score, r_squared, within=1e-6)


@promise(
    "am and gd",
    examples=12,
    sizes=[TALL | {"method": "am"}],
    method=["am", "gd"],
    sigma=[0.5],
    **_PLAIN,
)
def iterators(call: Call) -> None:
    """`am` and `gd` yield the steps of `fit`, and the default step size is nearly the largest."""
    X, y, start = call.problem.X, call.problem.y, call.start
    fit = call.run().result
    if call.method == "am":
        path = list(mixreg.am(X, y, start, n_splits=call.n_splits))
    else:
        path = list(islice(mixreg.gd(X, y, start, step_size=call.step_size), fit.n_iter))
    if fit.status != "max_iter":  # Otherwise `fit` was cut short, and the iterator goes on.
        breach = f"{call.method} yields {len(path)} iterates, and fit takes {fit.n_iter}"
        require(len(path) == fit.n_iter, breach)
    require_close(f"iterate {fit.n_iter} of {call.method}", path[fit.n_iter - 1], fit.coef)
    if call.method == "gd" and not call.step_size:
        size = mixreg.largest_step_size(X, y, start)
        require(not _loss_rises(call, 0.9 * size), "at 0.9 × largest_step_size, the loss rises")
        require(_loss_rises(call, 1.5 * size), "at 1.5 × largest_step_size, the loss never rises")


def _loss_rises(call: Call, step_size: float) -> bool:
    """Tell whether `gd` gives up early, or ends above the least loss on its path."""
    X, y = call.problem.X, call.problem.y
    path = list(islice(mixreg.gd(X, y, call.start, step_size=step_size), _GD_STEPS))
    losses = [mixreg.loss(X, y, theta) for theta in path]
    return len(path) < _GD_STEPS or losses[-1] > (1 + 1e-6) * min(losses)


@promise("the model", examples=10, sizes=[TALL, MANY], **_PLAIN)
def model(call: Call) -> None:
    """`simulate` draws from the model, and `loss` and `distance` are the paper's."""
    n, k = call.n, call.k
    sigma = call.sigma * call.y_units
    truth = call.problem.truth[:, : call.d]
    weights = None
    if call.seed % 2:  # Half of the calls have shares in the ratios 1 : 2 : … : k.
        weights = np.arange(1, k + 1) / (k * (k + 1) / 2)

    X, y, labels = mixreg.simulate(truth, n, weights=weights, sigma=sigma, rng=call.seed)
    _, y_again, _ = mixreg.simulate(truth, n, weights=weights, sigma=sigma, rng=call.seed)
    require_close("simulate's y, from the same seed", y_again, y)
    noise = y - (X * truth[labels]).sum(axis=1)
    error = _ERRORS / np.sqrt(n)  # What chance allows in a mean of n values of unit variance.
    within = error * sigma + 1e-12 * call.y_units
    require_close("simulate's noise", np.sqrt(np.mean(noise**2)), sigma, within=within)
    require_close("simulate's X'X / n", X.T @ X / n, np.eye(call.d), within=np.sqrt(2) * error)
    shares = np.full(k, 1 / k) if weights is None else weights
    seen = np.bincount(labels, minlength=k) / n
    require_close("simulate's shares", seen, shares, within=error / 2)

    guess = call.start[::-1]  # Out of order, so that `match` matters.
    require_close("loss", mixreg.loss(X, y, guess), np.square(y - guess @ X.T).min(axis=0).sum())
    as_given = np.linalg.norm(guess - truth, axis=1).max()
    require_close("distance", mixreg.distance(guess, truth), as_given)
    matched = min(np.linalg.norm(order - truth, axis=1).max() for order in permutations(guess))
    require_close("distance with match", mixreg.distance(guess, truth, match=True), matched)


@promise(
    "the moment starts", examples=6, sizes=[TALL | {"d": 2}], n=[6001], d=[2, 5], k=[2], **_PLAIN
)
def moment_starts(call: Call) -> None:
    """The centred start is near the truth wherever that lies, and the tensor start repeats."""
    X, y = call.problem.X, call.problem.y
    truth = call.problem.truth[:, : call.d]
    separation = np.linalg.norm(truth[0] - truth[1])
    for added in (0.0, 1000 * call.y_units):
        shift = np.full(call.d, added)
        start = mixreg.spectral_start(X, y + X @ shift, centred=True)
        error = mixreg.distance(start, truth + shift, match=True) / separation
        what = f"the centred start's error, with {added:g} added to each coefficient"
        require_close(what, error, 0, within=0.15)
    first = mixreg.tensor_start(X, y, 2, rng=call.seed)
    again = mixreg.tensor_start(X, y, 2, rng=call.seed)
    require_close("tensor_start, from the same seed", again, first, within=0)

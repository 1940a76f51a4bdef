"""The estimator, and the functions other than `fit`."""

import pickle
from dataclasses import replace
from itertools import islice, permutations
from typing import Any

import numpy as np

import mixreg
from checks.gate.contract.calls import MANY, TALL, Call, observe, promise, require, require_close
from checks.gate.contract.results import e_step, lines, require_same

_ERRORS = 7  # Standard errors. Chance strays so far once in 10¹¹ times.
_PLAIN: dict[str, Any] = {"init": ["array"], "fit_intercept": [False]}
_NO_OPTION: dict[str, Any] = {"n_splits": [None], "step_size": [None]}  # The estimator lacks these.
_MODERATE: dict[str, Any] = {"sigma": [0.5, 0.05], "x_offset": [0.0, 3.0], "y_offset": [0.0]}


@promise("the estimator", 16, TALL | {"max_iter": 1}, max_iter=[30, 1], **_NO_OPTION, **_MODERATE)
def estimator(call: Call) -> None:
    """After an earlier fit and its use, a refit equals `fit`, and the methods follow its fields."""
    (X, y), other = (call.problem.X, call.problem.y), replace(call, seed=call.seed + 1, n=301)
    model = mixreg.MixedLinearRegression(call.k, method="em", init=other.problem.start, max_iter=2)
    observe(model.fit, X=other.problem.X, y=other.problem.y)
    for use in (model.score, model.log_likelihood, model.posteriors):
        use(X, y)

    options: dict[str, Any] = {"fit_intercept": False, "verbose": call.seed % 2} | call.options()
    options["random_state"] = options.pop("rng")
    options["standard_errors"] = call.method == "em"
    fresh = mixreg.MixedLinearRegression(call.k, **options)
    printed = observe(model.set_params(**fresh.get_params()).fit, X=X, y=y).printed
    require(
        bool(printed) == options["verbose"],
        f"with verbose={options['verbose']} it prints “{printed}”",
    )
    fit = call.run(standard_errors=options["standard_errors"]).result
    require_same("a refit by the estimator", model, fit, suffix="_")
    predictions = lines(call, fit)
    mean = fit.weights @ predictions
    sigma = np.full(call.k, np.sqrt(fit.loss / call.n)) if fit.sigma is None else fit.sigma
    members, likelihood = e_step(y - predictions, sigma, fit.weights)
    for after, each in {"a refit": model, "pickling": pickle.loads(pickle.dumps(model))}.items():
        require_close(
            f"predict_components after {after}", each.predict_components(X), predictions.T
        )
        require_close(f"predict after {after}", each.predict(X), mean)
        require_close(
            f"log_likelihood after {after}", each.log_likelihood(X, y), likelihood, 1e-6 * call.n
        )
        if call.method == "em":
            require_close(f"posteriors after {after}", each.posteriors(X, y), members.T, 1e-6)
    first = slice(call.n // 2)
    score = model.score(X, y, sample_weight=np.arange(call.n) < first.stop)
    require_close("score", score, 1 - np.mean((y - mean)[first] ** 2) / y[first].var(), 1e-6)


@promise("am and gd", 12, TALL | {"method": "am"}, method=["am", "gd"], sigma=[0.5], **_PLAIN)
def iterators(call: Call) -> None:
    """`am` and `gd` yield the steps of `fit`, and the default step size is nearly the largest."""
    X, y, start = call.problem.X, call.problem.y, call.start
    fit = call.run().result
    if call.method == "am":
        path = list(mixreg.am(X, y, start, n_splits=call.n_splits))
    else:
        path = list(islice(mixreg.gd(X, y, start, step_size=call.step_size), fit.n_iter))
    count = fit.n_iter if fit.status != "max_iter" else len(path)
    require(len(path) == count, f"{call.method} yields {len(path)} iterates, and fit takes {count}")
    require_close(f"iterate {fit.n_iter} of {call.method}", path[fit.n_iter - 1], fit.coef)
    if call.method == "gd" and not call.step_size:
        size = mixreg.largest_step_size(X, y, start)
        for factor, should_rise in {0.9: False, 1.5: True}.items():
            path = list(islice(mixreg.gd(X, y, start, step_size=factor * size), 30))
            losses = [mixreg.loss(X, y, theta) for theta in path]
            rises = len(path) < 30 or losses[-1] > (1 + 1e-6) * min(losses)
            verb = "rises" if rises else "never rises"
            require(rises == should_rise, f"at {factor} × largest_step_size, the loss {verb}")


@promise("the model", 10, TALL, MANY, **_PLAIN)
def model(call: Call) -> None:
    """`simulate` draws from the model, and `loss` and `distance` are the paper's."""
    n, k, sigma = call.n, call.k, call.sigma * call.y_units
    truth, guess = call.problem.truth[:, :-1], call.start[::-1]
    weights = np.arange(1, k + 1) / (k * (k + 1) / 2) if call.seed % 2 else None
    (X, y, labels), again = (
        mixreg.simulate(truth, n, weights=weights, sigma=sigma, rng=call.seed) for _ in range(2)
    )
    require_close("simulate's y, from the same seed", again[1], y)
    noise, error = y - (X * truth[labels]).sum(axis=1), _ERRORS / np.sqrt(n)
    within = error * sigma + 1e-12 * call.y_units
    require_close("simulate's noise", np.sqrt(np.mean(noise**2)), sigma, within)
    require_close("simulate's X'X / n", X.T @ X / n, np.eye(call.d), np.sqrt(2) * error)
    shares = np.full(k, 1 / k) if weights is None else weights
    require_close("simulate's shares", np.bincount(labels, minlength=k) / n, shares, error / 2)
    require_close("loss", mixreg.loss(X, y, guess), np.square(y - guess @ X.T).min(axis=0).sum())
    gaps = [np.linalg.norm(order - truth, axis=1).max() for order in permutations(guess)]
    require_close("distance", mixreg.distance(guess, truth), gaps[0])
    require_close("distance with match", mixreg.distance(guess, truth, match=True), min(gaps))


@promise("the moment starts", 6, TALL | {"d": 2}, n=[6001], d=[2, 5], k=[2], **_PLAIN)
def moment_starts(call: Call) -> None:
    """The centred start is near the truth wherever that lies, and the tensor start repeats."""
    X, y, truth = call.problem.X, call.problem.y, call.problem.truth[:, :-1]
    for shift in np.outer([0, 1000 * call.y_units], np.ones(call.d)):
        start = mixreg.spectral_start(X, y + X @ shift, centred=True)
        error = mixreg.distance(start, truth + shift, match=True) / np.linalg.norm(
            truth[0] - truth[1]
        )
        what = f"the centred start's error, with {shift[0]:g} added to each coefficient"
        require_close(what, error, 0, 0.15)
    first, again = (mixreg.tensor_start(X, y, 2, rng=call.seed) for _ in range(2))
    require_close("tensor_start, from the same seed", again, first, 0)

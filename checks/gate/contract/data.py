"""Data as users have it: untidy, with named columns, with one component, or with much overlap."""

from typing import Any

import numpy as np

import mixreg
from checks.gate.contract.calls import Call, observe
from checks.gate.contract.flaws import FLAWS
from checks.gate.contract.promises import TALL, promise, require, require_close
from checks.gate.contract.results import checked, lines, refitted, require_same, round_off

_CENTRED: dict[str, Any] = {"x_offset": [0.0], "y_offset": [0.0]}
# After one step, a fit still shows any difference in where its search ended.
_SEARCH: dict[str, Any] = {"init": ["auto"], "max_iter": [1], "n_splits": [None], "n_init": [2]}
# The search checks a doubtful fit on a second sample, which may take over 55,000 rows.
_OVERLAPPING: dict[str, Any] = {"n": 56_001, "d": 1, "k": 2, "sigma": 2.0}


@promise(
    "one component",
    examples=8,
    sizes=[TALL | {"k": 1, "init": "auto", "method": method} for method in ("am", "em")],
    k=[1],
    sigma=[0.5, 0.05],
    method=["am", "em"],
    n_splits=[None],
)
def one_component(call: Call) -> None:
    """It is least squares, and by EM its sigma is the root of the mean squared residual."""
    fit = checked(call).result
    expected = refitted(call, np.zeros((1, call.n)), members=np.ones((1, call.n)))
    within = 100 * round_off(call, expected)
    require_close("a prediction, beside least squares", lines(call, fit), expected, within=within)
    if call.method == "em":
        sigma = np.sqrt(np.mean(np.square(call.problem.y - expected)))
        require_close("sigma, beside that of least squares", fit.sigma / sigma, [1], within=1e-6)


@promise(
    "untidy data",
    examples=0,
    sizes=[{"flaw": flaw} for flaw in FLAWS],
    n=[301],
    d=[2, 3],
    k=[2, 2, 3, 1],
    sigma=[0.5, 0.05],
    y_units=[1.0],
    method=["am", "em"],
    **_CENTRED,
    **_SEARCH | {"max_iter": [30]},
)
def untidy(call: Call) -> None:
    """The fields agree, and neither the arrays' type nor their layout changes them."""
    X, y = call.problem.X, call.problem.y
    fit = checked(call).result
    is_whole = np.array_equal(X, X.round())
    every_other_row = np.repeat(X.astype(np.int8) if is_whole else X, 2, axis=0)[::2]
    again = call.run(X=every_other_row, y=y.astype(object)).result
    require_same("passing a strided X and a y of objects", again, fit)


@promise(
    "the seed decides a long search",
    examples=0,
    sizes=[
        _OVERLAPPING | {"method": "am"},
        _OVERLAPPING | {"method": "em"},
        # By EM, since AM often reaches the same labels from another choice of the outliers.
        _OVERLAPPING | {"method": "em", "sigma": 0.05, "flaw": "far rows"},
    ],
    **_CENTRED,
    **_SEARCH,
)
def long_search(call: Call) -> None:
    """The search repeats itself on large data, where it draws samples and adds outliers to them."""
    first = checked(call)
    again = call.run()
    require_same("a second call with the same seed", again.result, first.result)
    require(again.warned == first.warned, f"it warns “{first.warned}”, and then “{again.warned}”")


@promise(
    "named columns",
    examples=2,
    d=[2, 3],
    method=["em"],
    init=["array"],
    fit_intercept=[True],
    sigma=[0.5],
    **_CENTRED,
)
def named_columns(call: Call) -> None:
    """A table fits as its array does. The estimator keeps its names, and refuses any others."""
    import pandas as pd

    X, y = call.problem.X, call.problem.y
    # Neither the names nor the index are sorted.
    names, index = [f"x{j}" for j in range(call.d, 0, -1)], range(call.n, 0, -1)
    table = pd.DataFrame(X, index, names)
    of_the_table = call.run(X=table, y=pd.Series(y, index)).result
    require_close(
        "coef, from a table and from its array", of_the_table.coef, call.run().result.coef
    )
    model, unnamed = (
        mixreg.MixedLinearRegression(call.k, method="em", init=call.start, max_iter=2)
        for _ in range(2)
    )
    observe(model.fit, X=table, y=y)
    observe(unnamed.fit, X=X, y=y)
    require(list(model.feature_names_in_) == names, "feature_names_in_ are not the table's")

    others = {
        "in another order": table[names[::-1]],
        "with other names": table.add_prefix("other "),
        "of which one is missing": table[names[:-1]],
        "with a missing value": table.shift(),
    }
    for method in ("predict", "predict_components", "score", "posteriors", "log_likelihood"):
        response = () if method.startswith("predict") else (y,)
        use, expected = getattr(model, method), getattr(unnamed, method)(X, *response)
        require_close(f"{method} of a table", use(table, *response), expected)
        for how, other in others.items():
            try:
                use(other, *response)
            except ValueError:
                continue
            raise AssertionError(f"{method} accepts columns {how}")

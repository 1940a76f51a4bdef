"""Each documented warning fires at every size."""

import re
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from checks import toolkit as kit
from checks.gate.contract.calls import Call
from checks.gate.contract.promises import promise, require

# Some doubts rest on a test that chance can defeat, so these calls are the same at every seed.
_FIXED: dict[str, Any] = {each.name: [each.default] for each in fields(Call)}
_FIXED |= {"fit_intercept": [True], "sigma": [0.1]}
_SIZES: list[dict[str, Any]] = [
    {"method": "am", "init": "auto"},
    {"method": "em", "n": 6001},
    {"method": "am", "n": 2001, "d": 40},
    {"method": "am", "n": 250_001},
]


class _Doubt(NamedTuple):
    """A pattern for a warning, and the changes to a call's arguments that should raise it."""

    pattern: str
    changes: dict[str, Any]


def _doubts(call: Call) -> dict[str, _Doubt]:
    import pandas as pd

    problem = call.problem
    rows = np.arange(call.n)
    last_row = call.n - 1

    def flat_line(height: float) -> kit.Array:
        return np.append(np.zeros(call.d), height)

    def one_more(component: kit.Array) -> dict[str, Any]:
        return {"n_components": call.k + 1, "init": np.vstack([problem.truth, component])}

    beside_the_first = problem.truth[0] + flat_line(0.5)
    one_row_a_coefficient = rows >= call.n - (call.d + 1)
    with_a_far_row = problem.y.copy()
    with_a_far_row[last_row] += 1e4 * call.n
    index_from_one = range(1, call.n + 1)

    doubts = {
        "a component too many": _Doubt("too large", one_more(beside_the_first) | {"max_iter": 100}),
        "a component on too few rows": _Doubt(
            "too few rows",
            one_more(flat_line(1e3)) | {"y": np.where(one_row_a_coefficient, 1e3, problem.y)},
        ),
        "a far row": _Doubt(rf"outliers.*\b{last_row}\b", {"y": with_a_far_row}),
        "a heap": _Doubt(r"exactly 1\b", {"y": np.where(rows >= 0.9 * call.n, 1, problem.y)}),
        "other indexes": _Doubt(
            "indexes", {"X": pd.DataFrame(problem.X), "y": pd.Series(problem.y, index_from_one)}
        ),
        "a single start": _Doubt("starts reached", {"init": "auto", "n_init": 1}),
        "too few steps": _Doubt("'max_iter'", {"init": problem.start, "max_iter": 1}),
        "an empty component": _Doubt("'empty_component'", one_more(flat_line(1e6))),
        "too long a step": _Doubt(
            "'diverged'", {"init": problem.start, "method": "gd", "step_size": 1e6}
        ),
    }
    if call.method == "em":
        exact = replace(call, sigma=0.0).problem.y
        doubts["no noise"] = _Doubt("'zero_variance'", {"y": exact})
        flat = np.where(rows < 0.4 * call.n, 40, problem.y)
        doubts["nothing but spikes"] = _Doubt("spike", {"y": flat, "init": "auto", "n_init": 2})
    return doubts


@promise("each doubt warns", examples=0, sizes=_SIZES, **_FIXED)
def warns(call: Call) -> None:
    """Spoil the call in each way, and require the warning that names the cause."""
    for cause, doubt in _doubts(call).items():
        warned = call.run(**doubt.changes).warned
        said = f"it says only “{warned}”" if warned else "it says nothing"
        require(
            re.search(doubt.pattern, warned), f"no warning of {cause} among {call.n:,} rows: {said}"
        )

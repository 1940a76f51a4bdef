"""Each documented warning fires at every size."""

import re
from dataclasses import fields, replace
from typing import Any

import numpy as np

from checks.gate.contract.calls import Call, promise, require

# Some doubts rest on a test that chance can defeat, so these calls are the same at every seed.
_FIXED: dict[str, Any] = {each.name: [each.default] for each in fields(Call)}
_FIXED |= {"fit_intercept": [True], "sigma": [0.1]}
_SIZES: list[dict[str, Any]] = [
    {"method": "am", "init": "auto"},
    {"method": "em", "n": 6001},
    {"method": "am", "n": 2001, "d": 40},
    {"method": "am", "n": 250_001},
]


def _spoilt(call: Call) -> dict[str, tuple[str, dict[str, Any]]]:
    """Return, for each doubt, a pattern for its warning and the arguments that should raise it."""
    import pandas as pd

    p, rows = call.problem, np.arange(call.n)

    def one_more(component: np.ndarray) -> dict[str, Any]:
        return {"n_components": call.k + 1, "init": np.vstack([p.truth, component])}

    level = np.eye(call.d + 1)[-1]
    spoilt = {
        "a component too many": (
            "too large",
            one_more(p.truth[0] + 0.5 * level) | {"max_iter": 100},
        ),
        "a component on too few rows": (
            "too few rows",
            one_more(1e3 * level) | {"y": np.where(rows > call.n - call.d - 2, 1e3, p.y)},
        ),
        "a far row": (
            rf"outliers.*\b{call.n - 1}\b",
            {"y": p.y + 1e4 * call.n * (rows == call.n - 1)},
        ),
        "a heap": ("exactly 1\\b", {"y": np.where(rows >= 0.9 * call.n, 1, p.y)}),
        "other indexes": (
            "indexes",
            {"X": pd.DataFrame(p.X), "y": pd.Series(p.y, range(1, call.n + 1))},
        ),
        "a single start": ("starts reached", {"init": "auto", "n_init": 1}),
        "too few steps": ("'max_iter'", {"init": p.start, "max_iter": 1}),
        "an empty component": ("'empty_component'", one_more(1e6 * level)),
        "too long a step": ("'diverged'", {"init": p.start, "method": "gd", "step_size": 1e6}),
    }
    if call.method == "em":
        exact = replace(call, sigma=0.0).problem.y
        spoilt["no noise"] = ("'zero_variance'", {"y": exact})
        flat = np.where(rows < 0.4 * call.n, 40, p.y)
        spoilt["nothing but spikes"] = ("spike", {"y": flat, "init": "auto", "n_init": 2})
    return spoilt


@promise("each doubt warns", 0, *_SIZES, **_FIXED)
def warns(call: Call) -> None:
    """Spoil the call in each way, and require the warning that names the cause."""
    for doubt, (pattern, changes) in _spoilt(call).items():
        warned = call.run(**changes).warned
        said = f"it says only “{warned}”" if warned else "it says nothing"
        require(re.search(pattern, warned), f"no warning of {doubt} among {call.n:,} rows: {said}")

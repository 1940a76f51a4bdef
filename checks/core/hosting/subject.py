"""The solver, the initializer and the fitter under test: mixreg's own, or substitutes."""

import threading
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

import mixreg
from checks.core.errors import SolverError
from checks.core.hosting.plugins import Plugin, ask
from checks.core.types import Array

Role = Literal["solver", "initializer", "fitter"]
ROLES: tuple[Role, ...] = get_args(Role)
TIMEOUTS = {"quick": 20.0, "paper": 120.0}

# Threads that set and restored the warning filters out of turn would leave them changed.
_filters = threading.Lock()


@dataclass(frozen=True)
class Subject:
    """What the trials call.

    `timeout` is the seconds allowed for one answer from a substitute. `calls` counts the problems
    put to each role, so that the runner knows which trials tested the code.
    """

    solver: Plugin | None = None
    initializer: Plugin | None = None
    fitter: Plugin | None = None
    timeout: float = TIMEOUTS["quick"]
    calls: Counter[Role | None] = field(default_factory=Counter, init=False, compare=False)

    def plugin(self, role: Role | None) -> Plugin | None:
        return getattr(self, role) if role else None

    @property
    def substituted(self) -> frozenset[Role]:
        return frozenset(filter(self.plugin, ROLES))

    def iterates(self, X: Array, y: Array, theta: Array) -> Iterator[Array]:
        """Yield the solver's iterates, at least one. Only one such iterator may be in use."""
        self.calls["solver"] += 1
        if self.solver is None:
            steps = mixreg.am(*map(_read_only, (X, y, theta)))
            answer = next(steps, None)
        else:
            answer = ask("solver", self.solver, "begin", (X, y, theta), self.timeout)
        while True:
            yield _inspected(answer, theta.shape)
            if self.solver is None:
                answer = next(steps, None)
            else:
                answer = ask("solver", self.solver, "next", (), self.timeout)
            if answer is None:
                return

    def step(self, X: Array, y: Array, theta: Array) -> Array:
        return next(self.iterates(X, y, theta))

    def start(self, X: Array, y: Array, k: int, rng: np.random.Generator) -> Array:
        self.calls["initializer"] += 1
        if self.initializer is not None:
            answer = ask("initializer", self.initializer, "begin", (X, y, k), self.timeout)
        elif k == 2:
            answer = mixreg.spectral_start(_read_only(X), _read_only(y))
        else:
            answer = mixreg.tensor_start(_read_only(X), _read_only(y), k, rng=rng)
        return _inspected(answer, (k, X.shape[1]))

    def fit(
        self,
        X: Array,
        y: Array,
        k: int,
        rng: np.random.Generator,
        method: Literal["am", "em"] = "am",
    ) -> Array:
        """Return a whole fit's coefficients. A substitute is given neither `rng` nor `method`."""
        self.calls["fitter"] += 1
        if self.fitter is not None:
            answer = ask("fitter", self.fitter, "begin", (X, y, k), self.timeout)
        else:
            with _filters, warnings.catch_warnings(action="ignore", category=mixreg.FitWarning):
                answer = mixreg.fit(_read_only(X), _read_only(y), k, method=method, rng=rng).coef
        return _inspected(answer, (k, X.shape[1]))


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _inspected(answer: Any, shape: tuple[int, ...]) -> Array:
    if answer is None:
        raise SolverError("returned an iterator that yields nothing")
    if answer.shape != shape:
        raise SolverError(f"returned shape {answer.shape} in place of {shape}")
    # Anything larger would overflow when the checks square it twice.
    if not np.abs(answer).max() < 1e60:
        fault = "NaN" if np.isnan(answer).any() else "infinite or overflowing values"
        raise SolverError(f"returned {fault}")
    return answer

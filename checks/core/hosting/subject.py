"""The solver, the initializer and the fitter under test: mixreg's own, or substitutes."""

import sys
import threading
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

import mixreg
from checks.core.errors import SolverError
from checks.core.hosting.client import Host
from checks.core.hosting.plugins import Plugin, ask, host_for, locate, pickled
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
    put to each role, so that the runner knows which trials tested the code. `old_and_new` are the
    two subjects that `gate --against` compares.
    """

    solver: Plugin | None = None
    initializer: Plugin | None = None
    fitter: Plugin | None = None
    timeout: float = TIMEOUTS["quick"]
    old_and_new: tuple["Subject", "Subject"] | None = None
    calls: Counter[Role | None] = field(default_factory=Counter, init=False, compare=False)

    def plugin(self, role: Role | None) -> Plugin | None:
        return getattr(self, role) if role else None

    @property
    def substituted(self) -> frozenset[Role]:
        return frozenset(filter(self.plugin, ROLES))

    @property
    def takes_our_steps(self) -> bool:
        """Whether the solver is `mixreg.am`, even if a user has named it."""
        return self.solver is None or self._host("solver").is_our_am

    def home(self, role: Role) -> Path | None:
        """Return the folder of the code's package, or else its file, if it has one."""
        found = self._host(role).home if self.plugin(role) else mixreg.__path__[0]
        return Path(found).resolve() if found else None

    def cpu_seconds(self, role: Role) -> float:
        """Return the CPU time that a substitute has taken so far on this thread's problems."""
        return self._host(role).seconds

    def peak_bytes(
        self, role: Role, X: Array, y: Array, third: Any, answers: int, **options: Any
    ) -> int:
        """Return the most memory that a substitute takes, beside its inputs, for some answers."""
        problem = (X, y, third, options if getattr(self, role).is_mixreg else {})
        return int(self._host(role).ask("peak bytes", (answers, problem), self.timeout))

    def newly_loaded(self, role: Role) -> list[tuple[str, Path]]:
        """List the files that a substitute has used since the last call. Data have no name."""
        loaded = self._host(role).ask("newly loaded", (), self.timeout)
        return [(name, Path(file)) for file, name in loaded]

    def _host(self, role: Role) -> Host:
        return host_for(role, getattr(self, role), self.timeout)

    def _answers(
        self, role: Role, X: Array, y: Array, third: Any, **options: Any
    ) -> Iterator[Array]:
        """Yield the code's answers, at least one. Only mixreg's own is told the `options`.

        The `third` argument is theta for a solver, and k for an initializer or a fitter.
        """
        self.calls[role] += 1
        if plugin := self.plugin(role):
            problem = (X, y, third, options if plugin.is_mixreg else {})
            first = ask(role, plugin, "begin", problem, self.timeout)
            later = partial(ask, role, plugin, "next", (), self.timeout)
        else:
            answers = _ask_mixreg(_read_only(X), _read_only(y), _read_only(third), **options)
            first = next(answers, None)
            later = partial(next, answers, None)
        shape = third.shape if role == "solver" else (third, X.shape[1])
        yield _inspected(first, shape)
        while (answer := later()) is not None:
            yield _inspected(answer, shape)

    def iterates(self, X: Array, y: Array, theta: Array) -> Iterator[Array]:
        """Yield the solver's iterates. Only one such iterator may be in use."""
        return self._answers("solver", X, y, theta)

    def step(self, X: Array, y: Array, theta: Array) -> Array:
        return next(self.iterates(X, y, theta))

    def start(
        self, X: Array, y: Array, k: int, rng: np.random.Generator, centred: bool = False
    ) -> Array:
        return next(self._answers("initializer", X, y, k, rng=rng, centred=centred))

    def fit(
        self, X: Array, y: Array, k: int, rng: np.random.Generator, method: str = "am"
    ) -> Array:
        with nullcontext() if self.fitter else caught_warnings(mixreg.FitWarning):
            return next(self._answers("fitter", X, y, k, rng=rng, method=method))


def _ask_mixreg(
    X: Array,
    y: Array,
    third: Any,
    rng: Any = None,
    method: Any = None,
    centred: bool = False,
    **of_the_fit: Any,
) -> Iterator[Array]:
    """Answer a problem in any role: with a fit if there is a `method`, or else steps or a start."""
    if method:
        yield mixreg.fit(X, y, third, method=method, rng=rng, **of_the_fit).coef
    elif np.ndim(third):  # It is theta, and not k.
        yield from mixreg.am(X, y, third)
    elif third > 2:
        yield mixreg.tensor_start(X, y, third, rng=rng)
    elif centred:
        yield mixreg.spectral_start(X, y, centred=True)
    else:  # An older copy of mixreg has only the paper's start, and no such argument.
        yield mixreg.spectral_start(X, y)


def hosted_mixreg() -> Plugin:
    """Return mixreg as a substitute. Which copy of it answers depends on the search path alone."""
    code = pickled(_ask_mixreg, sys.modules[__name__])
    return replace(locate("mixreg:fit"), pickled=code, is_mixreg=True)


@contextmanager
def caught_warnings(category: type[Warning]) -> Iterator[list[warnings.WarningMessage]]:
    """Collect the warnings that are shown, which are all of this category's."""
    with _filters, warnings.catch_warnings(record=True, action="always", category=category) as log:
        yield log


def _read_only(array: Any) -> Any:
    if not np.ndim(array):
        return array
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

"""A call of `mixreg.fit` on made-up rows, and what it returns, warns and prints."""

import sys
import threading
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

import mixreg
from checks import toolkit as kit
from checks.gate.contract.flaws import FLAWS, Flaw

T = TypeVar("T")


def extra_weight(choice: T) -> T:
    """Mark a choice that is listed again, so that it is drawn more often.

    Each place in a list of choices is about as likely as any other. A seed picks a place, so to
    reorder a list changes the calls that are drawn.
    """
    return choice


def _one_of(*choices: Any) -> Any:
    """Declare a field that is drawn from these values. A failure shrinks towards the first."""
    return field(default=choices[0], metadata={"choices": choices})


@dataclass(frozen=True)
class Call:
    """The rows, and then the options of `fit`, each with its documented default but `init`.

    `init` may also be "array", "slopes" for one with no intercepts, or "result" for an earlier fit.
    """

    # The rows.
    n: int = _one_of(301, extra_weight(301), 700, 1100)
    d: int = _one_of(1, 2, 3, 5)
    k: int = _one_of(2, 3, extra_weight(3), 1)
    sigma: float = _one_of(0.5, 0.05, extra_weight(0.5), 0.0)
    y_units: float = _one_of(1.0, extra_weight(1.0), 1e-6, 1e6)
    x_offset: float = _one_of(0.0, 3.0, 1e5, extra_weight(1e5))
    y_offset: float = _one_of(0.0, 1e7)
    seed: int = _one_of(*range(16))
    flaw: str | None = _one_of(None)  # A key of `FLAWS`, for the promises that list them.

    # The start.
    init: str = _one_of(
        "array", "auto", "random", "result", "spectral", "tensor", "slopes", extra_weight("auto")
    )

    # From `method` on, each field is passed to `fit` as it is.
    method: str = _one_of("am", "em", "gd", extra_weight("em"))
    fit_intercept: bool = _one_of(False, True, extra_weight(True), extra_weight(True))
    shared_variance: bool = _one_of(False, True)
    n_splits: int | None = _one_of(None, extra_weight(None), 1, 3)
    step_size: float | None = _one_of(None, 0.01)
    max_iter: int = _one_of(1000, 1, 2, 30)
    tol: float = _one_of(1e-10, 1e-4)
    n_init: int | str = _one_of("auto", extra_weight("auto"), 1, 2)

    def valid(self) -> "Call":
        """Drop whatever the other fields rule out."""
        start_is_possible = {"spectral": self.k == 2, "tensor": self.k <= self.d}
        applies = {
            "shared_variance": self.method == "em",
            "n_splits": self.method == "am",
            "step_size": self.method == "gd",
            "x_offset": self.fit_intercept,
            "y_offset": self.fit_intercept,
            "init": start_is_possible.get(self.init, True),
        }
        defaults = {name: getattr(Call, name) for name in applies if not applies[name]}
        return replace(self, **defaults)

    def changed(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value != getattr(Call, name)}

    @cached_property
    def problem(self) -> kit.Problem:
        """Draw distant components with unequal shares. Coefficients end with the intercept."""
        rng = np.random.default_rng(self.seed)
        n, d, k = self.n, self.d, self.k
        truth, start = self._truth_and_start(rng)
        shares = 2 + rng.permutation(k)
        flaw = FLAWS[self.flaw] if self.flaw else Flaw()
        X = flaw.of_columns(rng.normal(size=(n, d)))
        labels = rng.choice(k, n, p=shares / shares.sum())
        predictions = X @ truth[:, :d].T + truth[:, d]
        y: kit.Array = predictions[np.arange(n), labels] + rng.normal(self.y_offset, self.sigma, n)
        y = flaw.of_response(y)

        # Move the origin, which the intercepts make up for, and then change the units of y.
        X = X + self.x_offset
        for coef in (truth, start):
            coef[:, d] += self.y_offset - self.x_offset * coef[:, :d].sum(axis=1)
        y = y * self.y_units
        X.flags.writeable = y.flags.writeable = False  # So no call can modify its inputs.
        return kit.Problem(X, y, labels, truth * self.y_units, start * self.y_units)

    def _truth_and_start(self, rng: np.random.Generator) -> tuple[kit.Array, kit.Array]:
        """Draw components whose first slopes are about 4 apart, and a start about 0.5 from each."""
        d, k = self.d, self.k
        spread = 0.5 / np.sqrt(d + 1)
        truth = rng.normal(scale=spread, size=(k, d + 1))
        error = rng.normal(scale=spread, size=(k, d + 1))
        truth[:, 0] += 4 * np.arange(k) - 3
        truth[:, d] += rng.normal(scale=2, size=k)
        start = truth + error
        if not self.fit_intercept:
            truth[:, d] = 0
            start[:, d] = 0
        return truth, start

    @cached_property
    def start(self) -> Any:
        """Return what is passed as `init`."""
        if self.init == "result":
            earlier = replace(self, init="array", max_iter=1, shared_variance=False)
            return earlier.run().result
        if self.init == "array" and self.fit_intercept:
            return self.problem.start
        if self.init in ("array", "slopes"):
            return self.problem.start[:, : self.d]
        return self.init

    def options(self) -> dict[str, Any]:
        """Return the keywords of `fit`. Defaults are left out, so that they are tested too."""
        names = [each.name for each in fields(self)]
        passed_as_they_are = names[names.index("method") :]
        options = {
            name: value for name, value in self.changed().items() if name in passed_as_they_are
        }
        if self.init != "auto":
            options["init"] = self.start
        options["rng"] = self.seed
        return options

    def run(self, **changes: Any) -> "Observed":
        """Make the call, with any of its arguments changed."""
        data = {"X": self.problem.X, "y": self.problem.y, "n_components": self.k}
        arguments = data | self.options() | changes
        return observe(mixreg.fit, **arguments)


class Observed(NamedTuple):
    """What a call returned, the text of its `FitWarning`s, and what it printed."""

    result: Any
    warned: str
    printed: str


class _Printed:
    """A standard output that keeps this thread's text. Another thread may be drawing progress."""

    def __init__(self) -> None:
        self.text = ""
        self._thread = threading.get_ident()
        self._stream = sys.stdout

    def write(self, text: str) -> int:
        if threading.get_ident() != self._thread:
            return self._stream.write(text)
        self.text += text
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def observe(function: Callable[..., Any], **arguments: Any) -> Observed:
    """Call a function, and keep what it warns and prints."""
    with kit.caught_warnings(mixreg.FitWarning) as caught, redirect_stdout(_Printed()) as printed:
        result = function(**arguments)
    warned = [str(each.message) for each in caught if each.category is mixreg.FitWarning]
    return Observed(result, " | ".join(warned), printed.text)

"""A call of `mixreg.fit` on made-up rows, and the promises that are tested on such calls."""

import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import mixreg
from checks import toolkit as kit


def _one_of(*choices: Any) -> Any:
    """Declare a field that is drawn from these values. A failure shrinks towards the first."""
    return field(default=choices[0], metadata={"choices": choices})


@dataclass(frozen=True)
class Call:
    """The rows, and then the options of `fit`, each with its documented default but `init`.

    `init` may also be "array", "slopes" for one with no intercepts, or "result" for an earlier fit.
    """

    n: int = _one_of(301, 301, 700, 1100)
    d: int = _one_of(1, 2, 3, 5)
    k: int = _one_of(2, 3, 3, 1)
    sigma: float = _one_of(0.5, 0.05, 0.5, 0.0)
    y_units: float = _one_of(1.0, 1.0, 1e-6, 1e6)
    x_offset: float = _one_of(0.0, 3.0, 1e5, 1e5)
    y_offset: float = _one_of(0.0, 1e7)
    seed: int = _one_of(*range(16))
    init: str = _one_of("array", "auto", "random", "result", "spectral", "tensor", "slopes", "auto")
    method: str = _one_of("am", "em", "gd", "em")
    fit_intercept: bool = _one_of(False, True, True, True)
    shared_variance: bool = _one_of(False, True)
    n_splits: int | None = _one_of(None, None, 1, 3)
    step_size: float | None = _one_of(None, 0.01)
    max_iter: int = _one_of(1000, 1, 2, 30)
    tol: float = _one_of(1e-10, 1e-4)
    n_init: int | str = _one_of("auto", "auto", 1, 2)

    def valid(self) -> "Call":
        """Drop whatever the other fields rule out."""
        applies = {
            "shared_variance": self.method == "em",
            "n_splits": self.method == "am",
            "step_size": self.method == "gd",
            "x_offset": self.fit_intercept,
            "y_offset": self.fit_intercept,
            "init": {"spectral": self.k == 2, "tensor": self.k <= self.d}.get(self.init, True),
        }
        return replace(self, **{name: getattr(Call, name) for name in applies if not applies[name]})

    def changed(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value != getattr(Call, name)}

    @cached_property
    def problem(self) -> kit.Problem:
        """Draw distant components with unequal shares. Coefficients end with the intercept."""
        rng, (n, d, k) = np.random.default_rng(self.seed), (self.n, self.d, self.k)
        truth, error = rng.normal(0, 0.5 / np.sqrt(d + 1), (2, k, d + 1))
        truth[:, 0] += 4 * np.arange(k) - 3
        truth[:, d] += rng.normal(0, 2, k)
        both = np.array([truth, truth + error]) * ([1] * d + [self.fit_intercept])
        shares = 2 + rng.permutation(k)
        X, labels = rng.normal(size=(n, d)), rng.choice(k, n, p=shares / shares.sum())
        y = (X @ both[0, :, :d].T + both[0, :, d])[np.arange(n), labels]
        y += rng.normal(self.y_offset, self.sigma, n)
        both[..., d] += self.y_offset - self.x_offset * both[..., :d].sum(axis=2)
        X, y = X + self.x_offset, y * self.y_units
        X.flags.writeable = y.flags.writeable = False  # So no call can modify its inputs.
        return kit.Problem(X, y, labels, *(both * self.y_units))

    @cached_property
    def start(self) -> Any:
        """Return what is passed as `init`."""
        if self.init == "result":
            earlier = replace(self, init="array", max_iter=1, shared_variance=False)
            return earlier.run().result
        arrays = {"array": self.d + self.fit_intercept, "slopes": self.d}
        return self.problem.start[:, : arrays[self.init]] if self.init in arrays else self.init

    def options(self) -> dict[str, Any]:
        """Return the keywords of `fit`. Defaults are left out, so that they are tested too."""
        names = [each.name for each in fields(self)]
        given = {
            name: x for name, x in self.changed().items() if name in names[names.index("method") :]
        }
        return given | ({} if self.init == "auto" else {"init": self.start}) | {"rng": self.seed}

    def run(self, **changes: Any) -> "Observed":
        """Make the call, with any of its arguments changed."""
        data = {"X": self.problem.X, "y": self.problem.y, "n_components": self.k}
        return observe(mixreg.fit, **data | self.options() | changes)


class Observed(NamedTuple):
    """What a call returned, the text of its `FitWarning`s, and what it printed."""

    result: Any
    warned: str
    printed: str


class _Printed:
    """A standard output that keeps this thread's text. Another thread may be drawing progress."""

    def __init__(self) -> None:
        self.text, self._thread, self._stream = "", threading.get_ident(), sys.stdout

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


Check = Callable[[Call], object]


@dataclass(frozen=True)
class Promise:
    """A check that raises if mixreg breaks its word, and the calls that it is tried on."""

    check: Check
    examples: int
    sizes: Sequence[Mapping[str, Any]]
    choices: Mapping[str, Sequence[Any]]

    def draw(self, pick: kit.Pick, **fixed: Any) -> Call:
        """Compose a call from one choice for each field."""
        choices = {each.name: each.metadata["choices"] for each in fields(Call)} | dict(
            self.choices
        )
        return Call(**{name: pick(values) for name, values in choices.items()} | fixed).valid()


PROMISES: dict[str, Promise] = {}
# Each is past the sizes at which the solver samples its rows, works in blocks, or changes routine.
TALL: dict[str, Any] = {"n": 140_001, "d": 1, "k": 2}
WIDE: dict[str, Any] = {"n": 2001, "d": 110, "k": 2}
MANY: dict[str, Any] = {"n": 6001, "d": 2, "k": 6}


def promise(
    name: str, examples: int, *sizes: Mapping[str, Any], **choices: Sequence[Any]
) -> Callable[[Check], Check]:
    """Register a check. Hypothesis draws its `examples`, with other `choices` for some fields.

    Each of `sizes` then fixes some fields of one more call.
    """
    return lambda check: PROMISES.setdefault(name, Promise(check, examples, sizes, choices)).check


def require(holds: object, breach: str) -> None:
    """Assert, even under `python -O`."""
    if not holds:
        raise AssertionError(breach)


def require_close(what: str, found: Any, expected: Any, within: float | None = None) -> None:
    """Require equal shapes, and values that differ by round-off or by `within` at most."""
    found, expected = np.asarray(found, dtype=float), np.asarray(expected, dtype=float)
    require(found.shape == expected.shape, f"{what}: shape {found.shape}, not {expected.shape}")
    within = 1e-9 * np.abs(expected).max() if within is None else within
    if not (np.abs(found - expected) <= within).all():
        worst = np.abs(found - expected).argmax()
        wanted = f"{expected.flat[worst]:.9g} ± {within:.2g}"
        raise AssertionError(f"{what}: {found.flat[worst]:.9g}, not {wanted}")

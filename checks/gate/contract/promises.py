"""The register of promises, and the two ways in which one says what must hold.

The package's docstring shows how to add a promise.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from checks import toolkit as kit
from checks.gate.contract.calls import Call

Check = Callable[[Call], object]

_ROUND_OFF = 1e-9  # Relative to the largest value that is expected.


@dataclass(frozen=True)
class Promise:
    """A check that raises if mixreg breaks its word, and the calls that it is tried on."""

    check: Check
    examples: int
    sizes: Sequence[Mapping[str, Any]]
    choices: Mapping[str, Sequence[Any]]

    def draw(self, pick: kit.properties.Pick, **fixed: Any) -> Call:
        """Compose a call from one choice for each field, and then set those that are `fixed`."""
        choices = {each.name: each.metadata["choices"] for each in fields(Call)}
        choices.update(self.choices)
        picked = {name: pick(values) for name, values in choices.items()}
        picked.update(fixed)
        return Call(**picked).valid()

    def simplest(self) -> Call:
        """Return the call that takes the first choice for each field."""
        return self.draw(lambda choices: choices[0])


PROMISES: dict[str, Promise] = {}
# Each is past the sizes at which the solver samples its rows, works in blocks, or changes routine.
TALL: dict[str, Any] = {"n": 140_001, "d": 1, "k": 2}
WIDE: dict[str, Any] = {"n": 2001, "d": 110, "k": 2}
MANY: dict[str, Any] = {"n": 6001, "d": 2, "k": 6}


def promise(
    name: str, *, examples: int, sizes: Sequence[Mapping[str, Any]] = (), **choices: Sequence[Any]
) -> Callable[[Check], Check]:
    """Register a check, under the name that reports show and that its seeds derive from.

    Hypothesis draws `examples` calls. Each other keyword names a field of `Call`, and lists the
    `choices` that replace its usual ones. Each of `sizes` then fixes some fields of one more call.
    """

    def register(check: Check) -> Check:
        registered = PROMISES.setdefault(name, Promise(check, examples, sizes, choices))
        return registered.check

    return register


def require(holds: object, breach: str) -> None:
    """Assert, even under `python -O`."""
    if not holds:
        raise AssertionError(breach)


def require_close(what: str, found: Any, expected: Any, *, within: float | None = None) -> None:
    """Require equal shapes, and values that differ by round-off or by `within` at most."""
    found = np.asarray(found, dtype=float)
    expected = np.asarray(expected, dtype=float)
    require(found.shape == expected.shape, f"{what}: shape {found.shape}, not {expected.shape}")
    if within is None:
        within = _ROUND_OFF * np.abs(expected).max()
    gaps = np.abs(found - expected)
    if not (gaps <= within).all():
        worst = gaps.argmax()
        wanted = f"{expected.flat[worst]:.9g} ± {within:.2g}"
        raise AssertionError(f"{what}: {found.flat[worst]:.9g}, not {wanted}")

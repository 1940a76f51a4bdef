"""Turn what users pass into float64 arrays, or say what is wrong with it."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating[Any]]
Labels = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None

_WIDE = 4000  # A d × d matrix of this size takes 128 MB, and seconds to factorize.


def as_floats(name: str, values: ArrayLike) -> Array:
    """Convert to a finite float64 array, without a copy when it already is one."""
    if type(values).__module__.startswith("scipy.sparse"):
        raise TypeError(f"{name} is sparse; pass a dense array")
    check_unmasked(name, values)
    try:
        raw = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular: its rows differ in length") from error
    if raw.dtype.kind in "cmM":
        raise ValueError(f"{name} must hold real numbers, not {raw.dtype}")
    try:
        array = raw.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise _first_bad_value(name, values, raw) from None
    # One pass finds NaN and infinity with no temporary array; overflow can mimic them.
    flat = array.ravel(order="K")
    if not np.isfinite(np.einsum("i,i->", flat, flat)):
        finite = np.isfinite(array)
        if not finite.all():
            raise _first_bad_value(name, values, raw, np.argwhere(~finite))
        raise ValueError(f"{name} has values so large that their squares overflow; rescale it")
    return array


def _first_bad_value(name: str, source: Any, raw: NDArray[Any], places: Any = None) -> ValueError:
    for place in map(tuple, np.ndindex(raw.shape) if places is None else places):
        try:
            number = float(raw[place])
        except (TypeError, ValueError):
            missing = str(raw[place]) in {"None", "<NA>", "NaT", ""}
            fault = "a missing value" if missing else f"a non-numeric value ({str(raw[place])!r})"
        else:
            if np.isfinite(number):
                continue
            fault = "a missing value (NaN)" if np.isnan(number) else "an infinite value"
        where = f" in row {place[0]}" if place else ""
        if len(place) == 2:
            # PyArrow's `columns` are the data, and pandas's are the names.
            arrow = hasattr(type(source), "column_names")
            names = getattr(source, "column_names" if arrow else "columns", range(raw.shape[1]))
            where += f", column {names[place[1]]!r}"
        return ValueError(f"{name} has {fault}{where}")
    return ValueError(f"{name} must hold real numbers")


def as_data(X: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """Return X with shape (n, d) and y with shape (n,), both in C order."""
    X, y = as_floats("X", X), as_floats("y", y)
    X = X[:, None] if X.ndim == 1 else X
    if X.ndim != 2 or 0 in X.shape:
        raise ValueError(f"X must have shape (n, d) with n, d >= 1, not {X.shape}")
    if y.shape not in {(len(X),), (len(X), 1)}:
        raise ValueError(f"y must have shape ({len(X)},), one value a row of X, not {y.shape}")
    return np.ascontiguousarray(X), np.ascontiguousarray(y.reshape(-1))


def check_unmasked(name: str, values: object) -> None:
    """Refuse a mask, which NumPy and scikit-learn would drop in silence."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked (missing) values")


def check_width(X: Array) -> None:
    """Refuse columns that far outnumber the rows, before a d × d matrix exhausts the memory."""
    n, d = X.shape
    if d > max(2 * n, _WIDE):
        raise ValueError(
            f"X has {d:,} columns but only {n:,} rows, so one regression would fit any y exactly; "
            "use fewer columns, or transpose X if its rows are the variables"
        )


def as_coef(name: str, theta: ArrayLike, d: int | None = None) -> Array:
    """Return coefficients with shape (k, d)."""
    theta = as_floats(name, theta)
    if theta.ndim != 2 or 0 in theta.shape or d not in {None, theta.shape[1]}:
        raise ValueError(f"{name} must have shape (k, {d or 'd'}), not {theta.shape}")
    return theta


def check_count(name: str, value: object, most: float = np.inf) -> None:
    """Require an integer from 1 to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        allowed = "of at least 1" if most == np.inf else f"from 1 to {most}"
        raise ValueError(f"{name} must be an integer {allowed}, not {value!r}")


def check_positive(name: str, value: object) -> None:
    """Require a finite number above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}")


def as_generator(rng: Seed) -> np.random.Generator:
    """Follow Scientific Python SPEC 7."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise ValueError(f"rng must be a seed, a Generator or None, not {rng!r}") from error

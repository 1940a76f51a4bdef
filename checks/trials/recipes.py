"""Functions as data, so that a report can name the ones that its replay needs.

A recipe is a function marked `replayable`, or a `partial` of one whose keywords are JSON values or
recipes. Stored reports hold the names: keep each one, and keep what it draws from a given seed.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_functions: dict[str, Callable[..., Any]] = {}
_names: dict[Callable[..., Any], str] = {}


def replayable(name: str) -> Callable[[Function], Function]:
    """Give a function the name by which reports know it. A report can call no other function."""

    def register(function: Function) -> Function:
        if _functions.setdefault(name, function) is not function:
            raise ValueError(f"two functions are replayable as {name!r}")
        _names[function] = name
        return function

    return register


def encode(recipe: Any) -> Any:
    """Write a recipe as JSON values."""
    if isinstance(recipe, partial) and not recipe.args:
        return encode(recipe.func) | {key: encode(each) for key, each in recipe.keywords.items()}
    return {"call": _names[recipe]} if callable(recipe) else recipe


def decode(stored: Any) -> Any:
    """Undo `encode`. An unknown name raises KeyError."""
    if not (isinstance(stored, dict) and "call" in stored):
        return stored
    keywords = {key: decode(each) for key, each in stored.items() if key != "call"}
    return partial(_functions[stored["call"]], **keywords)

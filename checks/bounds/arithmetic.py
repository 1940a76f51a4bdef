"""Expressions as trees, and their values at many settings at once."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

Values = Mapping[str, Any]

NAMED_NUMBERS = {"pi": math.pi, "e": math.e}
FUNCTIONS: dict[str, Any] = {
    "log": np.log,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "abs": np.abs,
    "ceil": lambda value: np.ceil(_whole_if_close(value)),
    "floor": lambda value: np.floor(_whole_if_close(value)),
    "atan": np.arctan,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
_OPERATIONS: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negate": np.negative,
    **FUNCTIONS,
}
_FEW_ROUNDINGS = 1e-15  # The relative error that a short product of decimals can gather.


@dataclass(frozen=True)
class Node:
    """A number, a name, or an operation on `operands`. `at` is its place in the text."""

    head: float | str
    operands: tuple["Node", ...] = ()
    at: int = field(default=0, compare=False)

    @cached_property
    def names(self) -> frozenset[str]:
        """The names that it uses, other than pi and e."""
        if self.operands or not isinstance(self.head, str):
            return frozenset().union(*(each.names for each in self.operands))
        return frozenset({self.head} - NAMED_NUMBERS.keys())

    @cached_property
    def size(self) -> int:
        return 1 + sum(each.size for each in self.operands)

    @cached_property
    def depth(self) -> int:
        return 1 + max((each.depth for each in self.operands), default=0)

    def substitute(self, definitions: Mapping[str, "Node"]) -> "Node":
        """Put each defined name's expression in its place."""
        if not self.operands:
            return definitions.get(str(self.head), self)
        operands = tuple(each.substitute(definitions) for each in self.operands)
        return Node(self.head, operands, self.at)

    def terms(self, sign: int = 1) -> Iterator[tuple[int, "Node"]]:
        """Yield the signed terms of a sum."""
        if self.head in ("+", "-"):
            left, right = self.operands
            yield from left.terms(sign)
            yield from right.terms(sign if self.head == "+" else -sign)
        elif self.head == "negate":
            (operand,) = self.operands
            yield from operand.terms(-sign)
        else:
            yield sign, self


class Chain(NamedTuple):
    """A chain such as 2 <= d < n: its sides, and the signs between them."""

    sides: tuple[Node, ...]
    signs: tuple[str, ...]

    @property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(side.names for side in self.sides))


def evaluate(node: Node, values: Values) -> Any:
    """Compute an expression. Overflow gives infinity, and an undefined step NaN."""
    with np.errstate(all="ignore"):
        return _value(node, values)


def balance(terms: Sequence[Node], values: Values) -> Any:
    """Return the sum of the positive terms over that of the negative ones, or 1 if all are zero.

    If a step overflows or underflows, all is done again in logarithms, so that exp(-n) is never
    taken for zero.
    """
    try:
        return _plain_balance(terms, values)
    except FloatingPointError:
        return _balance_in_logs(terms, values)


def _plain_balance(terms: Sequence[Node], values: Values) -> Any:
    positive: Any = np.float64(0)
    negative: Any = np.float64(0)
    with np.errstate(over="raise", under="raise", divide="ignore", invalid="ignore"):
        for term in terms:
            value = _value(term, values)
            positive = positive + np.maximum(value, 0)
            negative = negative - np.minimum(value, 0)
        return np.where(positive + negative == 0, 1, np.abs(positive / negative))


def _balance_in_logs(terms: Sequence[Node], values: Values) -> Any:
    # Each is the logarithm of a sum.
    positive: Any = np.float64(-np.inf)
    negative: Any = np.float64(-np.inf)
    with np.errstate(all="ignore"):
        for sign, log in (in_logs(term, values) for term in terms):
            log = np.where(np.isnan(sign), np.nan, log)
            positive = np.logaddexp(positive, np.where(sign <= 0, -np.inf, log))
            negative = np.logaddexp(negative, np.where(sign >= 0, -np.inf, log))
        return np.where(np.maximum(positive, negative) == -np.inf, 1, np.exp(positive - negative))


def _value(node: Node, values: Values) -> Any:
    if not isinstance(node.head, str):
        return np.float64(node.head)
    if node.operands:
        return _OPERATIONS[node.head](*[_value(each, values) for each in node.operands])
    return np.asarray(NAMED_NUMBERS.get(node.head) or values[node.head], dtype=float)


def _whole_if_close(value: Any) -> Any:
    """Undo round-off, by which ceil(0.07 * 100) would be 8."""
    whole = np.round(value)
    return np.where(np.abs(value - whole) <= _FEW_ROUNDINGS * np.abs(whole), whole, value)


class Logged(NamedTuple):
    """A number of any size, as its sign and the logarithm of its magnitude."""

    sign: Any
    log: Any

    @classmethod
    def of(cls, value: Any) -> "Logged":
        return cls(np.sign(value), np.log(np.abs(value)))

    @property
    def value(self) -> Any:
        return self.sign * np.exp(self.log)


def in_logs(node: Node, values: Values) -> Logged:
    """Compute an expression whose steps may be too large or too small for floating point."""
    try:
        with np.errstate(over="raise", under="raise", divide="ignore", invalid="ignore"):
            return Logged.of(_value(node, values))
    except FloatingPointError:
        operands = [in_logs(each, values) for each in node.operands]
    with np.errstate(all="ignore"):
        return _apply_in_logs(str(node.head), operands)


def _apply_in_logs(operation: str, operands: list[Logged]) -> Logged:
    a, b = operands[0], operands[-1]
    match operation:
        case "+":
            return _add(a, b)
        case "-":
            return _add(a, Logged(-b.sign, b.log))
        case "negate":
            return Logged(-a.sign, a.log)
        case "*":
            return Logged(a.sign * b.sign, a.log + b.log)
        case "/":
            return Logged(a.sign * np.where(b.sign == 0, 1, b.sign), a.log - b.log)
        case "**":
            power = _whole_if_close(b.value)
            return Logged(np.sign(a.sign**power), np.where(power == 0, 0, a.log * power))
        case "sqrt":
            return Logged(np.sqrt(a.sign), a.log / 2)
        case "abs":
            return Logged(np.abs(a.sign), a.log)
        case "exp":
            return Logged(1.0, a.value)
        case "log":
            return Logged.of(np.where(a.sign < 0, np.nan, a.log))
        case "min" | "max":
            side = 1 if operation == "max" else -1
            return reduce(lambda x, y: _extreme(x, y, side), operands)
    # Rounding leaves a huge number as it is, and the arctangent a tiny one.
    huge = np.isinf(a.value)
    tiny = np.abs(a.value) < np.finfo(float).tiny
    unchanged = tiny if operation == "atan" else huge
    stand_in = np.where(tiny, a.sign * np.finfo(float).tiny, a.value)
    result = Logged.of(FUNCTIONS[operation](stand_in))
    return Logged(result.sign, np.where(unchanged, a.log, result.log))


def _add(a: Logged, b: Logged) -> Logged:
    scale = np.nan_to_num(np.maximum(a.log, b.log), posinf=0, neginf=0)
    total = Logged.of(a.sign * np.exp(a.log - scale) + b.sign * np.exp(b.log - scale))
    return Logged(total.sign, total.log + scale)


def _extreme(a: Logged, b: Logged, side: int) -> Logged:
    """Return the larger if `side` is 1, and the smaller if it is -1."""
    difference = _add(a, Logged(-b.sign, b.log))
    takes_a = (difference.sign == side) | np.isnan(a.log)
    return Logged(np.where(takes_a, a.sign, b.sign), np.where(takes_a, a.log, b.log))

"""The value of a checked syntax tree, in floating point, for many settings at once."""

import ast
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np

OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
FUNCTIONS: dict[str, Any] = {
    "log": np.log,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
COMPARISONS = (ast.LtE, ast.Lt, ast.GtE, ast.Gt, ast.Eq)

Values = Mapping[str, Any]


def names_in(tree: ast.AST) -> set[str]:
    """Return the names that a tree uses, less its functions."""
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - FUNCTIONS.keys()


def evaluate(tree: ast.expr, values: Values) -> Any:
    """Compute a tree. Overflow gives infinity and an undefined step NaN, both at once."""
    with np.errstate(all="ignore"):
        return _value(tree, values)


def _value(node: Any, values: Values) -> Any:
    match node:
        case ast.Name(name):
            return np.asarray(values[name], dtype=float)
        case ast.BinOp(left, op, right):
            return OPERATORS[type(op)](_value(left, values), _value(right, values))
        case ast.UnaryOp(op, operand):
            return OPERATORS[type(op)](_value(operand, values))
        case ast.Call(ast.Name(name), arguments):
            return FUNCTIONS[name](*(_value(each, values) for each in arguments))
    return np.float64(node.value if node.value < 2**1023 else np.inf)


def terms(node: ast.expr, sign: int = 1) -> Iterator[tuple[int, ast.expr]]:
    """Yield the signed terms of a sum."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        yield from terms(node.left, sign)
        yield from terms(node.right, sign if isinstance(node.op, ast.Add) else -sign)
    else:
        yield sign, node

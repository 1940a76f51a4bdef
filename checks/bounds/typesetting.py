"""TeX from a checked syntax tree. Unlike SymPy's printer, it keeps the order that was written."""

import ast
import re
from typing import Any

_NAMES = {
    "dist": r"\mathrm{dist}",
    "dist_after": r"\mathrm{dist}^+",
    "S": r"\lvert S \rvert",
    **{name: rf"\{name}" for name in ("delta", "sigma", "pi")},
    **{f"p_{end}": rf"p_{{\{end}}}" for end in ("min", "max")},
}
_SIGNS: dict[type, str] = {
    **{ast.LtE: r"\le", ast.Lt: "<", ast.GtE: r"\ge", ast.Gt: ">", ast.Eq: "="},
    **{ast.Add: "+", ast.Sub: "-", ast.UAdd: "+", ast.USub: "-", ast.Mult: r"\,", ast.Div: "/"},
}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def tex(node: Any, context: int = _SUM) -> str:
    """Typeset a node, in brackets if it binds more loosely than its context needs."""
    text, binding = _typeset(node)
    return f"({text})" if binding < context else text


def _typeset(node: Any) -> tuple[str, int]:
    match node:
        case ast.Compare(left, ops, rights):
            rest = (f"{_SIGNS[type(op)]} {tex(each)}" for op, each in zip(ops, rights, strict=True))
            return " ".join([tex(left), *rest]), _SUM
        case ast.Name(name):
            text = _NAMES.get(name) or re.sub(r"(\d+)$", r"_{\1}", name)
            return text, _POWER if "^" in text else _ATOM
        case ast.BinOp(left, ast.Pow(), right):
            return f"{tex(left, _ATOM)}^{{{tex(right)}}}", _POWER
        case ast.BinOp(left, ast.Add() | ast.Sub() as op, right):
            return f"{tex(left)} {_SIGNS[type(op)]} {tex(right, _PRODUCT)}", _SUM
        case ast.BinOp(left, op, right):
            first, second = tex(left, _PRODUCT), tex(right, _POWER)
            if isinstance(op, ast.Div):
                return f"{first} / {second}", _PRODUCT
            if isinstance(getattr(left, "op", None), ast.Div):
                first = f"({first})"
            sign = r"\cdot" if second[0].isdigit() else r"\,"
            return f"{first} {sign} {second}", _PRODUCT
        case ast.UnaryOp(op, operand):
            return _SIGNS[type(op)] + tex(operand, _PRODUCT), _SUM
        case ast.Call(ast.Name("sqrt"), [argument]):
            return rf"\sqrt{{{tex(argument)}}}", _ATOM
        case ast.Call(ast.Name(name), arguments):
            return rf"\{name}({', '.join(map(tex, arguments))})", _ATOM
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", f"{node.value:.10g}"), _ATOM

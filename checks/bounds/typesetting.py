"""An expression written out again, in ASCII or in TeX. Either form parses back to the same value.

Unlike SymPy's printers, these keep the order that was written.
"""

import re
from collections.abc import Callable

from checks.bounds.arithmetic import Chain, Node
from checks.bounds.spelling import GREEK

_TEX_NAMES = {
    "dist": r"\mathrm{dist}",
    "dist_after": r"\mathrm{dist}^+",
    "S": r"\lvert S \rvert",
    "p_min": r"p_{\min}",
    "p_max": r"p_{\max}",
}
_TEX_SIGNS = {"<=": r"\le", ">=": r"\ge"}
_TEX_CALLS = {
    "sqrt": r"\sqrt{%s}",
    "abs": r"\lvert %s \rvert",
    "ceil": r"\lceil %s \rceil",
    "floor": r"\lfloor %s \rfloor",
    "atan": r"\arctan(%s)",
}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # How tightly a piece of text binds.

_Writer = Callable[[Node], tuple[str, int]]


def plain(tree: Node | Chain) -> str:
    """Write in ASCII, with every sign of multiplication."""
    return _write(tree, _plain, {})


def tex(tree: Node | Chain) -> str:
    """Write in TeX, without the dollar signs."""
    return _write(tree, _tex, _TEX_SIGNS)


def _write(tree: Node | Chain, writer: _Writer, signs: dict[str, str]) -> str:
    if isinstance(tree, Node):
        return writer(tree)[0]
    first, *others = (writer(side)[0] for side in tree.sides)
    pairs = zip(tree.signs, others, strict=True)
    return " ".join([first, *(f"{signs.get(sign, sign)} {side}" for sign, side in pairs)])


def _within(context: int, writer: _Writer, node: Node) -> str:
    """Write a node, in brackets if it binds more loosely than its context needs."""
    text, binding = writer(node)
    return f"({text})" if binding < context else text


def _digits(value: float) -> str:
    """Return the shortest usual spelling that reads back as the same number."""
    short = f"{value:g}"
    text = short if float(short) == value else repr(float(value)).removesuffix(".0")
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def _sum(node: Node, writer: _Writer) -> tuple[str, int]:
    last = _within(_PRODUCT, writer, node.operands[-1])
    if node.head == "negate":
        return f"-{last}", _SUM
    return f"{writer(node.operands[0])[0]} {node.head} {last}", _SUM


def _plain(node: Node) -> tuple[str, int]:
    match node.head, node.operands:
        case "+" | "-" | "negate", _:
            return _sum(node, _plain)
        case "*" | "/", (left, right):
            binding = _SUM if left.head == "negate" else _PRODUCT
            first, second = _within(binding, _plain, left), _within(_POWER, _plain, right)
            return f"{first}{node.head}{second}", binding
        case "**", (base, power):
            return f"{_within(_ATOM, _plain, base)}**{_within(_ATOM, _plain, power)}", _POWER
        case str(name), operands:
            return (f"{name}({', '.join(map(plain, operands))})" if operands else name), _ATOM
    value = float(node.head)
    return _digits(value), _SUM if value < 0 else _ATOM


def _tex(node: Node) -> tuple[str, int]:
    match node.head, node.operands:
        case "+" | "-" | "negate", _:
            return _sum(node, _tex)
        case "/", (left, right):
            return f"{_within(_PRODUCT, _tex, left)} / {_within(_POWER, _tex, right)}", _PRODUCT
        case "*", (left, right):
            first = _within(_ATOM if left.head == "/" else _PRODUCT, _tex, left)
            second = _within(_POWER, _tex, right)
            sign = r"\cdot" if second[0].isdigit() else r"\,"
            return f"{first} {sign} {second}", _PRODUCT
        case "**", (base, power):
            return f"{_within(_ATOM, _tex, base)}^{{{tex(power)}}}", _POWER
        case str(name), ():
            return _name_in_tex(name), _POWER if name == "dist_after" else _ATOM
        case str(name), operands:
            return _TEX_CALLS.get(name, rf"\{name}(%s)") % ", ".join(map(tex, operands)), _ATOM
    digits, _, exponent = _digits(float(node.head)).partition("e")
    if not exponent:
        return digits, _SUM if digits.startswith("-") else _ATOM
    ten = f"10^{{{exponent}}}"
    return (ten, _POWER) if digits == "1" else (rf"{digits} \cdot {ten}", _PRODUCT)


def _name_in_tex(name: str) -> str:
    stem, _, index = re.sub(r"(?<=[A-Za-z])(?=\d+$)", "_", name).partition("_")
    letter = rf"\{stem}" if stem in GREEK else stem
    if stem == "error" and index.isdigit():
        return rf"\lVert \theta_{{{index}}}^+ - \theta_{{{index}}}^* \rVert"
    return _TEX_NAMES.get(name) or (f"{letter}_{{{index}}}" if index else letter)

"""An expression written out again, in ASCII or in TeX. Either form parses back to the same value.

Unlike SymPy's printers, these keep the order that was written.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from checks.bounds.arithmetic import Chain, Node
from checks.bounds.spelling import GREEK, stem_and_index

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


class _Written(NamedTuple):
    """A piece of text, and how tightly it binds."""

    text: str
    binding: int


_Writer = Callable[[Node], _Written]


def plain(tree: Node | Chain) -> str:
    """Write in ASCII, with every sign of multiplication."""
    return _write(tree, _plain, {})


def tex(tree: Node | Chain) -> str:
    """Write in TeX, without the dollar signs."""
    return _write(tree, _tex, _TEX_SIGNS)


def _write(tree: Node | Chain, writer: _Writer, signs: dict[str, str]) -> str:
    if isinstance(tree, Node):
        return writer(tree).text
    first, *others = (writer(side).text for side in tree.sides)
    words = [first]
    for sign, side in zip(tree.signs, others, strict=True):
        words += [signs.get(sign, sign), side]
    return " ".join(words)


def _within(context: int, writer: _Writer, node: Node) -> str:
    """Write a node, in brackets if it binds more loosely than its context needs."""
    text, binding = writer(node)
    return f"({text})" if binding < context else text


def _digits(value: float) -> str:
    """Return the shortest usual spelling that reads back as the same number."""
    short = f"{value:g}"
    text = short if float(short) == value else repr(float(value)).removesuffix(".0")
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def _sum(node: Node, writer: _Writer) -> _Written:
    last = _within(_PRODUCT, writer, node.operands[-1])
    if node.head == "negate":
        return _Written(f"-{last}", _SUM)
    first = writer(node.operands[0]).text
    return _Written(f"{first} {node.head} {last}", _SUM)


def _plain(node: Node) -> _Written:
    match node.head, node.operands:
        case "+" | "-" | "negate", _:
            return _sum(node, _plain)
        case "*" | "/", (left, right):
            binding = _SUM if left.head == "negate" else _PRODUCT
            first, second = _within(binding, _plain, left), _within(_POWER, _plain, right)
            return _Written(f"{first}{node.head}{second}", binding)
        case "**", (base, power):
            first, second = _within(_ATOM, _plain, base), _within(_ATOM, _plain, power)
            return _Written(f"{first}**{second}", _POWER)
        case str(name), ():
            return _Written(name, _ATOM)
        case str(name), operands:
            return _Written(f"{name}({', '.join(map(plain, operands))})", _ATOM)
    value = float(node.head)
    return _Written(_digits(value), _SUM if value < 0 else _ATOM)


def _tex(node: Node) -> _Written:
    match node.head, node.operands:
        case "+" | "-" | "negate", _:
            return _sum(node, _tex)
        case "/", (left, right):
            first, second = _within(_PRODUCT, _tex, left), _within(_POWER, _tex, right)
            return _Written(f"{first} / {second}", _PRODUCT)
        case "*", (left, right):
            first = _within(_ATOM if left.head == "/" else _PRODUCT, _tex, left)
            second = _within(_POWER, _tex, right)
            sign = r"\cdot" if second[0].isdigit() else r"\,"
            return _Written(f"{first} {sign} {second}", _PRODUCT)
        case "**", (base, power):
            return _Written(f"{_within(_ATOM, _tex, base)}^{{{tex(power)}}}", _POWER)
        case str(name), ():
            # dist⁺ has a superscript already, so it needs brackets before another.
            return _Written(_name_in_tex(name), _POWER if name == "dist_after" else _ATOM)
        case str(name), operands:
            template = _TEX_CALLS.get(name, rf"\{name}(%s)")
            return _Written(template % ", ".join(map(tex, operands)), _ATOM)
    return _number_in_tex(float(node.head))


def _number_in_tex(value: float) -> _Written:
    digits, _, exponent = _digits(value).partition("e")
    if not exponent:
        return _Written(digits, _SUM if digits.startswith("-") else _ATOM)
    power_of_ten = f"10^{{{exponent}}}"
    if digits == "1":
        return _Written(power_of_ten, _POWER)
    return _Written(rf"{digits} \cdot {power_of_ten}", _PRODUCT)


def _name_in_tex(name: str) -> str:
    if name in _TEX_NAMES:
        return _TEX_NAMES[name]
    stem, index = stem_and_index(name)
    if stem == "error" and index.isdigit():
        return rf"\lVert \theta_{{{index}}}^+ - \theta_{{{index}}}^* \rVert"
    letter = rf"\{stem}" if stem in GREEK else stem
    return f"{letter}_{{{index}}}" if index else letter

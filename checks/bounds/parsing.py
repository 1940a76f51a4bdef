"""The grammar of expressions. A text is parsed, and never executed.

The grammar accepts more than has one meaning. A spelling that people read in two ways, such as
1/2n, is refused while the tree is built, with both readings.
"""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import pairwise
from typing import Any, NoReturn

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from checks.bounds.arithmetic import Chain, Node, evaluate
from checks.bounds.spelling import HIDES_A_CONSTANT, refuse, tokens
from checks.bounds.typesetting import plain
from checks.core.errors import UsageError

# Both are ample for a theorem, and keep a text quick to read.
LONGEST = 500  # In characters.
DEEPEST = 40  # In levels.
_LARGEST_POWER = 300  # 10 to a higher power is not a floating-point number.

_GRAMMAR = """
    clauses: _clause ((AND | COMMA) _clause)*
    _clause: comparison | OPEN clauses CLOSE
    comparison: sum (SIGN sum)+

    expression: sum
    ?sum: product | sum ADD product
    ?product: signed | product TIMES signed
    ?signed: run | ADD signed
    ?run: factor+                               // A product without signs.
    ?factor: power | call
    call: FUNCTION [BASE atom] [POWER atom] factor
    ?power: atom | atom POWER exponent
    ?exponent: factor | ADD exponent -> signed
    ?atom: NUMBER | NAME | group | fraction | root
    group: OPEN sum (COMMA sum)* COMMA? CLOSE
    fraction: FRACTION atom atom
    root: ROOT atom atom

    %declare NUMBER NAME FUNCTION FRACTION ROOT SIGN ADD TIMES POWER BASE OPEN CLOSE COMMA AND
"""
_ORDERS = {"O": "<=", "Omega": ">="}  # What an equals sign means before each.
_THOUSANDS = re.compile(r"(?<![\w.])\d{1,3}(?:,\d{3})+(?!\d)")

Part = Any  # A Token or a Tree of Lark's.


def parse(text: str, names: Collection[str], hidden: str | None = None) -> list[Chain]:
    """Return the comparisons in a text, or raise a UsageError that points at what is wrong.

    `hidden` names the constant that ≲, ≳, O(...) or Ω(...) leaves out. Without it they are refused.
    """
    reader = _Reader(text, hidden)
    return list(reader.comparisons(_tree(text, names, "clauses")))


def parse_expression(text: str, names: Collection[str]) -> Node:
    """Return the one expression in a text that has no comparison."""
    (expression,) = _tree(text, names, "expression").children
    return _Reader(text).node(expression)


class _Given(Lexer):
    """Hand on the tokens that `checks.bounds.spelling` has made."""

    def __init__(self, _: Any) -> None:
        pass

    def lex(self, stream: Any) -> Iterator[Token]:  # type: ignore[override]
        return iter(stream)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer=_Given, start=["clauses", "expression"])


def _tree(text: str, names: Collection[str], start: str) -> Tree[Token]:
    if len(text) > LONGEST:
        raise UsageError(f"the expression is too long: {len(text)} characters, over {LONGEST}")
    stream: Any = tokens(text, names)
    _check_brackets(text, stream)
    try:
        return _parser().parse(stream, start=start)
    except UnexpectedToken as error:
        culprit = error.token
    lacks_a_sign = start == "clauses" and not any(token.type == "SIGN" for token in stream)
    return _refuse_syntax(text, culprit, lacks_a_sign=lacks_a_sign)


def _check_brackets(text: str, stream: list[Token]) -> None:
    unclosed: list[Token] = []
    for token in stream:
        if token.type == "OPEN":
            unclosed.append(token)
        elif token.type == "CLOSE" and unclosed:
            unclosed.pop()
        if len(unclosed) > DEEPEST:
            refuse(text, f"the expression is too deep: over {DEEPEST} levels", _start(token))
    if unclosed:
        refuse(text, "syntax error: this bracket was never closed", _start(unclosed[-1]))


def _refuse_syntax(text: str, culprit: Token, *, lacks_a_sign: bool) -> NoReturn:
    """Give the likeliest reason why the grammar stopped at the culprit."""
    number = re.search(r"(?<![\w.])\d+(,\d+)+", text)
    if number and culprit.type in ("COMMA", "$END"):
        refuse(text, f"write {number[0]} with no commas, or with a point", number.start())
    if lacks_a_sign:
        refuse(text, "expected an inequality, with <= or >= between its two sides", at=0)
    if culprit.type == "$END":
        refuse(text, "syntax error: the expression is unfinished", at=len(text))
    refuse(text, f"syntax error: did not expect {culprit.value!r}", _start(culprit))


def _kind(part: Part) -> str:
    return str(part.type if isinstance(part, Token) else part.data)


def _start(part: Part) -> int:
    return int(part.start_pos or 0) if isinstance(part, Token) else _start(part.children[0])


def _leaves(part: Part) -> Iterable[Token]:
    return [part] if isinstance(part, Token) else part.scan_values(lambda x: x is not None)


def _factors(part: Part) -> list[Part]:
    """Return the factors of a product without signs, behind any minus."""
    if _kind(part) == "signed":
        _sign, operand = part.children
        return _factors(operand)
    return list(part.children) if _kind(part) == "run" else [part]


def _taking_in(call: Node, sign: str, following: Node) -> Node:
    """Extend a call's argument by what follows it. A base or a power may wrap the call."""
    first, *others = call.operands
    if others:
        return Node(call.head, (_taking_in(first, sign, following), *others))
    argument = _product([first, following]) if sign == "*" else Node(sign, (first, following))
    return Node(call.head, (argument,))


def _base(part: Part) -> Part:
    return part.children[0] if _kind(part) == "power" else part


def _is_bare_call(part: Part) -> bool:
    """Tell log n, whose argument has no marked end, from log(n)."""
    if _kind(part) != "call":
        return False
    argument = part.children[-1]
    return _kind(_base(argument)) in ("NAME", "NUMBER") or _is_bare_call(argument)


def _is_numeric_fraction(part: Part, node: Node) -> bool:
    return _kind(part) == "fraction" and all(isinstance(x.head, float) for x in node.operands)


def _product(factors: Sequence[Node]) -> Node:
    return reduce(lambda left, right: Node("*", (left, right), left.at), factors)


def _unbracketed(node: Node) -> list[Node]:
    """Return the factors of a product, so that 2*(a b) can be shown as 2*a*b."""
    if node.head != "*":
        return [node]
    left, right = node.operands
    return [*_unbracketed(left), right]


@dataclass
class _Reader:
    """Turns Lark's tree into Nodes. Each rule of the grammar has a method."""

    text: str
    hidden: str | None = None
    level: int = 0

    def comparisons(self, clauses: Part) -> Iterator[Chain]:
        for part in clauses.children:
            if _kind(part) == "clauses":
                yield from self.comparisons(part)
            elif _kind(part) == "comparison":
                yield from self._chain(parts=part.children[::2], signs=part.children[1::2])
        parts = clauses.children
        for left, joint, right in zip(parts, parts[1:], parts[2:], strict=False):
            if _kind(joint) == "COMMA" and _kind(left) == _kind(right) == "comparison":
                self._check_comma(left.children, joint, right.children)

    def _chain(self, parts: list[Part], signs: list[Token]) -> Iterator[Chain]:
        """Read a ≲ b as a ≤ C b, and a = O(b) likewise. A chain with either is cut into links."""
        sides = tuple(map(self.node, parts))
        links, read_signs = [], []
        for sign, (left, right), right_part in zip(signs, pairwise(sides), parts[1:], strict=True):
            orders = [
                leaf for leaf in _leaves(right_part) if leaf.type == "FUNCTION" and leaf in _ORDERS
            ]
            read_as = str(sign)
            if sign == "=" and orders:
                read_as = _ORDERS[orders[0]]
            elif "~" in sign:  # The tokens of ≲ and ≳ are <~ and >~.
                read_as = read_as.replace("~", "=")
                right = self._times_hidden(right, sign)
            links.append(Chain((left, right), (read_as,)))
            read_signs.append(read_as)
        if read_signs == signs:
            yield Chain(sides, tuple(read_signs))
        else:
            yield from links

    def _times_hidden(self, node: Node, mark: Token) -> Node:
        if not self.hidden:
            refuse(self.text, HIDES_A_CONSTANT, _start(mark))
        return _product([Node(self.hidden, at=_start(mark)), *_unbracketed(node)])

    def _check_comma(self, left: list[Part], comma: Token, right: list[Part]) -> None:
        if re.match(r"\d,\d{3}", self.text[_start(comma) - 1 :]):
            refuse(self.text, "write numbers with no commas", _start(comma))
        if _kind(left[0]) == "NUMBER" and _kind(left[-1]) == _kind(right[0]) == "NAME":
            both = f"both limits hold for {left[-1]} and {right[0]}, or one for each"
            refuse(self.text, f"this comma has two readings: {both}; write 'and'", _start(comma))

    def node(self, part: Part) -> Node:
        if _kind(part) == "NAME":
            return Node(str(part), at=_start(part))
        if _kind(part) == "NUMBER":
            return self._number(part)
        node: Node | None = None
        self.level += 1
        # A level of the result is at most three of the grammar: a call, its brackets and a power.
        if self.level <= 3 * DEEPEST:
            read_rule = getattr(self, f"_{part.data}")
            node = read_rule(*part.children)
        self.level -= 1
        if node is None or node.depth > DEEPEST:
            refuse(self.text, f"the expression is too deep: over {DEEPEST} levels", _start(part))
        self._check(node)
        return node

    def _two_readings(self, first: Node, second: Node, part: Part) -> NoReturn:
        readings = f"{plain(first)} or {plain(second)}"
        refuse(self.text, f"this has two readings: {readings}; write one of them", _start(part))

    def _number(self, token: Token) -> Node:
        digits = re.sub(r"[_{,}\\%\s]", "", token)
        has_a_base = re.match("0[xXob]", digits)
        # Beyond 200 digits, such an integer could overflow a float.
        value = float(int(digits[:200], base=0)) if has_a_base else float(digits)
        if math.isinf(value) or (value == 0 and re.match(r"[0.]*[1-9]", digits)):
            size = "large" if value else "small"
            refuse(self.text, f"this number is too {size} to compute", _start(token))
        return Node(value / 100 if "%" in token else value, at=_start(token))

    def _sum(self, left: Part, sign: Token, right: Part) -> Node:
        return Node(str(sign), (self.node(left), self.node(right)), _start(left))

    def _signed(self, sign: Token, operand: Part) -> Node:
        node = self.node(operand)
        return Node("negate", (node,), _start(sign)) if sign == "-" else node

    def _product(self, left: Part, sign: Token, right: Part) -> Node:
        whole = self._sum(left, sign, right)
        top, bottom = whole.operands
        if sign == "*":
            return _product([top, *_unbracketed(bottom)])
        below = _factors(right)
        if len(below) > 1:  # As in 1/2n.
            first, *others = map(self.node, below)
            self._two_readings(whole, _product([Node("/", (top, first)), *others]), right)
        before_the_sign = left.children[-1] if _kind(left) == "product" else left
        last = _factors(before_the_sign)[-1]
        # √d/n and log n/(4D) have one usual reading, and nobody means log(n/n) by log n/n.
        if _is_bare_call(last) and last.children[0] != "sqrt" and _kind(below[0]) != "group":
            call = self.node(last)
            if not call.names & bottom.names:
                inside = _taking_in(call, "/", bottom)
                self._two_readings(Node("/", (call, bottom)), inside, last)
        return whole

    def _run(self, *parts: Part) -> Node:
        factors = [self.node(part) for part in parts]
        for (left, a), (right, b) in pairwise(zip(parts, factors, strict=True)):
            both = _product([a, b])
            if _is_bare_call(left) and _kind(right) != "call":  # As in log 2n.
                self._two_readings(both, _taking_in(a, "*", b), left)
            if _kind(left) == "power" and self._runs_on(left, right):  # As in e^-2d.
                base, exponent = a.operands
                self._two_readings(both, Node("**", (base, _product([exponent, b]))), left)
            if _kind(left) == "NUMBER" and _is_numeric_fraction(right, b):  # As in 2½.
                self._two_readings(both, Node("+", (a, b)), left)
            if _kind(right) == "NUMBER" or _kind(left) == _kind(_base(right)) == "NUMBER":
                advice = "write * or ^ before this number, or leave out the space"
                refuse(self.text, f"syntax error: {advice}", _start(right))
        return _product(factors)

    def _runs_on(self, power: Part, following: Part) -> bool:
        """Tell whether an exponent with no brackets might take in the factor that touches it."""
        base, _, exponent = power.children
        at = _start(following)
        touches = self.text[at - 1].isalnum() and self.text[at] != "\\"
        has_marked_end = _kind(exponent) in ("group", "call")
        is_usual = _kind(exponent) == "NUMBER" and base != "e"  # As in n^2d.
        return touches and not has_marked_end and not is_usual

    def _power(self, base: Part, _: Token, exponent: Part) -> Node:
        return Node("**", (self.node(base), self.node(exponent)), _start(base))

    def _fraction(self, sign: Token, top: Part, bottom: Part) -> Node:
        return Node("/", (self.node(top), self.node(bottom)), _start(sign))

    def _root(self, sign: Token, index: Part, operand: Part) -> Node:
        exponent = Node("/", (Node(1.0), self.node(index)))
        return Node("**", (self.node(operand), exponent), _start(sign))

    def _group(self, opening: Token, *parts: Part) -> Node:
        if _kind(parts[1]) == "COMMA":
            complaint = "only min and max take a list; write numbers with no commas"
            refuse(self.text, f"syntax error: {complaint}", _start(parts[1]))
        return self.node(parts[0])

    def _call(self, name: Token, *parts: Part) -> Node:
        _, log_base, _, exponent, argument = parts
        exponents = [] if exponent is None else [self.node(exponent)]
        if exponents and exponents[0].head == "negate":
            complaint = f"{name}^-1 has two readings: the inverse function, or 1/{name}(...)"
            refuse(self.text, complaint, _start(name))
        if _kind(argument) == "power" and _kind(_base(argument)) == "group":
            argument, _, outer = argument.children  # log(n)^2 squares the logarithm.
            exponents.append(self.node(outer))
        node = Node(str(name), self._arguments(name, argument), _start(name))
        if name in _ORDERS:
            node = self._times_hidden(node.operands[0], name)
        if node == Node("abs", (Node("S"),)):  # The paper writes |S| for the size of the set.
            node = node.operands[0]
        if log_base is not None:
            node = Node("/", (node, Node("log", (self.node(log_base),))), node.at)
        return reduce(lambda base, power: Node("**", (base, power), base.at), exponents, node)

    def _arguments(self, name: Token, part: Part) -> tuple[Node, ...]:
        items = [part]
        while len(items) == 1 and _kind(items[0]) == "group":
            (group,) = items
            inside = group.children[1:-1]  # Between the brackets, values and commas alternate.
            items, commas = inside[::2], inside[1::2]
        several = name in ("min", "max")
        if several != (len(items) > 1):
            count = "two or more values, in brackets" if several else "one value"
            refuse(self.text, f"{name} takes {count}", _start(name))
        if several:
            self._refuse_thousands(commas)
        return tuple(map(self.node, items))

    def _refuse_thousands(self, commas: list[Token]) -> None:
        """Refuse max(1,000, x). In max(1,100) the comma can only part two values."""
        places = set(map(_start, commas))
        for number in _THOUSANDS.finditer(self.text):
            within = places & set(range(*number.span()))
            if within and (within < places or ",0" in number[0]):
                readings = f"{number[0].replace(',', '')} or {number[0].replace(',', ', ')}"
                complaint = f"{number[0]} has two readings: {readings}; write one of them"
                refuse(self.text, complaint, number.start())

    def _check(self, node: Node) -> None:
        """Refuse a step that could not be computed at any setting."""
        if node.head == "/":
            _, divisor = node.operands
            if not divisor.names and evaluate(divisor, {}) == 0:
                refuse(self.text, "division by zero", divisor.at)
        if node.head == "**":
            self._check_power(node)
        if not node.names:
            self._check_finite(node)

    def _check_power(self, node: Node) -> None:
        base, exponent = node.operands
        if base.names and not exponent.names and abs(evaluate(exponent, {})) > _LARGEST_POWER:
            limit = f"the limit is {_LARGEST_POWER}"
            refuse(self.text, f"the exponent is too large: {limit}", exponent.at)
        if exponent.head == "**":
            _, top = exponent.operands
            if top.names:
                refuse(self.text, "this tower of powers grows too large to compute", node.at)

    def _check_finite(self, node: Node) -> None:
        value = evaluate(node, {})
        if not math.isfinite(value):
            fault = "undefined" if math.isnan(value) else "too large to compute, or infinite"
            refuse(self.text, f"{plain(node)} is {fault}", node.at)

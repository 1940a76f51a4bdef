"""From what a person typed to a checked syntax tree. The text is parsed, and never executed."""

import ast
import difflib
import math
import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import NoReturn

from checks.bounds.arithmetic import COMPARISONS, FUNCTIONS, OPERATORS, evaluate, names_in
from checks.errors import UsageError

LONGEST, DEEPEST, _LARGEST_POWER = 500, 40, 300

_SPELLINGS = {
    **dict.fromkeys(("≤", "⩽", "≦", "=<"), "<="),
    **dict.fromkeys(("≥", "⩾", "≧", "=>"), ">="),
    **dict.fromkeys("×·⋅∗", "*"),
    **dict.fromkeys("−–", "-"),
    **{"<=": "<=", ">=": ">=", "==": "==", "!=": "!=", "=": "==", "^": "**", "÷": "/"},
    **{"δ": " delta ", "σ": " sigma ", "π": " pi ", "½": " 0.5 ", "¼": " 0.25 ", "|S|": " S "},
    **{"dist⁺": "dist_after", "₁": "1", "₂": "2", "ₘᵢₙ": "_min", "ₘₐₓ": "_max"},
    **dict(zip("[]{}", "()()", strict=True)),
}
_WORDS = {"ln": "log", "pmin": "p_min", "pmax": "p_max", "p_1": "p1", "p_2": "p2"}
_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True))
_PIECE = re.compile(
    "|".join(
        [
            r"(?P<root>√\s*(?P<under>[δσπ]|[A-Za-z0-9_.]+)?)",
            f"(?P<power>[{''.join(_RAISED)}]+)",
            *map(re.escape, sorted(_SPELLINGS, key=len, reverse=True)),
            r"[A-Za-z_][A-Za-z0-9_]*|.",
        ]
    ),
    re.DOTALL,
)


@dataclass(frozen=True)
class _Source:
    """What was typed, the same in ASCII, and where each ASCII character came from."""

    typed: str
    plain: str = ""
    origins: tuple[int, ...] = ()

    def refuse(self, complaint: str, place: ast.AST | int) -> NoReturn:
        at = place if isinstance(place, int) else getattr(place, "col_offset", 0)
        column = self.origins[at] if at < len(self.origins) else len(self.typed)
        error, left = UsageError(f"{complaint} (column {column + 1})"), max(0, column - 50)
        error.add_note("  " + self.typed[left : column + 40])
        error.add_note("  " + " " * (column - left) + "^")
        raise error


def parse(text: str, names: Collection[str], constants: Mapping[str, float]) -> ast.Compare:
    """Return the comparison in `text`, or raise a UsageError that points at what is wrong."""
    if len(text) > LONGEST:
        raise UsageError(f"the expression is too long: {len(text)} characters, over {LONGEST}")
    source = _respell(text)
    for at, depth in enumerate(accumulate((c == "(") - (c == ")") for c in source.plain)):
        if depth > DEEPEST:
            source.refuse(f"the expression is too deep: over {DEEPEST} levels", at)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source.plain, mode="eval").body
    except SyntaxError as error:
        place = error.offset - 1 if error.offset else len(source.plain)
        if gap := re.search(
            r"(?<=[\w)])\s+(?=[\w(])|\b\d+(?![eE][-+]?\d)(?=[A-Za-z])", source.plain
        ):
            source.refuse("syntax error: write a product with *, as in 2*d or log(n)", gap.end())
        source.refuse(f"syntax error: {error.msg.partition('. ')[0]}", place)
    except (MemoryError, RecursionError):  # The parser's own ways of saying so.
        source.refuse(f"the expression is too deep: over {DEEPEST} levels", 0)
    if isinstance(tree, ast.Tuple | ast.BoolOp):
        source.refuse("give one inequality at a time, with no commas in numbers", tree)
    if not isinstance(tree, ast.Compare) or any(type(op) not in COMPARISONS for op in tree.ops):
        source.refuse("expected an inequality, with <= or >= between its two sides", tree)
    for side in (tree.left, *tree.comparators):
        _check(side, source, names, {"pi": math.pi, **constants}, 1)
    return tree


def _respell(text: str) -> _Source:
    pieces: list[str] = []
    origins: list[int] = []
    for match in _PIECE.finditer(text):
        piece = _SPELLINGS.get(match[0]) or _WORDS.get(match[0], match[0])
        if match["power"]:
            piece = f"**({''.join(map(_RAISED.__getitem__, piece))})"
        elif match["root"]:
            under = match["under"] or ""
            piece = f" sqrt({_SPELLINGS.get(under, under)})" if under else " sqrt"
        elif piece.isspace():
            piece = " "
        elif not re.fullmatch(r"[\w+\-*/().,<>= ]+", piece, re.ASCII):
            stray = _Source(text, origins=(match.start(),))
            stray.refuse(f"syntax error: {match[0]!r} has no meaning in an expression", 0)
        piece = piece if origins else piece.lstrip()
        pieces.append(piece)
        origins += [match.start()] * len(piece)
    return _Source(text, "".join(pieces), tuple(origins))


def _check(
    node: ast.expr, source: _Source, names: Collection[str], known: Mapping[str, float], depth: int
) -> None:
    if depth > DEEPEST:
        source.refuse(f"the expression is too deep: over {DEEPEST} levels", node)
    for child in _operands(node, source, [*names, *known]):
        _check(child, source, names, known, depth + 1)
    if names_in(node) <= known.keys() and not math.isfinite(value := evaluate(node, known)):
        fault = "undefined" if math.isnan(value) else "too large to compute, or infinite"
        source.refuse(f"{ast.unparse(node)[:60]} is {fault}", node)
    match node:
        case ast.BinOp(_, ast.Pow(), ast.BinOp(_, ast.Pow(), top)) if names_in(top) - known.keys():
            source.refuse("this tower of powers grows too large to compute", node)
    if isinstance(node, ast.BinOp) and names_in(node.right) <= known.keys():
        right = evaluate(node.right, known)
        if isinstance(node.op, ast.Pow) and abs(right) > _LARGEST_POWER:
            source.refuse(f"the exponent is too large: the limit is {_LARGEST_POWER}", node.right)
        if isinstance(node.op, ast.Div) and right == 0:
            source.refuse("division by zero", node.right)


def _operands(node: ast.expr, source: _Source, names: list[str]) -> list[ast.expr]:
    """Refuse any node but the few that arithmetic needs."""
    match node:
        case ast.Constant(value) if type(value) in (int, float):
            return []
        case ast.Name(name) if name in names:
            return []
        case ast.Name(name) if name in FUNCTIONS:
            source.refuse(f"{name} needs brackets, as in {name}(n)", node)
        case ast.Name(name):
            source.refuse(_unknown("name", name, names), node)
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            return [operand]
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            return [left, right]
        case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
            several = name in ("min", "max")
            if not arguments or several != (len(arguments) > 1):
                source.refuse(f"{name} takes {'two or more values' if several else 'one'}", node)
            return arguments
        case ast.Call(ast.Name(name)) if name not in (*names, *FUNCTIONS):
            source.refuse(_unknown("function", name, FUNCTIONS), node)
    allowed = f"+ - * / **, numbers, names and {', '.join(FUNCTIONS)}"
    return source.refuse(f"syntax error: only {allowed} are known; a product needs its *", node)


def _unknown(what: str, name: str, known: Collection[str]) -> str:
    nearest = [each for each in known if each.lower() == name.lower()]
    nearest += difflib.get_close_matches(name, known, n=1)
    advice = f"did you mean {nearest[0]}?" if nearest else f"use {', '.join(known)}"
    return f"unknown {what} {name[:40]!r}; {advice}"

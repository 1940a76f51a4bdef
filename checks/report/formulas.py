"""The TeX that a claim's prose may hold.

A stored report may be anybody's, and TeX can read files or refuse to compile. So a formula is
typeset only if it fits this grammar, and otherwise stays text.
"""

from functools import cache

from lark import Lark, LarkError

_LONGEST = 400  # Letters. It keeps the nesting within TeX's limits.

_GREEK = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta kappa lambda mu nu xi pi rho sigma "
    "tau phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
# These may stand alone as an exponent or an index, and the operators may not.
_SYMBOLS = f"{_GREEK} ell infty perp star top"
_OPERATORS = (
    "approx cdot ge geq gg gtrsim in le leq lesssim ll mapsto ne pm propto sim times to "
    "arctan cos exp log max min prod sin sum tan ldots quad"
)
_BRACKETS = "langle rangle lceil rceil lfloor rfloor lvert rvert lVert rVert"


def _macros(names: str) -> str:
    return rf"/\\({'|'.join(names.split())})(?![A-Za-z])/"


_GRAMMAR = rf"""
start: item+
item: atom ("^" script ("_" script)? | "_" script ("^" script)?)?
atom: script | OPERATOR | SPACE | BRACKET
    | FRACTION group group
    | FUNCTION group
    | ACCENT (LETTER | SYMBOL | "{{" (LETTER | SYMBOL) "}}")
    | LEFT BRACKET item* RIGHT BRACKET
script: LETTER | SIGN | SYMBOL | group
group: "{{" item+ "}}"

LETTER: /[A-Za-z0-9]/
SIGN: /[-+*\/=<>.,:;!]/
SPACE: /\\[,;]/
BRACKET: /[()\[\]|]|\\[|{{}}]/ | {_macros(_BRACKETS)}
SYMBOL: {_macros(_SYMBOLS)}
OPERATOR: {_macros(_OPERATORS)}
FRACTION: {_macros("frac tfrac")}
FUNCTION: {_macros("mathbb mathcal mathrm sqrt")}
ACCENT: {_macros("bar hat tilde")}
LEFT: {_macros("left")}
RIGHT: {_macros("right")}
%ignore " "
"""


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr")


@cache
def is_safe(tex: str) -> bool:
    """Tell whether a formula is only mathematics, and will compile."""
    if len(tex) > _LONGEST:
        return False
    try:
        _parser().parse(tex)
    except LarkError:
        return False
    return True

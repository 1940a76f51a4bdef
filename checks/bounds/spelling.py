"""The tokens of an expression, however they are spelt: in ASCII, in Unicode or in LaTeX."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NoReturn

from lark import Token

from checks.bounds.arithmetic import FUNCTIONS, NAMED_NUMBERS
from checks.core.errors import UsageError

GREEK = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθκλμνξπρστφχψω"
}
_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᐟ⁽⁾ⁿᵈ", "0123456789-+/()nd", strict=True))
_FONT = r"\\(?:math(?:rm|sf|it|bf|cal|tt)|text(?:rm|sf|it|tt)?|operatorname|mbox)(?![A-Za-z])"
_OLD_FONT = r"\\(?:rm|sf|it|bf|cal)(?![A-Za-z])"
_STYLED_WORD = re.compile(rf"(?:{_FONT}\s*\{{|\{{\s*{_OLD_FONT})(\s*(?:[A-Za-z_]|\\_)+\s*)\}}")
# What changes the look of a formula, and not its meaning. The \, of 10\,000 is part of a number.
_TYPOGRAPHY = re.compile(
    rf"{_FONT}|{_OLD_FONT}|\\(?:begin|end|label|tag)\{{[^{{}}]*\}}|\\\\|\$|~|(?<!&)&(?!&)(?=\s*[\\<>=≤≥])"
    r"|\\(?:left|right|[bB]igg?[lr]?|q?quad|(?:display|text)style|nonumber|notag)(?![A-Za-z])"
    r"|(?<!\d)\\,|\\,(?!\d{3}(?!\d))|\\[;:! ()\[\]]|\\(?=_)|\{\}|[\u200b\u2061\u2062\ufeff]"
)
_LAST_STOP = re.compile(r"[.,;](?=\s*$)")

_DIGITS = r"\d+(?:_\d+|(?:\{,\}|\\,)\d{3}(?!\d))*"
_NUMBER = (
    rf"0[xX][\da-fA-F]+|0o[0-7]+|0b[01]+|(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})"
    r"(?:[eE][-+]?\d+)?(?:\s*\\?%)?"
)
_FRACTIONS = {sign: unicodedata.normalize("NFKC", sign).split("⁄") for sign in "½⅓⅔¼¾⅕⅙⅛⅒"}


def _command(*words: str) -> str:
    return rf"\\(?:{'|'.join(words)})(?![A-Za-z])"


def _script(sign: str, content: str) -> str:
    return rf"\s*{sign}\s*(?:{content}|\{{\s*{content}\s*\}})"


def _theta(index: int, mark: str) -> str:
    """Spell one of the paper's regressors, with its index and its mark in either order."""
    below = f"(?:{index}|{_script('_', str(index))})"
    return rf"\s*(?:\\?theta|θ)(?:{mark}{below}|{below}{mark})\s*"


def _norm(vector: str) -> str:
    bars = r"(?:\\\||\|\||‖|\\[lr]?Vert)"
    return rf"{bars}(?:{vector}){bars}(?:{_script('_', '2')})?"


def _iterate(step: str) -> str:
    """Spell the mark of an iterate, ^{(t)}, which no one would write for a power."""
    return rf"\s*\^\s*\{{\s*\(\s*{step}\s*\)\s*\}}"


_NOW, _NEXT = "[t0]", r"(?:t\s*\+\s*1|T)"
_PLUS = "(?:⁺|" + _script(r"\^", r"\+") + ")"
_STAR = r"(?:\*|" + _script(r"\^", r"(?:\*|\\ast|\\star)") + ")"
_GAP = "|".join(f"{_theta(i, _STAR)}[-−]{_theta(3 - i, _STAR)}" for i in (1, 2))
_ESTIMATES = {"dist": f"(?:{_iterate(_NOW)})?", "dist_after": f"(?:{_PLUS}|{_iterate(_NEXT)})"}
_HIDING = {
    "≲|" + _command("lesssim"): "SIGN:<~",
    "≳|" + _command("gtrsim"): "SIGN:>~",
    r"O(?=\s*\()": "FUNCTION:O",
    r"(?:Ω|\\?Omega)(?=\s*\()": "FUNCTION:Omega",
}
_POWER_OF_DIST = r"(?:\s*\^\s*\{?(?P<power>[\d./]+)\}?)?"

# Each pattern, and the tokens that it stands for, as KIND:value. With no value, a token takes the
# text that matched. The longest match wins.
_SPELLINGS = {
    "<=|=<|[≤⩽≦]|" + _command("le", "leq", "leqq", "leqslant"): "SIGN:<=",
    ">=|=>|[≥⩾≧]|" + _command("ge", "geq", "geqq", "geqslant"): "SIGN:>=",
    "<|" + _command("lt"): "SIGN:<",
    ">|" + _command("gt"): "SIGN:>",
    "==?": "SIGN:=",
    **_HIDING,
    r"\+": "ADD:+",
    "[-−–]": "ADD:-",
    "[*×·⋅∗∙]|" + _command("cdot", "times", "ast"): "TIMES:*",
    "[/÷⁄∕]|" + _command("div"): "TIMES:/",
    r"\*\*|\^": "POWER:^",
    "_": "BASE:_",
    ",": "COMMA:,",
    r"(?:,\s*)?(?:\b(?:and|AND|where|with)\b|&&?|[;∧]|"
    + _command("land", "wedge")
    + ")": "AND:and",
    r"\(\s*we take\b": "AND:and OPEN:(",
    r"[(\[{]|\\\{|" + _command("lbrace", "lbrack"): "OPEN:(",
    r"[)\]}⌉⌋]|\\\}|" + _command("rbrace", "rbrack", "rceil", "rfloor", "rvert"): "CLOSE:)",
    "⌈|" + _command("lceil"): "FUNCTION:ceil OPEN:(",
    "⌊|" + _command("lfloor"): "FUNCTION:floor OPEN:(",
    _command("lvert"): "FUNCTION:abs OPEN:(",
    r"[|∣]|" + _command("vert"): "BAR:|",
    _command("[dtc]?frac", "nicefrac"): "FRACTION:frac",
    r"\\sqrt\s*\[": "ROOT:root OPEN:(",
    "√": "FUNCTION:sqrt",
    r"\\?ln": "FUNCTION:log",
    r"log2(?=\s*[(\\A-Za-z])": "FUNCTION:log BASE:_ NUMBER:2",
    r"log10(?=\s*[(\\A-Za-z])": "FUNCTION:log BASE:_ NUMBER:10",
    r"\\?arctan|\\?tan(?:⁻¹|" + _script(r"\^", "-1") + ")": "FUNCTION:atan",
    **{rf"\\?{name}": f"FUNCTION:{name}" for name in FUNCTIONS},
    **{sign: f"FRACTION:frac NUMBER:{a} NUMBER:{b}" for sign, (a, b) in _FRACTIONS.items()},
    # Within a word e counts only before a power, or "err" would be a product.
    r"(?<![A-Za-z])e(?![A-Za-z])|e(?=\^)": "NAME:e",
    # The paper's own notation.
    rf"n(?:1|{_script('_', '1')})(?!\d)": "NAME:n",
    r"\\#\s*S": "NAME:S",
    rf"\\?dist(?:{_iterate(_NOW)}|{_script('_', _NOW + '(?![A-Za-z])')})": "NAME:dist",
    rf"\\?dist(?:\s*{_PLUS}|{_iterate(_NEXT)}|_T|_\{{\s*{_NEXT}\s*\}})": "NAME:dist_after",
    _norm(_GAP): "NAME:D",
    **{
        rf"\\?dist{_POWER_OF_DIST}\s*\({_theta(1, mark)},{_theta(2, mark)}\)": f"NAME:{name}"
        for name, mark in _ESTIMATES.items()
    },
    _NUMBER: "NUMBER:",
    f"[{''.join(_RAISED)}]+": "RAISED:",
}
_SYMBOL = rf"(?:\\?[A-Za-z]+|[{''.join(GREEK.values())}])(?:\d+|{_script('_', '[A-Za-z0-9]+')})?"
_DEFINED = re.compile(rf"(?:^|[,;&(]|\b(?:and|take|where|with)\b)\s*({_SYMBOL})\s*=(?![<>])")
_WORD = re.compile(r"\\?(?:[^\W\d_][A-Za-z\d]*|_+[A-Za-z])\w*(?:(?<=_)\{[^{}]*\})?")
_VAGUE = re.compile("[≪≫≍]|<<|>>|" + _command("ll", "gg", "asymp"))
_EXPECTATION = re.compile(r"(?:\\mathbb\s*\{?\s*E|\\E(?![A-Za-z])|E(?=\s*[\[(|‖\\{_]|\s+[Sd]))")
_FLAGS = {"k": "--k", "T": "--steps", "R": "--start"}  # That give these names a meaning.
HIDES_A_CONSTANT = "this hides a constant; write <= or >= with one such as C, and use --find C"
_CONTEXT = 50  # The characters that a message shows on each side of a mistake.


def refuse(text: str, complaint: str, at: int) -> NoReturn:
    """Raise a UsageError that points at a column of the text."""
    error = UsageError(f"{complaint} (column {at + 1})")
    left = max(0, at - _CONTEXT)
    error.add_note("  " + text[left : at + _CONTEXT])
    error.add_note("  " + " " * (at - left) + "^")
    raise error


def tokens(text: str, names: Collection[str]) -> list[Token]:
    """Cut a text into the grammar's tokens. Names may be run together, as in 2nδ."""
    found: list[Token] = []
    brackets: list[str] = []
    for kind, value, at in _scan(text, _bare(text), frozenset(names)):
        pieces = [(kind, value)]
        if kind == "BAR":
            # A bar closes an absolute value if one is open and a value has just ended.
            closes = brackets[-1:] == ["BAR"] and found[-1].type in ("NAME", "NUMBER", "CLOSE")
            pieces = [("CLOSE", ")")] if closes else [("FUNCTION", "abs"), ("OPEN", "(")]
        last_kind, _ = pieces[-1]
        if last_kind == "OPEN":
            brackets.append(kind)
        elif last_kind == "CLOSE":
            del brackets[-1:]
        found += [Token(*piece, start_pos=at) for piece in pieces]
    return found


def new_name(text: str, names: Collection[str]) -> str | None:
    """Return the plain name of a symbol such as C_{1}, or None unless it is a symbol and is new."""
    bare = _bare(text).strip()
    if not re.fullmatch(_SYMBOL, bare):
        return None
    try:
        tokens(bare, names)
    except UsageError:
        greek_names = {letter: name for name, letter in GREEK.items()}
        spelt = "".join(greek_names.get(character, character) for character in bare)
        return re.sub(r"^\\var|[\\{}\s]|_(?=[\s{]*\d)", "", spelt)
    return None


def hidden_constants(text: str) -> int:
    """Count the signs, such as ≲ and O(...), that each leave out a constant."""
    return len(re.findall("|".join(_HIDING), _bare(text)))


def defined_names(text: str, names: Collection[str]) -> list[str]:
    """Return the new names to which a text gives a meaning, as "L = log(n)" does."""
    found = [new_name(symbol, names) for symbol in _DEFINED.findall(_bare(text))]
    return [name for name in found if name]


def _bare(text: str) -> str:
    """Blank out the typography. Every character keeps its column."""

    def plain(character: str) -> str:
        simple = unicodedata.normalize("NFKC", character)
        is_variant = len(simple) == 1 and simple.isalnum() and character not in _RAISED
        return simple if is_variant else character

    def word_alone(match: re.Match[str]) -> str:
        return match[1].rjust(len(match[0]) - 1) + " "

    bare = _STYLED_WORD.sub(word_alone, "".join(map(plain, text)))
    return _LAST_STOP.sub(" ", _TYPOGRAPHY.sub(lambda match: " " * len(match[0]), bare))


@lru_cache
def _patterns(names: frozenset[str]) -> list[tuple[re.Pattern[str], str]]:
    spellings = {_spell(name): f"NAME:{name}" for name in sorted({*names, "pi"})} | _SPELLINGS
    components = [
        int(name.removeprefix("error")) for name in names if re.fullmatch(r"error\d+", name)
    ]
    for j in components:
        after, truth = _theta(j, _ESTIMATES["dist_after"]), _theta(j, _STAR)
        spellings[_norm(f"{after}[-−]{truth}|{truth}[-−]{after}")] = f"NAME:error{j}"
    return [(re.compile(pattern, re.ASCII), meaning) for pattern, meaning in spellings.items()]


def stem_and_index(name: str) -> tuple[str, str]:
    """Split p_min into p and min, and p2 into p and 2. The index may be empty."""
    stem, _, index = re.sub(r"(?<=[A-Za-z])(?=\d+$)", "_", name).partition("_")
    return stem, index


def _spell(name: str) -> str:
    """Return the pattern of a name: p_min is also pmin and p_{\\min}, and delta is also δ."""
    stem, index = stem_and_index(name)
    if stem in GREEK:
        pattern = rf"(?:(?:\\(?:var)?)?{stem}|{GREEK[stem]})"
    elif stem == "dist":
        pattern = r"\\?dist"
    else:
        pattern = re.escape(stem)
    below = _script("_", rf"\\?{index}")
    return rf"{pattern}(?:{index}|{below})(?!\d)" if index else pattern


def _scan(text: str, bare: str, names: frozenset[str]) -> Iterator[tuple[str, str, int]]:
    """Yield each token's kind, its value and its column."""
    at = 0
    single_digits = 0  # How many more digits are each a number of their own, as in \frac12.
    while at < len(bare):
        if bare[at].isspace():
            at += 1
            continue
        if single_digits and bare[at] in "0123456789":
            yield "NUMBER", bare[at], at
            at += 1
            single_digits -= 1
            continue
        match, meaning = _longest_match(text, bare, at, names)
        _refuse_loose_exponent(text, at, match.end())
        exponent = match.groupdict().get("power")
        if meaning == "RAISED:":
            exponent = "".join(map(_RAISED.__getitem__, match[0]))
        else:
            for word in meaning.split():
                kind, _, value = word.partition(":")
                yield kind, value or match[0], at
        if exponent:
            try:
                yield from ((each.type, each.value, at) for each in tokens(f"^({exponent})", names))
            except UsageError:
                refuse(text, "syntax error: cannot read this exponent", at)
        at = match.end()
        single_digits = 2 if meaning == "FRACTION:frac" else 0


def _longest_match(
    text: str, bare: str, at: int, names: frozenset[str]
) -> tuple[re.Match[str], str]:
    """Return the longest spelling that begins at a column, and its meaning, or refuse the text."""
    longest, its_meaning = None, ""
    for pattern, meaning in _patterns(names):
        match = pattern.match(bare, at)
        if match and (longest is None or match.end() > longest.end()):
            longest, its_meaning = match, meaning
    if longest is None or _VAGUE.match(bare, at):
        _refuse_unknown(text, bare, at, names)
    if its_meaning == "BASE:_" and not re.search(r"(log|ln)\s*$", bare[:at]):
        _refuse_unknown(text, bare, at, names)
    return longest, its_meaning


def _refuse_loose_exponent(text: str, start: int, end: int) -> None:
    """Refuse ^1/2, and a bare ^+ that could either mark what comes before or begin an exponent."""
    if root := re.match(r"\^([-−]?1)/(\d+)", text[start:]):
        readings = f"x**({root[1]}/{root[2]}) or (x**{root[1]})/{root[2]}"
        refuse(text, f"x{root[0]} has two readings: {readings}; write one of them", start)
    if re.fullmatch(r"dist\s*\^\s*\+", text[start:end]):
        if rest := re.match(r"\s*([-+−]?\s*[\w.]+|[-+−(])", text[end:]):
            readings = f"dist_after {rest[1]} ... or dist**(+{rest[1]}) ..."
            refuse(text, f"dist^+ has two readings here: {readings}; write one of them", start)
    elif re.match(r"\^\s*\+\s*[-+−]", text[start:]):
        readings = "the positive part max(x, 0), or a power x**(...)"
        refuse(text, f"x^+ has two readings here: {readings}; write one of them", start)


def _refuse_unknown(text: str, bare: str, at: int, names: Collection[str]) -> NoReturn:
    if _VAGUE.match(bare, at):
        refuse(text, HIDES_A_CONSTANT, at)
    if _EXPECTATION.match(bare, at):
        advice = "a bound is judged trial by trial, so drop the E; --rate 0.5 bounds the median"
        refuse(text, f"this is an expectation, which cannot be tested: {advice}", at)
    if re.match(_norm(r"\s*(?:\\?theta|θ).*"), bare[at:]):
        known_norms = "D, and a component's error at the end, as in ‖θ₁⁺ − θ*₁‖ or error1"
        refuse(text, f"unknown norm; those that can be named are {known_norms}", at)
    word = next((each for each in _WORD.finditer(bare) if each.start() <= at < each.end()), None)
    if word is None:
        refuse(text, f"syntax error: {text[at]!r} has no meaning in an expression", at)
    is_call = len(word[0]) > 1 and bare[word.end() :].startswith("(")
    kind = "function" if is_call else "name"
    advice = _advice(word[0].lstrip("\\"), names, is_call=is_call)
    refuse(text, f"unknown {kind} '{word[0][:_CONTEXT]}'; {advice}", word.start())


def _advice(word: str, names: Collection[str], *, is_call: bool) -> str:
    """Say what to write in place of an unknown word."""
    if word in _FLAGS:
        return f'{_FLAGS[word]} gives it a meaning; or give it a value, as in "{word} = 2"'
    known = sorted(FUNCTIONS if is_call else {*names, *NAMED_NUMBERS}, key=str.lower)
    nearest = [each for each in known if each.lower() == word.lower()]
    nearest += difflib.get_close_matches(word, known, n=1, cutoff=0.7)
    if nearest:
        return f"did you mean {nearest[0]}?"
    advice = f"use {', '.join(known)}"
    if not is_call:
        advice += '; give a constant its value, as in "C = 2", or seek it with --find'
    return advice

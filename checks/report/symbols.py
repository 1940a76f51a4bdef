"""Spell symbols for those who cannot take them: narrow encodings, pdflatex and terminals."""

import re
import unicodedata

# Each symbol in ASCII, and in TeX's mathematics.
_SIGNS = {
    **dict.fromkeys("≤≦⩽", ("<=", r"\le")),
    **dict.fromkeys("≥≧⩾", (">=", r"\ge")),
    **dict.fromkeys("·⋅", ("*", r"\cdot")),
    **dict.fromkeys("×✗", ("x", r"\times")),
    "−": ("-", "-"),
    "∗": ("*", "*"),
    "÷": ("/", r"\div"),
    "±": ("+/-", r"\pm"),
    "≠": ("!=", r"\ne"),
    "≈": ("~", r"\approx"),
    "∼": ("~", r"\sim"),
    "≳": (">~", r"\gtrsim"),
    "≪": ("<<", r"\ll"),
    "≫": (">>", r"\gg"),
    "→": ("->", r"\to"),
    "←": ("<-", r"\gets"),
    "↦": ("->", r"\mapsto"),
    "‖": ("||", r"\Vert"),
    "⟨": ("<", r"\langle"),
    "⟩": (">", r"\rangle"),
    "√": ("sqrt", r"\surd"),
    "∞": ("infinity", r"\infty"),
    "∈": ("in", r"\in"),
    "∑": ("sum", r"\Sigma"),
    "∝": ("proportional to", r"\propto"),
    "°": ("degrees", r"{}^\circ"),
    "′": ("'", r"{}^\prime"),
    "…": ("...", r"\ldots"),
    "•": ("*", r"\bullet"),
    "✓": ("ok", r"\checkmark"),
}
# Each mark in ASCII, and in TeX's text.
_MARKS = {"–": ("-", "--"), "—": ("--", "---"), "“": ('"', "``"), "”": ('"', "''")}
_MARKS |= {"‘": ("'", "`"), "’": ("'", "'"), "⁄": ("/", "/"), "ß": ("ss", r"\ss")}
_MARKS |= {"ø": ("o", r"\o"), "Ø": ("O", r"\O"), "æ": ("ae", r"\ae"), "ł": ("l", r"\l")}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK_IN_TEX = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_SCRIPTS = {"^": "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵀᵗ", "_": "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣ"}
_RAISED = str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻")
_SYMBOL = "|".join([*(f"[{run}]+" for run in _SCRIPTS.values()), r"[^\x00-\x7f]"])


def readable(text: str, encoding: str | None) -> str:
    """Spell out in ASCII each symbol that an encoding lacks, such as δ as delta."""

    def spell(match: re.Match[str]) -> str:
        try:
            match[0].encode(encoding or "utf-8")
        except UnicodeError:
            word = _in_ascii(match[0])
        else:
            return match[0]
        if match[0] not in _SIGNS and not _greek(match[0]):
            return word
        before, after = text[: match.start()][-1:], text[match.end() :][:1]
        # Keep "πD" from becoming "piD".
        left = word[0].isalpha() and before.isascii() and before.isalnum()
        right = word[-1].isalpha() and (after.isalpha() or after.isdecimal() or after == "√")
        return " " * left + word + " " * (right and after not in _SCRIPTS["_"])

    return re.sub(_SYMBOL, spell, text)


def _greek(symbol: str) -> str:
    name = unicodedata.name(symbol[0], "").replace("LAMDA", "LAMBDA")
    found = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name)
    return "" if not found else found[2].lower() if found[1] == "SMALL" else found[2].title()


def _script(symbol: str) -> str:
    return next((sign for sign, run in _SCRIPTS.items() if symbol[0] in run), "")


def _in_ascii(symbol: str) -> str:
    if known := _SIGNS.get(symbol) or _MARKS.get(symbol):
        return known[0]
    if (parts := unicodedata.normalize("NFKD", symbol)) != symbol:
        bare = "".join(part for part in parts if not unicodedata.combining(part))
        return _script(symbol) + readable(bare, "ascii")
    return _greek(symbol) or f"[U+{ord(symbol):04X}]"


def from_tex(formula: str) -> str:
    """Write a formula as plain text, for a terminal."""
    from pylatexenc import latex2text

    context = latex2text.get_default_latex_context_db()
    # By default a fraction loses its grouping, and these others run into their neighbours.
    spellings = {"frac": "(%s)/(%s)", "tfrac": "(%s)/(%s)", "log": "log "}
    spellings |= {"le": " ≤ ", "ge": " ≥ ", "gtrsim": " ≳ ", "propto": " ∝ "}
    spellings |= {"lVert": "‖", "rVert": "‖", "lvert": "|", "rvert": "|", "Vert": "‖", "vert": "|"}
    macros = [latex2text.MacroTextSpec(name, spelt) for name, spelt in spellings.items()]
    context.add_context_category("mixreg", macros, prepend=True)
    spaced = latex2text.LatexNodes2Text(context, strict_latex_spaces="based-on-source")
    raised = re.sub(r"\^([0-9+]|\{-?[0-9]+\})", lambda power: power[1].translate(_RAISED), formula)
    return " ".join(spaced.latex_to_text(raised.replace("^*", "*")).split())


def in_tex(text: str) -> str:
    """Replace each symbol outside ASCII by TeX that needs only Computer Modern, in any mode."""
    return re.sub(_SYMBOL, lambda match: _in_tex(match[0]), text)


def _in_tex(symbol: str) -> str:
    parts = unicodedata.normalize("NFKD", symbol)
    if symbol in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[symbol][1]}}}"
    if symbol in _MARKS:
        return f"{{{_MARKS[symbol][1]}}}"
    if sign := _script(symbol):
        return rf"\ensuremath{{{{}}{sign}{{\mathrm{{{readable(parts, 'ascii')}}}}}}}"
    if parts in set(_GREEK_IN_TEX):
        return rf"\ensuremath{{\{_greek(parts).replace('epsilon', 'varepsilon')}}}"
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return rf"\mbox{{\{_ACCENTS[parts[1:]]}{{{parts[0]}}}}}"
    # A wide backslash decomposes into a real one, so only harmless spellings are kept.
    word = _in_ascii(symbol)
    return f"{{{word}}}" if re.fullmatch(r"[A-Za-z\d /.]+", word) else f"{{[U+{ord(symbol):04X}]}}"

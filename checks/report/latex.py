"""Text as LaTeX that plain pdflatex sets with Computer Modern alone."""

import re

from checks.report.symbols import in_tex, readable
from checks.report.wording import plain, split_math

_SPECIALS = {
    **{sign: f"\\{sign}" for sign in "{}$&#%_"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After \\ or \item they would be read as options.
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_LONGEST_WORD = 24


class Tex(str):
    """LaTeX source, which `text` leaves alone."""


def text(words: object) -> Tex:
    """Escape anything, so that it prints as it reads."""
    if isinstance(words, Tex):
        return words
    escaped = plain(words).translate(str.maketrans(_SPECIALS))
    return Tex(in_tex(re.sub(r"([-'])(?=\1)", r"\1{}", escaped)))  # -- and '' are ligatures.


def prose(words: str) -> Tex:
    """Escape a claim's own prose, but for the mathematics between dollar signs."""
    return Tex("".join(_math(piece) if tex else text(piece) for piece, tex in split_math(words)))


def _math(source: str) -> str:
    return "$" + in_tex(re.sub(r"(?<!\\)%", r"\\%", source)) + "$"


def foreign(words: str, most: int | None = None) -> Tex:
    """Escape a user's words, cut to about `most` letters, and let a long word break anywhere."""
    words, widths = plain(words), 0
    for at, letter in enumerate(words):
        widths += len(readable(letter, "ascii"))
        if most and widths > most:
            words = words[:at] + "…"
            break
    pieces = [
        "\\allowbreak{}".join(map(text, word))
        if len(readable(word, "ascii")) > _LONGEST_WORD
        else text(word)
        for word in words.split(" ")
    ]
    return Tex(" ".join(pieces))


def code(words: str) -> Tex:
    """Set a command or a name in typewriter, with quotes that a shell would accept."""
    straight = re.sub(r"(?<!\\)'", r"\\textquotesingle{}", foreign(words))
    return Tex(rf"\texttt{{{straight}}}")

"""Write a `mixreg-verify` command line that a user can paste into a shell."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

_PROGRAM = "mixreg-verify"
_SPECIAL_IN_DOUBLE_QUOTES = frozenset('"$`\\!')


@dataclass(frozen=True)
class Formula:
    """Text in which spaces mean nothing: a bound, a hypothesis, a rate or a setting.

    It is written in double quotes, which the shells of Windows read too.
    """

    text: str


Word = str | int | Formula


class Option(NamedTuple):
    """A flag such as "--seed", and its value if it takes one."""

    flag: str
    value: Word | None = None


def line(subcommand: str, arguments: Iterable[Word], options: Iterable[Option] = ()) -> str:
    """Return the command on one line.

    Examples
    --------
    >>> print(line("run", ["theorem-2"], [Option("--out", "my runs"), Option("--resume")]))
    mixreg-verify run theorem-2 --out 'my runs' --resume
    >>> print(line("challenge", [Formula("-S <= 0")], [Option("--seed", 0)]))
    mixreg-verify challenge " -S <= 0" --seed 0
    """
    return " ".join(phrases(subcommand, arguments, options))


def phrases(subcommand: str, arguments: Iterable[Word], options: Iterable[Option]) -> list[str]:
    """Return the command in the pieces between which a long line may be broken."""
    pieces = [f"{_PROGRAM} {subcommand}"]
    pieces += [_quoted(argument) for argument in arguments]
    for flag, value in options:
        pieces.append(flag if value is None else f"{flag} {_quoted(value)}")
    return pieces


def _quoted(word: Word) -> str:
    if not isinstance(word, Formula):
        return shlex.quote(str(word))
    text = word.text
    if text.startswith("-"):
        text = f" {text}"  # Or it would look like a flag.
    if _SPECIAL_IN_DOUBLE_QUOTES.isdisjoint(text):
        return f'"{text}"'
    # No escape inside double quotes means the same to bash and to `shlex.split`.
    return shlex.quote(text)

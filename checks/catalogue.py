"""Every claim, in the order of the report."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from importlib import import_module

from checks.errors import UsageError
from checks.evidence.claim import Claim

_FOLDERS = ("theorems", "laws", "behaviour", "experiments")
_ABBREVIATIONS = {"thm": "theorem", "th": "theorem", "lem": "lemma", "fig": "figure"}
_ABBREVIATIONS |= {"tab": "table", "tbl": "table"}


def _collect() -> tuple[Claim, ...]:
    """Each file that a folder lists defines CLAIM, or CLAIMS for a close family."""
    folders = [import_module(f"checks.claims.{name}") for name in _FOLDERS]
    modules = [import_module(f"{each.__name__}.{name}") for each in folders for name in each.FILES]
    claims = [claim for each in modules for claim in getattr(each, "CLAIMS", None) or [each.CLAIM]]
    # The experiments come last, in the paper's order.
    return tuple(sorted(claims, key=lambda c: c.id if c.kind in ("experiment", "timing") else ""))


CLAIMS = _collect()


def select(wanted: Iterable[str] = (), skip: Iterable[str] = ()) -> list[Claim]:
    """Return the claims that one of `wanted` names (by default all), less `skip`."""
    chosen = (_named(wanted) or {claim.id for claim in CLAIMS}) - _named(skip)
    if not chosen:
        raise UsageError("every selected claim is skipped, so there is nothing to run")
    return [claim for claim in CLAIMS if claim.id in chosen]


def _named(words: Iterable[str]) -> set[str]:
    names: list[str] = []
    for word in [words] if isinstance(words, str) else words:
        if names and word[:1].isdigit():  # The shell has split `theorem 3`.
            word = f"{names.pop()} {word}"
        names.append(word)
    return {found for name in names for found in matching(name, [claim.id for claim in CLAIMS])}


def matching(name: str, ids: Sequence[str]) -> list[str]:
    """Return the ids that start with `name`, which may be spelt as in prose: "Fig. 3(b)"."""
    key = _key(name)
    found = [each for each in ids if name and each.startswith(name)]
    found = found or [each for each in ids if key and _key(each).startswith(key)]
    if not found:
        guess = _nearest(key, ids)
        hint = f"did you mean {guess}? " if guess else ""
        raise UsageError(f"no claim matches {name!r}; {hint}`mixreg-verify list` shows the ids")
    return found


def _key(name: str) -> str:
    """Drop case and punctuation, and spell out an abbreviation."""
    words = re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFKC", name).casefold())
    return "".join(_ABBREVIATIONS.get(word, word) for word in words)


def _nearest(key: str, ids: Sequence[str]) -> str | None:
    """Find the id, or the first words of one, that a typo or a fragment most resembles."""
    starts = [each[: end.start()] for each in ids for end in re.finditer("-|$", each)]
    by_key = {_key(start): start for start in starts}
    holding = [each for each in ids if len(key) > 3 and key in _key(each)]
    close = [by_key[each] for each in difflib.get_close_matches(key, by_key, 1, 0.7)]
    for guess in (*holding, *close):
        meant = [each for each in ids if each.startswith(guess)]
        return guess if len(meant) > 1 else meant[0]
    return None

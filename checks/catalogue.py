"""Every claim, in the order of the report."""

import difflib
import pkgutil
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import import_module
from types import ModuleType
from typing import get_args

from checks import gate, paper
from checks.core.claim import Claim, Part
from checks.core.errors import UsageError

_ABBREVIATIONS = {"thm": "theorem", "th": "theorem", "lem": "lemma", "fig": "figure"}
_ABBREVIATIONS |= {"tab": "table", "tbl": "table"}


def discover(*packages: ModuleType) -> tuple[Claim, ...]:
    """Import every file of the packages, and collect the CLAIM or CLAIMS that it may define."""
    found: list[Claim] = []
    for package in packages:
        for file in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            names = vars(import_module(file.name))
            found += [names["CLAIM"]] if "CLAIM" in names else names.get("CLAIMS", ())
    for claim_id, count in Counter(claim.id for claim in found).items():
        if count > 1:
            raise ValueError(f"{count} claims have the id {claim_id!r}")
    return tuple(sorted(found, key=_position))


def _position(claim: Claim) -> tuple[int, bool, str, bool, str]:
    """Order by part and then by name, with a printed statement just before its amended form."""
    leads = claim.featured and claim.proved is not None
    part = get_args(Part).index(claim.part)
    return part, not leads, claim.name or claim.id, claim.kind != "printed", claim.id


CLAIMS = discover(paper, gate)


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

"""Every claim, in the order of the report."""

import difflib
import pkgutil
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import import_module
from types import ModuleType
from typing import NamedTuple, get_args

from checks import gate, paper
from checks.core.claim import Claim, Part
from checks.core.errors import UsageError

_ABBREVIATIONS = {
    "thm": "theorem",
    "th": "theorem",
    "lem": "lemma",
    "fig": "figure",
    "tab": "table",
    "tbl": "table",
}
_WORD_OR_NUMBER = r"[^\W\d_]+|\d+"
_SHORTEST_FRAGMENT = 4  # Fewer letters are found inside too many ids to suggest one.
_LEAST_LIKENESS = 0.7  # Of a typo to what was meant, on difflib's scale from 0 to 1.


def discover(*packages: ModuleType) -> tuple[Claim, ...]:
    """Import every file of the packages, and collect the CLAIM or CLAIMS that it may define."""
    found: list[Claim] = []
    for package in packages:
        for file in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            names = vars(import_module(file.name))
            if "CLAIM" in names:
                found.append(names["CLAIM"])
            else:
                found.extend(names.get("CLAIMS", ()))
    for claim_id, count in Counter(claim.id for claim in found).items():
        if count > 1:
            raise ValueError(f"{count} claims have the id {claim_id!r}")
    return tuple(sorted(found, key=_position))


class _Position(NamedTuple):
    """A claim's place in the report. The first field counts most, and False comes before True."""

    part: int
    follows_the_leaders: bool
    name: str
    follows_the_printed_form: bool
    id: str


def _position(claim: Claim) -> _Position:
    """Order by part and then by name, with a printed statement just before its amended form."""
    leads_its_part = claim.featured and claim.proved is not None
    return _Position(
        part=get_args(Part).index(claim.part),
        follows_the_leaders=not leads_its_part,
        name=claim.name or claim.id,
        follows_the_printed_form=claim.kind != "printed",
        id=claim.id,
    )


CLAIMS = discover(paper, gate)


def select(wanted: Iterable[str] = (), skip: Iterable[str] = ()) -> list[Claim]:
    """Return the claims that one of `wanted` names (by default all), less `skip`."""
    wanted_ids = _named(wanted) or {claim.id for claim in CLAIMS}
    chosen = wanted_ids - _named(skip)
    if not chosen:
        raise UsageError("every selected claim is skipped, so there is nothing to run")
    return [claim for claim in CLAIMS if claim.id in chosen]


def _named(words: Iterable[str]) -> set[str]:
    """Return the ids of the claims that these words of a command line name."""
    if isinstance(words, str):
        words = [words]
    names: list[str] = []
    for word in words:
        if names and word[:1].isdigit():  # The shell has split `theorem 3`.
            names[-1] += f" {word}"
        else:
            names.append(word)
    ids = [claim.id for claim in CLAIMS]
    return {found for name in names for found in matching(name, ids)}


def matching(name: str, ids: Sequence[str]) -> list[str]:
    """Return the ids that start with `name`, which may be spelt as in prose: "Fig. 3(b)"."""
    key = _key(name)
    found = [each for each in ids if name and each.startswith(name)]
    if not found:
        found = [each for each in ids if key and _key(each).startswith(key)]
    if not found:
        guess = _nearest(key, ids)
        hint = f"did you mean {guess}? " if guess else ""
        raise UsageError(f"no claim matches {name!r}; {hint}`mixreg-verify list` shows the ids")
    return found


def _key(name: str) -> str:
    """Drop case and punctuation, and spell out an abbreviation."""
    words = re.findall(_WORD_OR_NUMBER, unicodedata.normalize("NFKC", name).casefold())
    return "".join(_ABBREVIATIONS.get(word, word) for word in words)


def _nearest(key: str, ids: Sequence[str]) -> str | None:
    """Find the id, or the first words of one, that a typo or a fragment most resembles."""
    beginnings = [each[: end.start()] for each in ids for end in re.finditer("-|$", each)]
    by_key = {_key(beginning): beginning for beginning in beginnings}
    guesses = []
    if len(key) >= _SHORTEST_FRAGMENT:
        guesses += [each for each in ids if key in _key(each)]
    close_keys = difflib.get_close_matches(key, by_key, n=1, cutoff=_LEAST_LIKENESS)
    guesses += [by_key[each] for each in close_keys]
    if not guesses:
        return None
    best = guesses[0]
    meant = [each for each in ids if each.startswith(best)]
    # First words that only one id has are completed.
    return meant[0] if len(meant) == 1 else best

"""report.json: write it, and read it back from any release."""

import json
import math
import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from checks import catalogue
from checks.core.errors import UsageError
from checks.core.results import SCHEMA, ClaimResult, Report

_MOST_BYTES = 2**25  # About a hundred times the size of a full report.
_ID = re.compile(r"[\w-]+")  # An id names a figure's file.
_ON_THE_NUMBERS = "this verdict is on its numbers, under any reading, and not on its conclusion"


def render(report: Report) -> str:
    """Return strict JSON."""
    document = {"generator": "mixreg-verify", "schema": SCHEMA, "gate": report.gate}
    document |= asdict(report)
    document["claims"] = [asdict(claim) | {"basis": claim.basis} for claim in report.claims]
    return dumps(document)


def dumps(document: Any) -> str:
    """Write JSON in which a number that is not finite becomes null."""
    return json.dumps(_finite(document), indent=1, allow_nan=False) + "\n"


def _finite(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _finite(child) for key, child in node.items()}
    if isinstance(node, list | tuple):
        return [_finite(child) for child in node]
    return None if isinstance(node, float) and not math.isfinite(node) else node


def read_json(path: Path) -> Any:
    """Read a JSON file that a user has named, or refuse it without filling the memory."""
    too_large = UsageError(f"{path} is too large to be a file that mixreg-verify wrote")
    try:
        with path.open("rb") as file:  # A pipe or a device has no size to ask for.
            content = file.read(_MOST_BYTES + 1)
        if len(content) <= _MOST_BYTES:
            return json.loads(content)  # From bytes, UTF-16 and a BOM are detected.
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is damaged: it is not valid JSON ({error})") from None
    except MemoryError:
        raise too_large from None
    raise too_large


def read(path: Path) -> Report:
    """Read a report, or say what is wrong with the file."""
    return from_json(read_json(path), path)


def from_json(document: Any, path: Path) -> Report:
    """Check every field of the document that was read from `path`, and bring it up to date."""
    import msgspec

    schema = document.get("schema") if isinstance(document, dict) else None
    if type(schema) is not int or schema < 1:
        raise UsageError(f"{path} is not a mixreg report: it has no schema number")
    if schema > SCHEMA:
        advice = "upgrade mixreg to read it"
        raise UsageError(f"{path} has schema {schema}, newer than {SCHEMA}; {advice}")
    try:
        report = msgspec.convert(_with_nan_in_plots(document), Report)
    except (msgspec.ValidationError, RecursionError) as error:
        raise UsageError(f"{path} is damaged: {error}") from None
    for claim in report.claims:
        if not _ID.fullmatch(claim.id):
            raise UsageError(f"{path} is damaged: {claim.id!r} cannot be a claim's id")
    pairs = zip(report.claims, document["claims"], strict=True)
    return replace(report, claims=[_up_to_date(claim, stored) for claim, stored in pairs])


def _with_nan_in_plots(node: Any, key: str = "") -> Any:
    """Undo `_finite` in the lists of a plot's coordinates, which have no room for None."""
    if isinstance(node, dict):
        return {name: _with_nan_in_plots(child, name) for name, child in node.items()}
    if isinstance(node, list) and key in ("x", "y", "low", "high"):
        return [math.nan if child is None else child for child in node]
    return [_with_nan_in_plots(child) for child in node] if isinstance(node, list) else node


def _up_to_date(claim: ClaimResult, stored: dict[str, Any]) -> ClaimResult:
    """Fill in what an earlier release did not store. Its verdicts and its prose stay its own."""
    today = next((each for each in catalogue.CLAIMS if each.id == claim.id), None)
    if today and "part" not in stored:
        claim = replace(claim, part=today.part, name=today.name)
    if today and "in_gate" not in stored:
        claim = replace(claim, in_gate=today.in_gate)
    if claim.kind in ("experiment", "timing") and "numbers" not in stored:
        claim = replace(claim, caveat=_ON_THE_NUMBERS)
    return claim if claim.headline else replace(claim, headline=claim.deciding_in_words)

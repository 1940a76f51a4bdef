"""report.json: write it, and read it back from any release."""

import json
import math
import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from checks import catalogue
from checks.core.errors import UsageError
from checks.core.exhibits import Table
from checks.core.results import SCHEMA, ClaimResult, Report

_MOST_BYTES = 2**25  # About a hundred times the size of a full report.
_ID = re.compile(r"[\w-]+")  # An id names a figure's file.
_COORDINATE = re.compile(r"/(x|y|low|high)/\d+$")  # A plot's lists have no room for None.
_RATIOS = "The settings that were judged"  # The title of a table of ratios.
ON_THE_NUMBERS = "this verdict is on its numbers, under any reading, and not on its conclusion"


def render(report: Report) -> str:
    """Return strict JSON."""
    document = {"generator": "mixreg-verify", "schema": SCHEMA, "gate": report.gate}
    document |= asdict(report)
    document["claims"] = [_stored(claim) for claim in report.claims]
    return dumps(document)


def _stored(claim: ClaimResult) -> dict[str, Any]:
    return asdict(claim) | {"basis": claim.basis, "infinite": claim.infinite}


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
        report = msgspec.convert(_restored(document, {}), Report)
    except (msgspec.ValidationError, RecursionError) as error:
        raise UsageError(f"{path} is damaged: {error}") from None
    for claim in report.claims:
        if not _ID.fullmatch(claim.id):
            raise UsageError(f"{path} is damaged: {claim.id!r} cannot be a claim's id")
    pairs = zip(report.claims, document["claims"], strict=True)
    return replace(report, claims=[_up_to_date(claim, stored) for claim, stored in pairs])


def _restored(node: Any, infinite: dict[str, Any], pointer: str = "") -> Any:
    """Undo `_finite`. `infinite` is the field of that name in the claim that holds the node."""
    if isinstance(node, dict):
        if isinstance(node.get("infinite"), dict):
            infinite, pointer = node["infinite"], ""
        return {key: _restored(child, infinite, f"{pointer}/{key}") for key, child in node.items()}
    if isinstance(node, list):
        return [_restored(child, infinite, f"{pointer}/{at}") for at, child in enumerate(node)]
    if node is None and infinite.get(pointer) in (1, -1):
        return infinite[pointer] * math.inf
    if node is None and _COORDINATE.search(pointer):
        return math.nan
    return node


def _up_to_date(claim: ClaimResult, stored: dict[str, Any]) -> ClaimResult:
    """Fill in what an earlier release did not store. Its verdicts and its prose stay its own."""
    today = next((each for each in catalogue.CLAIMS if each.id == claim.id), None)
    if today and "part" not in stored:
        claim = replace(claim, part=today.part, name=today.name)
    if today and "in_gate" not in stored:
        claim = replace(claim, in_gate=today.in_gate)
    if claim.kind in ("experiment", "timing") and "numbers" not in stored:
        claim = replace(claim, caveat=ON_THE_NUMBERS)
    if "infinite" not in stored:
        claim = replace(claim, tables=[_with_infinite_ratios(table) for table in claim.tables])
    return claim if claim.headline else replace(claim, headline=claim.deciding_in_words)


def _with_infinite_ratios(table: Table) -> Table:
    """Earlier releases stored an infinite ratio as null, or as 1e300."""
    if table.title != _RATIOS:
        return table
    rows = [[math.inf if entry in (None, 1e300) else entry for entry in row] for row in table.rows]
    return replace(table, rows=rows)

"""report.json: write it, and read back the parts that `--baseline` and `replay` need."""

import json
import math
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from checks.core.errors import UsageError
from checks.core.results import SCHEMA, ClaimResult, Report, Witness
from checks.core.verdicts import Band, Measurement, Verdict

Interval = tuple[float | None, float | None, float | None]  # The value, the low end, the high end.

_MOST_BYTES = 2**25  # About a hundred times the size of a full report.


@dataclass(frozen=True)
class StoredClaim:
    """A claim as it was saved."""

    verdict: Verdict
    measurements: dict[str, Interval]
    witness: Any
    ran: bool
    fields: dict[str, Any]


@dataclass(frozen=True)
class StoredReport:
    """A report as it was saved."""

    claims: dict[str, StoredClaim]
    provenance: Any


def render(report: Report) -> str:
    """Return strict JSON."""
    head = {"generator": "mixreg-verify", "schema": SCHEMA, "gate": report.gate}
    document = head | asdict(report)
    for stored, claim in zip(document["claims"], report.claims, strict=True):
        stored["basis"] = claim.basis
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


def read(path: Path) -> StoredReport:
    """Read a report, or say what is wrong with the file."""
    document = read_json(path)
    schema = document.get("schema") if isinstance(document, dict) else None
    if type(schema) is not int or schema < 1:
        raise UsageError(f"{path} is not a mixreg report: it has no schema number")
    if schema > SCHEMA:
        raise UsageError(
            f"{path} has schema {schema}, newer than {SCHEMA}; upgrade mixreg to read it"
        )
    try:
        claims = {str(claim["id"]): _claim(claim) for claim in _listed(document["claims"])}
    except KeyError as error:
        raise UsageError(f"{path} is damaged: the field {error} is missing") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"{path} is damaged: a field has the wrong form ({error})") from None
    return StoredReport(claims, document.get("provenance"))


def _listed(node: Any) -> list[Any]:
    if not isinstance(node, list):
        raise TypeError(f"expected a list, not {type(node).__name__}")
    return node


def _number(node: Any) -> float | None:
    return None if node is None else float(node)


def _claim(claim: Any) -> StoredClaim:
    measurements = {
        str(m["name"]): (_number(m["value"]), _number(m["low"]), _number(m["high"]))
        for m in _listed(claim["measurements"])
    }
    ran = claim.get("ran") is not False
    return StoredClaim(Verdict(claim["verdict"]), measurements, claim.get("witness"), ran, claim)


def as_result(claim: StoredClaim) -> ClaimResult:
    """Rebuild a verdict and what explains it. Damage raises KeyError, TypeError or ValueError."""

    def measurement(row: dict[str, Any]) -> Measurement:
        band, verdict = row["required"], row["verdict"]
        band = band and Band(_number(band["low"]), _number(band["high"]))
        numbers = claim.measurements[str(row["name"])]
        verdict = verdict and Verdict(verdict)
        return Measurement(str(row["name"]), *numbers, band, None, verdict, row.get("method"))

    node: dict[str, Any] = claim.fields
    texts = ("id", "title", "kind", "place", "statement", "protocol", "reason", "rerun")
    optional = ("error", "traceback", "output", "diagnosis")
    words: dict[str, Any] = {name: str(node[name]) for name in texts}
    words |= {name: str(node[name]) for name in optional if node.get(name)}
    known = {field.name for field in fields(Witness)}
    witness = {name: value for name, value in dict(claim.witness or {}).items() if name in known}
    left: dict[str, Any] = {"left": _number(witness.get("left"))}
    return ClaimResult(
        **words,
        verdict=claim.verdict,
        expected=Verdict(node["expected"]),
        gated=bool(node["gated"]),
        ran=claim.ran,
        hypotheses=(),
        trials=int(node["trials"]),
        measurements=[measurement(row) for row in node["measurements"]],
        witness=Witness(**witness | left) if witness else None,
    )

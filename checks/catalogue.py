"""Every claim, in the order of the report."""

from collections.abc import Iterable
from importlib import import_module

from checks.errors import UsageError
from checks.evidence.claim import Claim

_FOLDERS = ("theorems", "laws", "behaviour", "experiments")


def _collect() -> tuple[Claim, ...]:
    """Each file that a folder lists defines CLAIM, or CLAIMS for a close family."""
    folders = [import_module(f"checks.claims.{name}") for name in _FOLDERS]
    modules = [import_module(f"{each.__name__}.{name}") for each in folders for name in each.FILES]
    claims = [claim for each in modules for claim in getattr(each, "CLAIMS", None) or [each.CLAIM]]
    # The experiments come last, in the paper's order.
    return tuple(sorted(claims, key=lambda c: c.id if c.kind in ("experiment", "timing") else ""))


CLAIMS = _collect()


def select(wanted: Iterable[str] = (), skip: Iterable[str] = ()) -> list[Claim]:
    """Return the claims whose ids start with one of `wanted` (by default all), less `skip`."""
    chosen = (_matching(wanted) or {claim.id for claim in CLAIMS}) - _matching(skip)
    if not chosen:
        raise UsageError("every selected claim is skipped, so there is nothing to run")
    return [claim for claim in CLAIMS if claim.id in chosen]


def _matching(prefixes: Iterable[str]) -> set[str]:
    matched = set()
    for prefix in [prefixes] if isinstance(prefixes, str) else prefixes:
        ids = {claim.id for claim in CLAIMS if prefix and claim.id.startswith(prefix)}
        if not ids:
            raise UsageError(f"no claim matches {prefix!r}; `mixreg-verify list` shows the ids")
        matched |= ids
    return matched

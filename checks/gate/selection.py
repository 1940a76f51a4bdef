"""Which claims a gate runs."""

from collections.abc import Sequence

from checks.core.claim import Claim
from checks.core.errors import UsageError
from checks.core.hosting.subject import Role
from checks.core.verdicts import Verdict
from checks.gate.policy import is_gated


def gating(claims: Sequence[Claim], substituted: frozenset[Role]) -> list[Claim]:
    """Return the gated claims that measure the substitutes, or all gated ones if there are none."""
    gated = [claim for claim in claims if is_gated(claim, substituted)]
    if not substituted:
        return gated
    ungated_roles = substituted - {claim.measures for claim in gated}
    if ungated_roles:
        role = min(ungated_roles)
        raise UsageError(f"none of the selected claims gates the {role}, so it could not fail")
    return [claim for claim in gated if claim.measures in substituted]


def for_gate(claims: Sequence[Claim], substituted: frozenset[Role], *, named: bool) -> list[Claim]:
    """Keep the claims that test the code, and that are `in_gate` or were `named` by the user.

    The paper's bounds and experiments are not `in_gate`. They hold for any step that is no worse
    than Algorithm 1's, which the other claims test more sharply and far sooner.
    """
    kept = [
        claim
        for claim in claims
        if (claim.in_gate or named) and _can_show_a_fault(claim, substituted)
    ]
    if not gating(kept, substituted):
        raise UsageError("none of the selected claims gates mixreg's code; `run` tests the others")
    return kept


def _can_show_a_fault(claim: Claim, substituted: frozenset[Role]) -> bool:
    if claim.expected != Verdict.PASS or claim.kind == "timing":
        return False  # No fault rescues a claim that is expected to fail, and a time never gates.
    if substituted:
        return claim.measures in substituted
    # The contract measures no role, since it is about all of mixreg's interface.
    return claim.measures is not None or claim.in_gate

"""Which claims a gate runs."""

from collections.abc import Sequence

from checks.core.claim import Claim
from checks.core.errors import UsageError
from checks.core.hosting.subject import ROLES, Role
from checks.core.verdicts import Verdict
from checks.gate.policy import is_gated


def gating(claims: Sequence[Claim], substituted: frozenset[Role]) -> list[Claim]:
    """Return the gated claims that measure the substitutes, or all gated ones if there are none."""
    gated = [claim for claim in claims if is_gated(claim, substituted)]
    for role in sorted(substituted - {claim.measures for claim in gated}):
        raise UsageError(f"none of the selected claims gates the {role}, so it could not fail")
    return [claim for claim in gated if claim.measures in substituted or not substituted]


def for_gate(claims: Sequence[Claim], substituted: frozenset[Role], *, named: bool) -> list[Claim]:
    """Keep the claims that measure the code under test.

    A fault cannot rescue a claim that is expected to fail, so those are left out. The paper's
    bounds and experiments hold for any step that is no worse than Algorithm 1's, which the other
    claims test more sharply and far sooner. So they run only when they are `named`.
    """
    kept = [
        claim
        for claim in claims
        if (claim.measures in (substituted or ROLES) or (claim.part == "code" and not substituted))
        and claim.expected == Verdict.PASS
        and claim.kind != "timing"
        and (named or claim.kind == "behaviour")
    ]
    if not gating(kept, substituted):
        raise UsageError("none of the selected claims gates mixreg's code; `run` tests the others")
    return kept

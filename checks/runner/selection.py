"""Which claims a gate runs, and in what order."""

from collections.abc import Iterable, Sequence

from checks.claims import against, catalogue
from checks.core.claim import Claim
from checks.core.errors import UsageError
from checks.core.hosting.subject import ROLES, Role
from checks.core.verdicts import Verdict
from checks.runner.batches import work
from checks.runner.options import RunOptions
from checks.runner.policy import is_gated


def select(
    named: Iterable[str],
    skip: Iterable[str],
    substituted: frozenset[Role],
    *,
    gate: bool,
    compares: bool,
) -> list[Claim]:
    """Return a run's claims. Refuse a selection that would pass without calling a substitute."""
    named = [named] if isinstance(named, str) else list(named)
    others = [name for name in named if not (compares and name == against.ID)]
    if named and not others:
        return []
    claims = catalogue.select(others, skip)
    if gate:
        claims = for_gate(claims, substituted, named=bool(named))
    for role in sorted(substituted - {claim.measures for claim in claims}):
        advice = f"add one that does, or leave out --{role}"
        raise UsageError(f"no selected claim measures the {role}: none calls it; {advice}")
    return claims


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


def cheapest_first(claims: Sequence[Claim], options: RunOptions) -> list[Claim]:
    """Put first the claims that one trial can fail, and last those that cannot fail the gate."""

    def rank(claim: Claim) -> tuple[bool, bool, bool, float]:
        plan = options.plan(claim)
        return (
            not is_gated(claim, options.subject.substituted),
            not all(each.conclusive for each in plan),
            claim.follow_up is not None,  # Its plan is only a part of its cost.
            sum(each.trials * work(each) for each in plan),
        )

    return sorted(claims, key=rank)

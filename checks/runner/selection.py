"""Which claims a run takes, and in what order."""

from collections.abc import Iterable, Sequence

from checks import catalogue
from checks.core.claim import Claim
from checks.core.errors import UsageError
from checks.core.hosting.subject import Role
from checks.gate import against
from checks.gate.policy import is_gated
from checks.gate.selection import for_gate
from checks.runner.batches import work
from checks.runner.options import RunOptions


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

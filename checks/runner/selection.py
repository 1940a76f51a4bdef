"""Which claims a run takes, and in what order."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from checks import catalogue
from checks.core.claim import Claim
from checks.core.errors import UsageError
from checks.core.hosting.subject import Role
from checks.gate import against
from checks.gate.policy import is_gated
from checks.gate.selection import for_gate
from checks.runner.batches import seconds_of_a_trial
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
    # The comparison is not in the catalogue: the caller adds it.
    in_catalogue = [name for name in named if not (compares and name == against.ID)]
    if named and not in_catalogue:
        return []
    claims = catalogue.select(in_catalogue, skip)
    if gate:
        claims = for_gate(claims, substituted, named=bool(named))
    never_called = substituted - {claim.measures for claim in claims}
    if never_called:
        role = min(never_called)
        advice = f"add one that does, or leave out --{role}"
        raise UsageError(f"no selected claim measures the {role}: none calls it; {advice}")
    return claims


class _Rank(NamedTuple):
    """A claim's place in the gate. The first field counts most, and False comes before True."""

    cannot_fail_the_gate: bool
    needs_many_trials: bool
    has_second_round: bool  # Then its plan is only a part of its cost.
    planned_seconds: float


def cheapest_first(claims: Sequence[Claim], options: RunOptions) -> list[Claim]:
    """Put first the claims that one trial can fail, and last those that cannot fail the gate."""

    def rank(claim: Claim) -> _Rank:
        plan = options.plan(claim)
        return _Rank(
            cannot_fail_the_gate=not is_gated(claim, options.subject.substituted),
            needs_many_trials=not all(each.conclusive for each in plan),
            has_second_round=claim.follow_up is not None,
            planned_seconds=sum(each.trials * seconds_of_a_trial(each) for each in plan),
        )

    return sorted(claims, key=rank)

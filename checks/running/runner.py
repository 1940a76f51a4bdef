"""Run the batches that are not yet saved, and judge each claim as soon as it is complete."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from checks.errors import Unfinished
from checks.evidence.claim import Claim
from checks.hosting.subject import Role
from checks.results import ClaimResult
from checks.running.batches import Batch, Failure, run_batch, split
from checks.running.judge import broken, judge
from checks.running.settings import Settings
from checks.running.store import Store
from checks.running.workers import Mapper
from checks.trials.experiment import Experiment, Sample

# Called with the batches done, the batches in all, and a claim if one has just been judged.
Progress = Callable[[int, int, ClaimResult | None], None]


def run_claims(
    claims: Sequence[Claim],
    settings: Settings,
    store: Store,
    mapper: Mapper,
    unusable: Mapping[Role, Failure],
    progress: Progress,
) -> list[ClaimResult]:
    """Return a result for each claim. `unusable` holds the substitutes that cannot be called."""
    by_id = {claim.id: claim for claim in claims}
    results: dict[str, ClaimResult] = {}
    plans = {claim.id: settings.plan(claim) for claim in claims}
    to_follow_up = {claim.id for claim in claims if claim.follow_up}

    def unsaved(claim: Claim) -> list[Batch]:
        batches = (b for each in plans[claim.id] for b in _batches(claim, each, settings))
        return [batch for batch in batches if not store.load(batch.key)]

    def conclude(result: ClaimResult) -> None:
        results[result.id], left[result.id] = result, 0
        progress(done, done + sum(left.values()), result)

    def advance(claim: Claim) -> None:
        """With every planned batch saved, plan the follow-up or judge."""
        samples = [_sample(claim, each, settings, store) for each in plans[claim.id]]
        if claim.id not in to_follow_up:
            return conclude(judge(claim, settings, samples))
        to_follow_up.remove(claim.id)
        plans[claim.id] += settings.follow_up(claim, samples)
        left[claim.id] = len(unsaved(claim))
        return None if left[claim.id] else advance(claim)

    done, left = 0, {claim.id: len(unsaved(claim)) for claim in claims}
    for claim in claims:
        if claim.measures and claim.measures in unusable:
            conclude(broken(claim, settings, unusable[claim.measures]))
        elif not left[claim.id]:
            advance(claim)

    for _ in ("plans", "follow-ups"):
        queue = [batch for claim in claims if claim.id not in results for batch in unsaved(claim)]
        # This is lazy, so that a claim which has broken sends no more work.
        for name, key, outcome in mapper(run_batch, (b for b in queue if b.claim not in results)):
            if name in results:
                continue
            if isinstance(outcome, Failure):
                conclude(broken(by_id[name], settings, outcome))
                continue
            store.save(key, outcome)
            done, left[name] = done + 1, left[name] - 1
            if left[name]:
                progress(done, done + sum(left.values()), None)
            else:
                advance(by_id[name])
    if len(results) < len(claims):
        raise Unfinished(f"another run is using {store.folder}")
    return [results[claim.id] for claim in claims]


def _batches(claim: Claim, experiment: Experiment, settings: Settings) -> Iterator[Batch]:
    for numbers in split(experiment):
        yield Batch(claim.id, claim.measures, experiment, numbers, settings.seed, settings.subject)


def _sample(claim: Claim, experiment: Experiment, settings: Settings, store: Store) -> Sample:
    loaded = [store.load(batch.key) for batch in _batches(claim, experiment, settings)]
    parts = [part for part in loaded if part]
    if len(parts) < len(loaded):
        raise Unfinished(f"saved trials have vanished from {store.folder}")
    return Sample(experiment, {name: np.concatenate([p[name] for p in parts]) for name in parts[0]})

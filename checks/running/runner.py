"""Run the batches that are not yet saved, and judge each claim as soon as it is complete."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from checks.errors import Unfinished
from checks.method.claim import Claim
from checks.results import ClaimResult
from checks.running.batches import Batch, Failure, run_batch, split
from checks.running.judge import broken, judge
from checks.running.settings import Settings
from checks.running.store import Store
from checks.running.workers import Mapper
from checks.trials.experiment import Experiment, Sample
from checks.trials.subject import Role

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
    left = {claim.id: sum(1 for _ in _unsaved(claim, settings, store)) for claim in claims}
    total = sum(left.values())

    def conclude(result: ClaimResult) -> None:
        results[result.id], left[result.id] = result, 0
        progress(total - sum(left.values()), total, result)

    for claim in claims:
        if claim.measures and claim.measures in unusable:
            conclude(broken(claim, settings, unusable[claim.measures]))
        elif not left[claim.id]:
            conclude(judge(claim, settings, _samples(claim, settings, store)))

    # This is lazy, so that a claim which has broken sends no more work.
    batches = (b for c in claims for b in _unsaved(c, settings, store) if c.id not in results)
    for name, key, outcome in mapper(run_batch, batches):
        claim = by_id[name]
        if name in results:
            continue
        if isinstance(outcome, Failure):
            conclude(broken(claim, settings, outcome))
            continue
        store.save(key, outcome)
        left[name] -= 1
        if left[name]:
            progress(total - sum(left.values()), total, None)
        else:
            conclude(judge(claim, settings, _samples(claim, settings, store)))
    if len(results) < len(claims):
        raise Unfinished(f"another run is using {store.folder}")
    return [results[claim.id] for claim in claims]


def _batches(claim: Claim, experiment: Experiment, settings: Settings) -> Iterator[Batch]:
    for numbers in split(experiment):
        yield Batch(claim.id, claim.measures, experiment, numbers, settings.seed, settings.subject)


def _unsaved(claim: Claim, settings: Settings, store: Store) -> Iterator[Batch]:
    for experiment in settings.plan(claim):
        yield from (b for b in _batches(claim, experiment, settings) if not store.load(b.key))


def _samples(claim: Claim, settings: Settings, store: Store) -> list[Sample]:
    samples = []
    for experiment in settings.plan(claim):
        loaded = [store.load(batch.key) for batch in _batches(claim, experiment, settings)]
        parts = [part for part in loaded if part]
        if len(parts) < len(loaded):
            raise Unfinished(f"saved trials have vanished from {store.folder}")
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        samples.append(Sample(experiment, columns))
    return samples

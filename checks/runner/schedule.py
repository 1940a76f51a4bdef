"""Run the batches that are not yet saved, and judge each claim as soon as it is complete."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from checks.core.claim import Claim
from checks.core.experiment import Columns, Experiment, Sample
from checks.core.results import ClaimResult
from checks.core.verdicts import Verdict
from checks.runner.batches import Batch, Failure, Mapper, describe, joined, run_batch, split
from checks.runner.judge import blank, broken, judge
from checks.runner.options import RunOptions
from checks.runner.store import Store

# Called with the batches done, the batches in all, a claim if one has just been judged, and the id
# of the claim that is running.
Progress = Callable[[int, int, ClaimResult | None, str], None]

_CUT_SHORT = "The gate stopped at the first violation. `--keep-going` makes the other searches too."


class _Planned(NamedTuple):
    """An experiment, and the keys of its batches in order."""

    experiment: Experiment
    keys: list[str]


class _Tally:
    """One claim's batches: those that it still waits for, and the columns of the others."""

    def __init__(self, claim: Claim, options: RunOptions, store: Store | None) -> None:
        self.claim = claim
        self.options = options
        self.store = store
        self.planned: list[_Planned] = []
        self.waiting: dict[str, Batch] = {}
        self.columns: dict[str, Columns] = {}
        self.follows_up = claim.follow_up is not None
        self._plan(options.plan(claim))

    def _plan(self, experiments: list[Experiment]) -> None:
        claim, options = self.claim, self.options
        for experiment in experiments:
            batches = [
                Batch(claim.id, claim.measures, experiment, numbers, options.seed, options.subject)
                for numbers in split(experiment)
            ]
            self.planned.append(_Planned(experiment, [batch.key for batch in batches]))
            for batch in batches:
                saved = self.store.load(batch.key) if self.store else None
                if saved:
                    self.columns[batch.key] = saved
                else:
                    self.waiting[batch.key] = batch

    def add(self, key: str, columns: Columns) -> None:
        if self.store:
            self.store.save(key, columns)
        self.columns[key] = columns
        del self.waiting[key]

    def follow_up(self) -> list[Batch]:
        """If the first round has just ended, plan the second and return its batches."""
        if self.waiting or not self.follows_up:
            return []
        self.follows_up = False
        self._plan(self.options.follow_up(self.claim, self.samples()))
        return list(self.waiting.values())

    def samples(self) -> list[Sample]:
        """Return the experiments that are complete."""
        return [
            joined(experiment, [self.columns[key] for key in keys])
            for experiment, keys in self.planned
            if self.waiting.keys().isdisjoint(keys)
        ]

    def verdict(self, *, early: bool) -> ClaimResult | None:
        """Judge a complete claim or, if `early`, one that a conclusive experiment has failed."""
        if not self.waiting:
            return judge(self.claim, self.options, self.samples())
        if early and all(each.experiment.conclusive for each in self.planned):
            samples = self.samples()
            holds_so_far = all((sample["left"] <= sample["right"]).all() for sample in samples)
            if not holds_so_far:
                result = judge(self.claim, self.options, samples)
                return replace(result, notes=[*result.notes, _CUT_SHORT])
        return None


def run_claims(
    claims: Sequence[Claim],
    options: RunOptions,
    store: Store | None,
    mapper: Mapper,
    unusable: Mapping[str, Failure],
    progress: Progress,
    *,
    stop_early: bool = False,
) -> tuple[dict[str, ClaimResult], dict[str, float]]:
    """Work through the claims in order; return each one's result, and the seconds of its trials.

    `unusable` holds the claims whose code cannot be called.
    """
    # A claim leaves `tallies` once it has a result.
    tallies = {claim.id: _Tally(claim, options, store) for claim in claims}
    queue = deque(batch for tally in tallies.values() for batch in tally.waiting.values())
    results: dict[str, ClaimResult] = {}
    seconds: dict[str, float] = {}

    def advance(tally: _Tally, failure: Failure | None) -> ClaimResult | None:
        """Bring the queue up to date with a claim, and return its result if it now has one."""
        if failure:
            for batch in [batch for batch in queue if batch.claim == tally.claim.id]:
                queue.remove(batch)
            result = broken(tally.claim, options, failure)
            return replace(result, traceback=failure.traceback, output=failure.output)
        try:
            second_round = tally.follow_up()
            queue.extendleft(reversed(second_round))  # It goes first, in its own order.
        except Exception as error:
            cause = f"the check broke: {describe(error, None)}"
            return replace(blank(tally.claim, options), error=cause)
        return tally.verdict(early=stop_early)

    def steps() -> Iterator[tuple[int, ClaimResult | None]]:
        """Yield the number of batches that have run, and a result if there is a new one."""
        # Before any batch runs, a claim may be unusable, or complete from saved batches.
        for claim in claims:
            result = advance(tallies[claim.id], unusable.get(claim.id))
            if result:
                yield 0, result
        for done, (claim_id, key, outcome) in enumerate(mapper(run_batch, queue), start=1):
            if claim_id not in tallies:
                continue  # The claim got its result while this batch was running.
            tally = tallies[claim_id]
            if isinstance(outcome, Failure):
                yield done, advance(tally, failure=outcome)
            else:
                tally.add(key, outcome)
                yield done, advance(tally, failure=None)

    for done, result in steps():
        if result:
            results[result.id] = result
            samples = tallies.pop(result.id).samples()
            seconds[result.id] = round(sum(sample.seconds for sample in samples), 3)
        still_waiting = sum(len(tally.waiting) for tally in tallies.values())
        progress(done, done + still_waiting, result, next(iter(tallies), ""))
        if stop_early and result and result.settles_gate:
            break
    for claim_id, tally in tallies.items():
        results[claim_id] = _not_run(tally.claim, options)
    return results, seconds


def _not_run(claim: Claim, options: RunOptions) -> ClaimResult:
    """Report a claim that the gate stopped before.

    A program that ignores the field `ran` sees no evidence either way, and no broken gate.
    """
    return replace(blank(claim, options), verdict=Verdict.INCONCLUSIVE, gated=False, ran=False)

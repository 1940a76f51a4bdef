"""How often each deciding interval misses, on its own claim's data and at its own level.

A run's trials stand for the population, so its estimates are the true values. For a count, the
chance of a miss is then a binomial sum. For the others it is far too rare to wait for. So the
trials are resampled with a tilt towards a miss, and each miss is weighted by how much likelier the
tilt made it: importance sampling.

`margins` says how near whole runs come to a false alarm.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import scipy

from checks.catalogue import select
from checks.core.estimates import Estimate, Exact, Proportion
from checks.core.exhibits import Table
from checks.core.experiment import Sample
from checks.core.results import Report
from checks.core.types import Array, Labels
from checks.runner.batches import run_experiment, thread_pools
from checks.runner.judge import judge
from checks.runner.options import RunOptions

Redo = Callable[[Sequence[Labels]], Estimate | None]  # From the trials picked in each experiment.

_DRAWS = 120  # Resamples for each end, which gives its rate to a factor of about two.
# The tilt is tuned in a few short rounds, each of which may change it only so far.
_ROUNDS, _DRAWS_IN_A_ROUND, _LARGEST_CHANGE = 3, 7, (0.7, 1.5)


def of_claim(claim_id: str, seed: int) -> list[tuple[str, str, float, float, float]]:
    """Return each deciding interval's stated tail, and the real ones as multiples of it.

    A count that is never or always met cannot be missed, and is left out.
    """
    (claim,), options = select([claim_id]), RunOptions(seed=seed)
    if claim.kind == "timing":
        return []
    thread_pools().limit(limits=1)
    samples = [run_experiment(each, claim.id, seed) for each in options.plan(claim)]
    samples += [run_experiment(each, claim.id, seed) for each in options.follow_up(claim, samples)]
    rng = np.random.default_rng(seed)
    whole = {check.name: check.estimate for check in claim.evaluate(samples).checks}
    found, tails = [], {}
    for m in judge(claim, options, samples).measurements:
        estimate = whole.get(m.name)
        if not (m.required and m.tail and estimate) or isinstance(estimate, Exact):
            continue
        if not isinstance(estimate, Proportion):
            tails[m.name] = m.tail
        elif 0 < estimate.value < 1:
            found.append((claim.id, m.name, m.tail, *misses_of_a_count(estimate, m.tail)))

    def estimates(picks: Sequence[Labels]) -> dict[str, Estimate | None]:
        drawn = [
            Sample(s.experiment, {name: column[rows] for name, column in s.columns.items()})
            for s, rows in zip(samples, picks, strict=True)
        ]
        return {check.name: check.estimate for check in claim.evaluate(drawn).checks}

    def redo(name: str, picks: Sequence[Labels]) -> Estimate | None:
        return estimates(picks).get(name)

    every = [np.arange(sample.experiment.trials) for sample in samples]
    # What a trial pulls an estimate by is what is lost when the first trial takes its place.
    without = [
        [estimates([*every[:at], np.where(rows == i, 0, rows), *every[at + 1 :]]) for i in rows]
        for at, rows in enumerate(every if tails else [])
    ]
    for name, tail in tails.items():
        pulls = [np.array([-_value(each.get(name)) for each in part]) for part in without]
        pulls = [np.nan_to_num(each - np.nanmean(each)) for each in pulls]
        low, high = (miss_rate(partial(redo, name), pulls, end, tail, rng) for end in (-1, 1))
        found.append((claim.id, name, tail, low, high))
    return found


def misses_of_a_count(truth: Proportion, tail: float) -> tuple[float, float]:
    """Return how often each end of a count's interval falls short, as a multiple of `tail`."""
    counts = range(truth.trials + 1)
    low, high = np.transpose([Proportion(hits, truth.trials).bounds(tail) for hits in counts])
    chances = scipy.stats.binom.pmf(counts, truth.trials, truth.value) / tail
    return float(chances[low > truth.value].sum()), float(chances[high < truth.value].sum())


def _value(estimate: Estimate | None) -> float:
    return estimate.value if estimate else np.nan


def miss_rate(
    redo: Redo, pulls: list[Array], end: int, tail: float, rng: np.random.Generator
) -> float:
    """Return how often the lower (-1) or upper (+1) `end` falls short, as a multiple of `tail`."""
    truth = _value(redo([np.arange(len(each)) for each in pulls]))
    size = np.linalg.norm(np.concatenate(pulls)) or 1.0

    def draw(tilt: float) -> tuple[float, float]:
        """Return how far the truth lies towards that end, where 1 is a miss, and the weight."""
        chances = [scipy.special.softmax(-end * tilt * each / size) for each in pulls]
        picks = [rng.choice(len(p), len(p), p=p) for p in chances]
        logs = (np.log(len(p) * p[rows]).sum() for p, rows in zip(chances, picks, strict=True))
        if (estimate := redo(picks)) is None:
            return 0.0, 0.0
        reach = estimate.bounds(tail)[end > 0] - estimate.value
        return (truth - estimate.value) / reach if reach else 0.0, float(np.exp(-sum(logs)))

    tilt = float(scipy.stats.norm.isf(tail))
    for _ in range(_ROUNDS):  # Aim for a miss in half the draws.
        reached = np.median([draw(tilt)[0] for _ in range(_DRAWS_IN_A_ROUND)])
        tilt /= float(np.clip(reached, *_LARGEST_CHANGE))
    draws = (draw(tilt) for _ in range(_DRAWS))
    return sum(weight for far, weight in draws if far > 1) / _DRAWS / tail


def margins(reports: Iterable[Report]) -> Table:
    """Find each gated claim's narrowest margin, among the measurements that gave its verdict."""
    seen: dict[str, list[tuple[float, str]]] = {}
    for claim in (claim for report in reports for claim in report.claims if claim.gated):
        seen.setdefault(claim.id, []).extend(
            (each.margin, each.name)
            for each in claim.measurements
            if each.verdict == claim.verdict and each.margin is not None
        )
    rows = [(name, *min(found)) for name, found in seen.items() if found]
    title = "The narrowest margins, in half-widths of the interval"
    return Table(title, ("claim", "margin", "in"), rows)

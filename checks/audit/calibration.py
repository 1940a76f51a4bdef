"""How often each deciding interval misses, on its own claim's data and at its own level.

A run's trials stand for the population, so its estimates are the true values. For a count, the
chance of a miss is then a binomial sum. For the others it is far too rare to wait for. So the
trials are resampled with a tilt towards a miss, and each miss is weighted by how much likelier the
tilt made it: importance sampling.

`margins` says how near whole runs come to a false alarm.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from checks.catalogue import select
from checks.core.claim import Claim
from checks.core.estimates import Estimate, Exact, Proportion
from checks.core.exhibits import Table
from checks.core.experiment import Sample
from checks.core.results import Report
from checks.core.types import Array, Labels
from checks.runner.batches import run_experiment, thread_pools
from checks.runner.judge import judge
from checks.runner.options import RunOptions

Redo = Callable[[Sequence[Labels]], Estimate | None]  # From the trials picked in each experiment.
Estimates = dict[str, Estimate | None]  # By the name of their check.

_DRAWS = 120  # Resamples for each end, which gives its rate to a factor of about two.
# The tilt is tuned in a few short rounds, each of which may change it only so far.
_ROUNDS = 3
_DRAWS_IN_A_ROUND = 7
_LEAST_DIVISOR, _GREATEST_DIVISOR = 0.7, 1.5
_LOWER, _UPPER = -1, 1  # The ends of an interval.


class Coverage(NamedTuple):
    """An interval's stated tail, and how often each end falls short, as a multiple of it."""

    claim: str
    measurement: str
    tail: float
    lower_end: float
    upper_end: float


def of_claim(claim_id: str, seed: int) -> list[Coverage]:
    """Return each deciding interval's stated tail, and the real ones as multiples of it.

    A count that is never or always met cannot be missed, and is left out.
    """
    (claim,) = select([claim_id])
    options = RunOptions(seed=seed)
    if claim.kind == "timing":
        return []
    thread_pools().limit(limits=1)
    samples = [run_experiment(each, claim.id, seed) for each in options.plan(claim)]
    samples += [run_experiment(each, claim.id, seed) for each in options.follow_up(claim, samples)]
    estimates = _estimates(claim, samples)
    of_counts = []
    tails_to_resample = {}
    for measurement in judge(claim, options, samples).measurements:
        name, tail = measurement.name, measurement.tail
        estimate = estimates.get(name)
        if not measurement.required:
            continue  # It decides nothing.
        if not tail or estimate is None or isinstance(estimate, Exact):
            continue  # It has no interval.
        if not isinstance(estimate, Proportion):
            tails_to_resample[name] = tail
        elif 0 < estimate.value < 1:
            of_counts.append(Coverage(claim.id, name, tail, *misses_of_a_count(estimate, tail)))
    if not tails_to_resample:
        return of_counts
    return of_counts + _by_resampling(claim, samples, tails_to_resample, seed)


def _estimates(claim: Claim, samples: list[Sample]) -> Estimates:
    return {check.name: check.estimate for check in claim.evaluate(samples).checks}


def _resampled(samples: list[Sample], picks: Sequence[Labels]) -> list[Sample]:
    return [
        Sample(sample.experiment, {name: column[rows] for name, column in sample.columns.items()})
        for sample, rows in zip(samples, picks, strict=True)
    ]


def _without_each_trial(claim: Claim, samples: list[Sample]) -> list[list[Estimates]]:
    """Estimate again without each trial of each experiment, whose first trial takes its place.

    So each estimate differs from the whole sample's by that trial's pull, less the first trial's.
    """
    every_trial = [np.arange(sample.experiment.trials) for sample in samples]
    by_experiment = []
    for position, trials in enumerate(every_trial):
        by_trial = []
        for left_out in trials:
            picks = list(every_trial)
            picks[position] = np.where(trials == left_out, 0, trials)
            by_trial.append(_estimates(claim, _resampled(samples, picks)))
        by_experiment.append(by_trial)
    return by_experiment


def _pulls(name: str, without_each_trial: list[Estimates]) -> Array:
    """Return how far each trial of an experiment pulls an estimate up: what is lost without it."""
    values = np.array([_value(estimates.get(name)) for estimates in without_each_trial])
    return np.nan_to_num(np.nanmean(values) - values)


def _by_resampling(
    claim: Claim, samples: list[Sample], tails: dict[str, float], seed: int
) -> list[Coverage]:
    """Measure the coverage of the intervals that `tails` names."""

    def redo(name: str, picks: Sequence[Labels]) -> Estimate | None:
        return _estimates(claim, _resampled(samples, picks)).get(name)

    rng = np.random.default_rng(seed)
    by_experiment = _without_each_trial(claim, samples)
    found = []
    for name, tail in tails.items():
        pulls = [_pulls(name, by_trial) for by_trial in by_experiment]
        lower = miss_rate(partial(redo, name), pulls, _LOWER, tail, rng)
        upper = miss_rate(partial(redo, name), pulls, _UPPER, tail, rng)
        found.append(Coverage(claim.id, name, tail, lower, upper))
    return found


def misses_of_a_count(truth: Proportion, tail: float) -> tuple[float, float]:
    """Return how often each end of a count's interval falls short, as a multiple of `tail`."""
    counts = range(truth.trials + 1)
    low, high = np.transpose([Proportion(hits, truth.trials).bounds(tail) for hits in counts])
    chances = scipy.stats.binom.pmf(counts, truth.trials, truth.value) / tail
    return float(chances[low > truth.value].sum()), float(chances[high < truth.value].sum())


def _value(estimate: Estimate | None) -> float:
    return estimate.value if estimate else np.nan


class _Resample(NamedTuple):
    """One tilted resample of the trials."""

    distance: float  # From its estimate to the truth, where the interval's end is at 1.
    weight: float  # Its chance without the tilt, over its chance with it.


def miss_rate(
    redo: Redo, pulls: list[Array], end: int, tail: float, rng: np.random.Generator
) -> float:
    """Return how often the lower (-1) or upper (+1) `end` falls short, as a multiple of `tail`."""
    every_trial = [np.arange(len(each)) for each in pulls]
    truth = _value(redo(every_trial))
    scale = np.linalg.norm(np.concatenate(pulls)) or 1.0  # If no trial pulls, any scale will do.

    def resample(tilt: float) -> _Resample:
        picks = []
        log_likelihood_ratio = 0.0
        for experiment_pulls in pulls:
            trials = len(experiment_pulls)
            # An end falls short when the estimate strays the other way, so favour such trials.
            chances = scipy.special.softmax(-end * tilt * experiment_pulls / scale)
            picked = rng.choice(trials, size=trials, p=chances)
            picks.append(picked)
            log_likelihood_ratio += np.log(trials * chances[picked]).sum()
        estimate = redo(picks)
        if estimate is None:
            return _Resample(distance=0.0, weight=0.0)
        low, high = estimate.bounds(tail)
        reach = (high if end == _UPPER else low) - estimate.value
        distance = (truth - estimate.value) / reach if reach else 0.0
        return _Resample(distance, weight=float(np.exp(-log_likelihood_ratio)))

    tilt = float(scipy.stats.norm.isf(tail))
    for _ in range(_ROUNDS):  # Aim for a miss in half the draws.
        median_distance = np.median([resample(tilt).distance for _ in range(_DRAWS_IN_A_ROUND)])
        # The distance grows about in proportion to the tilt, and should be 1.
        tilt /= float(np.clip(median_distance, _LEAST_DIVISOR, _GREATEST_DIVISOR))
    resamples = [resample(tilt) for _ in range(_DRAWS)]
    weight_of_misses = sum(each.weight for each in resamples if each.distance > 1)
    return weight_of_misses / _DRAWS / tail


class _Margin(NamedTuple):
    half_widths: float
    measurement: str


def margins(reports: Iterable[Report]) -> Table:
    """Find each gated claim's narrowest margin, among the measurements that gave its verdict."""
    gated = (claim for report in reports for claim in report.claims if claim.gated)
    by_claim: dict[str, list[_Margin]] = {}
    for claim in gated:
        by_claim.setdefault(claim.id, []).extend(
            _Margin(each.margin, each.name)
            for each in claim.measurements
            if each.verdict == claim.verdict and each.margin is not None
        )
    rows = []
    for claim_id, found in by_claim.items():
        if found:
            narrowest = min(found)
            rows.append((claim_id, narrowest.half_widths, narrowest.measurement))
    title = "The narrowest margins, in half-widths of the interval"
    return Table(title, ("claim", "margin", "in"), rows)

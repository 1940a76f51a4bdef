"""Judge a bound at one setting: on fresh trials, or by the exact law of S."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy

from checks.bounds import counts, fresh
from checks.bounds.bound import Bound, values_at
from checks.bounds.region import Region
from checks.bounds.scores import affordable_for, enough_for
from checks.bounds.search import Aim, Finding, Search, find_worst, look, nearness
from checks.challenge.question import write_setting
from checks.core.cells import Cell, errors, nearest
from checks.core.estimates import Proportion
from checks.core.experiment import Sample
from checks.core.hosting.subject import Subject
from checks.core.types import Array
from checks.runner.batches import Mapper, run_experiment

NAME = "challenge"
TAIL = 1e-4  # The chance that an end of a rate's interval is wrong.
LOOK = 4000  # Sampled steps at a rate of 1%, to choose among findings and to size their trials.

_LOOKED_AT = 3  # Of each search's findings.
_MOST_TRIALS = 300_000  # At a rate of 1%. They tell 0.87% from it, in a few seconds.
_POWER = 0.99  # With which the trials should settle a rate that is as it looked.
_REAL_SECONDS = {True: 12.0, False: 3.0}  # For one setting, by whether it looks false.
_AMPLE = 1000  # Real trials, if they take under a second: more than is needed, to show the rate.
_ON_THE_LINE = 1e-3  # An exact rate within this share of the allowed one settles nothing.
_CHECKED = 20  # Violating trials, among which one must bear being recomputed.
_MOST_SAVED = 1e7  # Numbers in one array of a counterexample.

Side = Literal["above", "below", "unclear"]


class Task(NamedTuple):
    """The arguments of one search."""

    region: Region
    aim: Aim
    effort: float
    hints: Sequence[Cell] = ()


@dataclass
class Context:
    """A challenge's seed, its workers, where its progress goes, and the searches so far."""

    seed: int
    mapper: Mapper
    say: Callable[[str], None]
    searches: list[Search]
    streams: int = 0

    def rng(self) -> np.random.Generator:
        """Return a generator that has not been used before."""
        self.streams += 1
        return np.random.default_rng([self.seed, self.streams])

    def search(self, tasks: Sequence[Task]) -> list[list[Finding]]:
        """Run searches side by side, and return each one's findings after a longer look."""
        done = self._map(_search, [(task, self.rng()) for task in tasks])
        self.searches += done
        self.say(f"searched {sum(each.tried for each in self.searches):,} settings")
        return [each.found for each in done]

    def look(self, bound: Bound, cells: Sequence[Cell], trials: int = LOOK) -> list[Finding]:
        """Look at several settings side by side."""
        return self._map(look, [(bound, cell, trials, self.rng()) for cell in cells])

    def _map(self, function: Callable[..., Any], calls: list[tuple[Any, ...]]) -> list[Any]:
        numbered = ((number, function, call) for number, call in enumerate(calls))
        results = dict(self.mapper(_call, numbered))
        return [results[number] for number in range(len(calls))]


def _call(job: tuple[int, Callable[..., Any], tuple[Any, ...]]) -> tuple[int, Any]:
    number, function, arguments = job
    return number, function(*arguments)


def _search(task: Task, rng: np.random.Generator) -> Search:
    done = find_worst(task.region, task.aim, task.effort, rng, task.hints)
    found = [look(task.region.bound, each.cell, LOOK, rng) for each in done.found[:_LOOKED_AT]]
    return replace(done, found=found)


@dataclass(frozen=True)
class Judged:
    """What one setting shows. A rate that no trials could settle has `log_exact` alone."""

    cell: Cell
    log_allowed: float
    nearness: float
    is_undefined: bool
    steps: Literal["real", "sampled", "exact"]
    trials: Proportion | None = None
    log_exact: float | None = None
    counterexample: dict[str, Any] | None = None

    @property
    def side(self) -> Side:
        """On which side of the allowed rate the rate of violations lies."""
        allowed = np.exp(self.log_allowed)
        low, high = self.trials.bounds(TAIL) if self.trials else (0, 1)
        if allowed >= 1:
            return "below"
        if self.log_exact is None:
            return "above" if low > allowed else "below" if high < allowed else "unclear"
        excess = self.log_exact - self.log_allowed
        is_contradicted = high < allowed if excess > 0 else low > allowed
        if is_contradicted or abs(excess) < _ON_THE_LINE:
            return "unclear"
        return "above" if excess > 0 else "below"


def most_trials(allowed: float) -> int:
    """Return the most trials that one setting gets. A rarer rate gets more, but not in step."""
    return affordable_for(allowed, _MOST_TRIALS)


def trials_needed(rate: float, allowed: float, seen: float) -> int | None:
    """Return the trials that should settle a rate that `seen` steps showed, if any would."""
    trials = np.unique(np.geomspace(4, most_trials(allowed), 60).astype(int))
    binomial, error = scipy.stats.binom, np.sqrt((rate * (1 - rate) + 1 / seen) / seen)
    if rate > allowed:
        most_by_chance = binomial.isf(TAIL, trials, max(allowed, TAIL**4))
        power = binomial.sf(most_by_chance, trials, rate - 2 * error)
    else:
        fewest_by_chance = binomial.ppf(TAIL, trials, max(allowed, TAIL**4))
        power = binomial.cdf(fewest_by_chance - 1, trials, rate + 2 * error)
    return min(trials[power > _POWER].tolist(), default=None)


def judge(bound: Bound, finding: Finding, context: Context) -> Judged:
    """Fix the number of trials in advance, so that the interval is exact, and run them."""
    cell, allowed = finding.cell, bound.rate_at(finding.cell)
    log_allowed = float(bound.allowed.log(values_at(cell)))
    if counts.is_exact(bound):
        is_undefined = counts.log_undefined(bound, cell) > log_allowed
        exact = Judged(cell, log_allowed, finding.nearness, is_undefined, "exact")
        exact = replace(exact, log_exact=counts.log_failure(bound, cell))
        needed = trials_needed(finding.rate, allowed, np.inf)
        return exact if needed is None else _try(bound, finding, needed, exact, context)
    seen = enough_for(allowed, LOOK)
    needed = trials_needed(finding.rate, allowed, seen)
    if needed is None or needed > seen:  # So near the line, a longer look can save many trials.
        finding = look(bound, cell, 10 * LOOK, context.rng())
        needed = trials_needed(finding.rate, allowed, 10 * seen)
    untried = Judged(cell, log_allowed, finding.nearness, False, "sampled")
    return _try(bound, finding, needed or most_trials(allowed), untried, context)


def _try(bound: Bound, finding: Finding, needed: int, known: Judged, context: Context) -> Judged:
    """Take real steps if they are affordable, and if their violations are not round-off."""
    cell, allowed = finding.cell, bound.rate_at(finding.cell)
    cost, role = fresh.seconds(cell), f"setting {context.rng().integers(2**32)}"

    def run(plan: Callable[..., Any], trials: int, steps: Any) -> tuple[Judged, Sample, Array]:
        context.say(f"judging {trials:,} fresh {steps} steps at {write_setting(cell)}")
        experiment = plan(bound, cell, trials, role)
        sample = run_experiment(experiment, NAME, context.seed, mapper=context.mapper)
        ratios = fresh.ratios(bound, sample)
        tally = Proportion(int(bound.conclusion.fails(ratios).sum()), len(ratios))
        judged = replace(known, steps=steps, trials=tally)
        if known.log_exact is None:
            is_undefined = bool(np.isnan(ratios).mean() > allowed)
            judged = replace(judged, nearness=nearness(ratios, allowed), is_undefined=is_undefined)
        return judged, sample, ratios

    if needed * cost <= _REAL_SECONDS[finding.rate > allowed]:
        judged, sample, ratios = run(fresh.real, max(needed, min(_AMPLE, int(1 / cost))), "real")
        if judged.side != "above":
            return judged
        if arrays := _checked_counterexample(bound, sample, ratios, context.seed):
            is_small = arrays["X"].size <= _MOST_SAVED
            return replace(judged, counterexample=arrays if is_small else None)
    blocks = min(2 + 2 * needed // fresh.BLOCK, most_trials(allowed) // fresh.BLOCK)
    return run(fresh.sampled, blocks * fresh.BLOCK, "sampled")[0]


def _checked_counterexample(
    bound: Bound, sample: Sample, ratios: Array, seed: int
) -> dict[str, Any] | None:
    """Return a trial that still breaks the bound when its step is taken with NumPy alone."""
    experiment, cell = sample.experiment, sample.cell
    for number in np.flatnonzero(bound.conclusion.fails(ratios))[:_CHECKED].tolist():
        trial = experiment.trial(seed, NAME, number, Subject())
        experiment.run(trial)
        X, y, start = (trial.arrays[name] for name in ("X", "y", "start"))
        labels, after = nearest(X, y, start), start.copy()
        for j in np.unique(labels):
            after[j] = np.linalg.lstsq(X[labels == j], y[labels == j])[0]
        outcomes = {
            "dist_after": errors(after, trial.arrays["truth"]).max(),
            "S": np.sum((labels == 0) & (trial.arrays["labels"] == 1)),
        }
        if bound.conclusion.fails(bound.conclusion.ratio(values_at(cell) | outcomes)):
            return trial.arrays
    return None

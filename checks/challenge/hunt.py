"""Keep what the searches find against one bound, and judge the worst of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from checks.bounds import fresh, looks
from checks.bounds.bound import Bound
from checks.bounds.driver import Driver
from checks.bounds.judged import Judged
from checks.bounds.search import Candidate, Task, excess
from checks.bounds.space import Space
from checks.challenge import growth
from checks.challenge.outcome import Attack, summed_up
from checks.core.cells import Cell

_SECOND_OPINION = 15.0  # Seconds, at most, to judge a setting that is not the worst.


@dataclass
class Hunt:
    """The settings that were found against one bound, each with its search, and those judged."""

    bound: Bound
    driver: Driver
    finds: list[tuple[Candidate, Task]] = field(default_factory=list)
    judged: dict[Cell, Judged] = field(default_factory=dict)
    floors: list[Cell] = field(default_factory=list)  # Where the errors are least.
    slow: list[Cell] = field(default_factory=list)  # Where a run of several steps is slowest.

    def search(self, tasks: Sequence[Task]) -> list[Candidate]:
        results = self.driver.search(tasks)
        for task, candidates in zip(tasks, results, strict=True):
            self.finds += [(each, task) for each in candidates]
        return list(chain(*results))

    @property
    def found(self) -> dict[Candidate, Task]:
        """Each candidate once, with the last search that found it."""
        return dict(self.finds)

    def ranked(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """Put first the likeliest to break the bound and, of equals, the nearest to it."""
        return sorted(candidates, key=lambda x: (excess(self.bound, x), x.quantile), reverse=True)

    def worst_in(self, spaces: Iterable[Space]) -> list[Candidate]:
        """Return the worst candidate of each space that has one."""
        by_space = ((x for x, task in self.finds if task.space == space) for space in spaces)
        return [worst for candidates in by_space for worst in self.ranked(candidates)[:1]]

    def looks_broken(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """Of those that seem to break the bound, return the quickest to show it and the worst."""
        broken = [each for each in self.ranked(candidates) if excess(self.bound, each) > 0]
        return [min(broken, key=self._cost_of_showing), broken[0]] if broken else []

    def _cost_of_showing(self, candidate: Candidate) -> tuple[float, float]:
        """Compare the time of the real trials that it would take and, if they tie, the size."""
        cell = candidate.cell
        # The root of a count has the same spread at any rate.
        signal = (np.sqrt(candidate.rate) - np.sqrt(self.bound.rate_at(cell))) ** 2
        seconds = fresh.seconds(self.bound, cell) / signal if signal else np.inf
        return seconds, float(cell.n) * cell.d

    def is_quick(self, candidate: Candidate) -> bool:
        """Tell whether the trials that show a bound to hold there take little time."""
        cell = candidate.cell
        trials = looks.fewest_trials(self.bound.rate_at(cell))
        seconds = trials * fresh.seconds(self.bound, cell)
        return self.bound.source != "real" or seconds < _SECOND_OPINION

    def refutes(self, candidates: Iterable[Candidate]) -> bool:
        """Judge settings in turn, each only once, until one breaks the bound."""
        for candidate in candidates:
            if candidate.cell not in self.judged:
                self.judged[candidate.cell] = self.driver.judge(self.bound, candidate.cell)
            if self.result().outcome == "refuted":
                return True
        return False

    def result(self, doubt: str | None = None, trend: growth.Trend | None = None) -> Attack:
        return replace(summed_up(self.bound, self.judged.values(), doubt), trend=trend)

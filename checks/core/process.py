"""A process is what one trial does: take a start, and then some steps of some method."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from itertools import islice, permutations
from typing import Any, Literal

import numpy as np

import mixreg
from checks.core import textbook
from checks.core.cells import Cell, Problem
from checks.core.experiment import Record, Trial, replayable
from checks.core.hosting.subject import Subject
from checks.core.types import Array

Method = Literal["am", "gd", "solver", "lstsq"]
Start = Literal["spectral", "centred"]
Rows = Literal["fresh", "reused"]
TakenStep = tuple[Problem, Array]  # What a step was given, and what it returned.

_SAME_ERROR = 1e-10  # The most by which arithmetic moves a refit, in units of D.
_ROUND_OFF = 1e-12  # What it usually does to any step, in units of the largest regressor.
_DIVERGED = 1e30  # In the same units. Further steps could overflow.
_MOST_NUMBERS = 1e8  # In the rows of one trial: under a gigabyte.


@dataclass(frozen=True)
class Process:
    """A start, and then `steps` steps on `k` components.

    Parameters
    ----------
    rows
        Whether the start and each step have n "fresh" rows, or the same n are "reused".
    method
        mixreg's "am" or "gd", the "solver" under test, or AM by NumPy's "lstsq" alone. The gradient
        heuristic chooses its step size once, on the rows of its first step.
    start
        The paper's "spectral" start or the "centred" one, unless a user's initializer is under
        test. By default the cell gives a start that is independent of the rows.
    direction
        Of that start's errors, as in a `Cell`. By default a search seeks the worst.
    named
        Which of the symbols k and T stand for `k` and `steps` in a bound.

    Examples
    --------
    >>> trial = Trial(Cell(d=3, n=300, k=3), np.random.default_rng(0), Subject())
    >>> record = Process(k=3, steps=8, rows="reused").run(trial)
    >>> record["errors"].tolist(), len(record["path"])
    ([0.0, 0.0, 0.0], 9)
    """

    k: int = 2
    steps: int = 1
    rows: Rows = "fresh"
    method: Method = "am"
    start: Start | None = None
    direction: str | Sequence[float] | None = None
    named: Sequence[str] = ("k", "T")

    @property
    def constants(self) -> dict[str, float]:
        return {name: {"k": self.k, "T": self.steps}[name] for name in self.named}

    @property
    def settings(self) -> tuple[str, ...]:
        """The names that are known before a trial."""
        shares = (f"p{j}" for j in range(1, self.k + 1))
        start = ("R",) if self.start else ("dist", "delta")
        return ("d", "n", *shares, "p_min", "p_max", "r", "D", *start, "sigma", *self.named)

    @property
    def refit_outcomes(self) -> tuple[str, ...]:
        """The names of the errors at the end: the largest, and each component's."""
        return ("dist_after", *(f"error{j}" for j in range(1, self.k + 1)))

    @property
    def outcomes(self) -> tuple[str, ...]:
        """The names that a trial decides."""
        start = ("dist", "delta") if self.start else ()
        return (*self.refit_outcomes, *start, *("S",) * bool(self.steps))

    @property
    def has_wedges(self) -> bool:
        """Whether `checks.core.laws` gives the labels of the first step."""
        return self.k == 2 and not self.start and self.direction != "random"

    @property
    def passes(self) -> float:
        """The time of a trial, in units of one step of AM on newly drawn rows."""
        later: float = max(self.steps - 1, 0)
        if self.rows == "reused":  # AM settles within about ten steps.
            later = {"am": min(later, 10) / 2, "gd": later / 10}.get(self.method, later / 2)
        step_size = 7 * self.k * (self.method == "gd")
        return 3 * bool(self.start) + (1 + later + step_size) * bool(self.steps)

    def seconds(self, cell: Cell) -> float:
        """Estimate what a trial takes. Unlike a clock, this gives the same plan everywhere."""
        numbers = max(cell.n, cell.d) * (cell.d + 2 * cell.k)
        if numbers > _MOST_NUMBERS:
            return np.inf
        return self.passes * (3e-4 + 1.5e-4 * cell.k + 2e-8 * numbers * (1 + cell.d / 500))

    @property
    def trial(self) -> Callable[[Trial], Record]:
        """`run`, as a recipe for an `Experiment`."""
        return partial(_run, **asdict(self))

    def run(self, trial: Trial) -> Record:
        """Record the `errors` at the end, their largest along the `path`, and the `size` of S.

        Errors are in units of D, and those at the end may be wrong by `round_off`.
        """
        problem = self.begin(trial)
        return self.record(trial.cell, problem, list(islice(self.walk(trial, problem), self.steps)))

    def begin(self, trial: Trial, drawn: Problem | None = None) -> Problem:
        """Draw a problem. A start from the data has its components put in their best order."""
        p = drawn or trial.draw()
        if not self.start:
            return p
        guess = trial.subject.start(p.X, p.y, trial.cell.k, trial.rng, self.start == "centred")
        misses, orders = np.linalg.norm(guess[:, None] - p.truth, axis=2), _orders(len(guess))
        best = orders[misses[orders, np.arange(len(guess))].max(axis=1).argmin()]
        trial.arrays["start"] = guess[best]
        return replace(p, start=guess[best])

    def walk(self, trial: Trial, p: Problem) -> Iterator[TakenStep]:
        """Yield steps until the method stops or diverges. `steps` does not limit them."""
        cell, number = trial.cell, 1
        if self.start and self.rows == "fresh":
            p = _with_fresh_rows(trial, p, number := number + 1)
        iterates = self._iterator(trial.subject, p)
        while True:
            for theta in iterates(p.X, p.y, p.start):
                trial.arrays["result"] = theta
                yield p, theta
                p = Problem(p.X, p.y, p.labels, p.truth, theta)
                if self.rows == "fresh":
                    break
            if self.rows == "reused" or np.abs(p.start).max() > _DIVERGED * cell.separation:
                return
            p = _with_fresh_rows(trial, p, number := number + 1)

    def iterates(self, trial: Trial, p: Problem) -> Iterator[Array]:
        """Yield what each step of `walk` returns."""
        return (theta for _, theta in self.walk(trial, p))

    def _iterator(self, subject: Subject, p: Problem) -> Callable[..., Iterator[Array]]:
        if self.method == "gd":
            return partial(mixreg.gd, step_size=mixreg.largest_step_size(p.X, p.y, p.start))
        methods: dict[str, Any] = {"am": mixreg.am, "solver": subject.iterates, "lstsq": _refits}
        return methods[self.method]

    def record(self, cell: Cell, problem: Problem, steps: Sequence[TakenStep]) -> dict[str, Any]:
        """Score the steps that were taken. A method that stopped early stays where it is."""
        thetas = np.array([problem.start, *(theta for _, theta in steps)])
        misses = np.linalg.norm(thetas - problem.truth, axis=2) / cell.separation
        last, round_off = misses[-1], np.full(cell.k, _ROUND_OFF * max(cell.radius or 1, 1))
        record = {"path": misses.max(axis=1)[np.arange(self.steps + 1).clip(max=len(steps))]}
        counts = _counts(steps[0][0] if steps else problem)
        if steps and self.method != "gd":
            # Round-off is removed only where the labels alone show what the error is.
            gaps = np.linalg.norm(problem.truth[:, None] - problem.truth, axis=2) / cell.separation
            at_last = _counts(steps[-1][0]) if steps[1:] else counts
            known = known_errors(cell, at_last, gaps.round(12))
            is_known = np.abs(last - known) <= _SAME_ERROR * np.maximum(known, cell.radius or 1)
            last, round_off = np.where(is_known, known, last), round_off * ~is_known
        return record | {"size": counts[0, 1], "errors": last, "round_off": round_off}


ONE_STEP = Process(named=())  # The paper's model, in which a user may give k and T other meanings.


@replayable("process")
def _run(trial: Trial, **fields: Any) -> Record:
    return Process(**fields).run(trial)


@cache
def _orders(k: int) -> np.ndarray:
    return np.array(list(permutations(range(k))))


def _with_fresh_rows(trial: Trial, p: Problem, number: int) -> Problem:
    """Draw the trial's next rows, and keep them among its arrays as X2, y2 and so on."""
    cell = trial.cell
    rows = mixreg.simulate(p.truth, cell.n, weights=cell.weights, sigma=cell.sigma, rng=trial.rng)
    trial.arrays |= dict(zip((f"X{number}", f"y{number}", f"labels{number}"), rows, strict=True))
    return Problem(*rows, p.truth, p.start)


def _refits(X: Array, y: Array, theta: Array) -> Iterator[Array]:
    while True:
        theta = textbook.step(X, y, theta)
        yield theta


def _counts(p: Problem) -> np.ndarray:
    """Count the rows by the label that the start gives them, and then by their true component."""
    k = len(p.truth)
    return np.bincount(k * textbook.nearest(p.X, p.y, p.start) + p.labels, minlength=k * k).reshape(
        k, k
    )


def known_errors(cell: Cell, counts: np.ndarray, gaps: Array) -> Array:
    """Return each refit's error where its rows' origins alone decide it, and NaN elsewhere.

    `counts` ends in the axes of `_counts`, and `gaps` are the distances between the regressors. A
    label with no rows keeps its estimate. Without noise, d rows or more of one component give that
    component's regressor.
    """
    rows = counts.sum(axis=-1)
    is_pure = (cell.sigma == 0) & (rows >= float(cell.d)) & ((counts > 0).sum(axis=-1) == 1)
    known = np.where(is_pure, gaps[np.arange(cell.k), counts.argmax(axis=-1)], np.nan)
    return known if rows.all() else np.where(rows, known, cell.delta * cell.error_lengths)

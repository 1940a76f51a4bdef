"""A process is what one trial does: take a start, and then some steps of some method."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from itertools import chain, islice, permutations
from typing import Any, Literal

import numpy as np

import mixreg
from checks.core import cost, round_off, textbook
from checks.core.cells import Cell, Problem
from checks.core.experiment import Record, Trial, replayable
from checks.core.hosting.subject import Subject
from checks.core.types import Array

Method = Literal["am", "gd", "solver", "lstsq"]
Start = Literal["spectral", "centred"]
Rows = Literal["fresh", "reused"]
TakenStep = tuple[Problem, Array]  # What a step was given, and what it returned.

_MOST_NUMBERS = 1e8  # In the rows of one trial: under a gigabyte.

# What parts of a trial cost, in units of one step of AM on newly drawn rows.
_START_COST = 3
_STEP_SIZE_COST = 7  # For each component.
_STEPS_TO_SETTLE = 10  # On the same rows, AM stops within about so many.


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
        Which of the symbols k, T and R stand in a bound for `k`, `steps` and the largest norm of a
        true regressor. Without R or a start, the regressors add up to 0.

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
        values = {"k": self.k, "T": self.steps}
        return {name: values[name] for name in self.named if name in values}

    @property
    def has_radius(self) -> bool:
        """Whether the largest norm R is part of a setting."""
        return bool(self.start) or "R" in self.named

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
        names = self.refit_outcomes
        if self.start:
            names += ("dist", "delta")
        if self.steps:
            names += ("S",)
        return names

    @property
    def has_wedges(self) -> bool:
        """Whether `checks.core.laws` gives the labels of the first step."""
        return self.k == 2 and not self.has_radius and self.direction != "random"

    @property
    def passes(self) -> float:
        """The time of a trial, in units of one step of AM on newly drawn rows."""
        start = _START_COST if self.start else 0
        if not self.steps:
            return start
        step_size = _STEP_SIZE_COST * self.k if self.method == "gd" else 0
        return start + (1 + self._cost_of_later_steps + step_size)

    @property
    def _cost_of_later_steps(self) -> float:
        """The time of the steps after the first. They cost less if they draw no rows."""
        later = max(self.steps - 1, 0)
        if self.rows != "reused":
            return later
        if self.method == "gd":
            return later / 10
        if self.method == "am":
            return min(later, _STEPS_TO_SETTLE) / 2
        return later / 2

    def seconds(self, cell: Cell) -> float:
        """Estimate what a trial takes. One that would not fit in memory takes for ever."""
        if cost.numbers(cell.d, cell.n, cell.k) > _MOST_NUMBERS:
            return np.inf
        return self.passes * cost.seconds_of_a_step(cell.d, cell.n, cell.k)

    @property
    def trial(self) -> Callable[[Trial], Record]:
        """`run`, as a recipe for an `Experiment`."""
        return partial(_run, **asdict(self))

    def run(self, trial: Trial) -> Record:
        """Record the `errors` at the end, their largest along the `path`, and the `size` of S.

        Errors are in units of D. Those at the end may be wrong by `round_off`, and that of a start
        from the data by `start_round_off`.
        """
        problem = self.begin(trial)
        steps = list(islice(self.walk(trial, problem), self.steps))
        return self.record(trial, problem, steps)

    def begin(self, trial: Trial, drawn: Problem | None = None) -> Problem:
        """Draw a problem. A start from the data has its components put in their best order."""
        problem = drawn or trial.draw()
        if not self.start:
            return problem
        guess = trial.subject.start(
            problem.X, problem.y, trial.cell.k, trial.rng, centred=self.start == "centred"
        )
        order = _best_order(guess, problem.truth)
        trial.arrays["start"] = guess[order]
        return replace(problem, start=guess[order])

    def walk(self, trial: Trial, problem: Problem) -> Iterator[TakenStep]:
        """Yield steps until the method stops or diverges. `steps` does not limit them."""
        draws = 1
        if self.start and self.rows == "fresh":  # The start has used the first rows.
            draws += 1
            problem = _with_fresh_rows(trial, problem, draws)
        iterates = self._iterator(trial.subject, problem)
        while True:
            for theta in iterates(problem.X, problem.y, problem.start):
                trial.arrays["result"] = theta
                yield problem, theta
                problem = replace(problem, start=theta)
                if self.rows == "fresh":
                    break
            if self.rows == "reused":
                return
            if np.abs(problem.start).max() > round_off.DIVERGED * trial.cell.separation:
                return
            draws += 1
            problem = _with_fresh_rows(trial, problem, draws)

    def iterates(self, trial: Trial, problem: Problem) -> Iterator[Array]:
        """Yield what each step of `walk` returns."""
        return (theta for _, theta in self.walk(trial, problem))

    def _iterator(self, subject: Subject, problem: Problem) -> Callable[..., Iterator[Array]]:
        if self.method == "gd":
            step_size = mixreg.largest_step_size(problem.X, problem.y, problem.start)
            return partial(mixreg.gd, step_size=step_size)
        methods: dict[str, Any] = {"am": mixreg.am, "solver": subject.iterates, "lstsq": _refits}
        return methods[self.method]

    def is_our_am(self, subject: Subject) -> bool:
        """Tell whether the steps are known to be Algorithm 1's, by whatever name."""
        return subject.takes_our_steps if self.method == "solver" else self.method != "gd"

    def record(self, trial: Trial, problem: Problem, steps: Sequence[TakenStep]) -> dict[str, Any]:
        """Score the steps that were taken. A method that stopped early stays where it is."""
        cell, truth = trial.cell, problem.truth
        inputs = [given for given, _ in steps]
        thetas = [problem.start, *(theta for _, theta in steps)]
        order = np.arange(cell.k)
        if self.start:  # Such a start has no order of its own, so any order is a recovery.
            orders = [_best_order(theta, truth) for theta in thetas]
            thetas = [theta[each] for theta, each in zip(thetas, orders, strict=True)]
            order = orders[-1]
        misses = np.linalg.norm(np.array(thetas) - truth, axis=2) / cell.separation
        steps_taken = np.arange(self.steps + 1).clip(max=len(steps))
        first_counts = label_counts(inputs[0] if steps else problem)

        norm = max(float(np.linalg.norm(truth, axis=1).max()) / cell.separation, 1.0)
        scale = np.maximum(norm, misses[-2:].max(axis=0))  # A step also adds and subtracts these.
        errors, slack = misses[-1], round_off.ROUND_OFF * scale
        if steps and self.is_our_am(trial.subject):
            backwards = chain(map(label_counts, reversed(inputs[1:])), [first_counts])
            known = round_off.known_after_a_run(cell, (counts[order] for counts in backwards))
            is_known = round_off.agrees(errors, known, scale)
            errors, slack = np.where(is_known, known, errors), np.where(is_known, 0.0, slack)
        return {
            "path": misses.max(axis=1)[steps_taken],
            "size": first_counts[0, 1],  # The second component's rows that get the first label.
            "errors": errors,
            "round_off": slack,
            "start_round_off": [round_off.ROUND_OFF * norm if self.start else 0.0],
        }


ONE_STEP = Process(named=())  # The paper's model, in which a user may give k and T other meanings.


@replayable("process")
def _run(trial: Trial, **fields: Any) -> Record:
    return Process(**fields).run(trial)


@cache
def _orders(k: int) -> np.ndarray:
    return np.array(list(permutations(range(k))))


def _best_order(guess: Array, truth: Array) -> np.ndarray:
    """Return the order of the guess's components that makes their largest error least."""
    misses = np.linalg.norm(guess[:, None] - truth, axis=2)
    nearest = misses.argmin(axis=0)
    if len(set(nearest)) == len(guess):  # No order can do better, and trying them all is slow.
        return nearest
    orders = _orders(len(guess))
    largest_errors = misses[orders, np.arange(len(guess))].max(axis=1)
    return orders[largest_errors.argmin()]


def _with_fresh_rows(trial: Trial, problem: Problem, number: int) -> Problem:
    """Draw the trial's next rows, and keep them among its arrays as X2, y2 and so on."""
    cell = trial.cell
    X, y, labels = mixreg.simulate(
        problem.truth, cell.n, weights=cell.weights, sigma=cell.sigma, rng=trial.rng
    )
    trial.arrays |= {f"X{number}": X, f"y{number}": y, f"labels{number}": labels}
    return Problem(X, y, labels, problem.truth, problem.start)


def _refits(X: Array, y: Array, theta: Array) -> Iterator[Array]:
    while True:
        theta = textbook.step(X, y, theta)
        yield theta


def label_counts(problem: Problem) -> np.ndarray:
    """Count the rows by the label that the start gives them, and then by their true component."""
    k = len(problem.truth)
    given = textbook.nearest(problem.X, problem.y, problem.start)
    return np.bincount(k * given + problem.labels, minlength=k * k).reshape(k, k)

"""Experiments, their seeded trials, and the columns of numbers that come back.

A report names the functions that its replay needs by *recipes*. A recipe is a function marked
`replayable`, or a `partial` of one whose keywords are JSON values or recipes. Stored reports hold
the names: keep each one, and keep what it draws from a given seed.
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np

from checks.core.cells import Cell, Problem, draw
from checks.core.hosting.subject import Subject

Function = TypeVar("Function", bound=Callable[..., Any])

_functions: dict[str, Callable[..., Any]] = {}
_names: dict[Callable[..., Any], str] = {}


def replayable(name: str) -> Callable[[Function], Function]:
    """Give a function the name by which reports know it. A report can call no other function."""

    def register(function: Function) -> Function:
        if _functions.setdefault(name, function) is not function:
            raise ValueError(f"two functions are replayable as {name!r}")
        _names[function] = name
        return function

    return register


def encode_recipe(recipe: Any) -> Any:
    """Write a recipe as JSON values."""
    if isinstance(recipe, partial) and not recipe.args:
        return encode_recipe(recipe.func) | {
            key: encode_recipe(each) for key, each in recipe.keywords.items()
        }
    if not callable(recipe):
        return recipe
    if recipe not in _names:
        name = getattr(recipe, "__name__", recipe)
        raise TypeError(f'a report cannot name {name}: mark it with @replayable("a-new-name")')
    return {"call": _names[recipe]}


def decode_recipe(stored: Any) -> Any:
    """Undo `encode_recipe`. An unknown name raises KeyError."""
    if not (isinstance(stored, dict) and "call" in stored):
        return stored
    keywords = {key: decode_recipe(each) for key, each in stored.items() if key != "call"}
    return partial(_functions[stored["call"]], **keywords)


T = TypeVar("T")
Record = Mapping[str, Any]
Columns = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Profile:
    """How much evidence to gather."""

    name: Literal["quick", "paper"]

    def trials(self, quick: int) -> int:
        return quick * self.pick(quick=1, paper=4)

    def pick(self, quick: T, paper: T) -> T:
        return paper if self.name == "paper" else quick

    def sweep(self, always: list[T], larger: list[T]) -> list[T]:
        return self.pick(always, always + larger)


@dataclass
class Trial:
    """All that a trial may use. `arrays` and `example` let it be replayed."""

    cell: Cell
    rng: np.random.Generator
    subject: Subject
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    example: str | None = None

    def draw(self) -> Problem:
        problem = draw(self.cell, self.rng)
        self.arrays = dict(vars(problem))
        return problem


@dataclass(frozen=True)
class Experiment:
    """Repeated trials in one cell. `run` is a recipe; `role` tells a claim's experiments apart.

    `cost` is a trial's time in units of one step on the cell's rows. It sets the size of a batch.
    A `conclusive` one records `left` and `right`, and fails its claim if ever left > right.
    `substitute_trials` takes the place of `trials` for a user's code. Either may be 0.
    Once it `is_sized`, `trials` include the run's trial factor, and so do those of any copy of it.
    """

    run: Callable[[Trial], Record]
    cell: Cell
    trials: int
    role: str = ""
    cost: float = 1.0
    conclusive: bool = False
    substitute_trials: int | None = None
    is_sized: bool = False

    def __str__(self) -> str:
        """Name the experiment. Seeds derive from this text, so stored reports depend on it."""
        return self.seed_name()

    def seed_name(self) -> str:
        """Name the experiment for its seeds and saved batches. Stored replays depend on this."""
        # A cell with no rows stands in for a trial that draws a design of its own.
        if not self.cell.n:
            return self.role
        cell = self.cell.seed_name()
        return f"{self.role}: {cell}" if self.role else cell

    def encode(self) -> dict[str, Any]:
        """Write down what it takes to run one of its trials again."""
        return {"run": encode_recipe(self.run), "cell": asdict(self.cell), "role": self.role}

    def trial(self, seed: int, claim: str, number: int, subject: Subject) -> Trial:
        """Derive the seed from names alone, so that no schedule or selection can change it."""
        key = hashlib.sha256(f"{seed}/{claim}/{self.seed_name()}/{number}".encode()).digest()
        rng = np.random.Generator(np.random.SFC64(int.from_bytes(key[:16])))
        return Trial(self.cell, rng, subject)


@dataclass(frozen=True)
class Sample:
    """An experiment's records: `sample[name]` has one row for each trial.

    `calls` is how often its trials called the code that their claim measures, and `seconds`
    is how long they took.
    """

    experiment: Experiment
    columns: Columns
    calls: int = 0
    seconds: float = 0.0

    @property
    def cell(self) -> Cell:
        return self.experiment.cell

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]


def in_role(samples: list[Sample], role: str) -> list[Sample]:
    """Select the samples of one role."""
    return [sample for sample in samples if sample.experiment.role == role]


def grouped(samples: list[Sample], key: Callable[[Cell], T]) -> dict[T, list[Sample]]:
    """Group samples by something that their cells share."""
    groups: dict[T, list[Sample]] = {}
    for sample in samples:
        groups.setdefault(key(sample.cell), []).append(sample)
    return groups


def pooled(samples: list[Sample], name: str) -> np.ndarray:
    """Join one column of several samples."""
    return np.concatenate([sample[name] for sample in samples])

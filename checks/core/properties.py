"""Properties: Hypothesis searches for a problem that breaks an inequality, and one such fails."""

import json
import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from checks.core.cells import Cell, Problem
from checks.core.claim import Evidence, Inequality, Sides, Traced
from checks.core.errors import SolverError
from checks.core.estimates import Exact
from checks.core.exhibits import Table
from checks.core.experiment import Experiment, Profile, Record, Sample, Trial, replayable
from checks.core.verdicts import Band


@dataclass(frozen=True)
class Example:
    """A recipe for a problem. `power`, from -6 to 6, sets the size of a change of units."""

    k: int
    d: int
    rows: int
    imbalance: int
    delta: float
    power: int
    seed: int

    def cell(self, sigma: float) -> Cell:
        """Give the smallest component about `rows` more rows than it needs."""
        p1 = 1 / (1 + self.imbalance * (self.k - 1))
        n = math.ceil((4 * self.d + self.rows) / p1)
        return Cell(self.d, n, self.delta, p1, k=self.k, sigma=sigma)


# A property returns the two sides of an inequality that must hold.
Property = Callable[[Trial, Problem, Example], tuple[float, float]]
Pick = Callable[[Sequence[Any]], Any]  # Chooses a value. A failure shrinks towards the first.
T = TypeVar("T")


def search_for(
    role: str,
    prop: Property,
    profile: Profile,
    *,
    sigma: float = 0.0,
    most_components: int = 4,
    many_components: Sequence[int] = (),
) -> Experiment:
    """Plan one search among small problems, and then a look at some large ones.

    Those are a wide one, a tall one, and one for each number in `many_components`.
    """
    widest = profile.pick(quick=260, paper=600)
    tallest = profile.pick(quick=140_000, paper=1_100_000)
    run = partial(
        _search,
        prop=prop,
        most_components=most_components,
        examples=profile.pick(quick=40, paper=400),
        many_components=list(many_components),
    )
    largest = Cell(d=widest, n=tallest, delta=0, sigma=sigma)
    return Experiment(run, largest, trials=1, role=role, conclusive=True)


@replayable("property-search")
def _search(
    trial: Trial,
    prop: Property,
    most_components: int,
    examples: int,
    many_components: Sequence[int] = (),
) -> Record:
    largest = trial.cell
    salt = int(trial.rng.integers(2**31))
    seen: dict[Example, tuple[float, float]] = {}
    broken: list[tuple[Example, SolverError]] = []

    def evaluate(example: Example) -> tuple[float, float]:
        trial.example = json.dumps(asdict(example))
        trial.cell = example.cell(largest.sigma)
        trial.rng = np.random.default_rng([salt, example.seed])
        return prop(trial, trial.draw(), example)

    def violates(example: Example) -> bool:
        # Remembering each answer keeps Hypothesis steady when the solver itself is erratic.
        if example not in seen and not broken:
            try:
                seen[example] = evaluate(example)
            except SolverError as error:  # Shrinking would repeat a hang hundreds of times.
                broken.append((example, error))
        left, right = seen.get(example, (0.0, 0.0))
        return not left <= right

    def nearness(example: Example) -> float:
        left, right = seen[example]
        return left / right if right else left

    def find_worst() -> Example:
        """Return a violation, small if possible, or else the example that came nearest to one."""
        if small := shrunk_example(violates, partial(_small, most_components), examples, salt):
            return small
        large = _large(largest, many_components)
        for example in large:
            if violates(example):
                return example
        # Nothing has been seen if the solver broke at once.
        return max(seen, key=nearness, default=large[0])

    if trial.example:  # A replay names its example.
        worst = Example(**json.loads(trial.example))
        violates(worst)
    else:
        worst = find_worst()
    if broken:
        example, error = broken[0]
        raise SolverError(f"{error} (example {json.dumps(asdict(example))})", error.traceback)
    left, right = seen[worst]
    return {"left": left, "right": right, "tried": len(seen), "example": json.dumps(asdict(worst))}


def _large(largest: Cell, many_components: Sequence[int]) -> list[Example]:
    """Return a wide problem, a tall one, and one for each number of components."""
    balanced = partial(Example, imbalance=1, seed=0)
    wide = balanced(k=2, d=largest.d, rows=21, delta=0.3, power=-3)
    tall = balanced(k=2, d=3, rows=largest.n // 2 + 1, delta=0.3, power=3)
    # Among many components, a start must be nearer if most of its labels are to be right.
    many = [balanced(k=k, d=k, rows=60, delta=0.5 / k, power=1) for k in many_components]
    return [wide, tall, *many]


def _small(most_components: int, pick: Pick) -> Example:
    """Compose a small problem. A value that is listed twice is picked twice as often."""
    k = pick(range(2, most_components + 1))
    return Example(
        k=k,
        d=pick(range(k, 17)),
        rows=pick(range(30, 201)),
        imbalance=pick(range(1, 13)),
        delta=pick([0.1, 0.25, 0.4, 0.4, 0.01, 1e-4, 1e-7, 1e-7]),
        power=pick([1, -1, 3, -3, 6, 6, -6, -6]),
        seed=pick(range(100)),
    )


def shrunk_example(
    violates: Callable[[T], object], compose: Callable[[Pick], T], examples: int, seed: int
) -> T | None:
    """Have Hypothesis compose that many examples; return the simplest violation, if any."""
    import hypothesis
    from hypothesis import strategies as st

    @st.composite
    def recipes(draw: Any) -> T:
        # Hypothesis mixes its integers with constants from whichever modules are loaded, and caches
        # those in its home folder. From bits, a seed gives one search, and nothing is written.
        def pick(choices: Sequence[Any]) -> Any:
            bits = [draw(st.booleans()) for _ in range((len(choices) - 1).bit_length())]
            share = sum(bit / 2**place for place, bit in enumerate(bits, start=1))
            return choices[int(share * len(choices))]

        return compose(pick)

    settings = hypothesis.settings(
        # Each that matters is set, since a user's tests may have changed any profile.
        backend="hypothesis",
        verbosity=hypothesis.Verbosity.quiet,
        print_blob=False,
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
    )
    with suppress(hypothesis.errors.NoSuchExample):
        return hypothesis.find(
            recipes(),
            lambda each: bool(violates(each)),
            settings=settings,
            random=random.Random(seed),
        )
    return None


@replayable("recorded-sides")
def recorded_sides(sample: Sample, role: str | None = None) -> Sides | None:
    """Return the two sides that the trials recorded themselves."""
    return (sample["left"], sample["right"]) if role in (None, sample.experiment.role) else None


SIDES = Inequality("what the property measures ≤ what it allows", recorded_sides)


def evaluate_searches(samples: list[Sample]) -> Evidence:
    """Count the searches that found a violation, and show each property's worst example."""
    checks, rows, notes = [], [], []
    tried_in_all = 0
    for sample in samples:
        name = sample.experiment.role
        left, right = sample["left"], sample["right"]
        violations = int((~(left <= right)).sum())  # A NaN is a violation too.
        worst = (left - right).argmax()
        tried = int(sample["tried"].sum())
        tried_in_all += tried
        checks.append(
            Traced(f"violations: {name}", Exact(violations), Band(high=0), samples=[sample])
        )
        rows.append((name, tried, float(left[worst]), float(right[worst])))
        if violations:
            notes.append(f"Shrunk example against “{name}”: {sample['example'][worst]}")
    columns = ("property", "problems tried", "left side", "right side")
    table = Table("The worst example of each property", columns, rows)
    headline = f"{len(notes)} of {len(rows)} properties broken, in {tried_in_all:,} examples"
    return Evidence(checks, [table], notes=notes, headline=headline)

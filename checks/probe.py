"""One step at a reviewer's own parameters, against each bound and the exact laws."""

import math
from dataclasses import dataclass

import numpy as np

from checks.claims.theorems import lemma_1, theorem_1, theorem_2, theorem_3
from checks.errors import UsageError
from checks.evidence.bounds import Bound
from checks.hosting.subject import Subject
from checks.running.batches import Batch, Failure, run_trials, thread_pools
from checks.stats.estimates import Proportion
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Record, Sample, Trial
from checks.trials.observe import labelling_of, one_step_and_law

_BOUNDS = {
    "lemma-1-as-printed": lemma_1.PRINTED,
    "lemma-1-amended": lemma_1.AMENDED,
    "theorem-1-as-printed": theorem_1.PRINTED,
    "theorem-1-amended": theorem_1.AMENDED,
    "theorem-2": theorem_2.PRINTED,
    "theorem-3-as-printed": theorem_3.PRINTED,
    "theorem-3-amended": theorem_3.AMENDED,
}
_MOST_BYTES = 2e9
_MOST_WORK = 3e10  # Several minutes on one core.


@dataclass(frozen=True)
class BoundProbe:
    """How one bound fared. The share has an exact 95% interval."""

    id: str
    bound: str
    hypotheses_hold: bool
    unmet_hypotheses: list[str]
    share_holding: float
    low: float
    high: float


@dataclass(frozen=True)
class Probe:
    """The fields of `probe --json`. The errors have one entry for each component."""

    parameters: dict[str, object]
    bounds: list[BoundProbe]
    mean_mislabelled: float
    predicted_mean_mislabelled: float
    rms_error: list[float]
    predicted_rms_error: list[float]


def probe(
    *,
    d: int,
    n: int,
    p1: float,
    separation: float,
    dist: float,
    direction: str,
    trials: int,
    seed: int,
) -> Probe:
    """Run the trials, after refusing parameters that are impossible or too large."""
    parameters = dict(locals())
    _check(d, n, p1, separation, dist, direction, trials)
    cell = Cell(d, n, dist / separation, p1, separation, direction, layout="opposite")
    experiment = Experiment(_trial, cell, trials)
    with thread_pools().limit(limits=1):
        columns = run_trials(Batch("probe", "solver", experiment, range(trials), seed, Subject()))
    if isinstance(columns, Failure):
        raise UsageError(f"these parameters cannot be probed: {columns}")
    sample = Sample(experiment, columns)
    return Probe(
        parameters,
        [_fare(name, bound, sample) for name, bound in _BOUNDS.items()],
        float(sample["size"].mean()),
        float(n * sample["chance"].mean()),
        (separation * np.sqrt(np.square(sample["errors"]).mean(axis=0))).tolist(),
        (separation * np.sqrt(sample["law"].mean(axis=0))).tolist(),
    )


def _trial(trial: Trial) -> Record:
    problem = trial.draw()
    return {**labelling_of(trial, problem), **one_step_and_law(trial, problem)}


def _fare(name: str, bound: Bound, sample: Sample) -> BoundProbe:
    held = Proportion(int((bound.ratios(sample) <= 1).sum()), sample.experiment.trials)
    unmet = [str(each) for each in bound.conditions if not each.holds(sample.cell)]
    text = bound.text + (
        f", with {bound.symbol} = {bound.constant:g}" if len(bound.symbol) < 3 else ""
    )
    return BoundProbe(name, text, not unmet, unmet, held.value, *held.bounds(0.025))


def _check(
    d: int, n: int, p1: float, separation: float, dist: float, direction: str, trials: int
) -> None:
    def require(condition: bool, complaint: str) -> None:
        if not condition:
            raise UsageError(complaint)

    for name, count in (("--d", d), ("--n", n), ("--trials", trials)):
        require(count >= 1, f"{name} must be at least 1, not {count}")
        require(count <= 1e12, f"{name} is too large")
    require(0 < p1 < 1, f"--p1 must lie strictly between 0 and 1, not {p1}")
    for name, length in (("--separation", separation), ("--dist", dist)):
        require(1e-30 <= length <= 1e30, f"{name} must be positive (1e-30 to 1e30), not {length}")
    require(dist >= 1e-7 * separation, "--dist below 1e-7 of --separation is lost to round-off")
    require(d > 1 or direction == "random", "--direction aligned needs --d 2 or more")
    rows = n * min(p1, 1 - p1)
    require(
        rows > d + 1,
        f"--n is too small: the smaller component expects {rows:g} rows, and least squares "
        f"in --d {d} dimensions needs more than {d + 1}",
    )
    size = 8.0 * (n * (d + 8) + 4 * d * d)
    require(
        size <= _MOST_BYTES,
        f"--n and --d are too large: a trial needs {size / 1e9:.3g} GB of memory, over the limit "
        "of 2",
    )
    affordable = math.floor(_MOST_WORK / (1e5 + n * (d + 8) * (1 + d / 300)))
    require(
        trials <= affordable,
        f"too large: use --trials {affordable} or fewer, or a smaller --n or --d",
    )

"""Steps at a reviewer's own parameters, against each bound and the exact laws."""

import math
from dataclasses import asdict, dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from checks import laws
from checks.bounds.bound import Bound
from checks.claims.theorems import lemma_1, proof_lower_bound, theorem_1, theorem_2, theorem_3
from checks.errors import Unfinished, UsageError
from checks.evidence.exhibits import Plot, Series
from checks.hosting.plugins import close_hosts, locate
from checks.hosting.subject import Subject
from checks.running import interface
from checks.running.batches import Batch, Failure, run_trials, thread_pools
from checks.stats.estimates import Proportion
from checks.stats.paths import FLOOR
from checks.trials.cells import Cell, errors
from checks.trials.experiment import Experiment, Record, Sample, Trial
from checks.trials.geometry import read_direction
from checks.trials.observe import mislabelled

_BOUNDS = {
    "lemma-1-as-printed": lemma_1.PRINTED,
    "lemma-1-amended": lemma_1.AMENDED,
    "theorem-1-as-printed": theorem_1.PRINTED,
    "theorem-1-amended": theorem_1.AMENDED,
    "theorem-2": theorem_2.PRINTED,
    "theorem-3-as-printed": theorem_3.PRINTED,
    "theorem-3-amended": theorem_3.AMENDED,
    "proof-lower-bound-as-printed": proof_lower_bound.PRINTED,
}
_MOST_BYTES = 2e9
_MOST_WORK = 3e10  # Several minutes on one core.


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The options of `probe`."""

    d: int
    n: int
    p1: float
    separation: float
    dist: float
    delta: float
    direction: str
    sigma: float
    k: int
    steps: int
    solver: str | None
    trials: int
    seed: int


@dataclass(frozen=True)
class BoundProbe:
    """How one bound fared in the first step. The share has an exact 95% interval."""

    id: str
    bound: str
    hypotheses_hold: bool
    unmet_hypotheses: list[str]
    share_holding: float
    low: float
    high: float


@dataclass(frozen=True)
class Step:
    """The spread of dist over the trials, after some steps."""

    step: int
    rms_dist: float
    low: float
    median: float
    high: float
    share_exact: float


@dataclass(frozen=True)
class Probe:
    """The fields of `probe --json`. The laws predict nothing for more than two components."""

    parameters: dict[str, Any]
    bounds: list[BoundProbe]
    mean_mislabelled: float
    predicted_mean_mislabelled: float | None
    rms_error: list[float]
    predicted_rms_error: list[float] | None
    path: list[Step]

    @property
    def plot(self) -> Plot:
        floor, steps = FLOOR * self.parameters["separation"], [each.step for each in self.path]
        low, median, high = np.maximum([(s.low, s.median, s.high) for s in self.path], floor).T
        label = "median, with 90% of trials"
        series = [Series(label, steps, median.tolist(), "measured", 0, low.tolist(), high.tolist())]
        if self.predicted_rms_error:
            law = [max(*self.predicted_rms_error, floor)]
            series.append(Series("the law's root mean square", [1], law, "points", 1, law, law))
        return Plot("The error at each step.", "step", "dist (1e-10 D is exact)", series, log="y")


def probe(asked: Parameters) -> Probe:
    """Run the trials, after refusing parameters that are impossible or too large."""
    _check(asked)
    D, direction = asked.separation, read_direction(asked.direction, asked.d)
    layout: Any = "opposite" if asked.k == 2 else "orthogonal"
    cell = Cell(asked.d, asked.n, asked.delta, asked.p1, D, direction, asked.k, asked.sigma, layout)
    experiment = Experiment(partial(_trial, steps=asked.steps), cell, asked.trials)
    subject = Subject(locate(asked.solver) if asked.solver else None)
    try:
        with thread_pools().limit(limits=1):
            columns: Any = interface.examine(subject, "solver", asked.seed)
            if not isinstance(columns, Failure):
                numbers = range(asked.trials)
                columns = run_trials(
                    Batch("probe", "solver", experiment, numbers, asked.seed, subject)
                )
    finally:
        close_hosts()
    if isinstance(columns, Failure):
        raise Unfinished(str(columns)) if asked.solver else UsageError(f"cannot probe: {columns}")
    sample, lawful = Sample(experiment, columns), asked.k == 2
    return Probe(
        asdict(asked),
        [_fare(name, bound, sample) for name, bound in _BOUNDS.items()],
        float(sample["size"].mean()),
        float(asked.n * sample["chance"].mean()) if lawful else None,
        (D * np.sqrt(np.square(sample["errors"]).mean(axis=0))).tolist(),
        np.sqrt(sample["law"].mean(axis=0)).tolist() if lawful else None,
        [_spread(step, deltas, D) for step, deltas in enumerate(sample["path"].T)],
    )


def _trial(trial: Trial, steps: int) -> Record:
    cell, p = trial.cell, trial.draw()
    iterates = [p.start, *islice(trial.subject.iterates(p.X, p.y, p.start), steps)]
    misses = [errors(theta, p.truth) / cell.separation for theta in iterates]
    path = np.pad(np.max(misses, axis=1), (0, steps + 1 - len(misses)), mode="edge")
    record = {"size": mislabelled(p).sum(), "errors": misses[1], "path": path}
    if cell.k == 2:
        record["chance"] = cell.weights[1] * laws.mislabel_rates(p.truth, p.start, cell.sigma)[1]
        record["law"] = laws.mean_square_errors(p.truth, p.start, cell.weights, cell.n, cell.sigma)
    return record


def _fare(name: str, bound: Bound, sample: Sample) -> BoundProbe:
    held = Proportion(int((~bound.violations(sample)).sum()), sample.experiment.trials)
    text, unmet = bound.spelt_out(bound.text), bound.unmet(sample.cell)
    return BoundProbe(name, text, not unmet, unmet, held.value, *held.bounds(0.025))


def _spread(step: int, deltas: np.ndarray, separation: float) -> Step:
    low, median, high = (separation * np.quantile(deltas, [0.05, 0.5, 0.95])).tolist()
    rms = separation * math.sqrt(np.square(deltas).mean())
    return Step(step, rms, low, median, high, float((deltas <= FLOOR).mean()))


def _check(asked: Parameters) -> None:
    def require(condition: bool, complaint: str) -> None:
        if not condition:
            raise UsageError(complaint)

    d, n, k, p1, D = asked.d, asked.n, asked.k, asked.p1, asked.separation
    for name, least in {"d": 1, "n": 1, "k": 2, "steps": 1, "trials": 1}.items():
        count = getattr(asked, name)
        require(count >= least, f"--{name} must be at least {least}, not {count}")
        require(count <= (1000 if name in ("k", "steps") else 1e12), f"--{name} is too large")
    require(0 < p1 < 1, f"--p1 must lie strictly between 0 and 1, not {p1}")
    for name, length in (
        ("--separation", D),
        ("--dist, or --delta times --separation,", asked.dist),
    ):
        require(1e-30 <= length <= 1e30, f"{name} must be positive (1e-30 to 1e30), not {length}")
    require(asked.delta >= 1e-7, "--dist below 1e-7 of --separation (--delta) is lost to round-off")
    require(0 <= asked.sigma <= 1e9 * D, f"--sigma must be from 0 to 1e9 D, not {asked.sigma}")
    require(k == 2 or k <= d, f"--k {k} orthogonal regressors need --d {k} or more")
    rows = n * min(p1, (1 - p1) / (k - 1))
    require(
        rows > d + 1,
        f"--n is too small: the smallest component expects {rows:g} rows, and least squares "
        f"in --d {d} dimensions needs more than {d + 1}",
    )
    size = 8.0 * (n * (d + 4 * k) + 2 * k * d * d)
    require(
        size <= _MOST_BYTES,
        f"--n and --d are too large: a trial needs {size / 1e9:.3g} GB of memory, over the limit "
        "of 2",
    )
    work = (1e5 + n * (d + 4 * k) * (1 + d / 300)) * (1 + (asked.steps - 1) / 3)
    require(
        asked.trials * work <= _MOST_WORK,
        f"too large: use --trials {math.floor(_MOST_WORK / work)} or fewer, or a smaller --n, --d "
        "or --steps",
    )

"""Steps at a reviewer's own parameters, against each bound, the proof and the exact laws."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from checks.bounds.bound import RARE, Bound, values_at
from checks.bounds.rates import Rate, read_rate
from checks.core import cost, laws, proof
from checks.core.cells import Cell
from checks.core.errors import UsageError
from checks.core.estimates import Proportion
from checks.core.exhibits import Plot, Series
from checks.core.experiment import Experiment, Record, Sample, Trial
from checks.core.hosting.subject import Role
from checks.core.process import Process
from checks.core.regressions import FLOOR
from checks.paper import lemma_1, theorem_1, theorem_2, theorem_3
from checks.paper.proof import proof_lower_bound, step_bound
from checks.runner import interface
from checks.runner.batches import BrokenTrial, run_experiment
from checks.runner.workers import open_workers

_BOUNDS = {
    "step-bound": step_bound.SEARCHED,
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
_BYTES_IN_A_NUMBER = 8.0
_MOST_SECONDS = 600  # On one core, by `cost`.
_MOST_COUNTS = {"d": 10**18, "n": 10**18, "trials": 10**12}
_LEAST_DELTA = 1e-7  # From a nearer start, a real step's error is mostly round-off.
_TAIL = 0.025  # At each end of a 95% interval.

_UPDATES_IN_A_PASS = 3  # Later steps of AM on the same rows only update the Gram matrix.


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The options of `probe`."""

    d: int
    n: int
    p1: float
    separation: float
    dist: float | None
    delta: float | None
    direction: str
    sigma: float
    k: int
    steps: int
    solver: str | None
    trials: int
    seed: int
    rate: str | None
    rows: str
    method: str | None
    start: str | None
    initializer: str | None
    norm: float | None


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
class Spread:
    """The spread of dist over the trials, after some steps."""

    step: int
    rms_dist: float
    low: float
    median: float
    high: float
    share_exact: float


@dataclass(frozen=True)
class Probe:
    """The fields of `probe --json`.

    The laws predict only AM with two components. If real steps are out of reach, `not_run`
    says why, and nothing is measured.
    """

    parameters: dict[str, Any]
    proved_ceiling: float | None
    not_run: str | None = None
    bounds: Sequence[BoundProbe] = ()
    mean_mislabelled: float | None = None
    predicted_mean_mislabelled: float | None = None
    rms_error: Sequence[float] = ()
    predicted_rms_error: Sequence[float] | None = None
    path: Sequence[Spread] = ()

    @property
    def plot(self) -> Plot:
        floor = FLOOR * self.parameters["separation"]  # A logarithmic axis cannot show 0.
        quantiles = [(each.low, each.median, each.high) for each in self.path]
        low, median, high = np.maximum(quantiles, floor).T
        measured = Series(
            "median, with 90% of trials",
            x=[each.step for each in self.path],
            y=median.tolist(),
            style="measured",
            colour=0,
            low=low.tolist(),
            high=high.tolist(),
        )
        series = [measured]
        if self.predicted_rms_error:
            law = [max(*self.predicted_rms_error, floor)]
            label = "the law's root mean square"
            series.append(Series(label, x=[1], y=law, style="points", colour=1, low=law, high=law))
        return Plot("The error at each step.", "step", "dist (1e-10 D is exact)", series, log="y")


def probe(asked: Parameters, process: Process) -> Probe:
    """Run the trials. Too large a problem is refused, unless a rate asks for its ceiling alone."""
    _check(asked)
    cell = _cell(asked, process)
    parameters = asdict(asked) | {"rate": asked.rate or str(RARE)}
    ceiling = _ceiling(cell, read_rate(parameters["rate"], process))
    obstacle = _obstacle(asked, process)
    if obstacle:
        if asked.rate is None:
            raise UsageError(f"{obstacle}. With --rate, the proved ceiling is given without trials")
        return Probe(parameters, ceiling, not_run=obstacle)

    sample = _run(asked, process, cell)
    D = asked.separation
    bounds = []
    if not process.start:  # The bounds are about a start that is independent of the rows.
        bounds = [_fare(name, bound, sample) for name, bound in _BOUNDS.items()]
    predicted_mislabelled = None
    if "chance" in sample.columns:
        predicted_mislabelled = float(asked.n * sample["chance"].mean())
    predicted_error = None
    if "law" in sample.columns:
        predicted_error = np.sqrt(sample["law"].mean(axis=0)).tolist()
    return Probe(
        parameters,
        proved_ceiling=ceiling,
        bounds=bounds,
        mean_mislabelled=float(sample["size"].mean()),
        predicted_mean_mislabelled=predicted_mislabelled,
        rms_error=(D * np.sqrt(np.square(sample["errors"]).mean(axis=0))).tolist(),
        predicted_rms_error=predicted_error,
        path=[_spread(step, deltas, D) for step, deltas in enumerate(sample["path"].T)],
    )


def _cell(asked: Parameters, process: Process) -> Cell:
    radius = None if asked.norm is None else asked.norm / asked.separation
    cell = Cell(
        d=asked.d,
        n=asked.n,
        delta=asked.delta or 0.0,
        p1=asked.p1,
        separation=asked.separation,
        direction=process.direction or "random",
        k=asked.k,
        sigma=asked.sigma,
        layout="opposite" if asked.k == 2 else "orthogonal",
        radius=radius,
    )
    if radius is not None and not (asked.d > 1 and 0 < radius <= 1e9 and cell.can_be_drawn):
        raise UsageError("--norm needs --d 2 or more, and room for regressors that are D apart")
    return cell


def _run(asked: Parameters, process: Process, cell: Cell) -> Sample:
    """Run the trials in this process. If our own code breaks, the parameters are to blame."""
    experiment = Experiment(partial(_trial, process=process), cell, asked.trials)
    try:
        with open_workers(jobs=1, scheduler=None):
            subject = interface.loaded(asked.solver, asked.initializer, asked.seed)
            role: Role = "initializer" if asked.initializer and not asked.solver else "solver"
            return run_experiment(experiment, "probe", asked.seed, subject, role)
    except BrokenTrial as broken:
        if asked.solver or asked.initializer:
            raise
        raise UsageError(f"cannot probe: {broken}") from None


def _ceiling(cell: Cell, rate: Rate) -> float | None:
    """Return the proved bound on dist⁺. The proof is for two components and no noise."""
    values = values_at(cell)
    if not rate.formula.names <= values.keys():
        raise UsageError("--rate can use R only if --norm is given")
    log_rate = float(rate.log(values))
    if cell.k != 2 or cell.sigma or not cell.delta:
        return None
    p1, _p2 = cell.weights
    relative = proof.ceiling(cell.d, cell.n, p1, cell.delta, log_rate)
    return None if relative is None else relative * cell.separation


def _trial(trial: Trial, process: Process) -> Record:
    """Record the first step, the whole path, and what the laws say where they apply."""
    cell = trial.cell
    problem = process.begin(trial)
    steps = list(islice(process.walk(trial, problem), process.steps))
    first_step = process.record(trial, problem, steps[:1])
    all_steps = process.record(trial, problem, steps)
    record = first_step | {"path": all_steps["path"]}

    start_is_independent = process.rows == "fresh" or not process.start
    if cell.k == 2 and start_is_independent:
        _p1, p2 = cell.weights
        _q1, q2 = laws.mislabel_rates(problem.truth, problem.start, cell.sigma)
        record["chance"] = p2 * q2  # That a row is of component 2, and gets label 1.
        if process.method != "gd" and process.steps:
            record["law"] = laws.mean_square_errors(
                problem.truth, problem.start, cell.weights, cell.n, cell.sigma
            )
    return record


def _fare(name: str, bound: Bound, sample: Sample) -> BoundProbe:
    holds = ~bound.violations(sample)
    share = Proportion(int(holds.sum()), sample.experiment.trials)
    low, high = share.bounds(_TAIL)
    unmet = bound.unmet(sample.cell)
    return BoundProbe(
        id=name,
        bound=bound.spelt_out(bound.text),
        hypotheses_hold=not unmet,
        unmet_hypotheses=unmet,
        share_holding=share.value,
        low=low,
        high=high,
    )


def _spread(step: int, deltas: np.ndarray, separation: float) -> Spread:
    low, median, high = (separation * np.quantile(deltas, [0.05, 0.5, 0.95])).tolist()
    rms = separation * math.sqrt(np.square(deltas).mean())
    return Spread(step, rms, low, median, high, share_exact=float((deltas <= FLOOR).mean()))


def _check(asked: Parameters) -> None:
    def require(condition: bool, complaint: str) -> None:
        if not condition:
            raise UsageError(complaint)

    d, k, p1, D = asked.d, asked.k, asked.p1, asked.separation
    for name, most in _MOST_COUNTS.items():
        count = getattr(asked, name)
        require(count >= 1, f"--{name} must be at least 1, not {count}")
        require(count <= most, f"--{name} is too large")
    require(0 < p1 < 1, f"--p1 must lie strictly between 0 and 1, not {p1}")
    lengths = {"--separation": D}
    if asked.dist is not None:
        lengths["--dist, or --delta times --separation,"] = asked.dist
    for name, length in lengths.items():
        require(1e-30 <= length <= 1e30, f"{name} must be positive (1e-30 to 1e30), not {length}")
    require(0 <= asked.sigma <= 1e9 * D, f"--sigma must be from 0 to 1e9 D, not {asked.sigma}")
    require(k == 2 or k <= d, f"--k {k} orthogonal regressors need --d {k} or more")


def _obstacle(asked: Parameters, process: Process) -> str | None:
    """Say why real steps cannot be taken at these parameters, if they cannot."""
    d, n, k, p1 = asked.d, asked.n, asked.k, asked.p1
    if asked.delta and asked.delta < _LEAST_DELTA:
        return "--dist below 1e-7 of --separation (--delta) is lost to round-off"
    rows = n * min(p1, (1 - p1) / (k - 1))
    if rows <= d + 1:
        return (
            f"--n is too small: the smallest component expects {rows:g} rows, and least squares "
            f"in --d {d} dimensions needs more than {d + 1}"
        )
    if asked.rows != "fresh":
        draws = 1
    elif process.start:
        draws = asked.steps + 1  # The start has rows of its own.
    else:
        draws = asked.steps
    numbers_in_a_row = d + 4 * k  # Its entries of X, and a few numbers for each component.
    numbers_in_gram_matrices = 2 * k * d * d
    size = _BYTES_IN_A_NUMBER * (draws * n * numbers_in_a_row + numbers_in_gram_matrices)
    if size > _MOST_BYTES:
        return (
            f"--n and --d are too large: a trial needs {size / 1e9:.3g} GB of memory, over the "
            "limit of 2"
        )
    passes: float
    if draws > 1 or process.method == "gd":
        passes = process.passes
    else:
        passes = 1 + (asked.steps - 1) / _UPDATES_IN_A_PASS
    most_trials = math.floor(_MOST_SECONDS / (passes * cost.seconds_of_a_step(d, n, k)))
    if asked.trials > most_trials:
        return f"too large: use --trials {most_trials} or fewer, or a smaller --n, --d or --steps"
    return None

"""Table 1: the gradient heuristic takes six times as long. That depends on how both are written."""

import timeit
from functools import partial

import numpy as np

from checks.arrays import Array
from checks.claims.experiments import protocol, runs
from checks.claims.experiments.protocol import OURS, Part
from checks.claims.experiments.table_1_steps import PARTS
from checks.evidence.claim import Evidence, Inequality, Sides, Statement
from checks.evidence.exhibits import Entry, Plot, Series, Table
from checks.stats.estimates import geometric_mean
from checks.stats.verdicts import Band, Check
from checks.trials.cells import Problem
from checks.trials.experiment import Experiment, Profile, Record, Sample, Trial, in_role
from checks.trials.recipes import replayable

_SECONDS = {"AM": {50: 0.015, 100: 0.094, 250: 0.953}, "GD": {50: 0.125, 100: 0.659, 250: 6.546}}
_TIMES_SLOWER, _TOLERANCE = 6, 0.25
DENSE, GRAM, VECTORISED, LSTSQ = "dense W", "Gram matrices", "vectorised", "vectorised, lstsq"
WAYS = {
    DENSE: "both form XᵀWX with an n × n matrix W",
    GRAM: "both form XᵀX from a component's rows",
    VECTORISED: "AM does that, and GD only multiplies X by vectors",
    LSTSQ: "the same GD, and AM calls NumPy's lstsq",
}
_PARTS = (
    *PARTS,
    Part(
        "both algorithms multiply by the n × n matrix W of the proof",
        "inferred",
        "in Table 1 a step of GD takes 0.7 to 0.9 of the time of a step of AM, at every d",
    ),
    Part("the machine, and whether tuning is timed", "open", "here one thread, and it is not"),
)

STATEMENT = Statement(
    id="table-1-wall-clock",
    title="The gradient heuristic takes six times as long, if its steps form matrices",
    kind="timing",
    place="Table 1",
    part="experiments",
    name="Table 1, times",
    statement="To reach an error of 0.001, GD takes six times as long as AM, or more.",
    protocol=protocol.describe(
        _PARTS,
        "A time is that of one step, times the steps needed. Four implementations are timed. The "
        f"inferred one is judged, and may fall {_TOLERANCE:.0%} short, as machines differ.",
    ),
    reason=(
        "Reproduced only when a step of GD is written to cost about as much as a step of AM. "
        "Vectorised, it costs far less."
    ),
    measures=None,
)


def step(p: Problem, method: str, way: str) -> Array:
    """Take one step from the start. Every way of writing it gives the same result."""
    residuals = p.y - p.start @ p.X.T
    members = np.abs(residuals).argmin(axis=0) == np.arange(2)[:, None]
    if method == "GD" and way in (VECTORISED, LSTSQ):
        return p.start + (members * residuals) @ p.X / len(p.y)
    if way == LSTSQ:
        return np.array([np.linalg.lstsq(p.X[rows], p.y[rows], rcond=None)[0] for rows in members])
    following = []
    for theta, rows in zip(p.start, members, strict=True):
        X, y = (p.X, p.y) if way == DENSE else (p.X[rows], p.y[rows])
        left = X.T @ np.diag(rows.astype(float)) if way == DENSE else X.T
        gram, cross = left @ X, left @ y
        if method == "AM":
            following.append(np.linalg.solve(gram, cross))
        else:
            following.append(theta + (cross - gram @ theta) / len(p.y))
    return np.array(following)


@replayable("published-times")
def _time(trial: Trial, ours: bool = False) -> Record:
    p, times = protocol.draw(trial, ours), {}
    errors = runs.race_on(trial, p)
    for method in _SECONDS:
        steps = runs.steps_above(errors[method], runs.PRECISION).min()
        for way in WAYS:
            each = min(timeit.repeat(partial(step, p, method, way), number=1, repeat=2))
            times[f"{method}, {way}"] = steps * each
    return times


def _plan(profile: Profile) -> list[Experiment]:
    pools = profile.pick({50: 20, 100: 15}, {50: 40, 100: 40, 250: 20})
    cells = {protocol.gaussian_cell(d): trials for d, trials in pools.items()}
    return protocol.plan(_time, cells, cost=30)


def _ratios(sample: Sample, way: str) -> Array:
    return sample[f"GD, {way}"] / sample[f"AM, {way}"]


def _range(ratios: list[float]) -> str:
    return f"{min(ratios):.1f} to {max(ratios):.1f}"


def _weigh(samples: list[Sample]) -> Evidence:
    theirs, (own,) = in_role(samples, ""), in_role(samples, OURS)
    sizes, places = [sample.cell.d for sample in theirs], np.arange(len(theirs))
    printed = [_SECONDS["GD"][d] / _SECONDS["AM"][d] for d in sizes]
    rows: list[tuple[Entry, ...]] = [
        (d, "published", *(each[d] for each in _SECONDS.values())) for d in sizes
    ]
    checks, series, found = [], [], {}
    for colour, way in enumerate(WAYS):
        band = Band(low=_TIMES_SLOWER * (1 - _TOLERANCE)) if way == DENSE else None
        for sample, ratio in zip(theirs, printed, strict=True):
            name = f"GD's time / AM's, d={sample.cell.d}, {way}"
            checks.append(Check(name, geometric_mean(_ratios(sample, way)), band, ratio))
            seconds = (float(np.median(sample[f"{method}, {way}"])) for method in _SECONDS)
            rows.append((sample.cell.d, way, *seconds))
        ratios = [np.quantile(_ratios(sample, way), [0.025, 0.5, 0.975]) for sample in theirs]
        low, median, high = np.transpose(ratios).tolist()
        series.append(Series(way, (places + 0.12).tolist(), median, "points", colour, low, high))
        found[way] = median
    plot = Plot(
        "The published ratio, on the median and the middle 95% of each implementation's trials.",
        "",
        "GD's time / AM's",
        [*series, Series("published", places.tolist(), printed, "published")],
        log="y",
        ticks=[(f"d={d}", float(at)) for at, d in enumerate(sizes)],
    )
    times = Table("Median seconds", ("d", "implementation", "AM", "GD"), sorted(rows))
    ours = ", ".join(f"{np.median(_ratios(own, way)):.1f} ({way})" for way in found)
    return Evidence(
        checks,
        [protocol.sources(_PARTS), times],
        plot,
        notes=[
            " ".join(f"“{way}”: {meaning}." for way, meaning in WAYS.items()),
            protocol.sensitivity(f"ratios at d={own.cell.d} of {ours}"),
        ],
        finding=(
            f"Published: GD takes {_range(printed)} times as long. That depends on the code: we "
            f"measure {_range(found[DENSE])} if both multiply by the proof's dense matrix W, "
            f"{_range(found[GRAM])} if both form Gram matrices, and "
            f"{_range(found[VECTORISED] + found[LSTSQ])} with GD vectorised."
        ),
    )


@replayable("times-with-dense-weights")
def _times_slower(sample: Sample) -> Sides:
    return _TIMES_SLOWER * sample[f"AM, {DENSE}"], sample[f"GD, {DENSE}"]


CLAIM = STATEMENT.tested_by(
    _plan, _weigh, Inequality("6 × AM's time ≤ GD's time, with a dense W", _times_slower)
)

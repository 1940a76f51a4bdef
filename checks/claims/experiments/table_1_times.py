"""Table 1: the gradient heuristic takes six times as long. That depends on how both are written."""

import timeit
from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.claims.experiments import protocol, runs, spread
from checks.claims.experiments.protocol import OURS, Choice
from checks.claims.experiments.spread import Number, Spread
from checks.claims.experiments.table_1_steps import CHOICES

_SECONDS = {"AM": {50: 0.015, 100: 0.094, 250: 0.953}, "GD": {50: 0.125, 100: 0.659, 250: 6.546}}
_TIMES_SLOWER = 6  # As the text says.
_RATIO = "GD's time / AM's"
DENSE, GRAM, VECTORISED, LSTSQ = "dense W", "Gram matrices", "vectorised", "vectorised, lstsq"
WAYS = {
    DENSE: "both form XᵀWX with an n × n matrix W",
    GRAM: "both form XᵀX from a component's rows",
    VECTORISED: "AM does that, and GD only multiplies X by vectors",
    LSTSQ: "the same GD, and AM calls NumPy's lstsq",
}
_CHOICES = (
    *CHOICES,
    Choice(
        "both algorithms multiply by the n × n matrix W of the proof",
        "inferred",
        "in Table 1 a step of GD takes 0.7 to 0.9 of the time of a step of AM, at every d",
    ),
    Choice("the machine, and whether tuning is timed", "open", "here one thread, and it is not"),
)

STATEMENT = kit.Statement(
    id="table-1-wall-clock",
    title="AM takes less time, if the gradient heuristic's steps form matrices",
    kind="timing",
    place="Table 1",
    part="experiments",
    name="Table 1's times",
    statement="To an error of 0.001, AM is the faster: GD takes six times as long.",
    protocol=protocol.describe(
        _CHOICES,
        "A time is that of one step, times the steps needed. Four implementations are timed. The "
        "conclusion holds if AM is the faster in the inferred one. The numbers depend on the code "
        f"if only some of the four reach a ratio of {_TIMES_SLOWER}.",
    ),
    reason=(
        "A step of GD that forms matrices costs about as much as a step of AM. Vectorised, it "
        "costs far less, and GD can be the faster."
    ),
    measures=None,
)


def step(p: kit.Problem, method: str, way: str) -> kit.Array:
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


@kit.replayable("published-times")
def _time(trial: kit.Trial, ours: bool = False) -> kit.Record:
    p, times = protocol.draw(trial, ours), {}
    errors = runs.race_on(trial, p)
    for method in _SECONDS:
        steps = runs.steps_above(errors[method], runs.PRECISION).min()
        for way in WAYS:
            each = min(timeit.repeat(partial(step, p, method, way), number=1, repeat=2))
            times[f"{method}, {way}"] = steps * each
    return times


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    pools = profile.pick({50: 20, 100: 15}, {50: 40, 100: 40, 250: 20})
    return protocol.plan(_time, protocol.gaussian_cells(pools), cost=30)


def _ratios(sample: kit.Sample, way: str) -> kit.Array:
    return sample[f"GD, {way}"] / sample[f"AM, {way}"]


def _number(sample: kit.Sample) -> Number:
    d, spreads = sample.cell.d, {way: Spread.of(_ratios(sample, way)) for way in WAYS}
    return Number(_RATIO, f"d={d}", _SECONDS["GD"][d] / _SECONDS["AM"][d], spreads)


def _standing(numbers: list[Number]) -> kit.Numbers:
    """Machines differ, so an implementation need only reach the ratio that the text gives."""
    reached = [all(each.spreads[way].high >= _TIMES_SLOWER for each in numbers) for way in WAYS]
    return "reproduced" if all(reached) else "depend" if any(reached) else "differ"


def _finding(numbers: list[Number]) -> str:
    def listed(way: str) -> str:
        return ", ".join(f"{each.spreads[way].median:.2g}" for each in numbers)

    sizes = ", ".join(each.series for each in numbers)
    theirs = ", ".join(f"{each.published:.2g}" for each in numbers)
    return (
        f"For {sizes} the published ratios are {theirs}. Ours are {listed(DENSE)} if both use the "
        f"proof's dense matrix $W$, and {listed(GRAM)} if both form Gram matrices. With GD "
        f"vectorised they are {listed(VECTORISED)}, or {listed(LSTSQ)} if AM also calls lstsq."
    )


def _seconds(samples: list[kit.Sample]) -> kit.Table:
    rows: list[tuple[kit.Entry, ...]] = []
    for sample in samples:
        d = sample.cell.d
        rows.append((d, "published", *(each[d] for each in _SECONDS.values())))
        for way in WAYS:
            medians = (float(np.median(sample[f"{method}, {way}"])) for method in _SECONDS)
            rows.append((d, way, *medians))
    return kit.Table("Median seconds", ("d", "implementation", "AM", "GD"), rows)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    theirs, (own,) = kit.in_role(samples, ""), kit.in_role(samples, OURS)
    numbers = [_number(sample) for sample in theirs]
    checks = [
        kit.Check(
            f"{_RATIO}, {number.series}, {way}",
            kit.geometric_mean(_ratios(sample, way)),
            kit.Band(low=1.0) if way == DENSE else None,
            number.published,
        )
        for way in WAYS
        for sample, number in zip(theirs, numbers, strict=True)
    ]
    ours = ", ".join(f"{np.median(_ratios(own, way)):.1f} ({way})" for way in WAYS)
    reverses = any(ratio.median < 1 for each in numbers for ratio in each.spreads.values())
    return kit.Evidence(
        checks,
        [protocol.sources(_CHOICES), _seconds(theirs)],
        spread.plot(numbers, _RATIO),
        notes=[
            " ".join(f"“{way}”: {meaning}." for way, meaning in WAYS.items()),
            protocol.sensitivity(f"ratios at d={own.cell.d} of {ours}"),
        ],
        finding=_finding(numbers),
        numbers=_standing(numbers),
        caveat="vectorised, GD can be the faster" if reverses else "if GD's steps form matrices",
    )


@kit.replayable("times-with-dense-weights")
def _times_slower(sample: kit.Sample) -> kit.Sides:
    return _TIMES_SLOWER * sample[f"AM, {DENSE}"], sample[f"GD, {DENSE}"]


CLAIM = STATEMENT.tested_by(
    _plan, _evaluate, kit.Inequality("6 × AM's time ≤ GD's time, with a dense W", _times_slower)
)

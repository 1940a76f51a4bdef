"""Table 1: the gradient heuristic takes six times as long. That depends on how both are written."""

import timeit
from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import pictures, protocol, published, runs

_TIMES_SLOWER = 6  # As the text says.
_RATIO = "GD's time / AM's"

# The ways in which the authors may have written a step.
DENSE = "dense W"
GRAM = "Gram matrices"
VECTORISED = "vectorised"
LSTSQ = "vectorised, lstsq"
WAYS = {
    DENSE: "both form XᵀWX with an n × n matrix W",
    GRAM: "both form XᵀX from a component's rows",
    VECTORISED: "AM does that, and GD only multiplies X by vectors",
    LSTSQ: "the same GD, and AM calls NumPy's lstsq",
}

STATEMENT = protocol.statement(
    id="table-1-wall-clock",
    title="AM takes less time, if the gradient heuristic's steps form matrices",
    kind="timing",
    place="Table 1",
    name="Table 1's times",
    statement="To an error of 0.001, AM is the faster: GD takes six times as long.",
    protocol=(
        f"{protocol.TUNED} A time is that of one step on one thread, times the steps needed; "
        "tuning is not timed. In Table 1 a step of GD takes 0.7 to 0.9 of AM's time at every d, "
        "so we infer that both multiplied by the proof's n × n matrix W. The conclusion holds if "
        "AM is then the faster. The numbers depend on the code if only some of four "
        f"implementations reach a ratio of {_TIMES_SLOWER}."
    ),
    reason=(
        "A step of GD that forms matrices costs about as much as a step of AM. Vectorised, it "
        "costs far less, and GD can be the faster."
    ),
)


def _moments(p: kit.Problem, rows: kit.Mask, way: str) -> tuple[kit.Array, kit.Array]:
    """Return XᵀX and Xᵀy over one component's rows."""
    if way == DENSE:
        W = np.diag(rows.astype(float))
        weighted = p.X.T @ W
        return weighted @ p.X, weighted @ p.y
    X, y = p.X[rows], p.y[rows]
    return X.T @ X, X.T @ y


def step(p: kit.Problem, method: str, way: str) -> kit.Array:
    """Take one step from the start. Every way of writing it gives the same result."""
    residuals = p.y - p.start @ p.X.T
    members = kit.textbook.members(kit.textbook.label(residuals), k=2)
    if method == "GD" and way in (VECTORISED, LSTSQ):
        own_residuals = members * residuals  # The other component's rows count as 0.
        return p.start + own_residuals @ p.X / len(p.y)
    if way == LSTSQ:
        return np.array([kit.textbook.least_squares(p.X[rows], p.y[rows]) for rows in members])
    following = []
    for theta, rows in zip(p.start, members, strict=True):
        gram, cross = _moments(p, rows, way)
        if method == "AM":
            following.append(np.linalg.solve(gram, cross))
        else:
            following.append(theta + (cross - gram @ theta) / len(p.y))
    return np.array(following)


@kit.replayable("published-times")
def _time(trial: kit.Trial, ours: bool = False) -> kit.Record:
    p = protocol.draw(trial, ours)
    errors = runs.race_on(trial, p)
    times = {}
    for method in ("AM", "GD"):
        # GD has a count for each step size, and is given its best.
        steps = runs.steps_above(errors[method], runs.PRECISION).min()
        for way in WAYS:
            one_step = min(timeit.repeat(partial(step, p, method, way), number=1, repeat=2))
            times[f"{method}, {way}"] = steps * one_step
    return times


def _ratios(sample: kit.Sample, way: str) -> kit.Array:
    return sample[f"GD, {way}"] / sample[f"AM, {way}"]


def _compare(sample: kit.Sample) -> published.Reproduction:
    series = protocol.label(sample.cell)
    table = published.NUMBERS["Table 1"]
    theirs = table["GD's seconds"][series] / table["AM's seconds"][series]
    ours = {way: published.middle(_ratios(sample, way)) for way in WAYS}
    return published.Reproduction(_RATIO, series, theirs, ours)


def _seconds(samples: list[kit.Sample]) -> kit.Table:
    rows: list[tuple[kit.Entry, ...]] = []
    for sample in samples:
        for way in WAYS:
            am = float(np.median(sample[f"AM, {way}"]))
            gd = float(np.median(sample[f"GD, {way}"]))
            rows.append((sample.cell.d, way, am, gd))
    return kit.Table("Median seconds", ("d", "implementation", "AM", "GD"), rows)


def _check(sample: kit.Sample, row: published.Reproduction, way: str) -> kit.Check:
    """Require AM to be the faster with a dense W. The other ways are only reported."""
    return kit.Check(
        f"{_RATIO}, {row.series}, {way}",
        kit.geometric_mean(_ratios(sample, way)),
        kit.Band(low=1.0) if way == DENSE else None,
        predicted=row.published,
    )


def _numbers(rows: list[published.Reproduction]) -> kit.Numbers:
    # Machines differ, so an implementation need only reach the ratio that the text gives.
    reached = [all(row.ours[way].high >= _TIMES_SLOWER for row in rows) for way in WAYS]
    if all(reached):
        return "reproduced"
    if any(reached):
        return "depend"
    return "differ"


def _caveat(rows: list[published.Reproduction]) -> str:
    least_ratio = min(row.ours[way].median for way in WAYS for row in rows)
    if least_ratio < 1:
        return "AM can be slower"
    return "if GD's steps form matrices"


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    by_protocol = protocol.split(samples)
    rows = [_compare(sample) for sample in by_protocol.theirs]
    checks = [
        _check(sample, row, way)
        for way in WAYS
        for sample, row in zip(by_protocol.theirs, rows, strict=True)
    ]
    ours = {way: kit.span([row.ours[way].median for row in rows], ".2g") for way in WAYS}
    theirs = kit.span([row.published for row in rows], ".2g")
    own = _compare(by_protocol.ours)
    sensitivity = ", ".join(f"{own.ours[way].median:.1f} ({way})" for way in WAYS)
    return kit.Evidence(
        checks,
        tables=[_seconds(by_protocol.theirs)],
        plot=pictures.entries(rows, _RATIO),
        notes=[
            " ".join(f"“{way}”: {meaning}." for way, meaning in WAYS.items()),
            protocol.SENSITIVITY.format(f"ratios at {own.series} of {sensitivity}"),
        ],
        headline=f"GD's time over AM's: the paper's {theirs}, ours {ours[DENSE]} with a dense W",
        finding=(
            f"In Table 1, the heuristic takes {theirs} times as long as AM. We get {ours[DENSE]} "
            r"if both store the paper's diagonal $W$ (Section 6) as an $n \times n$ array, and "
            f"the PASS is for that. With the heuristic vectorised we get {ours[VECTORISED]}, or "
            f"{ours[LSTSQ]} if AM also calls NumPy's least squares."
        ),
        numbers=_numbers(rows),
        caveat=_caveat(rows),
    )


@kit.replayable("times-with-dense-weights")
def _times_slower(sample: kit.Sample) -> kit.Sides:
    return _TIMES_SLOWER * sample[f"AM, {DENSE}"], sample[f"GD, {DENSE}"]


CLAIM = STATEMENT.tested_by(
    protocol.planner(_time, quick={50: 20, 100: 15}, paper={50: 40, 100: 40, 250: 20}, cost=30),
    _evaluate,
    kit.Inequality("6 × AM's time ≤ GD's time, with a dense W", _times_slower),
)

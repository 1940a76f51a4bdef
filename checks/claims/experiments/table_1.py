"""Table 1: the steps and the time that AM and the gradient heuristic take to reach 0.001."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice

import numpy as np

import mixreg
from checks.arrays import Array
from checks.claims.experiments.protocol import (
    FURTHER,
    PROTOCOL,
    long_regressors,
    ours,
    with_variations,
)
from checks.evidence.claim import Claim, Evidence, Inequality, Sides
from checks.evidence.exhibits import Plot, Series, Table, measured
from checks.stats.estimates import geometric_mean, mean, ratio_of_means
from checks.stats.verdicts import Band, Check, Verdict
from checks.trials.cells import Cell, Problem, errors
from checks.trials.experiment import Experiment, Profile, Record, Sample, Trial
from checks.trials.observe import determined_steps
from checks.trials.recipes import replayable

_PRECISION = 1e-3
_LIMITS = {"AM": 20, "GD": 150}
_TOLERANCE = 0.25
_STEPS = {"AM": {50: 5, 100: 5, 250: 6}, "GD": {50: 45, 100: 47, 250: 48}}
_SECONDS = {"AM": {50: 0.015, 100: 0.094, 250: 0.953}, "GD": {50: 0.125, 100: 0.659, 250: 6.546}}
_TIMES_SLOWER = 6
_VARIATIONS = [FURTHER[0], long_regressors(50)]


def _steps(iterates: Iterable[Array], p: Problem, limit: int) -> int:
    """Count the steps to the precision, up to `limit`."""
    near = (errors(theta, p.truth).max() <= _PRECISION for theta in islice(iterates, limit))
    return next((step for step, reached in enumerate(near, start=1) if reached), limit)


def _tune(p: Problem) -> tuple[float, int, int]:
    """Return GD's best step size in hindsight, its steps, and the steps by the paper's rule."""
    largest = mixreg.largest_step_size(p.X, p.y, p.start)
    by_rule = _steps(mixreg.gd(p.X, p.y, p.start, step_size=largest), p, _LIMITS["GD"])
    best, fewest = largest, by_rule
    for size in largest * np.array([0.85, 0.92, 1.05, 1.1, 1.2]):
        steps = _steps(mixreg.gd(p.X, p.y, p.start, step_size=size), p, fewest)
        best, fewest = (size, steps) if steps < fewest else (best, fewest)
    return best, fewest, by_rule


@replayable("table-1-count")
def _count(trial: Trial) -> Record:
    p = trial.draw()
    _, fewest, by_rule = _tune(p)
    am = _steps(determined_steps(trial, p.X, p.y, p.start), p, _LIMITS["AM"])
    return {"AM": am, "GD": fewest, "rule": by_rule}


def _seconds(iterate: Callable[[], Iterable[Array]], steps: int) -> float:
    """Time the steps alone, without scoring or tuning, and keep the best of three."""
    times = []
    for _ in range(3):
        began = time.perf_counter()
        list(islice(iterate(), steps))
        times.append(time.perf_counter() - began)
    return min(times)


@replayable("table-1-time")
def _time(trial: Trial) -> Record:
    p = trial.draw()
    size, fewest, _ = _tune(p)
    am = partial(trial.subject.iterates, p.X, p.y, p.start)
    return {
        "AM": _seconds(am, _steps(am(), p, _LIMITS["AM"])),
        "GD": _seconds(partial(mixreg.gd, p.X, p.y, p.start, step_size=size), fewest),
    }


def _cells(profile: Profile, trials: int) -> dict[Cell, int]:
    return {Cell(d, 6 * d): profile.trials(trials) for d in _STEPS["AM"]}


def _median(values: Array) -> float:
    return float(np.median(values))


def _weigh_steps(samples: list[Sample]) -> Evidence:
    checks, series, sizes = [], [], [sample.cell.d for sample in ours(samples)]
    for colour, (method, theirs) in enumerate(reversed(_STEPS.items())):
        estimates = [mean(sample[method]) for sample in ours(samples)]
        for d, estimate in zip(sizes, estimates, strict=True):
            band = Band(theirs[d] * (1 - _TOLERANCE), theirs[d] * (1 + _TOLERANCE))
            checks.append(Check(f"{method}'s mean steps, d={d}", estimate, band, theirs[d]))
        series.append(measured(method, sizes, estimates, colour))
        series.append(Series("published", list(theirs), list(theirs.values()), "published", colour))
    for s in ours(samples):
        theirs_ratio = _STEPS["GD"][s.cell.d] / _STEPS["AM"][s.cell.d]
        checks.append(
            Check(
                f"GD's steps / AM's, d={s.cell.d}",
                ratio_of_means(s["GD"], s["AM"]),
                None,
                theirs_ratio,
            )
        )
    rows = [(str(s.cell), _median(s["AM"]), _median(s["GD"]), _median(s["rule"])) for s in samples]
    columns = ("cell", "AM", "GD, best step", "GD, largest step that converges")
    plot = Plot("Steps to an error of 0.001.", "d", "mean steps", series, log="")
    return Evidence(checks, [Table("How other choices move the median steps", columns, rows)], plot)


def _weigh_times(samples: list[Sample]) -> Evidence:
    checks, rows = [], []
    for sample in samples:
        d, ratio = sample.cell.d, geometric_mean(sample["GD"] / sample["AM"])
        band = Band(low=_TIMES_SLOWER * (1 - _TOLERANCE))
        checks.append(
            Check(f"GD's time / AM's, d={d}", ratio, band, _SECONDS["GD"][d] / _SECONDS["AM"][d])
        )
        ours_seconds = (_median(sample[method]) for method in _SECONDS)
        rows.append((d, *ours_seconds, *(theirs[d] for theirs in _SECONDS.values())))
    columns = ("d", "AM", "GD", "AM, published", "GD, published")
    return Evidence(checks, [Table("Median seconds", columns, rows)])


@replayable("table-1-steps")
def _steps_near_published(sample: Sample) -> Sides:
    return _STEPS["GD"][sample.cell.d] * (1 - _TOLERANCE), sample["GD"]


@replayable("table-1-times")
def _times_slower(sample: Sample) -> Sides:
    return _TIMES_SLOWER * sample["AM"], sample["GD"]


_TUNING = " GD gets the best of six step sizes for each data set, chosen in hindsight."

TABLE_1_ITERATIONS = Claim(
    id="table-1-iterations",
    title="AM takes 5 or 6 steps, and the gradient heuristic 45 to 48",
    kind="experiment",
    place="Table 1",
    statement=r"To reach an error of 0.001 at $n = 6d$, AM takes 5 or 6 steps and GD 45 to 48.",
    protocol=PROTOCOL + _TUNING + " Each mean must be within 25% of the published count.",
    expected=Verdict.FAIL,
    reason=(
        "Not reproduced under this protocol: AM takes far fewer steps, but GD needs fewer than "
        "published. The miss depends on the protocol: longer regressors, or a start further out, "
        "bring GD's count within the tolerance."
    ),
    plan=lambda profile: with_variations(_count, _cells(profile, 30), _VARIATIONS),
    weigh=_weigh_steps,
    inequality=Inequality(
        "75% of GD's published steps ≤ its steps here",
        _steps_near_published,
    ),
)

TABLE_1_WALL_CLOCK = Claim(
    id="table-1-wall-clock",
    title="The gradient heuristic takes six times as long",
    kind="timing",
    place="Table 1",
    statement="To reach an error of 0.001, GD takes six times as long as AM, or more.",
    protocol=(
        PROTOCOL + _TUNING + " Tuning is not timed. Both run on one thread, and the ratio may fall "
        "25% short. A substitute solver's time includes passing the arrays to its process."
    ),
    expected=Verdict.FAIL,
    reason=(
        "Not reproduced under this protocol: a vectorised gradient step is "
        "much cheaper than a solve."
    ),
    plan=lambda profile: [Experiment(_time, cell, n) for cell, n in _cells(profile, 10).items()],
    weigh=_weigh_times,
    inequality=Inequality("6 × AM's time ≤ GD's time", _times_slower),
)

CLAIMS = (TABLE_1_ITERATIONS, TABLE_1_WALL_CLOCK)

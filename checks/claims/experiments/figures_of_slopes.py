"""Figures 3(b), 3(c), 4(a) and 4(c): each log error against the one before it."""

from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np

from checks.claims.experiments import published
from checks.claims.experiments.protocol import (
    FURTHER,
    PROTOCOL,
    long_regressors,
    ours,
    with_variations,
)
from checks.evidence import rates
from checks.evidence.claim import Claim, Evidence
from checks.evidence.exhibits import Plot, Table, value
from checks.stats.paths import curve_slope, mean_curve, pooled_slope
from checks.stats.verdicts import Band, Check, Verdict
from checks.trials.cells import UNIT_NORMS, Cell
from checks.trials.experiment import Experiment, Profile, Record, Sample, Trial
from checks.trials.observe import am_path, follow, gd_path
from checks.trials.recipes import replayable

_SLOPES = (
    PROTOCOL
    + r" The slope is pooled over all steps that land above $10^{-10}$, clustered by trial."
    " The band is the published range, widened by 0.05 for rounding."
)
_BELOW_THE_RANGE = (
    "Not reproduced under this protocol: the slope is well above 1, but below the published range. "
    "The slope through the mean curve is erratic, and in some cells reaches the band."
)
_NOISY_STEPS = 50


def _label(cell: Cell) -> str:
    return f"σ={cell.sigma:g}" if cell.sigma else f"d={cell.d}"


def _weigh(figure: str, band: Band, samples: list[Sample]) -> Evidence:
    theirs, checks, series = published.coordinates(figure), [], []
    for colour, sample in enumerate(ours(samples)):
        label = _label(sample.cell)
        refitted = curve_slope(*theirs[label].T)
        checks.append(Check(f"slope, {label}", pooled_slope(sample["path"]), band, refitted))
        series.append(rates.pair_series(label, sample, colour, UNIT_NORMS))
        series.append(published.overlay(np.exp(theirs[label]), colour))
    rows = []
    for sample in samples:
        paths, curve = sample["path"], np.log(mean_curve(sample["path"]))
        # Choosing steps by where they start avoids any bias from choosing by where they land.
        early = pooled_slope(paths, above=10 / sample.cell.n)
        slopes = value(pooled_slope(paths)), value(early), curve_slope(curve[:-1], curve[1:])
        rows.append((str(sample.cell), *slopes))
    columns = ("cell", "pooled", "pooled while nδ > 10", "through the mean curve")
    notes = [
        f"The published series {label} has the same coordinates as {twin} in Figure 3(b)."
        for label, points in theirs.items()
        for twin, others in published.coordinates("3b").items()
        if figure != "3b" and np.array_equal(points, others)
    ]
    notes.append(
        "The published slopes are refitted to the paper's points, which are means over trials. "
        "The last column of the table below is the same kind of fit to our means."
    )
    plot = Plot(
        "The mean error against the mean error one step earlier, beside the published points. "
        "Compare only the slopes: the paper does not give the size of its regressors.",
        "dist before a step",
        "dist after it",
        series,
    )
    return Evidence(
        checks, [Table("How other choices move the slope", columns, rows)], plot, notes=notes
    )


def _weigher(figure: str, low: float, high: float) -> Callable[[list[Sample]], Evidence]:
    return partial(_weigh, figure, Band(round(low - 0.05, 2), round(high + 0.05, 2)))


def _plan_3b(profile: Profile) -> list[Experiment]:
    trials = profile.pick({250: 240}, {250: 400, 500: 100, 1000: 40, 2000: 20})
    return with_variations(am_path, {Cell(d, 6 * d): n for d, n in trials.items()}, FURTHER)


def _plan_3c(profile: Profile) -> list[Experiment]:
    trials = profile.pick({200: 200}, {200: 400, 250: 100, 500: 40})
    return with_variations(
        am_path, {Cell(d, 15 * d, k=3): n for d, n in trials.items()}, FURTHER[:1]
    )


@replayable("noisy-path")
def _noisy_path(trial: Trial) -> Record:
    """Record the optimization error: the distance to the iterate at which AM ends."""
    p = trial.draw()
    iterates = list(islice(trial.subject.iterates(p.X, p.y, p.start), _NOISY_STEPS))
    return {"path": follow(trial, iterates, p.start, iterates[-1], _NOISY_STEPS)}


def _plan_4a(profile: Profile) -> list[Experiment]:
    cells = {
        Cell(250, 1500, sigma=s): profile.trials(20) for s in profile.sweep([0.1], [0.2, 0.25])
    }
    return with_variations(_noisy_path, cells, [long_regressors(250), FURTHER[0]])


def _plan_4c(profile: Profile) -> list[Experiment]:
    cells = {Cell(d, 6 * d): profile.trials(20) for d in profile.sweep([50, 100], [250])}
    return with_variations(gd_path, cells, FURTHER[:1])


FIGURE_3B = Claim(
    id="figure-3b",
    title="AM's slope is 1.7 to 1.8",
    kind="experiment",
    place="Figure 3(b)",
    statement=r"At $n = 6d$, the log error against the one before has a slope of 1.7 to 1.8.",
    protocol=_SLOPES,
    expected=Verdict.FAIL,
    reason=_BELOW_THE_RANGE,
    plan=_plan_3b,
    weigh=_weigher("3b", 1.7, 1.8),
    inequality=rates.CONTRACTS,
)

FIGURE_3C = Claim(
    id="figure-3c",
    title="With three components the slope is 1.7 to 1.85",
    kind="experiment",
    place="Figure 3(c)",
    statement=r"With three components and $n = 15d$, the slope is 1.7 to 1.85.",
    protocol=_SLOPES,
    expected=Verdict.FAIL,
    reason=_BELOW_THE_RANGE,
    plan=_plan_3c,
    weigh=_weigher("3c", 1.7, 1.85),
    inequality=rates.CONTRACTS,
)

FIGURE_4A = Claim(
    id="figure-4a",
    title="With noise the slope is 1.8 to 1.85",
    kind="experiment",
    place="Figure 4(a)",
    statement=(
        r"With noise, at $d = 250$ and $n = 6d$, the optimization error has a slope of 1.8 to 1.85."
    ),
    protocol=_SLOPES
    + f" The error is the distance to the last of at most {_NOISY_STEPS} iterates.",
    expected=Verdict.FAIL,
    reason=(
        "Not reproduced under this protocol: with noise, labels keep "
        "changing and the slope is near 1."
    ),
    plan=_plan_4a,
    weigh=_weigher("4a", 1.8, 1.85),
    inequality=rates.CONTRACTS,
)

FIGURE_4C = Claim(
    id="figure-4c",
    title="The gradient heuristic's slope is about 1",
    kind="experiment",
    place="Figure 4(c)",
    statement=r"At $n = 6d$, Algorithm 2's slope is close to 1.",
    protocol=_SLOPES + " “Close to 1” is read as 0.95 to 1.05.",
    reason="Reproduced.",
    measures=None,
    plan=_plan_4c,
    weigh=_weigher("4c", 0.95, 1.05),
    inequality=rates.CONTRACTS,
)

CLAIMS = (FIGURE_3B, FIGURE_3C, FIGURE_4A, FIGURE_4C)

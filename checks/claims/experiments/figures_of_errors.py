"""Figures 3(a) and 4(b): the error against the step, for AM and for the gradient heuristic."""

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
from checks.evidence.exhibits import Plot, Table
from checks.stats.estimates import geometric_mean, mean, share
from checks.stats.paths import FLOOR, steps_to
from checks.stats.verdicts import Band, Check
from checks.trials.cells import UNIT_NORMS, Cell
from checks.trials.experiment import Experiment, Profile, Sample, pooled
from checks.trials.observe import am_path, gd_path

# The text says 6 steps at most, and the plotted curve for d = 50 takes 7.
_AM_STEPS = 7
# The plotted curves end between 0.0007 and 0.005.
_GD_ERROR = 0.01


def _plot(figure: str, samples: list[Sample]) -> Plot:
    series = []
    for colour, sample in enumerate(ours(samples)):
        label = f"d={sample.cell.d}"
        points = published.coordinates(figure)[label] - [1, 0]
        series.append(rates.path_series(label, sample, colour, UNIT_NORMS))
        series.append(published.overlay(points[points[:, 1] > FLOOR], colour))
    caption = (
        "The mean error at each step. The published curves, renumbered from 0, start further out."
    )
    return Plot(caption, "step", "dist", series, log="y")


def _plan_3a(profile: Profile) -> list[Experiment]:
    trials = profile.pick({50: 200, 100: 100}, {50: 400, 100: 400, 250: 100, 500: 100})
    return with_variations(am_path, {Cell(d, 6 * d): n for d, n in trials.items()}, FURTHER)


def _weigh_3a(samples: list[Sample]) -> Evidence:
    theirs = {
        label: float(steps_to(points[None, :, 1])[0])
        for label, points in published.coordinates("3a").items()
    }
    on_time = share(steps_to(pooled(ours(samples), "path")) <= _AM_STEPS)
    checks = [Check(f"share exact within {_AM_STEPS} steps", on_time, Band(low=0.9))] + [
        Check(
            f"mean steps to exact recovery, d={s.cell.d}",
            mean(steps_to(s["path"])),
            Band(high=_AM_STEPS),
            theirs[f"d={s.cell.d}"],
        )
        for s in ours(samples)
    ]
    rows = [(str(s.cell), float(steps_to(s["path"]).mean())) for s in samples]
    table = Table(
        "How the start moves the figure (no recovery counts as 16)", ("cell", "mean steps"), rows
    )
    return Evidence(checks, [table], _plot("3a", samples))


def _plan_4b(profile: Profile) -> list[Experiment]:
    cells = {Cell(d, 6 * d): profile.trials(20) for d in profile.sweep([50, 100], [250])}
    return with_variations(gd_path, cells, [*FURTHER, long_regressors(50)])


def _weigh_4b(samples: list[Sample]) -> Evidence:
    ends = {str(s.cell): geometric_mean(s.cell.separation * s["path"][:, -1]) for s in samples}
    checks = [
        Check(
            f"dist after 48 steps, d={s.cell.d}",
            ends[str(s.cell)],
            Band(high=_GD_ERROR),
            float(published.coordinates("4b")[f"d={s.cell.d}"][-1, 1]),
        )
        for s in ours(samples)
    ]
    rows = [(cell, end.value if end else None) for cell, end in ends.items()]
    table = Table("How other choices move the figure", ("cell", "dist after 48 steps"), rows)
    return Evidence(checks, [table], _plot("4b", samples))


FIGURE_3A = Claim(
    id="figure-3a",
    title="AM is exact within about six steps",
    kind="experiment",
    place="Figure 3(a)",
    statement=r"At $n = 6d$, AM recovers both regressors exactly in six or seven steps at most.",
    protocol=PROTOCOL
    + " Nine trials in ten must be exact within 7 steps, as must the average trial.",
    reason="Reproduced. A start further out costs more steps.",
    plan=_plan_3a,
    weigh=_weigh_3a,
    inequality=rates.within_steps(_AM_STEPS),
)

FIGURE_4B = Claim(
    id="figure-4b",
    title="The gradient heuristic converges",
    kind="experiment",
    place="Figure 4(b)",
    statement=r"At $n = 6d$, Algorithm 2 with a tuned step has a small error after 48 steps.",
    protocol=PROTOCOL + " The step is the largest that converges; the error must be 0.01 or less.",
    reason="Reproduced.",
    measures=None,
    plan=_plan_4b,
    weigh=_weigh_4b,
    inequality=rates.within_steps(48, _GD_ERROR / UNIT_NORMS),
)

CLAIMS = (FIGURE_3A, FIGURE_4B)

"""Is splitting needed? Not by AM's own iterates, but by any bound that holds for every start."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import mixreg
from checks import toolkit as kit

_GROUPS = 10
_NEARLY_ALWAYS = kit.Band(low=0.93)
_PAPERS_SIZE, _CHOSEN = "at the paper's size", "chosen start"
_STRAYS = (1, 2, 4, 8, 16)
_PAST_HALFWAY = 0.505  # Of the gap between a row's two fitted values: just enough to mislabel it.
_MOST_DOTS = 25  # Trials of each kind in the picture.

STATEMENT = kit.Statement(
    id="sample-splitting",
    title="AM converges with fresh rows at each step, and also without",
    kind="behaviour",
    in_gate=True,
    place="Section 2, Algorithm 1; Section 7",
    part="algorithm",
    name="Sample splitting",
    statement=(
        r"AM converges with $n/T$ fresh rows at each of $T$ steps, and as fast on $n/T$ rows "
        "reused. From a start chosen after seeing the rows, a step gains only a constant factor."
    ),
    protocol=(
        f"From the same start, run on {_GROUPS} groups in turn, and on the first group alone. For "
        r"a chosen start, take the $s$ rows of component 2 on which the regressors differ least, "
        f"and give both estimates the least error that mislabels them all, for $s$ from 1 to "
        f"{_STRAYS[-1]}."
    ),
    reason="Splitting serves the proof: it keeps each iterate independent of the next rows.",
)


@kit.replayable("split-and-reused")
def _both_ways(trial: kit.Trial) -> kit.Record:
    """Split the rows into groups; then, from the same start, reuse the first group alone."""
    p = trial.draw()
    groups = list(zip(np.split(p.X, _GROUPS), np.split(p.y, _GROUPS), strict=True))

    def split_steps(theta: kit.Array) -> Iterator[kit.Array]:
        for X, y in groups:
            yield (theta := trial.subject.step(X, y, theta))

    reused = kit.follow(
        trial, kit.determined_steps(trial, *groups[0], p.start), p.start, p.truth, _GROUPS
    )
    return {
        "path": kit.follow(trial, split_steps(p.start), p.start, p.truth, _GROUPS),
        "reused": reused,
    }


@kit.replayable("start-chosen-from-the-rows")
def _from_chosen_starts(trial: kit.Trial) -> kit.Record:
    """Record the relative error before and after a step, for each number of strays."""
    p = trial.draw()
    rows = p.X[p.labels == 1]
    gaps = rows @ (p.truth[1] - p.truth[0])
    closest, before, after = np.argsort(np.abs(gaps)), [], []
    for strays in (closest[:count] for count in _STRAYS):
        error = np.linalg.lstsq(rows[strays], _PAST_HALFWAY * gaps[strays])[0]
        before.append(np.linalg.norm(error))
        after.append(kit.errors(next(mixreg.am(p.X, p.y, p.truth + error)), p.truth).max())
    D = trial.cell.separation
    return {"before": np.array(before) / D, "after": np.array(after) / D}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = [
        kit.Cell(20, 300 * _GROUPS),
        kit.Cell(10, 400 * _GROUPS, 0.2, p1=0.3, direction="aligned"),
    ]
    cells = profile.sweep(cells, [kit.Cell(100, 1000 * _GROUPS)])
    algorithm_1 = partial(kit.Experiment, substitute_trials=0, cost=3)
    return [
        *(kit.Experiment(_both_ways, cell, profile.trials(150)) for cell in cells),
        algorithm_1(_both_ways, kit.Cell(100, 600 * _GROUPS), profile.trials(60), _PAPERS_SIZE),
        algorithm_1(_from_chosen_starts, kit.Cell(100, 600, 0), profile.trials(30), _CHOSEN),
    ]


def _dots(label: str, before: kit.Array, after: kit.Array, colour: int) -> kit.Series:
    before, after = before[:_MOST_DOTS], after[:_MOST_DOTS]
    shown = after > kit.FLOOR
    return kit.Series(label, before[shown].tolist(), after[shown].tolist(), "points", colour)


def _answer(own: kit.Sample, chosen: kit.Sample) -> kit.Evidence:
    """Compare the exponent on fresh rows, on reused rows, and from chosen starts."""
    before, after = chosen["before"], chosen["after"]
    fast, slow = kit.Band(low=kit.SUPER_LINEAR), kit.Band(high=kit.SUPER_LINEAR)
    checks = [
        kit.exponent_check("reused rows", [own], fast, "reused"),
        kit.exponent_check("fresh rows", [own], None),
        kit.Check("exponent, chosen starts", kit.median(kit.slopes(before, after)), slow, 1.0),
        kit.Check("δ after / δ before, chosen starts", kit.median(np.median(after / before, 1))),
    ]
    reused, fresh, worst, factor = (kit.span([check]) for check in checks)
    series = [
        _dots("fresh rows", own["path"][:, :-1], own["path"][:, 1:], 0),
        _dots("reused rows", own["reused"][:, :-1], own["reused"][:, 1:], 2),
        _dots("chosen starts", before, after, 1),
    ]
    series += [kit.guide(series[2:], 1), kit.guide(series[:2], 1.5)]
    caption = f"Single steps at {chosen.cell}. Only a start chosen after seeing the rows is linear."
    return kit.Evidence(
        checks,
        plot=kit.Plot(caption, "δ before a step", "δ after it", series),
        headline=f"exponent {worst} from chosen starts, {fresh} on fresh rows, {reused} on reused",
        finding=(
            f"At $n = 6d$, AM's own iterates have the exponent {reused} on reused rows, and "
            f"{fresh} on fresh ones. From a start chosen after seeing the rows it is {worst}: "
            f"a step only multiplies the error by about {factor}."
        ),
    )


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    usual = kit.in_role(samples, "")
    split, reused = (kit.steps_to(kit.pooled(usual, name)) for name in ("path", "reused"))
    checks = [
        kit.Check("share exact with splitting", kit.share(split <= _GROUPS), _NEARLY_ALWAYS),
        kit.Check("share exact on one group, reused", kit.share(reused <= _GROUPS), _NEARLY_ALWAYS),
        kit.Check("extra steps without splitting", kit.mean(reused - split), kit.Band(high=1.5)),
    ]
    steps = f"{split.mean():.1f} steps with fresh rows, and {reused.mean():.1f} without"
    if len(usual) == len(samples):  # A substitute is only asked to converge both ways.
        return kit.Evidence(checks, headline=steps, finding=f"It takes {steps}.")
    answer = _answer(*kit.in_role(samples, _PAPERS_SIZE), *kit.in_role(samples, _CHOSEN))
    return replace(answer, checks=[*answer.checks, *checks], notes=[f"It takes {steps}."])


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.within_steps(_GROUPS))

"""Is splitting needed? Not by AM's own iterates, though a start chosen from the rows is slow."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

import mixreg
from checks import toolkit as kit

_GROUPS = 10
_NEARLY_ALWAYS = kit.Band(low=0.93)
_STRAYS = (1, 2, 4, 8, 16)
_PAST_HALFWAY = 0.505  # Of the gap between a row's two fitted values: just enough to mislabel it.
_MOST_DOTS = 25  # Trials of each kind in the picture.

# The roles of the experiments that concern Algorithm 1 itself, and so are not run on a substitute.
_PAPERS_SIZE = "at the paper's size"
_CHOSEN = "chosen start"
_CHOSEN_AMONG_MORE = "chosen start, with more rows"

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
        f"{max(_STRAYS)}."
    ),
    reason="Splitting serves the proof: it keeps each iterate independent of the next rows.",
)


@kit.replayable("split-and-reused")
def _both_ways(trial: kit.Trial) -> kit.Record:
    """Split the rows into groups; then, from the same start, reuse the first group alone."""
    problem = trial.draw()
    groups = list(zip(np.split(problem.X, _GROUPS), np.split(problem.y, _GROUPS), strict=True))

    def steps_on_fresh_rows() -> Iterator[kit.Array]:
        theta = problem.start
        for X, y in groups:
            theta = trial.subject.step(X, y, theta)
            yield theta

    def path_of(iterates: Iterable[kit.Array]) -> kit.Array:
        return kit.follow(trial, iterates, problem.start, problem.truth, steps=_GROUPS)

    first_X, first_y = groups[0]
    reused = path_of(kit.determined_steps(trial, first_X, first_y, problem.start))
    fresh = path_of(steps_on_fresh_rows())
    return {"path": fresh, "reused": reused}


@kit.replayable("start-chosen-from-the-rows")
def _from_chosen_starts(trial: kit.Trial) -> kit.Record:
    """Record the relative error before and after a step, for each number of strays."""
    problem = trial.draw()
    truth = problem.truth
    rows_of_second = problem.X[problem.labels == 1]
    gaps = rows_of_second @ (truth[1] - truth[0])
    easiest_to_mislabel = np.argsort(np.abs(gaps))
    before = []
    after = []
    for count in _STRAYS:
        strays = easiest_to_mislabel[:count]
        # With fewer rows than columns, least squares gives the shortest error that fits them.
        error = kit.textbook.least_squares(rows_of_second[strays], _PAST_HALFWAY * gaps[strays])
        result = next(mixreg.am(problem.X, problem.y, truth + error))
        before.append(np.linalg.norm(error))
        after.append(kit.errors(result, truth).max())
    D = trial.cell.separation
    return {"before": np.array(before) / D, "after": np.array(after) / D}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = [
        kit.Cell(d=20, n=300 * _GROUPS),
        kit.Cell(d=10, n=400 * _GROUPS, delta=0.2, p1=0.3, direction="aligned"),
    ]
    cells = profile.sweep(cells, larger=[kit.Cell(d=100, n=1000 * _GROUPS)])
    usual = [kit.Experiment(_both_ways, cell, profile.trials(150)) for cell in cells]
    at_papers_size = kit.Experiment(
        _both_ways,
        kit.Cell(d=100, n=600 * _GROUPS),
        profile.trials(60),
        role=_PAPERS_SIZE,
        cost=3,
        substitute_trials=0,
    )
    chosen = kit.Experiment(
        _from_chosen_starts,
        kit.Cell(d=100, n=600, delta=0),
        profile.trials(30),
        role=_CHOSEN,
        cost=3,
        substitute_trials=0,
    )
    with_more_rows = replace(
        chosen, cell=kit.Cell(d=100, n=6000, delta=0), trials=24, role=_CHOSEN_AMONG_MORE
    )
    return [*usual, at_papers_size, chosen, with_more_rows]


def _dots(label: str, before: kit.Array, after: kit.Array, colour: int) -> kit.Series:
    before, after = before[:_MOST_DOTS], after[:_MOST_DOTS]
    shown = after > kit.FLOOR
    return kit.Series(label, before[shown].tolist(), after[shown].tolist(), "points", colour)


def _plot(own: kit.Sample, chosen: kit.Sample) -> kit.Plot:
    fresh = _dots("fresh rows", own["path"][:, :-1], own["path"][:, 1:], colour=0)
    reused = _dots("reused rows", own["reused"][:, :-1], own["reused"][:, 1:], colour=2)
    worst = _dots("chosen starts", chosen["before"], chosen["after"], colour=1)
    guides = [kit.guide([worst], slope=1), kit.guide([fresh, reused], slope=1.5)]
    caption = f"Single steps at {chosen.cell}. Only a start chosen after seeing the rows is linear."
    return kit.Plot(caption, "δ before a step", "δ after it", [fresh, reused, worst, *guides])


def _contraction(name: str, chosen: kit.Sample) -> kit.Check:
    factors = np.median(chosen["after"] / chosen["before"], axis=1)
    return kit.Check(f"δ after / δ before, {name}", kit.median(factors))


def _compare_exponents(own: kit.Sample, chosen: kit.Sample, larger: kit.Sample) -> kit.Evidence:
    """Compare the exponent of AM's `own` iterates, fresh and reused, with that of chosen starts."""
    before, after = chosen["before"], chosen["after"]
    fast = kit.Band(low=kit.SUPER_LINEAR)
    slow = kit.Band(high=kit.SUPER_LINEAR)
    on_reused = kit.exponent_check("reused rows", [own], band=fast, column="reused")
    on_fresh = kit.exponent_check("fresh rows", [own], band=None)
    slopes = kit.slopes(before, after)
    from_chosen = kit.Check("exponent, chosen starts", kit.median(slopes), slow, predicted=1.0)
    contraction = _contraction("chosen starts", chosen)
    with_more_rows = _contraction("chosen starts at n = 60d", larger)

    reused = kit.span([on_reused])
    fresh = kit.span([on_fresh])
    worst = kit.span([from_chosen])
    factor = kit.span([contraction])
    return kit.Evidence(
        [on_reused, on_fresh, from_chosen, contraction, with_more_rows],
        plot=_plot(own, chosen),
        headline=f"exponent {reused} on reused rows, {fresh} on fresh, {worst} from chosen starts",
        finding=(
            f"At $d = 100$ and $n = 6d$, AM's own iterates have the exponent {reused} on reused "
            f"rows, and {fresh} on fresh ones. After seeing the rows, we can rig the nearest "
            f"start that mislabels 1 to {max(_STRAYS)} chosen rows. Its next "
            f"step is linear, with the exponent {worst}: it multiplies the error by about "
            f"{factor}, or by {kit.span([with_more_rows])} at $n = 60d$. The repaired theorems "
            "cover neither these sizes nor such small errors, so this does not show that their "
            "bounds need splitting."
        ),
    )


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    usual = kit.in_role(samples, "")
    split = kit.steps_to(kit.pooled(usual, "path"))
    reused = kit.steps_to(kit.pooled(usual, "reused"))
    checks = [
        kit.Check("share exact with splitting", kit.share(split <= _GROUPS), _NEARLY_ALWAYS),
        kit.Check("share exact on one group, reused", kit.share(reused <= _GROUPS), _NEARLY_ALWAYS),
        kit.Check("extra steps without splitting", kit.mean(reused - split), kit.Band(high=1.5)),
    ]
    steps = f"{split.mean():.1f} steps with fresh rows, and {reused.mean():.1f} without"

    if not kit.in_role(samples, _PAPERS_SIZE):
        # The rest is not run on a substitute, which is only asked to converge both ways.
        return kit.Evidence(checks, headline=steps, finding=f"It takes {steps}.")
    (own,) = kit.in_role(samples, _PAPERS_SIZE)
    (chosen,) = kit.in_role(samples, _CHOSEN)
    (larger,) = kit.in_role(samples, _CHOSEN_AMONG_MORE)
    exponents = _compare_exponents(own, chosen, larger)
    return replace(exponents, checks=[*exponents.checks, *checks], notes=[f"It takes {steps}."])


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.within_steps(_GROUPS))

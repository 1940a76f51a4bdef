"""Algorithm 1 takes each step on fresh rows. The experiments do not, and need not."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks import toolkit as kit

_GROUPS = 10
_NEARLY_ALWAYS = kit.Band(low=0.93)

STATEMENT = kit.Statement(
    id="sample-splitting",
    title="AM converges with fresh rows at each step, and also without",
    kind="behaviour",
    place="Section 2, Algorithm 1",
    part="algorithm",
    name="Sample splitting",
    statement=(
        r"AM converges with $n/T$ fresh rows at each of $T$ steps, and also on $n/T$ rows reused."
    ),
    protocol=f"From the same start, run on {_GROUPS} groups in turn, and on the first group alone.",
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


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = [
        kit.Cell(20, 300 * _GROUPS),
        kit.Cell(10, 400 * _GROUPS, 0.2, p1=0.3, direction="aligned"),
    ]
    cells = profile.sweep(cells, [kit.Cell(100, 1000 * _GROUPS)])
    return [kit.Experiment(_both_ways, cell, profile.trials(150)) for cell in cells]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    split, reused = (
        kit.steps_to(kit.pooled(samples, "path")),
        kit.steps_to(kit.pooled(samples, "reused")),
    )
    checks = [
        kit.Check("share exact with splitting", kit.share(split <= _GROUPS), _NEARLY_ALWAYS),
        kit.Check("share exact on one group, reused", kit.share(reused <= _GROUPS), _NEARLY_ALWAYS),
        kit.Check("extra steps without splitting", kit.mean(reused - split), kit.Band(high=1.5)),
    ]
    first = samples[0]
    series = [
        kit.path_series("a fresh group at each step", first, 0),
        kit.path_series(
            "the first group, reused", replace(first, columns={"path": first["reused"]}), 1
        ),
    ]
    caption = f"The mean error at each step, for {first.cell} in {_GROUPS} groups."
    finding = f"It takes {split.mean():.1f} steps with fresh rows, and {reused.mean():.1f} without."
    return kit.Evidence(
        checks, plot=kit.Plot(caption, "step", "δ", series, log="y"), finding=finding
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.within_steps(_GROUPS))

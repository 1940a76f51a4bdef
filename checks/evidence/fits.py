"""The plan and the decision that the claims about whole fits share."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from checks.evidence.claim import Evidence
from checks.evidence.exhibits import Table
from checks.stats.estimates import share
from checks.stats.verdicts import Band, Check
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Record, Sample

Task = tuple[str, Callable[..., Record], Cell]


def plan_fits(
    profile: Profile, tasks: Iterable[Task], trials: int, cost: float = 20
) -> list[Experiment]:
    """Plan `trials` fits of each task by each of mixreg's methods, or as many by a substitute."""
    methods = ("am", "em")
    if "fitter" in profile.substituted:
        count = trials * len(methods)
        return [Experiment(run, cell, count, name, cost) for name, run, cell in tasks]
    return [
        Experiment(partial(run, method=method), cell, trials, f"{name}, by {method.upper()}", cost)
        for name, run, cell in tasks
        for method in methods
    ]


def weigh_fits(samples: list[Sample], good: str, least: float) -> Evidence:
    """Require that a share `least` of the fits are `good`. A miss counts once, however wide."""
    met = [sample["left"] <= sample["right"] for sample in samples]
    rows = [
        (str(s.experiment), len(ok), int((~ok).sum()), float((s["left"] / s["right"]).max()))
        for s, ok in zip(samples, met, strict=True)
    ]
    every = np.concatenate(met)
    finding = f"{every.sum()} of {len(every)} fits are {good}."
    if not every.all():
        name, trials, misses, _ = max(rows, key=lambda row: row[2] / row[1])
        finding += f" The problem most often missed, in {misses} of {trials}, is “{name}”."
    table = Table("Fits", ("problem", "trials", "misses", "worst, over what is allowed"), rows)
    check = Check(f"share of fits that are {good}", share(every), Band(low=least))
    return Evidence([check], [table], finding=finding)

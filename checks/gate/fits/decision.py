"""The plan and the decision that the claims about whole fits share.

The fits of all the problems together decide a pass. Each problem can also fail the claim by itself,
so that a fault which shows on only one is certain, and has a name.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from checks import toolkit as kit

_AGAIN = ", second look"
_SECOND_LOOK = 24  # Fits. Against a share of 0.95, about ten misses among them are a failure.


def plan_fits(
    name: str,
    run: Callable[..., kit.Record],
    cell: kit.Cell,
    *,
    by_each_method: int,
    by_a_substitute: int,
    cost: float = 20,
) -> list[kit.Experiment]:
    """Plan fits of one problem by AM, by EM, and by a substitute, which is told no method."""
    ours = partial(kit.Experiment, cell=cell, trials=by_each_method, cost=cost, substitute_trials=0)
    return [
        ours(partial(run, method="am"), role=f"{name}, by AM"),
        ours(partial(run, method="em"), role=f"{name}, by EM"),
        kit.Experiment(run, cell, 0, name, cost, substitute_trials=by_a_substitute),
    ]


def look_again(
    profile: kit.Profile, samples: list[kit.Sample], fits: int = _SECOND_LOOK
) -> list[kit.Experiment]:
    """Plan fresh fits of each problem that was missed, and had too few to be judged by itself.

    So a costly problem needs only a few trials, for as long as they all succeed.
    """
    return [
        replace(sample.experiment, role=sample.experiment.role + _AGAIN, trials=fits)
        for sample in samples
        if sample.experiment.trials < fits and not _met(sample).all()
    ]


def evaluate_fits(
    samples: list[kit.Sample], good: str, least: float, least_again: float | None = None
) -> kit.Evidence:
    """Require that a share `least` of the fits are `good`. A miss counts once, however wide.

    With `least_again`, each second look must show that share. Otherwise it can only fail the claim.
    """
    name, band = f"share of fits that are {good}", kit.Band(low=least)
    # The second look goes where the misses were, so pooling it would bias the share.
    planned = [sample for sample in samples if not sample.experiment.role.endswith(_AGAIN)]
    every = np.concatenate([_met(sample) for sample in planned])
    checks = [kit.Traced(name, kit.share(every), band, samples=planned)]
    checks += [
        kit.Traced(f"{name}, on “{s.experiment}”", kit.share(_met(s)), band, veto=True, samples=[s])
        for s in sorted(samples, key=lambda sample: _met(sample).mean())
    ]
    checks += [
        kit.Traced(
            f"{name}, {s.experiment}", kit.share(_met(s)), kit.Band(low=least_again), samples=[s]
        )
        for s in samples
        if least_again and s.experiment.role.endswith(_AGAIN)
    ]
    rows = [
        (str(s.experiment), len(_met(s)), int((~_met(s)).sum()), float(max(s["left"] / s["right"])))
        for s in samples
    ]
    headline = f"{every.sum():,} of {len(every):,} fits are {good}"
    finding = f"{headline}."
    if not every.all():
        problem, trials, misses, _ = max(rows, key=lambda row: row[2] / row[1])
        finding += f" The problem most often missed, in {misses} of {trials}, is “{problem}”."
    table = kit.Table("Fits", ("problem", "trials", "misses", "worst, over what is allowed"), rows)
    return kit.Evidence(checks, [table], headline=headline, finding=finding)


def _met(sample: kit.Sample) -> np.ndarray:
    return sample["left"] <= sample["right"]

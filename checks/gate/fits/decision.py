"""The plan and the decision that the claims about whole fits share.

The fits of all the problems together decide a pass. Each problem can also fail the claim by itself,
so that a fault which shows on only one is certain, and has a name.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from checks import toolkit as kit

_AGAIN = ", second look"
# Times the first look's fits. It makes certain any one problem that would leave all of them
# together inconclusive.
_SECOND_LOOK = 16
_SUSPECTS = 3  # The most problems that get one.
_CERTAIN = 1e-8  # A tail that is smaller than that of any problem's own check.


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
        kit.Experiment(
            run, cell, trials=0, role=name, cost=cost, substitute_trials=by_a_substitute
        ),
    ]


def second_look(sample: kit.Sample, fits: int) -> kit.Experiment:
    """Plan fresh fits of a sample's problem."""
    return replace(sample.experiment, role=sample.experiment.role + _AGAIN, trials=fits)


def share_good(sample: kit.Sample) -> kit.Proportion:
    """Count the fits of one problem that were good."""
    return kit.Proportion(int(_met(sample).sum()), sample.experiment.trials)


def look_again(
    profile: kit.Profile, samples: list[kit.Sample], least: float
) -> list[kit.Experiment]:
    """Plan fresh fits of the worst problems whose share is under `least`, unless that is certain.

    So a costly problem needs only a few trials, for as long as they succeed. The second look grows
    with the first. Otherwise more trials could hide one bad problem among the others.
    """

    def at_most(sample: kit.Sample) -> float:
        return share_good(sample).bounds(_CERTAIN)[1]

    suspects = sorted((each for each in samples if share_good(each).value < least), key=at_most)
    if any(at_most(each) < least for each in suspects):
        return []
    return [second_look(x, _SECOND_LOOK * x.experiment.trials) for x in suspects[:_SUSPECTS]]


def evaluate_fits(
    samples: list[kit.Sample], good: str, least: float, least_again: float | None = None
) -> kit.Evidence:
    """Require that a share `least` of the fits are `good`. A miss counts once, however wide.

    With `least_again`, each second look must show that share. Otherwise it can only fail the claim.
    """
    name = f"share of fits that are {good}"
    band = kit.Band(low=least)

    # The second look goes where the misses were, so pooling it would bias the share.
    planned = [sample for sample in samples if not _is_a_second_look(sample)]
    pooled = np.concatenate([_met(sample) for sample in planned])
    checks = [kit.Traced(name, kit.share(pooled), band, samples=planned)]

    worst_first = sorted(samples, key=lambda sample: _met(sample).mean())
    for sample in worst_first:
        title = f"{name}, on “{sample.experiment}”"
        checks.append(kit.Traced(title, kit.share(_met(sample)), band, veto=True, samples=[sample]))

    if least_again:
        band_again = kit.Band(low=least_again)
        for sample in filter(_is_a_second_look, samples):
            title = f"{name}, {sample.experiment}"
            checks.append(kit.Traced(title, kit.share(_met(sample)), band_again, samples=[sample]))

    tallies = [_tally(sample) for sample in samples]
    headline = f"{pooled.sum():,} of {len(pooled):,} fits are {good}"
    finding = f"{headline}."
    if not pooled.all():
        hardest = max(tallies, key=lambda tally: tally.misses / tally.trials)
        finding += (
            f" The problem most often missed, in {hardest.misses} of {hardest.trials},"
            f" is “{hardest.problem}”."
        )
    columns = ("problem", "trials", "misses", "worst, over what is allowed")
    table = kit.Table("Fits", columns, [tuple(tally) for tally in tallies])
    return kit.Evidence(checks, [table], headline=headline, finding=finding)


class _Tally(NamedTuple):
    """One problem's row of the table."""

    problem: str
    trials: int
    misses: int
    worst_ratio: float


def _tally(sample: kit.Sample) -> _Tally:
    met = _met(sample)
    return _Tally(
        problem=str(sample.experiment),
        trials=len(met),
        misses=int((~met).sum()),
        worst_ratio=float(max(sample["left"] / sample["right"])),
    )


def _is_a_second_look(sample: kit.Sample) -> bool:
    return sample.experiment.role.endswith(_AGAIN)


def _met(sample: kit.Sample) -> np.ndarray:
    """Tell which fits were good."""
    return sample["left"] <= sample["right"]

"""`gate --against`: the old code and the new take turns on the same problems.

A first round gives each kind of problem a few pairs. The kinds that look worst then get fresh
pairs, so that choosing them biases nothing. This is not in the catalogue, since it needs two codes.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.core.formats import interval
from checks.core.hosting.subject import Role
from checks.core.verdicts import FALSE_ALARM_BUDGET
from checks.gate.fits.problems import HARD, OWN_DESIGN
from checks.gate.fits.scoring import against_labels, against_loss, against_the_truth_as_recorded

ID = "against"
# For each of 18 tests at most. They spend the shares of the claims that a gate never runs.
TAIL = FALSE_ALARM_BUDGET / 50
_AGAIN = ", again"
_LOOKS = 3  # The most kinds that get fresh pairs for their misses, and as many for their time.
_PAIRS_FOR_MISSES = 40  # It takes 16 losses and no gain to be certain.
_PAIRS_FOR_TIME = 60  # On a busy machine, they tell a ratio of 1.8 from one of 1.5.
_PAIRS_IF_GROSS = 16  # For a kind that took twice what is allowed.
_NEARLY = 0.85  # Of the slowdown that is allowed. A kind that is probably slower is timed again.
_TICK = 1e-6  # Seconds. A coarse clock may read zero.
_NEAR = 0.25  # A start within this share of the separation is no miss.


@kit.replayable("old-and-new")
def _old_and_new(
    trial: kit.Trial, run: Callable[..., kit.Record], role: Role, methods: Sequence[str]
) -> kit.Record:
    """Run both codes on one problem, in a random order. A replay has only the new."""
    if methods:
        run = partial(run, method=str(trial.rng.choice(methods)))
    order = trial.rng.permutation(2)
    if not trial.subject.old_and_new:
        return run(trial)
    record: dict[str, float] = {}
    for side in order:
        subject, prefix = trial.subject.old_and_new[side], ("old ", "")[side]
        try:
            before = subject.cpu_seconds(role)
            scored = dict(run(replace(trial, subject=subject, rng=deepcopy(trial.rng))))
            seconds = subject.cpu_seconds(role) - before  # Negative if it hung, and was restarted.
            scored["seconds"] = max(seconds, _TICK) if seconds >= 0 else math.nan
        except kit.SolverError:
            scored = {"left": math.inf, "right": 1.0, "seconds": math.nan}
        record |= {prefix + name: value for name, value in scored.items()}
    return record


@kit.replayable("steps-to-the-truth")
def _steps(trial: kit.Trial) -> kit.Record:
    return {"left": kit.am_path(trial, steps=25)["path"][-1], "right": kit.FLOOR}


@kit.replayable("start-near-the-truth")
def _start(trial: kit.Trial) -> kit.Record:
    return {"left": kit.cold_start(trial)["radius"], "right": _NEAR}


def _plan(profile: kit.Profile, roles: Iterable[Role], own: bool) -> list[kit.Experiment]:
    def kind(
        role: Role,
        name: str,
        run: Callable[..., kit.Record],
        cell: kit.Cell,
        pairs: int,
        methods: Sequence[str] = (),
    ) -> kit.Experiment:
        paired = partial(_old_and_new, run=run, role=role, methods=list(methods) if own else [])
        cost = 200 if role == "fitter" else 10
        return kit.Experiment(paired, cell, profile.trials(pairs), name, cost)

    step, start, fit = (partial(kind, role) for role in ("solver", "initializer", "fitter"))
    plain, either = partial(against_labels, form="plain", slack=1), ("am", "em")
    noisy = partial(kit.Cell, delta=0, sigma=0.02)
    sizes = {
        "small": noisy(4, 300),
        "wide": noisy(60, 1500),
        "tall": noisy(4, 120_000),
        "6 components": noisy(6, 1500, k=6),
    }
    methods = {f"{method.upper()} fit": [method] for method in either} if own else {"fit": []}
    kinds = [
        step("steps, few rows", _steps, kit.Cell(20, 80, 0.35), 200),
        step("steps, wide", _steps, kit.Cell(200, 2000), 6),
        step("steps, tall", _steps, kit.Cell(10, 120_000), 6),
        step("steps, 12 components", _steps, kit.Cell(12, 3000, 0.1, k=12), 6),
        start("start, few rows", _start, kit.Cell(10, 600, 0), 100),
        start("start, wide and tall", _start, kit.Cell(60, 30_000, 0), 6),
        start("start, 3 components", _start, kit.Cell(6, 6000, 0, k=3), 60),
        *(
            fit(f"{name}, {size}", plain, cell, 4, method)
            for name, method in methods.items()
            for size, cell in sizes.items()
        ),
        *([fit("GD fit, small", plain, sizes["small"], 4, ["gd"])] if own else []),
        fit("fit, few rows", plain, kit.Cell(8, 150, 0, k=3), 40, either),
        fit("fit, fewest rows", plain, kit.Cell(20, 90, 0), 16, either),
        fit("fit, composed", against_the_truth_as_recorded, OWN_DESIGN, 16, either),
        *(
            fit(f"fit, {name}", partial(against_loss, family=name), OWN_DESIGN, 4, either)
            for name in HARD
        ),
    ]
    return [each for each in kinds if _role(each) in roles]


def _role(experiment: kit.Experiment) -> Role:
    return experiment.encode()["run"]["role"]


def _missed(sample: kit.Sample, side: str = "") -> np.ndarray:
    return ~(sample[f"{side}left"] <= sample[f"{side}right"])


def _net_loss(sample: kit.Sample) -> float:
    return float(_missed(sample).mean() - _missed(sample, "old ").mean())


def _misses_more(samples: Sequence[kit.Sample]) -> bool:
    """McNemar's exact test: of the problems that only one code misses, is the new one's share ½?"""
    losses = [_missed(s)[_missed(s) != _missed(s, "old ")] for s in samples]
    share = kit.share(np.concatenate(losses)) if losses else None
    return share is not None and share.bounds(TAIL)[0] > 0.5


def _times(sample: kit.Sample) -> kit.Array:
    """Return the old and the new seconds. Where only the old code gave up, speed is no merit."""
    both = np.array([sample["old seconds"], sample["seconds"]])
    gained = _missed(sample, "old ") & ~_missed(sample)
    return both[:, np.isfinite(both).all(axis=0) & ~gained]


def _slowdown(sample: kit.Sample, tail: float) -> tuple[float, float, float] | None:
    """Return the geometric mean of the ratios of CPU time, and its bounds."""
    old, new = _times(sample)
    ratio = kit.geometric_mean(new / old)
    return (ratio.value, *ratio.bounds(tail)) if ratio else None


def _look_again(
    profile: kit.Profile, samples: list[kit.Sample], limit: float
) -> list[kit.Experiment]:
    # Ranking by a lower bound keeps an erratic kind from crowding out a steadily slower one.
    ratios = [(ratio, s) for s in samples if (ratio := _slowdown(s, tail=0.2))]
    ratios.sort(key=lambda pair: -pair[0][1])
    slower = [(ratio[0], sample) for ratio, sample in ratios if ratio[1] > _NEARLY * limit]
    worse = sorted((s for s in samples if _net_loss(s) > 0), key=_net_loss, reverse=True)
    pairs = {
        s.experiment: _PAIRS_IF_GROSS if ratio > 2 * limit else _PAIRS_FOR_TIME
        for ratio, s in slower[:_LOOKS]
    }
    for each in (sample.experiment for sample in worse[:_LOOKS]):
        pairs[each] = max(_PAIRS_FOR_MISSES, each.trials, pairs.get(each, 0))
    return [replace(each, role=each.role + _AGAIN, trials=n) for each, n in pairs.items()]


@kit.replayable("solved-if-the-old-code-solves")
def _kept(sample: kit.Sample) -> kit.Sides:
    excused = _missed(sample, "old ") if "old left" in sample.columns else False
    return np.where(excused, 0.0, sample["left"]), sample["right"]


@kit.replayable("seconds-against-the-old")
def _in_time(sample: kit.Sample, limit: float) -> kit.Sides | None:
    if "seconds" not in sample.columns:
        return None
    return np.nan_to_num(sample["seconds"]), np.nan_to_num(
        limit * sample["old seconds"], nan=np.inf
    )


_KEPT = kit.Inequality("what the old code solves, the new code solves", _kept)


def _is_fresh(sample: kit.Sample) -> bool:
    return sample.experiment.role.endswith(_AGAIN)


def _groups(samples: list[kit.Sample]) -> Iterator[list[kit.Sample]]:
    """Yield what is tested for misses: each round of each role, and each kind's fresh pairs."""
    rounds: dict[tuple[Role, bool], list[kit.Sample]] = {}
    for sample in samples:
        rounds.setdefault((_role(sample.experiment), _is_fresh(sample)), []).append(sample)
    yield from rounds.values()
    yield from ([sample] for sample in samples if _is_fresh(sample))


def _row(sample: kit.Sample, fault: str) -> Sequence[kit.Entry]:
    ratio = _slowdown(sample, TAIL if _is_fresh(sample) else 0.025)
    misses = (int(_missed(sample, side).sum()) for side in ("old ", ""))
    times = (kit.geometric_mean(1000 * seconds) for seconds in _times(sample))
    return (
        sample.experiment.role,
        sample.experiment.trials,
        *misses,
        *(each.value if each else None for each in times),
        "{:.2f} [{:.2f}, {:.2f}]".format(*ratio) if ratio else interval(None, None, None),
        fault,
    )


def _evaluate(samples: list[kit.Sample], limit: float, old: str) -> kit.Evidence:
    blamed = {s.experiment for group in filter(_misses_more, _groups(samples)) for s in group}
    worse = [s for s in samples if s.experiment in blamed and _net_loss(s) > 0]
    ratios = {s.experiment: ratio for s in samples if (ratio := _slowdown(s, TAIL))}
    slower = [s for s in filter(_is_fresh, samples) if ratios.get(s.experiment, (0, 0))[1] > limit]
    in_time = kit.Inequality(
        f"new CPU seconds ≤ {limit:g} × old", partial(_in_time, limit=float(limit))
    )
    faults = {"misses more": (worse, _KEPT), "is slower": (slower, in_time)}
    checks = [
        kit.Traced(
            f"kinds of problem on which the new code {fault}",
            kit.Exact(len(found)),
            kit.Band(high=0),
            samples=list(filter(_is_fresh, found)) or found,
            inequality=inequality,
        )
        for fault, (found, inequality) in faults.items()
    ]
    said = {s.experiment: "worse" for s in worse} | {s.experiment: "slower" for s in slower}
    columns = ("problem", "pairs", "old misses", "new misses", "old ms", "new ms", "new / old", "")
    rows = [_row(sample, said.get(sample.experiment, "")) for sample in samples]
    before, after = (sum(int(_missed(s, side).sum()) for s in samples) for side in ("old ", ""))
    most = max((ratio[0] for ratio in ratios.values()), default=math.nan)
    return kit.Evidence(
        checks,
        [kit.Table(f"Against {old}", columns, rows)],
        notes=[
            "Times are geometric means. The intervals are at 95%, but for the fresh pairs marked "
            f"“again”, which decide: theirs are at {1 - 2 * TAIL:.3%}."
        ],
        headline=f"{after} misses against {before}, and at most {most:.2f} times the CPU time",
    )


def comparison(old: str, *, roles: Iterable[Role], limit: float, own: bool) -> kit.Claim:
    """Claim that the code in these roles is no worse than `old`. If `own`, that code is mixreg."""
    statement = kit.Statement(
        id=ID,
        title=f"The new code is no worse than {old}",
        kind="behaviour",
        in_gate=True,
        place="Beyond the paper",
        part="code",
        statement=(
            "The new code does not certainly miss more problems than the old, and on no kind of "
            f"problem does it certainly take over {limit:g} times the CPU time."
        ),
        protocol=(
            "Both take the same problems in turn. Misses are compared by McNemar's exact test, and "
            "times by a t interval for their log ratio. The kinds that look worst get fresh pairs."
        ),
        reason="A change should leave the code no worse.",
        measures=None,
    )
    return statement.tested_by(
        partial(_plan, roles=tuple(roles), own=own),
        partial(_evaluate, limit=limit, old=old),
        _KEPT,
        partial(_look_again, limit=limit),
    )

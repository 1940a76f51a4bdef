"""`gate --against`: the old code and the new take turns on the same problems.

A first round gives each kind of problem a few pairs. The kinds that look worst then get fresh
pairs, so that choosing them biases nothing. This is not in the catalogue, since it needs two codes.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from checks import toolkit as kit
from checks.core.formats import interval
from checks.core.hosting.subject import Role
from checks.core.verdicts import FALSE_ALARM_BUDGET
from checks.gate import pairs
from checks.gate.fits.problems import HARD, OWN_DESIGN
from checks.gate.fits.scoring import against_labels, against_loss, against_the_truth_as_recorded
from checks.gate.pairs import NEW, OLD

ID = "against"
# The chance of a false alarm in one test. There are 18 at most: one of misses for each role in each
# round, and one each of misses and time for each kind that gets fresh pairs. They spend the shares
# of the budget that belong to claims which a gate never runs.
TAIL = FALSE_ALARM_BUDGET / 50
_RANKING_TAIL = 0.2  # Of the bound by which kinds are chosen for fresh pairs.
_DESCRIPTIVE_TAIL = 0.025  # An interval that decides nothing is at 95%.

_AGAIN = ", again"  # It ends the name of a kind's fresh pairs.
_LOOKS = 3  # The most kinds that get fresh pairs for their misses, and as many for their time.
_PAIRS_FOR_MISSES = 40  # It takes 16 losses and no gain to be certain.
_PAIRS_FOR_TIME = 60  # On a busy machine, they tell a ratio of 1.8 from one of 1.5.
_PAIRS_IF_GROSS = 16  # For a kind that took twice what is allowed.
_NEARLY = 0.85  # Of the slowdown that is allowed. A kind that is probably slower is timed again.
_NEAR = 0.25  # A start within this share of the separation is no miss.


@kit.replayable("steps-to-the-truth")
def _steps(trial: kit.Trial) -> kit.Record:
    final_error = kit.am_path(trial, steps=25)["path"][-1]
    return {"left": final_error, "right": kit.FLOOR}


@kit.replayable("start-near-the-truth")
def _start(trial: kit.Trial) -> kit.Record:
    return {"left": kit.cold_start(trial)["radius"], "right": _NEAR}


def _kind(
    profile: kit.Profile,
    role: Role,
    run: Callable[..., kit.Record],
    name: str,
    cell: kit.Cell,
    *,
    trials: int,
    methods: Sequence[str] = (),
) -> kit.Experiment:
    """Plan the first pairs of one kind of problem. Each pair draws one of `methods`, if any."""
    paired = partial(pairs.old_and_new, run=run, role=role, methods=list(methods))
    cost = 200 if role == "fitter" else 10
    return kit.Experiment(paired, cell, profile.trials(trials), role=name, cost=cost)


def _kinds_of_step(profile: kit.Profile) -> list[kit.Experiment]:
    kind = partial(_kind, profile, "solver", _steps)
    return [
        kind("steps, few rows", kit.Cell(d=20, n=80, delta=0.35), trials=200),
        kind("steps, wide", kit.Cell(d=200, n=2000), trials=6),
        kind("steps, tall", kit.Cell(d=10, n=120_000), trials=6),
        kind("steps, 12 components", kit.Cell(d=12, n=3000, delta=0.1, k=12), trials=6),
    ]


def _kinds_of_start(profile: kit.Profile) -> list[kit.Experiment]:
    kind = partial(_kind, profile, "initializer", _start)
    return [
        kind("start, few rows", kit.Cell(d=10, n=600, delta=0), trials=100),
        kind("start, wide and tall", kit.Cell(d=60, n=30_000, delta=0), trials=6),
        kind("start, 3 components", kit.Cell(d=6, n=6000, delta=0, k=3), trials=60),
    ]


def _kinds_of_fit(profile: kit.Profile, own: bool) -> list[kit.Experiment]:
    """Plan whole fits. Only mixreg's `own` fitter can be told which method to use."""
    kind = partial(_kind, profile, "fitter")
    plain = partial(kind, partial(against_labels, form="plain", slack=1))
    noisy = partial(kit.Cell, delta=0, sigma=0.02)
    sizes = {
        "small": noisy(d=4, n=300),
        "wide": noisy(d=60, n=1500),
        "tall": noisy(d=4, n=120_000),
        "6 components": noisy(d=6, n=1500, k=6),
    }

    kinds = []
    if own:
        for method in ("am", "em"):
            for size, cell in sizes.items():
                name = f"{method.upper()} fit, {size}"
                kinds.append(plain(name, cell, trials=4, methods=[method]))
        kinds.append(plain("GD fit, small", sizes["small"], trials=4, methods=["gd"]))
    else:
        for size, cell in sizes.items():
            kinds.append(plain(f"fit, {size}", cell, trials=4))

    either = ["am", "em"] if own else []
    kinds += [
        plain("fit, few rows", kit.Cell(d=8, n=150, delta=0, k=3), trials=40, methods=either),
        plain("fit, fewest rows", kit.Cell(d=20, n=90, delta=0), trials=16, methods=either),
        kind(against_the_truth_as_recorded, "fit, composed", OWN_DESIGN, trials=16, methods=either),
    ]
    for family in HARD:
        run = partial(against_loss, family=family)
        kinds.append(kind(run, f"fit, {family}", OWN_DESIGN, trials=4, methods=either))
    return kinds


def _plan(profile: kit.Profile, roles: Iterable[Role], own: bool) -> list[kit.Experiment]:
    kinds = _kinds_of_step(profile) + _kinds_of_start(profile) + _kinds_of_fit(profile, own)
    return [kind for kind in kinds if _role_of_the_code(kind) in roles]


def _role_of_the_code(experiment: kit.Experiment) -> Role:
    """Read from its recipe which code an experiment runs. Its own `role` is the kind's name."""
    return experiment.encode()["run"]["role"]


def _is_fresh(sample: kit.Sample) -> bool:
    return sample.experiment.role.endswith(_AGAIN)


def _slowdowns(samples: list[kit.Sample], tail: float) -> dict[kit.Experiment, pairs.Slowdown]:
    """Return the slowdown of each kind that has enough timed pairs."""
    slowdowns = {}
    for sample in samples:
        slowdown = pairs.slowdown(sample, tail)
        if slowdown is not None:
            slowdowns[sample.experiment] = slowdown
    return slowdowns


def _look_again(
    profile: kit.Profile, samples: list[kit.Sample], limit: float
) -> list[kit.Experiment]:
    """Plan fresh pairs for the kinds that look slowest, and for those that lost most problems."""
    fresh_pairs: dict[kit.Experiment, int] = {}

    # Ranking by a lower bound keeps an erratic kind from crowding out a steadily slower one.
    slowdowns = _slowdowns(samples, _RANKING_TAIL)
    slower = [kind for kind in slowdowns if slowdowns[kind].low > _NEARLY * limit]
    slower.sort(key=lambda kind: slowdowns[kind].low, reverse=True)
    for kind in slower[:_LOOKS]:
        is_gross = slowdowns[kind].ratio > 2 * limit
        fresh_pairs[kind] = _PAIRS_IF_GROSS if is_gross else _PAIRS_FOR_TIME

    worse = [sample for sample in samples if pairs.net_loss(sample) > 0]
    worse.sort(key=pairs.net_loss, reverse=True)
    for sample in worse[:_LOOKS]:
        kind = sample.experiment
        fresh_pairs[kind] = max(_PAIRS_FOR_MISSES, kind.trials, fresh_pairs.get(kind, 0))

    return [
        replace(kind, role=kind.role + _AGAIN, trials=count) for kind, count in fresh_pairs.items()
    ]


def _groups(samples: list[kit.Sample]) -> list[list[kit.Sample]]:
    """Return what is tested for misses: each round of each role, and each kind's fresh pairs."""
    rounds: dict[tuple[Role, bool], list[kit.Sample]] = {}
    for sample in samples:
        role_and_round = (_role_of_the_code(sample.experiment), _is_fresh(sample))
        rounds.setdefault(role_and_round, []).append(sample)
    alone = [[sample] for sample in samples if _is_fresh(sample)]
    return [*rounds.values(), *alone]


def _with_more_misses(samples: list[kit.Sample]) -> list[kit.Sample]:
    """Return the kinds that lost problems, in any group where the new code certainly did."""
    blamed: set[kit.Experiment] = set()
    for group in _groups(samples):
        if pairs.misses_more(group, TAIL):
            blamed.update(sample.experiment for sample in group)
    return [
        sample for sample in samples if sample.experiment in blamed and pairs.net_loss(sample) > 0
    ]


def _too_slow(samples: list[kit.Sample], limit: float) -> list[kit.Sample]:
    """Return the kinds whose fresh pairs certainly took over `limit` times as long."""
    slower = []
    for sample in filter(_is_fresh, samples):
        slowdown = pairs.slowdown(sample, TAIL)
        if slowdown is not None and slowdown.low > limit:
            slower.append(sample)
    return slower


def _no_kind(fault: str, found: list[kit.Sample], inequality: kit.Inequality) -> kit.Traced:
    """Require that no kind has the fault. Fresh pairs are the better witnesses, if any have it."""
    fresh = [sample for sample in found if _is_fresh(sample)]
    return kit.Traced(
        f"kinds of problem on which the new code {fault}",
        kit.Exact(len(found)),
        kit.Band(high=0),
        samples=fresh or found,
        inequality=inequality,
    )


def _milliseconds(seconds: kit.Array) -> float | None:
    typical = kit.geometric_mean(1000 * seconds)
    return None if typical is None else typical.value


def _row(sample: kit.Sample, fault: str) -> Sequence[kit.Entry]:
    old_seconds, new_seconds = pairs.times(sample)
    slowdown = pairs.slowdown(sample, TAIL if _is_fresh(sample) else _DESCRIPTIVE_TAIL)
    if slowdown is None:
        ratio = interval(None, None, None)
    else:
        ratio = f"{slowdown.ratio:.2f} [{slowdown.low:.2f}, {slowdown.high:.2f}]"
    return (
        sample.experiment.role,
        sample.experiment.trials,
        pairs.count_misses(sample, OLD),
        pairs.count_misses(sample, NEW),
        _milliseconds(old_seconds),
        _milliseconds(new_seconds),
        ratio,
        fault,
    )


def _headline(samples: list[kit.Sample]) -> str:
    before = sum(pairs.count_misses(sample, OLD) for sample in samples)
    after = sum(pairs.count_misses(sample, NEW) for sample in samples)
    ratios = [slowdown.ratio for slowdown in _slowdowns(samples, TAIL).values()]
    most = max(ratios, default=math.nan)
    return f"{after} misses against {before}, and at most {most:.2f} times the CPU time"


def _evaluate(samples: list[kit.Sample], limit: float, old: str) -> kit.Evidence:
    worse = _with_more_misses(samples)
    slower = _too_slow(samples, limit)
    checks = [
        _no_kind("misses more", worse, pairs.KEPT),
        _no_kind("is slower", slower, pairs.in_time(limit)),
    ]

    faults = {sample.experiment: "worse" for sample in worse}
    faults |= {sample.experiment: "slower" for sample in slower}
    columns = ("problem", "pairs", "old misses", "new misses", "old ms", "new ms", "new / old", "")
    rows = [_row(sample, faults.get(sample.experiment, "")) for sample in samples]
    return kit.Evidence(
        checks,
        [kit.Table(f"Against {old}", columns, rows)],
        notes=[
            "Times are geometric means. The intervals are at 95%, but for the fresh pairs marked "
            f"“again”, which decide: theirs are at {1 - 2 * TAIL:.3%}."
        ],
        headline=_headline(samples),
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
        pairs.KEPT,
        follow_up=partial(_look_again, limit=limit),
    )

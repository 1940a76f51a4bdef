"""The kinds of problem on which `gate --against` compares the old code with the new."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from checks import toolkit as kit
from checks.core.hosting.subject import Role
from checks.gate import pairs
from checks.gate.fits.problems import HARD, OWN_DESIGN
from checks.gate.fits.scoring import against_labels, against_loss, against_the_truth_as_recorded

_NEAR = 0.25  # A start within this share of the separation is no miss.

# A weaker search shows only where the old one sometimes misses, so these grow harder in turn. Plain
# AM misses about one in six of them from 6, 12 and 40 starts, and mixreg as many of the last.
_PAIRS_WITH_SCARCE_ROWS = {
    kit.Cell(d=8, n=150, delta=0, k=3): 30,
    kit.Cell(d=10, n=50, delta=0): 30,
    kit.Cell(d=20, n=90, delta=0): 20,
    kit.Cell(d=5, n=19, delta=0, k=3): 20,
}

# For memory. Beside wide rows a temporary copy of X shows, and beside narrow ones an array for each
# component. A user's blocks of rows may be far longer than mixreg's.
_WIDE = kit.Cell(d=64, n=60_000, delta=0.1, sigma=0.02)
_NARROW = kit.Cell(d=4, n=100_000, delta=0.1, sigma=0.02, k=4)
_LONG = kit.Cell(d=24, n=250_000, delta=0.1, sigma=0.02)
_LONG_FOR_A_FIT = kit.Cell(d=16, n=100_000, delta=0.1, sigma=0.02)  # A plain one takes seconds.
_SMALLER = kit.Cell(d=24, n=20_000, delta=0.1, sigma=0.02)  # For the paths that take longest.


@kit.replayable("steps-to-the-truth")
def _steps(trial: kit.Trial) -> kit.Record:
    final_error = kit.am_path(trial, steps=25)["path"][-1]
    return {"left": final_error, "right": kit.FLOOR}


@kit.replayable("start-near-the-truth")
def _start(trial: kit.Trial) -> kit.Record:
    return {"left": kit.cold_start(trial)["radius"], "right": _NEAR}


def plan(profile: kit.Profile, roles: Iterable[Role], own: bool) -> list[kit.Experiment]:
    """Plan the first pairs. Only mixreg's `own` code can be told which method to use."""
    kinds = _of_steps(profile) + _of_starts(profile) + _of_fits(profile, own) + _for_memory(own)
    return [kind for kind in kinds if role_of_the_code(kind) in roles]


def role_of_the_code(kind: kit.Experiment) -> Role:
    """Read from its recipe which code a kind runs. Its own `role` is the kind's name."""
    return kind.encode()["run"]["role"]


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
    """Plan the pairs of one kind of problem. Each pair draws one of `methods`, if any."""
    paired = partial(pairs.old_and_new, run=run, role=role, methods=list(methods))
    cost = 200 if role == "fitter" else 10
    return kit.Experiment(paired, cell, profile.trials(trials), role=name, cost=cost)


def _of_steps(profile: kit.Profile) -> list[kit.Experiment]:
    kind = partial(_kind, profile, "solver", _steps)
    return [
        kind("steps, few rows", kit.Cell(d=20, n=80, delta=0.35), trials=100),
        kind("steps, wide", kit.Cell(d=200, n=2000), trials=4),
        kind("steps, tall", kit.Cell(d=10, n=120_000), trials=4),
        kind("steps, 12 components", kit.Cell(d=12, n=3000, delta=0.1, k=12), trials=4),
    ]


def _of_starts(profile: kit.Profile) -> list[kit.Experiment]:
    kind = partial(_kind, profile, "initializer", _start)
    return [
        kind("start, few rows", kit.Cell(d=10, n=600, delta=0), trials=50),
        kind("start, wide and tall", kit.Cell(d=60, n=30_000, delta=0), trials=4),
        kind("start, 3 components", kit.Cell(d=6, n=6000, delta=0, k=3), trials=50),
    ]


def _of_fits(profile: kit.Profile, own: bool) -> list[kit.Experiment]:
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
                kinds.append(plain(name, cell, trials=3, methods=[method]))
        kinds.append(plain("GD fit, small", sizes["small"], trials=3, methods=["gd"]))
    else:
        for size, cell in sizes.items():
            kinds.append(plain(f"fit, {size}", cell, trials=3))

    for cell, trials in _PAIRS_WITH_SCARCE_ROWS.items():
        name = f"fit, {cell.n} rows for {cell.k * cell.d} coefficients"
        kinds.append(plain(name, cell, trials=trials, methods=["am"] if own else []))
    either = ["am", "em"] if own else []
    composed = against_the_truth_as_recorded
    kinds.append(kind(composed, "fit, composed", OWN_DESIGN, trials=6, methods=either))
    for family in HARD:
        run = partial(against_loss, family=family)
        kinds.append(kind(run, f"fit, {family}", OWN_DESIGN, trials=3, methods=either))
    return kinds


def _for_memory(own: bool) -> list[kit.Experiment]:
    """Plan one pair of each kind, since memory hardly varies from one problem to the next."""

    def kind(role: Role, name: str, cell: kit.Cell, **options: Any) -> kit.Experiment:
        run = partial(pairs.peak_memory, role=role, options=options)
        return kit.Experiment(run, cell, trials=1, role=f"memory of {name}", cost=200)

    large = _WIDE if own else _LONG
    kinds = [
        kind("solver", "steps", large),
        kind("solver", "steps, 8 components", replace(_NARROW, d=8, k=8)),
        kind("initializer", "a start", large),
        kind("fitter", "a fit", _WIDE if own else _LONG_FOR_A_FIT, method="am"),
    ]
    if own:
        kinds += [
            kind("initializer", "the centred start", large, centred=True),
            kind("initializer", "a start, 4 components", _NARROW),
            kind("fitter", "a fit, 4 components", _NARROW, method="am"),
            kind("fitter", "a GD fit", large, method="gd", step_size=0.5, max_iter=5),
            kind("fitter", "an EM fit", large, method="em", standard_errors=True),
            kind("fitter", "a fit with intercepts", _SMALLER, method="am", fit_intercept=True),
        ]
    else:
        kinds += [
            kind("initializer", "a start, 3 components", replace(_SMALLER, k=3)),
            kind("fitter", "a fit, 6 components", replace(_SMALLER, d=6, k=6), method="am"),
        ]
    return kinds

"""Run the gate on each specimen: a fault must be stopped, and sound code must pass."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from checks.audit import fitters, specimens
from checks.core.errors import UsageError
from checks.core.hosting.subject import Role
from checks.core.verdicts import Verdict
from checks.runner.verify import verify

SOUND = "sound"
_KINDS: dict[Role, dict[str, str]] = {
    "solver": {
        "labels": "labels_flipped labels_favour_the_majority only_two_labels only_eight_labels",
        "solve": "damped gradient_step ridge solve_cut_short component_frozen",
        "rate": "error_inflated",
        "rows": "rows_dropped long_rows_ignored subsampled_when_tall",
        "state": "stale_labels rows_never_leave",
        "precision": "single_precision",
        "units": "absolute_tolerance",
        "proportions": "small_component_frozen",
        SOUND: (
            "by_qr by_svd by_conjugate_gradients two_steps_at_once all_steps_at_once "
            "sometimes_jumps"
        ),
    },
    "initializer": {
        "start": (
            "wrong_eigenvectors start_assumes_unit_norms start_from_a_quarter start_sometimes_zero"
        ),
        SOUND: "full_fit_as_start start_sometimes_exact",
    },
    "fitter": {
        "search": "single_start stops_early wrong_now_and_then",
        "solve": "fixed_ridge shrunk",
        "units": "stops_at_a_fixed_tolerance rounded clipped",
        "rows": (
            "fits_three_rows_in_four fits_the_first_rows never_refits_when_tall "
            "searches_the_first_half"
        ),
        "columns": "no_intercept keeps_the_strongest_columns",
        "components": "at_most_three at_most_six assumes_equal_shares prunes_a_small_component",
        SOUND: (
            "am_restarts am_from_unit_starts em_restarts em_with_a_fixed_floor samples_then_refits"
        ),
    },
}


class Specimen(NamedTuple):
    """What a specimen replaces, and its kind of fault."""

    role: Role
    kind: str


SPECIMENS = {
    name: Specimen(role, kind)
    for role, kinds in _KINDS.items()
    for kind, names in kinds.items()
    for name in names.split()
}
GRADED = ("damped", "ridge", "rows_dropped")

# Sizes run 1, 2, 5, 10, and each claim is searched over the decades in which it starts to notice.
_LADDERS = {
    claim: [digit * 10.0**power for power in powers for digit in (1, 2, 5)]
    for claim, powers in (("solver-invariants", range(-11, -3)), ("one-step-law", range(-5, 0)))
}
_SEEDS, _MISSES_ALLOWED = 10, 1


@dataclass(frozen=True)
class Examination:
    """Which claims stopped a specimen. A crash is not a catch, so `errors` are kept apart."""

    name: str
    kind: str
    caught_by: list[str]
    errors: list[str]

    @property
    def as_it_should_be(self) -> bool:
        return not (self.caught_by or self.errors) if self.kind == SOUND else bool(self.caught_by)


def choose(names: Sequence[str]) -> list[str]:
    """Return the named specimens, or all."""
    if unknown := [name for name in names if name not in SPECIMENS]:
        raise UsageError(
            f"no specimen is called {unknown[0]!r}; choose from {', '.join(SPECIMENS)}"
        )
    return list(names or SPECIMENS)


def examine(name: str, seed: int, jobs: int | None, keep_going: bool = False) -> Examination:
    """Run the gate on a specimen, as a user would."""
    role, kind = SPECIMENS[name]
    module = fitters if role == "fitter" else specimens
    options: dict[str, Any] = {role: f"{module.__name__}:{name}", "seed": seed, "jobs": jobs}
    report = verify(skip=["fit-hard-families"], gate=True, keep_going=keep_going, **options)
    errors = [claim.id for claim in report.failures if claim.verdict == Verdict.ERROR]
    caught_by = [claim.id for claim in report.failures if claim.id not in errors]
    if errors and not (caught_by or keep_going):
        return examine(name, seed, jobs, keep_going=True)
    return Examination(name, kind, caught_by, errors)


def smallest_sizes(name: str, seed: int, jobs: int | None) -> Iterator[tuple[str, float | None]]:
    """Yield, for each of two claims, the least size that it catches on 9 seeds out of 10."""

    def reliably_caught(claim: str, size: float) -> bool:
        solver, caught, missed = partial(getattr(specimens, name), size=size), 0, 0
        while missed <= _MISSES_ALLOWED and caught < _SEEDS - _MISSES_ALLOWED:
            report = verify([claim], solver=solver, seed=seed + caught + missed, jobs=jobs)
            stopped = report.claims[0].verdict in (Verdict.FAIL, Verdict.INCONCLUSIVE)
            caught, missed = caught + stopped, missed + (not stopped)
        return missed <= _MISSES_ALLOWED

    for claim, ladder in _LADDERS.items():
        at = bisect_left(ladder, True, key=partial(reliably_caught, claim))
        yield claim, ladder[at] if at < len(ladder) else None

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
# The names of the specimens, by what they replace and by their kind of fault.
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
# The size of each fault that each claim must stop. It is up to ten times the least that it did.
GRADED = {
    "damped": {"solver-invariants": 5e-8, "one-step-law": 0.05},
    "ridge": {"solver-invariants": 1e-8, "one-step-law": 0.01},
    "rows_dropped": {"solver-invariants": 1e-4, "one-step-law": 0.5},
}


def _ladder(powers_of_ten: range) -> list[float]:
    """Return sizes that run 1, 2, 5, 10."""
    return [float(f"{digit}e{power}") for power in powers_of_ten for digit in (1, 2, 5)]


# Each claim is searched over the decades in which it starts to notice.
_LADDERS = {"solver-invariants": _ladder(range(-11, -3)), "one-step-law": _ladder(range(-5, 0))}
_SEEDS = 10
_MISSES_ALLOWED = 1


@dataclass(frozen=True)
class Examination:
    """Which claims stopped a specimen. A crash is not a catch, so `errors` are kept apart."""

    name: str
    kind: str
    caught_by: list[str]
    errors: list[str]

    @property
    def as_it_should_be(self) -> bool:
        if self.kind == SOUND:
            return not self.caught_by and not self.errors
        return bool(self.caught_by)


def choose(names: Sequence[str]) -> list[str]:
    """Return the named specimens, or all."""
    for name in names:
        if name not in SPECIMENS:
            raise UsageError(f"no specimen is called {name!r}; choose from {', '.join(SPECIMENS)}")
    return list(names or SPECIMENS)


def examine(name: str, seed: int, jobs: int | None, keep_going: bool = False) -> Examination:
    """Run the gate on a specimen, as a user would."""
    role, kind = SPECIMENS[name]
    module = fitters if role == "fitter" else specimens
    options: dict[str, Any] = {role: f"{module.__name__}:{name}", "seed": seed, "jobs": jobs}
    report = verify(skip=["fit-hard-families"], gate=True, keep_going=keep_going, **options)
    errors = [claim.id for claim in report.failures if claim.verdict == Verdict.ERROR]
    caught_by = [claim.id for claim in report.failures if claim.id not in errors]
    if errors and not caught_by and not keep_going:
        # The gate stopped at a crash, and a later claim may yet catch the fault.
        return examine(name, seed, jobs, keep_going=True)
    return Examination(name, kind, caught_by, errors)


def _reliably_caught(name: str, claim: str, seed: int, jobs: int | None, size: float) -> bool:
    """Try successive seeds, until it is known whether the claim catches the fault on enough."""
    solver = partial(getattr(specimens, name), size=size)
    caught = 0
    missed = 0
    while missed <= _MISSES_ALLOWED and caught < _SEEDS - _MISSES_ALLOWED:
        tried = caught + missed
        report = verify([claim], solver=solver, seed=seed + tried, jobs=jobs)
        if report.claims[0].verdict in (Verdict.FAIL, Verdict.INCONCLUSIVE):
            caught += 1
        else:
            missed += 1
    return missed <= _MISSES_ALLOWED


def smallest_sizes(name: str, seed: int, jobs: int | None) -> Iterator[tuple[str, float | None]]:
    """Yield, for each of two claims, the least size that it catches on 9 seeds out of 10."""
    for claim, ladder in _LADDERS.items():
        # A larger fault is easier to catch, so bisection finds the first size that is caught.
        is_caught = partial(_reliably_caught, name, claim, seed, jobs)
        first_caught = bisect_left(ladder, True, key=is_caught)
        if first_caught < len(ladder):
            yield claim, ladder[first_caught]
        else:
            yield claim, None

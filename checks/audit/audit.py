"""Run the gate on each specimen."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from checks.audit import specimens
from checks.catalogue import CLAIMS
from checks.errors import UsageError
from checks.running.judge import gate_for
from checks.running.verify import verify
from checks.stats.verdicts import Verdict

SOUND = "sound"
_START = "start"
_KINDS = {
    "labels": ("labels_flipped", "labels_favour_the_majority", "only_two_labels"),
    "solve": ("damped", "gradient_step", "ridge", "solve_cut_short", "component_frozen"),
    "rate": ("error_inflated",),
    "rows": ("rows_dropped", "long_rows_ignored", "subsampled_when_tall"),
    "state": ("stale_labels", "rows_never_leave"),
    "precision": ("single_precision",),
    "units": ("absolute_tolerance",),
    "proportions": ("small_component_frozen",),
    _START: ("wrong_eigenvectors", "start_assumes_unit_norms", "start_from_a_quarter"),
    SOUND: (
        "by_qr",
        "by_svd",
        "by_conjugate_gradients",
        "two_steps_at_once",
        "all_steps_at_once",
        "full_fit_as_start",
    ),
}
SPECIMENS = {name: kind for kind, names in _KINDS.items() for name in names}
GRADED = ("damped", "ridge", "rows_dropped")

# Sizes run 1, 2, 5, 10, and each claim is searched over the decades in which it starts to notice.
_LADDERS = {
    claim: [digit * 10.0**power for power in powers for digit in (1, 2, 5)]
    for claim, powers in (("solver-invariants", range(-11, -3)), ("one-step-law", range(-5, 0)))
}
_SEEDS, _MISSES_ALLOWED = 10, 1


@dataclass(frozen=True)
class Finding:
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


def examine(name: str, seed: int, jobs: int | None) -> Finding:
    """Run every claim that gates this specimen, on the quick profile."""
    is_start = SPECIMENS[name] == _START or name.endswith("as_start")
    source = f"{specimens.__name__}:{name}"
    report = verify(
        gate_for(CLAIMS, solver=not is_start, initializer=is_start),
        solver=None if is_start else source,
        initializer=source if is_start else None,
        seed=seed,
        jobs=jobs,
    )
    errors = [claim.id for claim in report.failures if claim.verdict == Verdict.ERROR]
    caught_by = [claim.id for claim in report.failures if claim.id not in errors]
    return Finding(name, SPECIMENS[name], caught_by, errors)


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

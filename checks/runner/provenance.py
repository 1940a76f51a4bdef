"""What a report records of its run: the options, the code and the machine."""

import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from checks.core.hosting import sources
from checks.core.hosting.subject import ROLES, Role, Subject
from checks.core.results import Provenance, Source
from checks.runner.batches import Failure
from checks.runner.options import RunOptions, versions


def of_run(
    options: RunOptions,
    *,
    gate: bool,
    workers: str,
    started: datetime,
    code: list[Source],
    claim_seconds: dict[str, float],
) -> Provenance:
    """Describe a run that has just ended."""
    subject = options.subject
    return Provenance(
        seed=options.seed,
        profile=options.profile.name,
        trial_factor=options.trial_factor,
        command="gate" if gate else "run",
        solver=subject.solver.name if subject.solver else None,
        initializer=subject.initializer.name if subject.initializer else None,
        fitter=subject.fitter.name if subject.fitter else None,
        timeout=subject.timeout,
        versions=versions(),
        hardware=_hardware(),
        workers=workers,
        started=started.isoformat(timespec="seconds"),
        seconds=round((datetime.now(UTC) - started).total_seconds(), 1),
        code=code,
        claim_seconds=claim_seconds,
    )


def of_code(subject: Subject, examined: Mapping[Role, str | Failure]) -> list[Source]:
    """Say where each substitute that could be loaded came from, or else where mixreg did."""
    under_test = subject.substituted or ROLES
    roles = [role for role in ROLES if role in under_test]
    homes = [subject.home(role) for role in roles if not isinstance(examined[role], Failure)]
    distinct_homes = dict.fromkeys(homes)
    return [sources.describe(home) for home in distinct_homes if home]


def _hardware() -> str:
    """Describe the processor and the system, without naming the machine."""
    return f"{_processor()}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"


def _processor() -> str:
    """Return the processor's model on Linux, and its architecture elsewhere."""
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            label, _colon, value = line.partition(":")
            if label.startswith("model name"):
                return value.strip()
    return platform.machine()

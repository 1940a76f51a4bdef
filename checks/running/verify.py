"""A whole run, from its options to its report."""

import os
import platform
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from checks import catalogue
from checks.errors import Unfinished, UsageError
from checks.hosting.plugins import close_hosts, locate
from checks.hosting.subject import TIMEOUTS, Role, Subject
from checks.report import files, stored
from checks.report.baseline import compare
from checks.results import Provenance, Report
from checks.running import interface
from checks.running.batches import Failure
from checks.running.runner import Progress, run_claims
from checks.running.settings import Settings, source_fingerprint, versions
from checks.running.store import Store
from checks.running.workers import open_workers
from checks.trials.experiment import Profile

Substitute = str | Callable[..., Any] | None


def verify(
    claims: Iterable[str] = (),
    *,
    skip: Iterable[str] = (),
    profile: Literal["quick", "paper"] = "quick",
    seed: int = 0,
    trial_factor: int = 1,
    solver: Substitute = None,
    initializer: Substitute = None,
    fitter: Substitute = None,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    baseline: str | os.PathLike[str] | None = None,
    _progress: Progress = lambda done, total, result: None,
) -> Report:
    """Test the paper's claims, and return the report.

    The arguments are the options of `mixreg-verify run`. A solver, initializer or fitter may
    also be a callable. Nothing is printed, and no report is written unless `out` is given.

    Raises
    ------
    ValueError
        If the request is wrong, before any trial runs.
    RuntimeError
        If the run broke off, for example on a full disk.
    """
    started = datetime.now(UTC)
    selected = catalogue.select(claims, skip)
    _check_options(profile, seed, trial_factor, jobs, timeout)
    if resume and out is None:
        raise UsageError("resume needs the `out` folder of the interrupted run")
    earlier = None if baseline is None else stored.read(files.find_baseline(Path(baseline)))
    given = {"solver": solver, "initializer": initializer, "fitter": fitter}
    plugins = {role: locate(each) for role, each in given.items() if each is not None}
    subject = Subject(**plugins, timeout=timeout or TIMEOUTS[profile])
    settings = Settings(Profile(profile, subject.substituted), seed, trial_factor, subject)

    with _working_folder(out) as folder, open_workers(jobs, scheduler) as (mapper, workers):
        sources = {role: interface.examine(subject, role, seed) for role in interface.EXPERIMENTS}
        unusable = {role: each for role, each in sources.items() if isinstance(each, Failure)}
        for role in unusable.keys() - {claim.measures for claim in selected}:
            raise UsageError(f"{unusable[role]}; and no selected claim measures the {role}")
        store, identity = Store(folder / files.PROGRESS), _identity(settings, sources)
        if not (resume and store.can_resume(identity)):
            store.begin(identity)
        results = run_claims(selected, settings, store, mapper, unusable, _progress)
        changes = compare(earlier, results) if earlier else None
        report = Report(results, _provenance(settings, workers, started), changes)
        if out is not None:
            files.publish(report, folder, mapper)
        store.finish({claim.id for claim in selected})
    return report


@contextmanager
def _working_folder(out: str | os.PathLike[str] | None) -> Iterator[Path]:
    with ExitStack() as stack:
        stack.callback(close_hosts)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        try:
            with files.claim_folder(folder), files.withdrawn(folder):
                yield folder
        except BrokenPipeError:
            raise
        except OSError as error:
            raise Unfinished(f"cannot write to {folder}: {error.strerror or error}") from error


def _identity(settings: Settings, sources: Mapping[Role, object]) -> dict[str, object]:
    """Name all that must be unchanged for saved trials to count."""
    return {
        "seed": settings.seed,
        "profile": settings.profile.name,
        "trial factor": settings.trial_factor,
        **{f"{name} version": version for name, version in versions().items()},
        "mixreg source": source_fingerprint(),
        **{f"{role}'s source": str(source) for role, source in sources.items()},
    }


def _provenance(settings: Settings, workers: str, started: datetime) -> Provenance:
    solver, initializer = settings.subject.solver, settings.subject.initializer
    return Provenance(
        seed=settings.seed,
        profile=settings.profile.name,
        trial_factor=settings.trial_factor,
        solver=solver.name if solver else None,
        initializer=initializer.name if initializer else None,
        fitter=settings.subject.fitter.name if settings.subject.fitter else None,
        versions=versions(),
        hardware=_hardware(),
        workers=workers,
        started=started.isoformat(timespec="seconds"),
        seconds=round((datetime.now(UTC) - started).total_seconds(), 1),
    )


def _check_options(
    profile: str, seed: int, trial_factor: int, jobs: int | None, timeout: float | None
) -> None:
    if profile not in TIMEOUTS:
        raise UsageError(f"profile must be 'quick' or 'paper', not {profile!r}")
    counts = [("seed", seed, 0), ("trial factor", trial_factor, 1)]
    if jobs is not None:
        counts.append(("jobs", jobs, 1))
    for name, count, least in counts:
        if not isinstance(count, int) or count < least:
            raise UsageError(f"{name} must be an integer of at least {least}, not {count!r}")
    if timeout is not None and not 1e-3 <= timeout <= 1e6:
        raise UsageError(f"timeout must be from 0.001 to 1e6 seconds, not {timeout!r}")


def _hardware() -> str:
    """Describe the processor and the system, without naming the machine."""
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(x for x in lines if x.startswith("model name")).partition(":")[2].strip()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"

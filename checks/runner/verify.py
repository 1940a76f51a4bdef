"""A whole run, from its options to its report."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from checks.core.claim import Claim
from checks.core.errors import Unfinished, UsageError
from checks.core.experiment import Profile
from checks.core.hosting.plugins import locate
from checks.core.hosting.subject import ROLES, TIMEOUTS, Role, Subject
from checks.core.results import Report
from checks.report import documents, files, stored
from checks.report.baseline import compare
from checks.runner import comparison, interface, provenance, selection
from checks.runner.batches import Failure
from checks.runner.options import RunOptions, source_fingerprint, versions
from checks.runner.schedule import Progress, run_claims
from checks.runner.store import Store
from checks.runner.workers import open_workers

Substitute = str | Callable[..., Any] | None

_HEAD_START = 0.6  # Seconds. A plain fault is found before any worker has started.
_MOST_TRIAL_FACTOR = 1000  # Every trial's record is kept in memory.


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
    gate: bool = False,
    keep_going: bool = False,
    against: Substitute = None,
    max_slowdown: float | None = None,
    _progress: Progress = lambda *news: None,
) -> Report:
    """Test the paper's claims, and return the report.

    This is `mixreg-verify run` or, with `gate=True`, `mixreg-verify gate`. It prints nothing,
    leaves no global setting changed, and writes no file unless `out` is given.

    Parameters
    ----------
    claims : iterable of str, default: every claim
        The claims to test. Each is an id, the start of one, or a spelling such as "Theorem 3".
    skip : iterable of str, optional
        Claims to leave out, named in the same way.
    profile : {"quick", "paper"}, default "quick"
        "paper" adds larger problems, and runs about four times the trials.
    seed : int, default 0
        Every trial's seed derives from it, whatever the selection of claims and the workers.
    trial_factor : int, default 1
        Multiplies the number of trials, which narrows the intervals. It is 1,000 at most.
    solver : callable or str, optional
        A substitute for mixreg's step. It takes `(X, y, theta)`, and returns the next (k, d) array
        or an iterator of them. A name has the form "MODULE:NAME" or "path/to/file.py:NAME".
    initializer : callable or str, optional
        A substitute for mixreg's starts. It takes `(X, y, k)`, and returns a (k, d) array.
    fitter : callable or str, optional
        A substitute for `mixreg.fit`. It takes `(X, y, k)`, and returns the fitted (k, d) array.
        An estimator with `fit` and `coef_` serves too.
    timeout : float, optional
        The seconds allowed for one answer from a substitute: by default 20, or 120 for "paper".
    jobs : int, default: one for each core
        The number of local workers.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then run the trials.
    out : path, optional
        The folder for the report's files, and for the trials that are saved as they finish.
    resume : bool, default False
        Continue the interrupted run in `out`.
    baseline : path, optional
        An earlier report.json to compare with. The comparison does not affect the gate.
    gate : bool, default False
        Run only the claims that measure the code under test, and stop at a certain failure.
    keep_going : bool, default False
        With `gate`, go on after a failure.
    against : callable or str, optional
        With `gate`, also compare the code with a git revision of it, or with another callable. The
        result is one more claim, "against", which can be named in `claims` to run it alone.
    max_slowdown : float, default 1.5
        With `against`, the most that the new code's CPU time may be, as a multiple of the old's.

    Returns
    -------
    Report
        Its `gate` is "pass" or "fail". Its `claims` hold each verdict with the evidence, under the
        names that report.json uses, and its `failures` are those of them that break the gate.

    Raises
    ------
    ValueError
        If the request is wrong, before any trial runs.
    RuntimeError
        If the run broke off, for example on a full disk.

    Examples
    --------
    A claim that is false as printed fails, as expected, and so does not break the gate.

    >>> from checks import verify
    >>> report = verify(["proof-projection-as-printed"], jobs=1)
    >>> print(report.claims[0].verdict, report.gate)
    fail pass

    A step that never moves is stopped.

    >>> report = verify(solver=lambda X, y, theta: theta, gate=True, jobs=1)
    >>> report.gate, [claim.id for claim in report.failures]
    ('fail', ['solver-invariants'])
    """
    started = datetime.now(UTC)
    check_options(profile, seed, trial_factor, jobs, timeout)
    _check_comparison(gate, against, max_slowdown)
    if resume and out is None:
        raise UsageError("resume needs the `out` folder of the interrupted run")
    given = {"solver": solver, "initializer": initializer, "fitter": fitter}
    plugins: dict[str, Any] = {
        role: locate(code) for role, code in given.items() if code is not None
    }
    subject = Subject(**plugins, timeout=timeout or TIMEOUTS[profile])
    options = RunOptions(Profile(profile), seed, trial_factor, subject)
    selected = selection.select(
        claims, skip, subject.substituted, gate=gate, compares=against is not None
    )
    earlier = None if baseline is None else stored.read(files.find_baseline(Path(baseline)))
    ordered = selection.cheapest_first(selected, options) if gate else selected
    stop_early = gate and not keep_going
    head_start = _HEAD_START if stop_early else 0.0

    with _settings_restored(), _output_folder(out) as folder, ExitStack() as running:
        # The old code's copy is made before the workers, so that it is removed after them.
        copies = None
        if against is not None:
            copies = Path(running.enter_context(TemporaryDirectory(prefix="mixreg-")))
        mapper, workers = running.enter_context(open_workers(jobs, scheduler, head_start))

        # Load the code under test, and see whether it can be called at all.
        examined = {role: interface.examine(subject, role, seed) for role in ROLES}
        code = provenance.of_code(subject, examined)
        unusable = _unusable(selected, examined)
        fingerprints = {str(role): str(found) for role, found in examined.items()}

        if copies:
            options = replace(options, max_slowdown=max_slowdown or options.max_slowdown)
            compared = comparison.prepare(options, against, copies)
            options = compared.options
            selected = [*selected, compared.claim]
            ordered = [*ordered, compared.claim]
            fingerprints[compared.claim.id] = str(compared.examined)
            if isinstance(compared.examined, Failure):
                unusable[compared.claim.id] = compared.examined

        store = Store(folder / files.PROGRESS) if folder else None
        if store:
            store.open(_identity(options, fingerprints), resume=resume)
        by_id, seconds = run_claims(
            ordered, options, store, mapper, unusable, _progress, stop_early=stop_early
        )

        results = [by_id[claim.id] for claim in selected]
        run = provenance.of_run(
            options, gate=gate, workers=workers, started=started, code=code, claim_seconds=seconds
        )
        report = Report(results, run)
        if earlier:
            changes, coverage = compare(earlier, results)
            report = replace(report, changes=changes, comparison=coverage)
        if stop_early and report.failures:
            running.close()  # The workers are busy with trials that no longer matter.
        if folder and store:
            files.publish(documents.render(report), stored.render(report), folder)
            store.finish(by_id)
    return report


def _unusable(
    claims: Iterable[Claim], examined: Mapping[Role, str | Failure]
) -> dict[str, Failure]:
    """Return, by the claim's id, why the code that a claim measures cannot be called."""
    unusable = {}
    for claim in claims:
        found = examined[claim.measures] if claim.measures else None
        if isinstance(found, Failure):
            unusable[claim.id] = found
    return unusable


def _check_comparison(gate: bool, against: Substitute, max_slowdown: float | None) -> None:
    if against is not None and not gate:
        raise UsageError("`against` needs gate=True")
    if max_slowdown is not None and against is None:
        raise UsageError("--max-slowdown needs --against")
    if max_slowdown is not None and not 1 <= max_slowdown < math.inf:
        raise UsageError(
            f"max slowdown must be a finite number of at least 1, not {max_slowdown!r}"
        )


@contextmanager
def _settings_restored() -> Iterator[None]:
    """Undo what the libraries that a run imports do to warning filters and the environment."""
    known = set(os.environ)
    try:
        with warnings.catch_warnings():
            yield
    finally:
        for name in os.environ.keys() - known:
            del os.environ[name]


@contextmanager
def _output_folder(out: str | os.PathLike[str] | None) -> Iterator[Path | None]:
    if out is None:
        yield None
        return
    folder = Path(out)
    try:
        with files.claim_folder(folder), files.withdrawn(folder):
            yield folder
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Unfinished(f"cannot write to {out}: {error.strerror or error}") from error


def _identity(options: RunOptions, fingerprints: Mapping[str, str]) -> dict[str, object]:
    """Name all that must be unchanged for saved trials to count."""
    return {
        "seed": options.seed,
        "profile": options.profile.name,
        "trial factor": options.trial_factor,
        **{f"{name} version": version for name, version in versions().items()},
        "mixreg source": source_fingerprint(),
        **{f"{name}'s source": fingerprint for name, fingerprint in fingerprints.items()},
    }


def check_options(
    profile: str, seed: int, trial_factor: int, jobs: int | None, timeout: float | None
) -> None:
    """Refuse an option that is out of range."""
    if profile not in TIMEOUTS:
        raise UsageError(f"profile must be 'quick' or 'paper', not {profile!r}")
    _check_count("seed", seed, least=0)
    _check_count("trial factor", trial_factor, least=1)
    if jobs is not None:
        _check_count("jobs", jobs, least=1)
    if trial_factor > _MOST_TRIAL_FACTOR:
        raise UsageError(f"trial factor must be at most {_MOST_TRIAL_FACTOR}, not {trial_factor}")
    if timeout is not None and not 1e-3 <= timeout <= 1e6:
        raise UsageError(f"timeout must be from 0.001 to 1e6 seconds, not {timeout!r}")


def _check_count(name: str, count: object, *, least: int) -> None:
    if not isinstance(count, int) or count < least:
        raise UsageError(f"{name} must be an integer of at least {least}, not {count!r}")

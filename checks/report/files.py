"""The output folder. The verifier replaces only files that it wrote itself."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

import filelock

from checks.catalogue import CLAIMS
from checks.errors import UsageError
from checks.report import documents, stored
from checks.results import Report

PROGRESS = ".mixreg-progress"
LOCK = "lock"
_REPORTS = ("report.json", "report.md", "report.html", "findings.tex", "junit.xml")
# Each format names its generator in its first lines.
_SIGNATURES = (
    b'"generator": "mixreg-verify"',
    b"generator: mixreg-verify",
    b'name="generator" content="mixreg-verify"',
    b'<testsuites name="mixreg-verify"',
    b"<dc:title>mixreg-verify",
)


def write_atomically(path: Path, content: bytes) -> None:
    """Leave either the whole file or none."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _existing(folder: Path) -> list[Path]:
    names = [*_REPORTS, *(f"figures/{claim.id}.svg" for claim in CLAIMS)]
    return [folder / name for name in names if (folder / name).exists()]


def _is_ours(path: Path) -> bool:
    return path.is_file() and any(each in path.read_bytes()[:1000] for each in _SIGNATURES)


@contextmanager
def _writable(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
        yield
    except OSError as error:
        raise UsageError(f"cannot write to {folder}: {error.strerror}") from None


def _not_ours(path: Path) -> UsageError:
    advice = "move it, or choose another --out"
    return UsageError(f"{path} was not written by mixreg-verify; {advice}")


def claim_file(path: Path) -> Path:
    """Refuse, before any work, a file that cannot be written or is another's."""
    with _writable(path.parent):
        if path.exists() and not _is_ours(path):
            raise _not_ours(path)
    return path


@contextmanager
def claim_folder(folder: Path) -> Iterator[None]:
    """Refuse a folder that is unwritable, in use, or has another's file where ours would go."""
    with _writable(folder):
        foreign = [path for path in _existing(folder) if not _is_ours(path)]
    foreign += [path for path in (folder / "figures", folder / PROGRESS) if path.is_file()]
    if foreign:
        raise _not_ours(foreign[0])
    with _locked(folder):
        yield


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold a lock that dies with this process. Then remove it, and its folder if that is empty."""
    path = folder / PROGRESS / LOCK
    path.parent.mkdir(exist_ok=True)
    lock = filelock.FileLock(path)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise UsageError(f"another run is writing to {folder}") from None
    except (OSError, NotImplementedError):
        pass  # Some network file systems have no locks.
    try:
        yield
    finally:
        if sys.platform == "win32":  # It cannot remove an open file.
            lock.release()
        with suppress(OSError):  # Elsewhere this comes first, lest a newcomer lock a doomed file.
            path.unlink()
        lock.release()
        with suppress(OSError):
            path.parent.rmdir()


def _set_aside(folder: Path, name: str) -> Path:
    return folder / PROGRESS / f"previous-{name.replace('.', '-')}.bak"


@contextmanager
def withdrawn(folder: Path) -> Iterator[None]:
    """Keep the last report out of sight during a run, and put it back if the run is refused."""
    moved = {path: path.replace(_set_aside(folder, path.name)) for path in _existing(folder)}
    try:
        yield
    except UsageError:
        for path, aside in moved.items():
            aside.replace(path)
        raise


def find_baseline(path: Path) -> Path:
    """Follow a baseline that an unfinished run in the same folder has set aside."""
    aside = _set_aside(path.parent, path.name)
    return aside if aside.exists() and not path.exists() else path


def publish(report: Report, folder: Path) -> None:
    """Write every format, or none. report.json comes last, so its presence means a whole run."""
    contents = documents.render(report) | {"report.json": stored.render(report).encode()}
    staged = {folder / name: folder / PROGRESS / f"{i}.staged" for i, name in enumerate(contents)}
    for (target, stage), content in zip(staged.items(), contents.values(), strict=True):
        target.parent.mkdir(exist_ok=True)
        stage.write_bytes(content)
    for target, stage in staged.items():
        stage.replace(target)

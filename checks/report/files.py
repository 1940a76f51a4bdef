"""The output folder, and single files that a user names.

The verifier replaces only files that it wrote itself, and never leaves a part of one.
"""

import os
import sys
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

import filelock

from checks.catalogue import CLAIMS
from checks.core.errors import UsageError
from checks.report import stored

PROGRESS = ".mixreg-progress"
LOCK = "lock"
_REPORTS = ("report.json", "report.md", "report.html", "findings.tex", "junit.xml")
# Each format names its generator in its first lines.
_SIGNATURES = (
    b'"generator": "mixreg-verify"',
    b'name="generator" content="mixreg-verify"',
    b'<testsuites name="mixreg-verify"',
    b"<dc:title>mixreg-verify",
    b"Creator\0mixreg-verify",
)
# Somebody's notes may quote these, so they count only at the very start.
_FIRST_LINES = (b"<!-- generator: mixreg-verify", b"% generator: mixreg-verify")
_FIRST_BYTES = 1000
# A PDF names it near its end, before the table of its objects.
_PDF_SIGNATURE, _LAST_BYTES = b"/Creator (mixreg-verify)", 2**16


def write_file(path: Path, content: bytes) -> None:
    """Write a file that a user has named. On failure, leave it as it was and say why."""
    try:
        target = Path(os.path.realpath(path))  # A link is written through, and not replaced.
        if target.exists() and not target.is_file():  # Nor is a device or a pipe.
            target.write_bytes(content)
        else:
            write_atomically(target, content)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None


def check_file(path: Path, option: str, *, replace_ours: bool = True) -> None:
    """Refuse, before any work, a file that cannot be written or must not be replaced.

    `option` is the one that named the file, such as "--plot".
    """
    try:
        if not path.parent.is_dir():
            raise UsageError(f"cannot write {path}: there is no folder {path.parent}")
        TemporaryFile(dir=path.parent).close()
        if path.exists() and not replace_ours:
            raise UsageError(f"{path} already exists; choose another name for {option}")
        if path.exists() and not _is_ours(path):
            raise _not_ours(path, option)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: Path, content: bytes) -> None:
    """Leave either the whole file or none. Unlike `write_file`, this raises OSError."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _existing(folder: Path) -> list[Path]:
    figures = [f"figures/{claim.id}.{form}" for claim in CLAIMS for form in ("svg", "pdf")]
    names = [*_REPORTS, *figures]
    return [folder / name for name in names if (folder / name).exists()]


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(_FIRST_BYTES)
        if head.startswith(b"%PDF"):
            file.seek(max(0, path.stat().st_size - _LAST_BYTES))
            return _PDF_SIGNATURE in file.read()
    if path.suffix in (".md", ".tex"):
        return head.startswith(_FIRST_LINES)
    return any(each in head for each in _SIGNATURES) or _is_our_json(path)


def _is_our_json(path: Path) -> bool:
    """Another program may have sorted its keys, or changed its spacing or its encoding."""
    try:
        document = stored.read_json(path)
    except UsageError:
        return False
    return isinstance(document, dict) and document.get("generator") == "mixreg-verify"


@contextmanager
def _writable(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
        yield
    except OSError as error:
        raise UsageError(f"cannot write to {folder}: {error.strerror}") from None


def _not_ours(path: Path, option: str = "--out") -> UsageError:
    advice = f"move it, or choose another {option}"
    return UsageError(f"{path} was not written by mixreg-verify; {advice}")


def claim_file(path: Path) -> Path:
    """Make the folder for a file under --out, and check the file."""
    with _writable(path.parent):
        check_file(path, "--out")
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
    with suppress(OSError):  # Reading the path will say what is wrong with it.
        if aside.exists() and not path.exists():
            return aside
    return path


def publish(documents: Mapping[str, bytes], report_json: str, folder: Path) -> None:
    """Write every format, or none. report.json comes last, so its presence means a whole run."""
    for name in documents:  # A stored report may have figures that today's claims do not.
        if (folder / name).exists() and not _is_ours(folder / name):
            raise _not_ours(folder / name)
    contents = {**documents, "report.json": report_json.encode()}
    staged = {folder / name: folder / PROGRESS / f"{i}.staged" for i, name in enumerate(contents)}
    for (target, stage), content in zip(staged.items(), contents.values(), strict=True):
        target.parent.mkdir(exist_ok=True)
        stage.write_bytes(content)
    for stale in set(_existing(folder)) - set(staged):
        stale.unlink()
    for target, stage in staged.items():
        stage.replace(target)

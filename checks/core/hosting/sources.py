"""Where the code under test comes from."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

from checks.core.results import Source

_SET_BY_HOOKS = ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")


def git(folder: Path, *words: str, **variables: str) -> str | None:
    """Return what git prints, or None if it fails or is not installed."""
    inherited = {name: value for name, value in os.environ.items() if name not in _SET_BY_HOOKS}
    # Without that option, `status` would refresh the user's index.
    command = ["git", "--no-optional-locks", "-C", str(folder), *words]
    with suppress(OSError, subprocess.CalledProcessError):
        done = subprocess.run(command, env=inherited | variables, capture_output=True, check=True)
        return os.fsdecode(done.stdout).rstrip("\r\n")
    return None


def repository(home: Path) -> Path | None:
    """Return the work tree that holds a package or a file, unless it was only installed there."""
    top = git(home if home.is_dir() else home.parent, "rev-parse", "--show-toplevel")
    return Path(top).resolve() if top and not home.parent.name.endswith("-packages") else None


def working_copy(home: Path) -> Path:
    """Return the current project's copy of a package or a file, which may be `home` itself."""
    here = Path.cwd().resolve()
    top = repository(here)
    if top and top == repository(home):
        return home
    roots = [root / inner for root in (here, top or here) for inner in (".", "src")]
    for root in roots:
        copy = root / home.name
        file = copy / "__init__.py" if home.is_dir() else copy
        if file.is_file():
            return copy
    return home


def _contents(home: Path) -> dict[Path, bytes]:
    files = home.rglob("*.py") if home.is_dir() else [home]
    return {file.relative_to(home): file.read_bytes() for file in files}


def describe(home: Path) -> Source:
    """Give the code's path and commit, and any different copy that the current project holds."""
    copy = working_copy(home)
    differs = copy != home and _contents(copy) != _contents(home)
    known = home if differs else copy  # An installed copy has the commit of its equal.
    commit = None
    edited = False
    if top := repository(known):
        edits = git(top, "--literal-pathspecs", "status", "--porcelain", "--", str(known))
        edited = bool(edits)
        commit = git(top, "rev-parse", "--short", "HEAD")
    return Source(_shortened(home), commit, edited, _shortened(copy) if differs else None)


def _shortened(path: Path) -> str:
    """Keep a report that is committed from naming its author's folders."""
    here = Path.cwd().resolve()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)

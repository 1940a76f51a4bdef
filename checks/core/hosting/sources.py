"""Where the code under test comes from."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

from checks.core.results import Source

_SET_BY_HOOKS = ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")


class GitError(Exception):
    """Git failed or is missing. The message gives its reason."""


def git(folder: Path, *words: str, **variables: str) -> str:
    """Return what git prints."""
    inherited = {name: value for name, value in os.environ.items() if name not in _SET_BY_HOOKS}
    # Without that option, `status` would refresh the user's index.
    command = ["git", "--no-optional-locks", "-C", str(folder), *words]
    try:
        done = subprocess.run(command, env=inherited | variables, capture_output=True, check=True)
    except OSError as error:
        raise GitError(f"git cannot be run: {error.strerror}") from None
    except subprocess.CalledProcessError as error:
        raise GitError(f"git says “{' '.join(os.fsdecode(error.stderr).split())}”") from None
    return os.fsdecode(done.stdout).rstrip("\r\n")


def listed(top: Path, command: str, *words: str) -> list[str]:
    """Return the paths that a git command lists."""
    return git(top, command, "-z", *words).split("\0")[:-1]


def is_installed(home: Path) -> bool:
    """Tell whether a package or a file lies where pip puts them."""
    return home.parent.name.endswith("-packages")


def repository(home: Path) -> Path | None:
    """Return the work tree that holds a package or a file, unless it was only installed there."""
    try:
        top = git(home if home.is_dir() else home.parent, "rev-parse", "--show-toplevel")
    except GitError:
        return None
    return Path(top).resolve() if top and not is_installed(home) else None


def working_copy(home: Path) -> Path:
    """Return the current project's copy of a package or a file, which may be `home` itself."""
    here = Path.cwd().resolve()
    top = repository(here)
    other = repository(home)
    if top and top == other:
        return home
    roots = [root / inner for root in (here, top or here) for inner in (".", "src")]
    if top and other and home != other:  # Another checkout of one project has the same layout.
        roots.append(top / home.parent.relative_to(other))
    copies = (root / home.name for root in roots)
    return next((copy for copy in copies if _is_code_like(home, copy)), home)


def are_one_project(top: Path, other: Path) -> bool:
    """Tell whether two work trees have a first commit in common."""
    try:
        ours, theirs = (git(each, "rev-list", "--max-parents=0", "HEAD") for each in (top, other))
    except GitError:  # One has no commit yet.
        return False
    return not set(ours.split()).isdisjoint(theirs.split())


def _is_code_like(home: Path, copy: Path) -> bool:
    if not home.is_dir():
        return copy.is_file()
    # A namespace package has no __init__.py, and is known by its modules.
    modules = [home / "__init__.py"] if (home / "__init__.py").is_file() else home.rglob("*.py")
    return any((copy / each.relative_to(home)).is_file() for each in modules)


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
        with suppress(GitError):  # There may be no commit yet.
            edits = git(top, "--literal-pathspecs", "status", "--porcelain", "--", str(known))
            # The code may import any of the repository's modules.
            edited = bool(edits or git(top, "diff", "--name-only", "HEAD", "--", "*.py"))
            commit = git(top, "rev-parse", "--short", "HEAD")
    return Source(_shortened(home), commit, edited, _shortened(copy) if differs else None)


def _shortened(path: Path) -> str:
    """Keep a report that is committed from naming its author's folders."""
    here = Path.cwd().resolve()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)

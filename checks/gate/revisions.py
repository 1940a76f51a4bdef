"""A copy of the code under test as it was at a git revision, for `gate --against`."""

import sys
from dataclasses import replace
from pathlib import Path

from checks.core.errors import UsageError
from checks.core.hosting import sources
from checks.core.hosting.plugins import Plugin


def old_and_new(
    plugin: Plugin, home: Path | None, revision: str, folder: Path
) -> tuple[str, Plugin, Plugin]:
    """Name the revision; return the plugin as it was there, and as it is in the work tree."""
    source, _, attribute = plugin.name.rpartition(":")
    copy = home if source.endswith(".py") else home and sources.working_copy(home)
    if not (copy and (top := sources.repository(copy))) or "<" in attribute:
        raise UsageError(f"to compare with {revision!r}, {plugin.name} must be in a git repository")
    folder.mkdir()
    commit, root = export(top, revision, folder)

    def then(path: str | Path) -> Path:
        whole = Path(plugin.search_path[0], path).resolve()
        return root / whole.relative_to(top) if whole.is_relative_to(top) else whole

    # Every way to the work tree gets a twin that leads to the copy, and the twins come first.
    ways: list[str | Path] = [copy.parent, *plugin.search_path, *sys.path, top, top / "src"]
    twins = [then(way) for way in ways if then(way).is_relative_to(root)]
    twins += [root.parent] if copy == top else []
    old = plugin.afresh(*twins, *plugin.search_path)
    new = plugin.afresh(copy.parent, *plugin.search_path)
    if source.endswith(".py"):
        old, new = replace(old, name=f"{then(source)}:{attribute}"), plugin.afresh()
    elif not plugin.is_mixreg:  # A pickle might hold the new code itself.
        old = replace(old, pickled=None)
    return f"{revision} ({commit})", old, new


def export(top: Path, revision: str, folder: Path) -> tuple[str, Path]:
    """Write a revision's files under `folder`; return its commit and their root.

    An index of our own leaves the repository as it is, and `git archive` could leave files out.
    """
    wanted = ("--verify", "--short", "--end-of-options", f"{revision}^{{commit}}")
    if not (commit := sources.git(top, "rev-parse", *wanted)):
        advice = "a shallow clone must fetch it first"
        raise UsageError(f"{top} has no revision {revision!r}; {advice}")
    root = folder.resolve() / "tree" / top.name  # The repository may itself be a package.
    for words in (["read-tree", commit], ["checkout-index", "--all", f"--prefix={root}/"]):
        if sources.git(top, *words, GIT_INDEX_FILE=str(root.parents[1] / "index")) is None:
            raise UsageError(f"git cannot write the files of {revision!r} to {folder}")
    return commit, root

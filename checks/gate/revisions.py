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
    is_a_file = source.endswith(".py")  # Otherwise it is a module's name.
    is_importable = "<" not in attribute  # A <lambda> is not, and nor is one of <locals>.
    working_copy = home
    if home is not None and not is_a_file:
        working_copy = sources.working_copy(home)
    top = None if working_copy is None else sources.repository(working_copy)
    if working_copy is None or top is None or not is_importable:
        raise UsageError(f"to compare with {revision!r}, {plugin.name} must be in a git repository")
    folder.mkdir()
    commit, old_top = export(top, revision, folder)

    def at_the_revision(path: str | Path) -> Path:
        """Move a path in the work tree to the exported tree, and leave any other where it is."""
        current_folder = plugin.search_path[0]
        absolute = Path(current_folder, path).resolve()
        if absolute.is_relative_to(top):
            return old_top / absolute.relative_to(top)
        return absolute

    # Each import path into the work tree gets a twin in the exported tree, and twins come first.
    paths: list[str | Path] = [
        working_copy.parent,
        *plugin.search_path,
        *sys.path,
        top,
        top / "src",
    ]
    twins = [path for path in map(at_the_revision, paths) if path.is_relative_to(old_top)]
    if working_copy == top:  # The repository is itself the package.
        twins.append(old_top.parent)
    old = plugin.afresh(*twins, *plugin.search_path)

    if is_a_file:
        old = replace(old, name=f"{at_the_revision(source)}:{attribute}")
        new = plugin.afresh()
    else:
        if not plugin.is_mixreg:  # A pickle might hold the new code itself.
            old = replace(old, pickled=None)
        new = plugin.afresh(working_copy.parent, *plugin.search_path)
    return f"{revision} ({commit})", old, new


def export(top: Path, revision: str, folder: Path) -> tuple[str, Path]:
    """Write a revision's files under `folder`; return its commit and their root.

    An index of our own leaves the repository as it is, and `git archive` could leave files out.
    """
    wanted = ("--verify", "--short", "--end-of-options", f"{revision}^{{commit}}")
    commit = sources.git(top, "rev-parse", *wanted)
    if not commit:
        advice = "a shallow clone must fetch it first"
        raise UsageError(f"{top} has no revision {revision!r}; {advice}")
    root = folder.resolve() / "tree" / top.name  # The repository may itself be a package.
    index = folder.resolve() / "index"
    for words in (["read-tree", commit], ["checkout-index", "--all", f"--prefix={root}/"]):
        if sources.git(top, *words, GIT_INDEX_FILE=str(index)) is None:
            raise UsageError(f"git cannot write the files of {revision!r} to {folder}")
    return commit, root

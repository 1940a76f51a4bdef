"""A copy of the code under test as it was at a git revision, for `gate --against`."""

import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from checks.core.errors import UsageError
from checks.core.hosting import sources
from checks.core.hosting.plugins import Export, Plugin

# With no filter, git writes a Git LFS file's pointer, and fetches nothing.
_WITHOUT_LFS = "-c filter.lfs.smudge= -c filter.lfs.process= -c filter.lfs.required=false"


def old_and_new(
    plugin: Plugin, home: Path | None, revision: str, folder: Path
) -> tuple[str, Plugin, Plugin]:
    """Name the revision; return the plugin as it was there, and as it is in the work tree."""
    source, _, attribute = plugin.name.rpartition(":")
    is_a_file = source.endswith(".py")  # Otherwise it is a module's name.
    refusal = f"cannot compare {plugin.name} with {revision!r}"
    if home is None or "<" in attribute:  # As in <lambda>, <locals> and <unnamed>.
        raise UsageError(
            f"{refusal}: it has no name by which to import its old version. Assign it to a name "
            "at the top level of a module, and give that as MODULE:NAME"
        )
    working_copy = home if is_a_file else sources.working_copy(home)
    if sources.is_installed(working_copy):
        advice = "Run the gate in its repository, with the folder that holds it on PYTHONPATH"
        raise UsageError(f"{refusal}: {home} is an installed copy. {advice}")
    try:
        export = _export(_work_tree(working_copy), revision, folder)
    except sources.GitError as error:
        raise UsageError(f"{refusal}: {error}") from None

    # Each import path into the work tree gets a twin in the exported tree, and twins come first.
    top, here = export.work_tree, plugin.search_path[0]
    paths: list[str | Path]
    paths = [working_copy.parent, *plugin.search_path, *sys.path, top]
    if working_copy != top / "src":  # A package's modules must not shadow Python's.
        paths.append(top / "src")
    twins = [export.twin(Path(here, path)) for path in paths]
    twins = [path for path in twins if path.is_relative_to(export.root)]
    if working_copy == top:  # The repository is itself the package.
        twins.append(export.root.parent)
    old = replace(plugin.afresh(*twins, *plugin.search_path), export=export)

    if is_a_file:
        old = replace(old, name=f"{export.twin(Path(here, source))}:{attribute}")
        new = plugin.afresh()
    else:
        if not plugin.is_mixreg:  # A pickle might hold the new code itself.
            old = replace(old, pickled=None)
        new = plugin.afresh(working_copy.parent, *plugin.search_path)
    return export.name, old, new


def _work_tree(code: Path) -> Path:
    """Return the work tree whose revisions are meant: the code's, or one that has it as a part."""
    top = Path(sources.git(code if code.is_dir() else code.parent, "rev-parse", "--show-toplevel"))
    while not Path.cwd().resolve().is_relative_to(top.resolve()):
        superproject = sources.git(top, "rev-parse", "--show-superproject-working-tree")
        if not superproject:
            break
        top = Path(superproject)
    return top.resolve()


def _export(top: Path, revision: str, folder: Path) -> Export:
    """Write a revision's files under `folder`.

    An index of our own leaves the repository as it is, and `git archive` could leave files out.
    """
    wanted = ("--verify", "--short", "--end-of-options", f"{revision}^{{commit}}")
    try:
        commit = sources.git(top, "rev-parse", *wanted)
    except sources.GitError as error:
        advice = "A shallow clone must fetch it first"
        raise sources.GitError(f"{top} has no revision {revision!r} ({error}). {advice}") from None
    root = folder.resolve() / "tree" / top.name  # The repository may itself be a package.
    root.mkdir(parents=True)
    index = str(folder.resolve() / "index")
    sources.git(top, "read-tree", commit, GIT_INDEX_FILE=index)
    checkout = [*_WITHOUT_LFS.split(), "checkout-index", "--all", f"--prefix={root}/"]
    sources.git(top, *checkout, GIT_INDEX_FILE=index)

    is_the_same = not sources.listed(top, "diff", "--name-only", commit)
    name = f"{revision} ({commit}{', from which no tracked file differs' if is_the_same else ''})"
    export = Export(name, top, root, Path.cwd())
    _link_what_git_left_out(export, commit)
    return export


def _link_what_git_left_out(export: Export, commit: str) -> None:
    """Link to the work tree's untracked files, its submodules and its unchanged LFS files.

    So the old code finds its data and a generated _version.py. `origins` refuses any code there.
    """
    top = export.work_tree
    untracked = sources.listed(top, "ls-files", "--others", "--directory")
    names = [name for name in untracked if "__pycache__" not in name]
    if in_lfs := set(sources.listed(top, "ls-files", ":(attr:filter=lfs)")):
        for name in in_lfs - set(sources.listed(top, "diff", "--name-only", commit)):
            (export.root / name).unlink(missing_ok=True)
            names.append(name)
    # Git leaves an empty folder only where there is a submodule.
    for empty in [x for x in export.root.rglob("*") if _is_an_empty_folder(x)]:
        empty.rmdir()
        names.append(str(empty.relative_to(export.root)))
    for name in names:
        if (export.root / f"{name.rstrip('/')}.py").exists():  # A new package would hide it.
            continue
        with suppress(OSError):  # The revision has that name itself, or lacks its folder.
            (export.root / name).symlink_to(top / name)


def _is_an_empty_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink() and not any(path.iterdir())

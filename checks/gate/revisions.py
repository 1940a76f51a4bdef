"""A copy of the code under test as it was at a git revision, for `gate --against`."""

import shutil
import sys
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, chain
from pathlib import Path

from checks.core.errors import UsageError
from checks.core.hosting import sources
from checks.core.hosting.plugins import Export, Plugin

# With no filter, git writes a Git LFS file's pointer, and fetches nothing.
_WITHOUT_LFS = "-c filter.lfs.smudge= -c filter.lfs.process= -c filter.lfs.required=false"
_MOST_COPIED = 5e7  # Bytes of one untracked file or folder. A larger one gets a link.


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
        top = _work_tree(working_copy)
        current = sources.repository(Path.cwd())
        if not is_a_file and current and current != top and sources.are_one_project(current, top):
            advice = "Put the folder that holds this checkout's copy on PYTHONPATH"
            raise UsageError(f"{refusal}: {home} is in another checkout of this project. {advice}")
        export = _export(top, revision, folder)
    except sources.GitError as error:
        raise UsageError(f"{refusal}: {error}") from None

    ahead = [working_copy.parent] if working_copy != home else []
    inside = _import_paths(plugin, ahead, working_copy, top)
    twins = [export.twin(path) for path in inside]
    package = source.partition(".")[0]
    if not is_a_file and working_copy.is_dir() and working_copy.name != package:
        twins.append(_holding(export.twin(working_copy), package, folder / "renamed"))
    elif working_copy == top:  # The repository is itself the package.
        twins.append(export.root.parent)
    old = plugin.afresh(*twins, *plugin.search_path)
    old = replace(old, export=export, childrens_path=old.search_path)
    # What a child process loads is not traced, so each side's is led to that side's code.
    new = plugin.afresh(*ahead, *plugin.search_path)
    new = replace(new, childrens_path=(*map(str, inside), *plugin.search_path))

    if is_a_file:
        file = Path(plugin.search_path[0], source)
        old = replace(old, name=f"{export.twin(file)}:{attribute}")
    elif not plugin.is_mixreg:  # A pickle might hold the new code itself.
        old = replace(old, pickled=None)
    return export.name, old, new


def _import_paths(plugin: Plugin, ahead: list[Path], code: Path, top: Path) -> list[Path]:
    """List the folders of the work tree from which its code may be imported, in order."""
    paths: list[str | Path] = [*ahead, *plugin.search_path, *sys.path, code.parent, top]
    if not (code == top / "src" or (top / "src/__init__.py").exists()):
        paths.append(top / "src")  # Unless it is a package, whose modules could hide Python's.
    folders = (Path(plugin.search_path[0], path).resolve() for path in paths)
    return [x for x in folders if x.is_relative_to(top) and not x.name.endswith("-packages")]


def _holding(package: Path, name: str, folder: Path) -> Path:
    """Make a folder from which a package is imported by another name than its own folder's."""
    folder.mkdir()
    (folder / name).symlink_to(package)
    return folder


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
    root = _among_its_neighbours(top, folder.resolve() / "tree")
    index = str(folder.resolve() / "index")
    sources.git(top, "read-tree", commit, GIT_INDEX_FILE=index)
    checkout = [*_WITHOUT_LFS.split(), "checkout-index", "--all", f"--prefix={root}/"]
    sources.git(top, *checkout, GIT_INDEX_FILE=index)

    in_full = ("--no-renames", "--ignore-submodules=none")
    changed = sources.listed(top, "diff", "--name-only", *in_full, commit)
    name = f"{revision} ({commit}{'' if changed else ', from which no tracked file differs'})"
    export = Export(name, top, root, Path.cwd(), frozenset(top / each for each in changed))
    _link_what_git_left_out(export)
    (root / ".git").mkdir()  # Code may find its project's root by this.
    return export._replace(borrowed=frozenset(_borrow_the_untracked(export)))


def _among_its_neighbours(top: Path, folder: Path) -> Path:
    """Make an empty folder for the copy, from which a path such as ../data leads where it did."""
    root = folder.joinpath(*top.parts[1:])
    root.mkdir(parents=True)
    for real, mirror in zip(top.parents, root.parents, strict=False):
        with suppress(OSError):  # It may be closed to us.
            for neighbour in set(real.iterdir()) - {top, *top.parents}:
                (mirror / neighbour.name).symlink_to(neighbour)
    return root


def _link_what_git_left_out(export: Export) -> None:
    """Link to the work tree's submodules and its unchanged LFS files."""
    top = export.work_tree
    # Git leaves an empty folder only where there is a submodule.
    for empty in [x for x in export.root.rglob("*") if _is_an_empty_folder(x)]:
        empty.rmdir()
        empty.symlink_to(top / empty.relative_to(export.root))
    for name in sources.listed(top, "ls-files", ":(attr:filter=lfs)"):
        if top / name not in export.changed:
            (export.root / name).unlink(missing_ok=True)
            (export.root / name).symlink_to(top / name)


def _borrow_the_untracked(export: Export) -> list[Path]:
    """Give the old code its data and a generated _version.py, and return what was copied.

    `origins` refuses any code there. A copy keeps the old code from overwriting a user's build.
    """
    copied = []
    for name in sources.listed(export.work_tree, "ls-files", "--others", "--directory"):
        original, twin = export.work_tree / name, export.root / name
        would_hide_a_module = twin.with_name(f"{twin.name}.py").exists()
        if "__pycache__" in name or twin.exists() or would_hide_a_module:
            continue
        with suppress(OSError):  # The revision may lack its folder.
            if original.is_symlink():
                twin.symlink_to(export.twin(original))
            elif original in export.root.parents or _is_large(original):
                twin.symlink_to(original)
            else:
                copied.append(original)
                if original.is_dir():
                    shutil.copytree(original, twin, symlinks=True)
                else:
                    shutil.copy2(original, twin)
    return copied


def _is_large(path: Path) -> bool:
    sizes = (each.lstat().st_size for each in chain([path], path.rglob("*")))
    return any(total > _MOST_COPIED for total in accumulate(sizes))


def _is_an_empty_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink() and not any(path.iterdir())

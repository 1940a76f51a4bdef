"""Tell whether a file that lies elsewhere is a copy of one of the project's."""

from functools import cache
from pathlib import Path

from checks.core.hosting import sources
from checks.core.hosting.plugins import Export
from checks.gate import installs


def originals(module: str, file: Path, export: Export) -> list[Path]:
    """Return the files of the project, at the revision or now, of which this may be a copy.

    An install of the project and another checkout are known by their place. Any other copy matters
    only if its original has changed, and is known by its text or by the name of its `module`.
    """
    namesakes = _namesakes(file.name, export)
    if not namesakes or file in namesakes:
        return []
    if site := installs.site_of(file, export.work_tree):
        if file in installed(site, export):
            return [each for each in namesakes if _ends_with(each, file.relative_to(site).parts)]
    elif original := in_this_checkout(file, export):
        return [original]
    elif installs.is_the_systems(file) or file.is_relative_to(export.work_tree):
        return []
    return [
        each
        for each in export.changed.intersection(namesakes)
        if _is_a_version_of(each, file, export) or _is_imported_as(module, each, file)
    ]


def in_this_checkout(file: Path, export: Export) -> Path | None:
    """Return the work tree's own version of a file that is in another checkout."""
    other = checkout_of(file)
    if other is None or other == export.work_tree:
        return None
    own = export.work_tree / file.relative_to(other)
    return own if own in _namesakes(file.name, export) else None


def checkout_of(path: Path) -> Path | None:
    """Return the nearest folder around a path that has a .git."""
    return next((each for each in (path, *path.parents) if (each / ".git").exists()), None)


def text(file: Path) -> bytes | None:
    """Read a file, unless it is deleted or lies in an archive."""
    return file.read_bytes() if file.is_file() else None


@cache
def tracked(top: Path, export: Export) -> set[Path]:
    """List the files that git tracks. They are listed again for each export."""
    return {top / name for name in sources.listed(top, "ls-files", "--recurse-submodules")}


@cache
def installed(site: Path, export: Export) -> set[Path]:
    """List the files that were installed there from the project."""
    return installs.of_the_project(site, export.work_tree, tracked(export.work_tree, export))


@cache
def _namesakes(name: str, export: Export) -> list[Path]:
    files = tracked(export.work_tree, export) | export.changed
    return sorted(each for each in files if each.name == name and not each.is_dir())


def _is_a_version_of(original: Path, file: Path, export: Export) -> bool:
    """An empty file, as many an __init__.py is, could be anybody's."""
    return bool(text(file)) and text(file) in (text(original), text(export.twin(original)))


def _is_imported_as(module: str, original: Path, file: Path) -> bool:
    """Tell whether the original would be that module, if the right folder were on the path."""
    depth = len(module.split(".")) + (file.stem == "__init__")
    if not (module and _ends_with(original, file.parts[-depth:])):
        return False
    return not (original.parents[depth - 1] / "__init__.py").exists()


def _ends_with(path: Path, parts: tuple[str, ...]) -> bool:
    return path.parts[-len(parts) :] == parts

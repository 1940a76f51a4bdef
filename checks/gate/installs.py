"""Tell which files belong to the system or to an installed package, and which package that is."""

import json
import re
import sys
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.metadata import Distribution, distributions
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname


def is_the_systems(file: Path) -> bool:
    """Tell whether the file is among the programs and libraries of Python or of the machine."""
    prefixes = (sys.prefix, sys.base_prefix, "/", "/usr")
    folders = (Path(prefix, name) for prefix in prefixes for name in ("bin", "lib", "lib64"))
    return any(file.is_relative_to(each.resolve()) for each in folders)


def is_pythons_own(file: Path, work_tree: Path) -> bool:
    """Tell whether the file belongs to an environment, such as conda's, inside the work tree."""
    prefixes = (Path(each).resolve() for each in (sys.prefix, sys.base_prefix))
    return any(work_tree in each.parents and each in file.parents for each in prefixes)


def site_of(file: Path, work_tree: Path) -> Path | None:
    """Return the folder into which the file's package was installed, if it was.

    `pip install -t .` does not make an install of the project's own files.
    """
    site = next(filter(_has_installs, file.parents), None)
    if site and work_tree.is_relative_to(site) and file.is_relative_to(work_tree):
        return site if file in _recorded(site) else None
    return site


def of_the_project(site: Path, work_tree: Path, tracked: Iterable[Path]) -> set[Path]:
    """Return the files of the installs that came from the work tree, or have a name from it."""
    declared = {_normal(name) for file in tracked for name in _declared_names(file)}
    ours = (
        each
        for each in distributions(path=[str(site)])
        if _normal(each.name or "") in declared or _came_from(each, work_tree)
    )
    return _files_of(ours)


@cache
def _has_installs(folder: Path) -> bool:
    return any(folder.glob("*.dist-info"))


@cache
def _recorded(site: Path) -> set[Path]:
    return _files_of(distributions(path=[str(site)]))


def _files_of(installs: Iterable[Distribution]) -> set[Path]:
    return {Path(str(file.locate())).resolve() for each in installs for file in each.files or ()}


def _declared_names(file: Path) -> list[str]:
    """Return the name that a build file gives its project."""
    if file.name not in ("pyproject.toml", "setup.cfg", "setup.py") or not file.is_file():
        return []
    text = file.read_text("utf-8", errors="replace")
    if file.suffix != ".toml":
        # setup.py may keep it in a constant, such as DISTNAME.
        return re.findall(r"""(?:\bname|NAME)\s*=\s*["']?([\w.-]+)""", text)
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return []
    project = tables.get("project") or tables.get("tool", {}).get("poetry", {})
    return [project["name"]] if "name" in project else []


def _normal(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def _came_from(install: Distribution, work_tree: Path) -> bool:
    url = urlparse(json.loads(install.read_text("direct_url.json") or "{}").get("url", ""))
    folder = Path(url2pathname(url.path)).resolve()
    # A wheel that is kept there may be anybody's, so only its name can tell.
    return url.scheme == "file" and folder.is_relative_to(work_tree) and folder.suffix != ".whl"

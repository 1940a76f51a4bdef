"""Refuse a comparison in which the old side runs new code, or the new side runs stale code.

Whatever an exported revision lacks, Python finds in the work tree or among the installed packages.
So each file that either side loads is traced to where it came from.
"""

import ast
import re
from pathlib import Path

from checks.core.errors import Incomparable
from checks.core.hosting import sources
from checks.core.hosting.plugins import Export
from checks.core.hosting.subject import Role, Subject
from checks.gate import copies, installs

_ON_THE_PATH = "put the folder that holds its source package on PYTHONPATH"
_TWO_CALLABLES = "build the old version under another name, and give it as --against MODULE:NAME"
_COMPILED_LANGUAGES = re.compile(r"\.(c|cc|cpp|cxx|cu|h|hpp|f|f90|pxd|pyx|rs)", re.IGNORECASE)


def check(old: Subject, new: Subject, role: Role) -> None:
    """Trace the files that each code has loaded since the last call."""
    check_the_old(old, role)
    plugin = old.plugin(role)
    if not (plugin and plugin.export):
        return
    for module, used in new.newly_loaded(role):
        file = used.resolve()
        originals = copies.originals(module, file, plugin.export)
        if _is_none_of(originals, module, file):
            raise Incomparable(
                f"cannot compare with {plugin.export.name}: the new code loaded {module or 'data'} "
                f"from {file}, which differs from {min(originals)}, so your change would not be "
                f"tested. Install it again, or {_ON_THE_PATH}"
            )


def check_the_old(old: Subject, role: Role) -> None:
    """Refuse the old code if it has loaded any that may be new."""
    plugin = old.plugin(role)
    if not (plugin and plugin.export):
        return
    export = plugin.export
    for module, used in old.newly_loaded(role):
        file = export.lender(used.resolve())
        if file.is_relative_to(export.root):
            continue
        fault = _fault_in_code(file, export) if module else _fault_in_data(file, export)
        if fault := fault or _fault_in_a_copy(module, file, export):
            raise Incomparable(
                f"cannot compare with {export.name}: the old code loaded {module or 'data'} from "
                f"{file}, so the new code would be compared with itself. {fault}"
            )


def check_two_callables(old: Subject, new: Subject, role: Role) -> None:
    """Refuse an old copy of a package or a checkout that takes the new modules for its own."""
    old_root, new_root = old.home(role), new.home(role)
    if not (old_root and new_root):
        return
    old_checkout, new_checkout = copies.checkout_of(old_root), copies.checkout_of(new_root)
    if old_checkout and new_checkout and old_checkout != new_checkout:
        old_root, new_root = old_checkout, new_checkout
    loaded = {file.resolve(): module for module, file in old.newly_loaded(role) if module}
    for file in (each for each in loaded if new_root in each.parents):
        own = old_root / file.relative_to(new_root)
        if own not in loaded and own.is_file() and own.read_bytes() != file.read_bytes():
            raise Incomparable(
                f"the old code loaded {loaded[file]} from {file}, and not from its own {own}, so "
                "the new code would be compared with itself. Make it import its own modules"
            )


def _is_none_of(versions: list[Path], module: str, file: Path) -> bool:
    """Tell whether a file that was used should have had the text of one of these, and has not."""
    was_read = bool(module) or file.is_file()  # Code may look for data that is not there.
    return bool(versions) and was_read and copies.text(file) not in map(copies.text, versions)


def _fault_in_a_copy(module: str, file: Path, export: Export) -> str | None:
    # What the revision lacks may be a library that the work tree has since taken in.
    originals = [x for x in copies.originals(module, file, export) if export.twin(x).is_file()]
    if _is_none_of([export.twin(each) for each in originals], module, file):
        return f"It is a copy of {min(originals)}; {_ON_THE_PATH}"
    return None


def _fault_in_data(file: Path, export: Export) -> str | None:
    has_changed = not export.changed.isdisjoint([file, *file.parents])
    if has_changed and file in copies.tracked(export.work_tree, export):
        return "It has changed, or its submodule has; read it by a relative path in the project"
    return None


def _fault_in_code(file: Path, export: Export) -> str | None:
    """Say why the old code may not use a file, and what to do, unless it may."""
    top = export.work_tree
    if file in copies.tracked(top, export):
        if sources.repository(file) != top:
            return f"It is in a git submodule, which is not exported; {_TWO_CALLABLES}"
        if export.twin(file).is_file() and not export.twin(file).is_symlink():
            return f"That revision has it too, but off the import path; {_ON_THE_PATH}"
    elif site := installs.site_of(file, top):
        if file not in copies.installed(site, export):
            return None
        advice = f"{_ON_THE_PATH} or, if it is compiled, {_TWO_CALLABLES}"
        return f"It is installed from this repository; {advice}"
    elif copies.in_this_checkout(file, export):
        return f"It is in another checkout of this project; {_ON_THE_PATH}"
    elif not file.is_relative_to(top):
        return _fault_outside(file, export)
    elif installs.is_pythons_own(file, top) or _may_be_shared(file, export):
        return None
    return f"That revision has no {file.name}, and nothing is built there; {_TWO_CALLABLES}"


def _fault_outside(file: Path, export: Export) -> str | None:
    """Judge a file that is neither in the work tree nor installed. It may be anybody's."""
    if installs.is_the_systems(file):
        return None
    compiled = [each for each in export.changed if _COMPILED_LANGUAGES.fullmatch(each.suffix)]
    if compiled and file.suffix != ".py":
        return f"It may be built from {min(compiled)}, which has changed; {_TWO_CALLABLES}"
    around = copies.checkout_of(file)
    if around and around in export.work_tree.parents and file in copies.tracked(around, export):
        return f"The revision is one of {export.work_tree}; name a callable that {around} tracks"
    return None


def _may_be_shared(file: Path, export: Export) -> bool:
    return _only_holds_values(file) and not _has_a_changed_template(file, export)


def _has_a_changed_template(file: Path, export: Export) -> bool:
    """Tell whether a tracked file such as config.py.in, beside config.py, has changed."""
    return not export.changed.isdisjoint(file.parent.glob(f"{file.stem}.*"))


def _only_holds_values(file: Path) -> bool:
    """Tell whether a file is Python that defines no function, as a generated _version.py is."""
    if file.suffix != ".py":
        return False
    functions = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
    return not any(isinstance(node, functions) for node in ast.walk(ast.parse(file.read_bytes())))

"""The files that the code in a host has used. Like host.py, this imports nothing of ours."""

import hashlib
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

_CODE = {".py", ".so", ".pyd", ".dll", ".dylib"}
_IMPORT_HOOK = re.compile(r"_\w*editable\w*$")
_OURS = (__file__, str(Path(__file__).with_name("host.py")))

_executed: set[str] = set()  # A file that is run by its path need never enter `sys.modules`.
_opened: set[str] = set()
_programs: set[str] = set()


def note(event: str, arguments: tuple[Any, ...]) -> None:
    """Serve as an audit hook."""
    if event == "exec":
        _executed.add(getattr(arguments[0], "co_filename", ""))
    elif event == "open" and isinstance(arguments[0], str | bytes | os.PathLike):
        _opened.add(os.fsdecode(arguments[0]))
    elif event == "subprocess.Popen":
        _programs.add(os.fsdecode(arguments[0]))


def newly_loaded(seen: set[str]) -> list[tuple[str, str]]:
    """Return each file that this process has used and that was not yet `seen`, with its name.

    One that was only opened has no name. The host and the hooks of `pip -e` are left out.
    """
    opened = [str(Path(_opened.pop()).absolute()) for _ in range(len(_opened))]
    programs = {shutil.which(_programs.pop()) or "" for _ in range(len(_programs))} - {""}
    names = {file: Path(file).stem for file in _executed - seen if _is_a_script(file)}
    names |= {file: Path(file).name for file in (_native_libraries() | programs) - seen}
    for name, module in sys.modules.copy().items():
        attributes = getattr(module, "__dict__", {})
        file = attributes.get("__file__")
        if isinstance(file, str) and file not in seen:
            names[file] = attributes.get("__name__", name)
    seen.update(names)
    return [
        (str(Path(file).absolute()), name)
        for file, name in [*sorted(names.items()), *((file, "") for file in opened)]
        if file not in _OURS and not _IMPORT_HOOK.match(name)
    ]


def _is_a_script(file: str) -> bool:
    return file.endswith(".py") and Path(file).is_file()


def _native_libraries() -> set[str]:
    """Return the files that are mapped as executable. Only Linux lists those that ctypes loads."""
    with suppress(OSError):
        maps = Path("/proc/self/maps").read_text(errors="surrogateescape")
        return set(re.findall(r"[r-][w-]x[ps] [^/\n]*(/.*)", maps))
    return set()


def fingerprint(pickled: bytes | None) -> str:
    """Hash the loaded modules, less the standard library, and the code that they name beside them.

    The second part covers a module that is imported late, and a native library.
    """
    standard_library = sysconfig.get_path("stdlib")
    digest = hashlib.sha256(pickled or b"")
    modules = list(sys.modules.values())
    names = {str(getattr(module, "__dict__", {}).get("__file__")) for module in modules}
    files = [
        Path(name)
        for name in sorted(names)
        if "-packages" in name or not name.startswith(standard_library)
    ]
    for file in filter(Path.is_file, files):  # The list grows as neighbours are found.
        content = file.read_bytes()
        digest.update(content)
        if file.suffix == ".py" and "-packages" not in str(file):
            files += [other for other in _named_code(content, file.parent) if other not in files]
    return digest.hexdigest()


def _named_code(source: bytes, folder: Path) -> Iterator[Path]:
    """Yield the folder's modules, packages and native libraries whose names occur in the source."""
    words = set(re.findall(r"\w+", source.decode(errors="replace")))
    for file in sorted([*folder.glob("*.*"), *folder.glob("*/__init__.py")]):
        name = file.parent.name if file.stem == "__init__" else file.name.split(".")[0]
        if name in words and file.suffix in _CODE:
            yield file

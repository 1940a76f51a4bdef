"""Talk to a user's callable, which runs in a process of its own where it can only harm itself."""

import os
import sys
import sysconfig
import threading
import uuid
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from io import BytesIO
from operator import attrgetter
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

import cloudpickle

from checks.core.errors import SolverError, UsageError
from checks.core.hosting.client import Host

LOADING_TIMEOUT = 60.0  # Seconds. Importing a large library can take far longer than a step.
_LIBRARIES = tuple(map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))


class Export(NamedTuple):
    """A git revision's files, copied to `root` from the repository of a `work_tree`.

    `changed` has the work tree's tracked files and submodules that differ from the revision's.
    `borrowed` has its untracked files and folders that were copied too.
    """

    name: str
    work_tree: Path
    root: Path
    current_folder: Path
    changed: frozenset[Path] = frozenset()
    borrowed: frozenset[Path] = frozenset()

    def twin(self, path: Path) -> Path:
        """Move a path in the work tree to the copy, and leave any other where it is."""
        path = path.resolve()
        if path.is_relative_to(self.work_tree):
            return self.root / path.relative_to(self.work_tree)
        return path

    def lender(self, path: Path) -> Path:
        """Return the untracked path that a borrowed one was copied from, and any other as it is."""
        if not path.is_relative_to(self.root):
            return path
        original = self.work_tree / path.relative_to(self.root)
        is_borrowed = not self.borrowed.isdisjoint([original, *original.parents])
        return original if is_borrowed and original.exists() else path


@dataclass(frozen=True)
class Plugin:
    """Where to find a callable. `token` keeps a later run from reusing stale code.

    Code from an `export` runs in that copy, so that a relative path finds the old file too.
    Any `childrens_path` is the PYTHONPATH of the processes that the code starts.
    """

    name: str
    search_path: tuple[str, ...]
    pickled: bytes | None = None
    is_mixreg: bool = False
    export: Export | None = None
    childrens_path: tuple[str, ...] = ()
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def afresh(self, *search_path: str | Path) -> "Plugin":
        """Return a plugin that gets a process of its own, and perhaps another search path."""
        path = tuple(map(str, search_path)) or self.search_path
        return Plugin(self.name, path, self.pickled, self.is_mixreg)


def locate(source: Any) -> Plugin:
    """Accept MODULE:NAME, path/to/file.py:NAME, a callable or an estimator."""
    if isinstance(source, Plugin):
        return source
    here = str(Path.cwd())
    if isinstance(source, str):
        module, _, name = source.rpartition(":")
        if not module or not name:
            raise UsageError(f"{source!r} must have the form MODULE:NAME or path/to/file.py:NAME")
        # A Dask worker has its own PYTHONPATH, so ours travels with the name.
        extra = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        return Plugin(source, (here, *(str(Path(each).absolute()) for each in extra)))
    if not (callable(source) or hasattr(source, "get_params")):
        raise UsageError(f"a substitute must be callable or a name, not {source!r}")
    name = _name_of(source)
    try:
        return Plugin(name, (here, *sys.path), pickled(source))
    except Exception as error:
        advice = "give its MODULE:NAME instead"
        raise UsageError(f"cannot send {name} to another process ({error}); {advice}") from None


def _name_of(source: Any) -> str:
    """Return the most public name in its own package that leads to this very object.

    Its own name may be that of a function which it wraps, or of one that another version replaces.
    """
    home = getattr(source, "func", source).__module__
    own = getattr(source, "__qualname__", "<unnamed>")
    package = str(home).partition(".")[0]
    names = [
        (module_name, name)
        for module_name, module in sys.modules.copy().items()
        if module_name.partition(".")[0] == package
        for name, value in getattr(module, "__dict__", {}).copy().items()
        if value is source
    ]
    with suppress(AttributeError):  # It may belong to a class.
        if attrgetter(own)(sys.modules.get(home)) is source:
            names.append((home, own))
    if not names:
        return f"{home}:{own if '<' in own else f'<{own}>'}"
    return ":".join(min(names, key=lambda x: (x[1].startswith("_"), x[0].count("."), x[1] != own)))


def pickled(source: Any, *by_value: Any) -> bytes:
    """Include the code of `by_value`, and of modules that a host could not import, as pytest's."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [each for name, each in sys.modules.copy().items() if name not in registered]
    with ExitStack() as undo:
        for module in {*by_value, *filter(_cannot_be_imported, modules)}:
            cloudpickle.register_pickle_by_value(module)
            undo.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(buffer := BytesIO()).dump(source)
        return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """From Python 3.14, annotations may name what is never imported. Such are left behind."""

    def reducer_override(self, obj: Any) -> Any:
        try:
            return super().reducer_override(obj)
        except NameError:
            if not isinstance(obj, FunctionType):
                raise
        bare = FunctionType(obj.__code__, obj.__globals__, closure=obj.__closure__)
        for name in ("__defaults__", "__kwdefaults__", "__dict__"):
            setattr(bare, name, getattr(obj, name))
        return super().reducer_override(bare)


def _cannot_be_imported(module: Any) -> bool:
    attributes = getattr(module, "__dict__", {})
    name = attributes.get("__name__", "")
    file = attributes.get("__file__") or ""
    is_users_source = file.endswith(".py") and not file.startswith(_LIBRARIES)
    if not is_users_source or sys.modules.get(name) is not module:
        return False
    # Would a fresh import of its top-level package lead to this same file?
    package, _, _ = name.partition(".")
    for finder in sys.meta_path:
        if spec := finder.find_spec(package, None):
            places = spec.submodule_search_locations or [spec.origin or file]
            return not any(Path(file).is_relative_to(place) for place in places)
    return True


class _Caller(NamedTuple):
    """Whose host it is. A Dask worker may run trials on several threads, and each needs its own."""

    thread: int
    role: str
    token: str


_hosts: dict[_Caller, Host] = {}  # The host that was used last comes last.


def host_for(role: str, plugin: Plugin, timeout: float) -> Host:
    """Return this thread's host for a plugin, starting it and loading the callable if need be."""
    key = _Caller(threading.get_ident(), "mixreg" if plugin.is_mixreg else role, plugin.token)
    if host := _hosts.pop(key, None):
        if host.process.poll() is None:
            return _hosts.setdefault(key, host)
        host.close()
    host = _hosts[key] = Host("-B")  # It leaves no bytecode beside a user's files.
    try:
        folder = plugin.export and str(plugin.export.twin(plugin.export.current_folder))
        place = (plugin.name, plugin.pickled, plugin.search_path, plugin.childrens_path, folder)
        host.home, host.is_our_am = host.ask("load", place, max(timeout, LOADING_TIMEOUT))
    except (SolverError, UsageError):
        host.kill()
        host.process.wait()
        raise
    return host


def ask(role: str, plugin: Plugin, command: str, arguments: tuple[Any, ...], timeout: float) -> Any:
    """Send one request to this thread's host for `role`."""
    return host_for(role, plugin, timeout).ask(command, arguments, timeout)


def last_output(role: str) -> str | None:
    """Return the last lines that this thread's substitute printed during its latest problem."""
    thread = threading.get_ident()
    hosts = [
        host for key, host in _hosts.copy().items() if key.thread == thread and key.role == role
    ]
    return hosts[-1].output() if hosts else None


def kill_hosts() -> None:
    """Stop every host that this process started. This is safe in a signal handler."""
    for host in list(_hosts.values()):
        host.kill()


def close_hosts(thread: int | None = None) -> None:
    """Stop the hosts of one thread, or of all, and release their pipes."""
    for key in list(_hosts):
        if thread is not None and key.thread != thread:
            continue
        if host := _hosts.pop(key, None):
            host.close()

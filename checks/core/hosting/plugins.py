"""Talk to a user's callable, which runs in a process of its own where it can only harm itself."""

import os
import sys
import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

from checks.core.errors import SolverError, UsageError
from checks.core.hosting.process import Host

LOADING_TIMEOUT = 60.0  # Seconds. Importing a large library can take far longer than a step.


@dataclass(frozen=True)
class Plugin:
    """Where to find a callable. `token` keeps a later run from reusing stale code."""

    name: str
    search_path: tuple[str, ...]
    pickled: bytes | None = None
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


def locate(source: str | Callable[..., Any]) -> Plugin:
    """Accept MODULE:NAME, path/to/file.py:NAME or a callable."""
    here = str(Path.cwd())
    if isinstance(source, str):
        module, _, name = source.rpartition(":")
        if not module or not name:
            raise UsageError(f"{source!r} must have the form MODULE:NAME or path/to/file.py:NAME")
        # A Dask worker has its own PYTHONPATH, so ours travels with the name.
        extra = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        return Plugin(source, (here, *(str(Path(each).absolute()) for each in extra)))
    if not callable(source):
        raise UsageError(f"a substitute must be callable or a name, not {source!r}")
    name = f"{source.__module__}:{getattr(source, '__qualname__', '<unnamed>')}"
    try:
        return Plugin(name, (here, *sys.path), cloudpickle.dumps(source))
    except Exception as error:
        advice = "give its MODULE:NAME instead"
        raise UsageError(f"cannot send {name} to another process ({error}); {advice}") from None


# A Dask worker may run trials on several threads, and each needs its own conversation.
_hosts: dict[tuple[int, str], tuple[Plugin, Host]] = {}


def host_for(role: str, plugin: Plugin, timeout: float) -> Host:
    """Return this thread's host for `role`, starting it and loading the callable if need be."""
    key = (threading.get_ident(), role)
    if key in _hosts:
        served, host = _hosts[key]
        if served == plugin and host.process.poll() is None:
            return host
        host.close()
    host = Host("-B")  # It leaves no bytecode beside a user's files.
    _hosts[key] = plugin, host
    try:
        place = (plugin.name, plugin.pickled, list(plugin.search_path))
        host.ask("load", place, max(timeout, LOADING_TIMEOUT))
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
    key = (threading.get_ident(), role)
    return _hosts[key][1].output() if key in _hosts else None


def kill_hosts() -> None:
    """Stop every host that this process started. This is safe in a signal handler."""
    for _, host in list(_hosts.values()):
        host.kill()


def close_hosts(thread: int | None = None) -> None:
    """Stop the hosts of one thread, or of all, and release their pipes."""
    for key in list(_hosts):
        if thread in (None, key[0]) and (held := _hosts.pop(key, None)):
            held[1].close()

"""Talk to a user's callable, which runs in a process of its own where it can only harm itself."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from checks.errors import UsageError

_LOADING_TIMEOUT = 60.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class SolverError(Exception):
    """The solver or the initializer broke. The message is a predicate, such as "returned NaN"."""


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
        raise UsageError(f"a solver or initializer must be callable or a name, not {source!r}")
    import cloudpickle

    name = f"{source.__module__}:{getattr(source, '__qualname__', '<unnamed>')}"
    return Plugin(name, (here, *sys.path), cloudpickle.dumps(source))


class _Host:
    def __init__(self, plugin: Plugin) -> None:
        self.plugin = plugin
        self.output = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the process
        script = Path(__file__).with_name("host.py")
        self.process: Any = subprocess.Popen(
            [sys.executable, "-B", "-P", str(script), str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.output,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # So that whatever the solver starts can be stopped with it.
        )
        self.loaded = False

    def ask(self, command: str, arguments: tuple[Any, ...], timeout: float) -> Any:
        self.output.seek(0)
        self.output.truncate()  # A talkative solver must not fill the disk.
        try:
            pickle.dump((command, arguments, timeout), self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()
            kind, value = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            cause = self._cause_of_death(timeout)
            self.close()
            raise SolverError(cause) from None
        if kind == "missing":
            raise UsageError(f"cannot load {self.plugin.name}: {value}")
        if kind == "error":
            raise SolverError(value)
        return value

    def _cause_of_death(self, timeout: float) -> str:
        status = self.process.wait()
        self.output.seek(max(0, self.output.seek(0, os.SEEK_END) - 65536))
        if b"Timeout (" in self.output.read():
            return f"hung: it timed out after {timeout:g} s with no answer (see --timeout)"
        how = f"exit status {status}" if status >= 0 else f"signal: {signal.strsignal(-status)}"
        return f"killed its worker process ({how})"

    def close(self) -> None:
        if self.output.closed:
            return
        if os.name == "posix":
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        for stream in (self.process.stdin, self.process.stdout, self.output):
            with suppress(OSError):
                stream.close()


# A Dask worker may run trials on several threads, and each needs its own conversation.
_hosts: dict[tuple[int, str], _Host] = {}


def ask(role: str, plugin: Plugin, command: str, arguments: tuple[Any, ...], timeout: float) -> Any:
    """Send one request to this thread's host for `role`, starting the host if need be."""
    key = (threading.get_ident(), role)
    host = _hosts.get(key)
    if host is None or host.plugin != plugin or host.process.poll() is not None:
        if host:
            host.close()
        host = _hosts[key] = _Host(plugin)
    if not host.loaded:
        place = (plugin.name, plugin.pickled, list(plugin.search_path))
        host.ask("load", place, max(timeout, _LOADING_TIMEOUT))
        host.loaded = True
    return host.ask(command, arguments, timeout)


def close_hosts() -> None:
    """Stop every host that this process started."""
    while _hosts:
        _hosts.popitem()[1].close()

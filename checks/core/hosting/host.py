"""The process in which a user's code runs, or a local worker's tasks.

This file is run as a script and imports nothing of ours, so a user's module may be called `checks`.
Requests arrive pickled on standard input, and each gets one reply: (kind, value).
"""

import faulthandler
import hashlib
import importlib.util
import io
import os
import pickle
import re
import select
import signal
import sys
import sysconfig
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

_CODE = {".py", ".so", ".pyd", ".dll", ".dylib"}


class Misbehaved(Exception):
    """The solver broke its side of the interface."""


class NotFound(Exception):
    """There is no callable by that name."""


def _leave() -> None:
    """Exit at once. A host leads a session of its own, and takes the solver's children with it."""
    if os.name == "posix" and os.getsid(0) == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _exit_with_parent(parent: int) -> None:
    """Stop when the parent is gone, even if it was killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        _leave()

    if os.name == "posix":  # Elsewhere a launcher may stand between a process and its parent.
        threading.Thread(target=watch, daemon=True).start()


def _load(name: str, pickled: bytes | None, search_path: list[str]) -> Callable[..., Any]:
    sys.path[:0] = search_path
    if pickled is not None:
        return pickle.loads(pickled)
    source, _, attribute = name.rpartition(":")
    if source.endswith(".py"):
        file = Path(search_path[0], source).resolve()
        if not file.is_file():
            raise NotFound(f"there is no file {source}")
        sys.path.insert(0, str(file.parent))
        spec: Any = importlib.util.spec_from_file_location(file.stem, file)
        module = importlib.util.module_from_spec(spec)
        sys.modules.setdefault(file.stem, module)
        sys.modules["_solver_under_test"] = module
        spec.loader.exec_module(module)
    else:
        try:
            module = importlib.import_module(source)
        except ModuleNotFoundError as error:
            if not f"{source}.".startswith(f"{error.name}."):
                raise
            raise NotFound(f"no module {source} in the current folder or on PYTHONPATH") from None
    found: Any = module
    for part in attribute.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        raise NotFound(f"{source} has no callable named {attribute}")
    return found


def _as_array(value: Any) -> np.ndarray:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "fiu":
            return array.astype(np.float64)
    except (TypeError, ValueError):
        pass
    raise Misbehaved(f"returned {type(value).__name__} in place of an array of real numbers")


def _iterates(function: Callable[..., Any], X: Any, y: Any, third: Any) -> Iterator[np.ndarray]:
    """Give both kinds of solver the form of an iterator, and watch what they do to their inputs."""
    originals = {"X": X, "y": y, "theta": third}
    lent = {name: np.array(each) if np.ndim(each) else each for name, each in originals.items()}

    def inspected(value: Any) -> np.ndarray:
        for name, original in originals.items():
            if not np.array_equal(lent[name], original):
                raise Misbehaved(f"changed its input {name}")
        return _as_array(value)

    result = function(*lent.values())
    if isinstance(result, Iterator):
        yield from map(inspected, result)
        return
    while True:
        theta = inspected(result)
        yield theta
        if np.array_equal(theta, originals["theta"]):
            return
        originals["theta"], lent["theta"] = theta, theta.copy()
        result = function(*lent.values())


def _fingerprint(pickled: bytes | None) -> str:
    """Hash the loaded modules, less the standard library, and the code that they name beside them.

    The second part covers a module that is imported late, and a native library.
    """
    standard, digest = sysconfig.get_path("stdlib"), hashlib.sha256(pickled or b"")
    modules = list(sys.modules.values())
    names = {str(getattr(module, "__dict__", {}).get("__file__")) for module in modules}
    files = [Path(n) for n in sorted(names) if "-packages" in n or not n.startswith(standard)]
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


def _describe(error: BaseException) -> tuple[str, str]:
    """Return a line that says what was raised, and the traceback without our own frames."""
    caught = traceback.TracebackException.from_exception(error)
    ours = (__file__, importlib.__file__, "<frozen")
    caught.stack[:] = theirs = [f for f in caught.stack if not f.filename.startswith(ours)]
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    line = f"raised {type(error).__name__}: {str(caught)[:500]}{place}"
    lines = [each[:500] for each in "".join(caught.format()).splitlines()]
    text = "\n".join(lines if len(lines) <= 100 else [*lines[:40], "  ...", *lines[-60:]])
    # A lone surrogate, as from a file's name, could not be written to a report.
    line, text = (each.encode(errors="backslashreplace").decode() for each in (line, text))
    return line, text


class _Watchdog(io.FileIO):
    """The stream of requests, and a C thread that ends a call in time, even in native code.

    Starting that thread costs as much as a small problem, so calls in quick succession share one.
    """

    timeout = slack = shared_until = 0.0

    def start(self, timeout: float) -> None:
        if timeout != self.timeout or time.monotonic() >= self.shared_until:
            self.timeout, self.slack = timeout, timeout / 100 if os.name == "posix" else 0.0
            self.shared_until = time.monotonic() + self.slack
            faulthandler.dump_traceback_later(timeout + self.slack, exit=True, file=2)

    def stop(self) -> None:
        self.shared_until = 0.0
        faulthandler.cancel_dump_traceback_later()

    def readinto(self, buffer: Any) -> int | None:
        left = self.shared_until - time.monotonic()
        if left <= 0 or not select.select([self], [], [], left)[0]:
            self.stop()  # Waiting for the parent is no hang.
        return super().readinto(buffer)


def _serve() -> None:
    # The solver may print or read without disturbing the conversation.
    watchdog = _Watchdog(os.dup(0))
    requests, replies = io.BufferedReader(watchdog, 2**16), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if os.name == "posix":  # A forked child that kept the reply pipe would hide this host's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(2, replies.fileno()))
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    faulthandler.enable(file=2)
    _exit_with_parent(int(sys.argv.pop()))
    function: Any = None
    running: Iterator[np.ndarray] = iter(())
    while requests.peek(1):
        command, arguments, timeout = pickle.load(requests)
        if timeout:
            watchdog.start(timeout)
        # The log holds one problem's output, and a talkative solver must not fill the disk.
        if os.lseek(2, 0, os.SEEK_END) > (2**20 if command == "next" else 0):
            os.ftruncate(2, os.lseek(2, 0, os.SEEK_SET))
        reply: tuple[str, Any] = ("ok", None)
        try:
            if command == "load":
                function = _load(*arguments)
            elif command == "fingerprint":
                reply = ("ok", _fingerprint(*arguments))
            elif command == "call":
                reply = ("ok", function(*arguments))
            else:
                running = _iterates(function, *arguments) if command == "begin" else running
                reply = ("ok", next(running, None))
        except NotFound as error:
            reply = ("missing", f"cannot load {arguments[0]}: {error}")
        except Misbehaved as error:
            reply = ("error", (str(error),))
        except BaseException as error:  # Even sys.exit() in a solver is its fault to report.
            reply = ("error", _describe(error))
        pickle.dump(reply, replies, protocol=pickle.HIGHEST_PROTOCOL)
        replies.flush()
    _leave()


if __name__ == "__main__":
    _serve()

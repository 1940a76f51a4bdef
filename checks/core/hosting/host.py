"""The process in which a user's code runs, or a local worker's tasks.

This file is run as a script and imports nothing of ours, so a user's module may be called `checks`.
Requests arrive pickled on standard input, and each gets one reply: its kind, its value, and
the CPU seconds that the user's code has taken so far.
"""

import faulthandler
import importlib.util
import inspect
import io
import os
import pickle
import random
import re
import select
import signal
import sys
import threading
import time
import traceback
import tracemalloc
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np

_SEEDED_BY = ("rng", "random_state", "seed")
_END = object()
_LONGEST_LINE = 500  # Of a traceback.
_FIRST_LINES, _LAST_LINES = 40, 60  # What is kept of a long one.


class Misbehaved(Exception):
    """The solver broke its side of the interface."""


class NotFound(Exception):
    """There is no callable by that name."""


def _leave() -> None:
    """Exit at once. A host leads a session of its own, and takes the solver's children with it."""
    if os.name == "posix" and os.getsid(0) == os.getpid() and os.fork() == 0:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.closerange(0, 1024)
        os.killpg(0, signal.SIGTERM)
        time.sleep(0.5)  # They may have shared memory to release.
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


def _import_file(file: Path) -> Any:
    """Import a file as a part of its package, if it has one, so that relative imports work."""
    parts = [] if file.stem == "__init__" else [file.stem]
    root = file.parent
    # A relative import makes the file's own folder a package, even without an __init__.py.
    needs_a_package = bool(re.search(rb"(?m)^from \.", file.read_bytes()))
    while root.name.isidentifier() and ((root / "__init__.py").is_file() or needs_a_package):
        parts.insert(0, root.name)
        root = root.parent
        needs_a_package = False
    sys.path.insert(0, str(root))
    if root != file.parent:
        sys.path.append(str(file.parent))
        return importlib.import_module(".".join(parts))
    spec: Any = importlib.util.spec_from_file_location(file.stem, file)
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(file.stem, module)
    sys.modules["_solver_under_test"] = module
    spec.loader.exec_module(module)
    return module


def _load(
    name: str,
    pickled: bytes | None,
    search_path: Sequence[str],
    childrens_path: Sequence[str] = (),
    run_in: str | None = None,
) -> tuple[Any, str | None]:
    """Return the callable, and the folder of its package or else its file."""
    if run_in:
        Path(run_in).mkdir(parents=True, exist_ok=True)
        os.chdir(run_in)
    if childrens_path:
        os.environ["PYTHONPATH"] = os.pathsep.join(childrens_path)
    sys.path[:0] = search_path
    source, _, attribute = name.rpartition(":")
    if pickled is not None:
        return pickle.loads(pickled), _home(sys.modules.get(source))
    if source.endswith(".py"):
        file = Path(search_path[0], source).resolve()
        if not file.is_file():
            raise NotFound(f"there is no file {source}")
        module = _import_file(file)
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
    if not (callable(found) or hasattr(found, "get_params")):
        raise NotFound(f"{source} has no callable named {attribute}")
    return found, _home(module)


def _home(module: Any) -> str | None:
    if not getattr(module, "__file__", None) or module.__name__ == "__main__":
        return None
    file = Path(module.__file__).resolve()
    if not module.__package__:
        return str(file)
    subpackages = module.__package__.count(".")
    return str(file.parents[subpackages])


def _signature(function: Any) -> inspect.Signature:
    """Read a signature without evaluating its annotations, whose names may never be imported."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)


class _Callee:
    """A user's function or estimator, with a seed for each problem and a count of its CPU time.

    While its memory is measured, `peak` is the most bytes that it has held.
    """

    def __init__(self, function: Any) -> None:
        if hasattr(function, "get_params") and not callable(function):
            maker: Any = type(function)
            function = partial(maker, **function.get_params(deep=False))
        self.function: Any = function
        self.seconds = 0.0
        self.peak: int | None = None
        made = getattr(function, "func", function)
        self.is_estimator = isinstance(made, type) and hasattr(made, "fit")
        self.defaults: dict[str, Any] = {}
        with suppress(TypeError, ValueError):  # Compiled code may have no signature.
            parameters = _signature(function).parameters
            self.defaults = {name: each.default for name, each in parameters.items()}

    def timed(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self.peak is not None:  # Our own copies and comparisons of the inputs do not count.
            tracemalloc.start()
            tracemalloc.reset_peak()
        started = time.process_time()
        try:
            return function(*arguments)
        finally:
            self.seconds += time.process_time() - started
            if self.peak is not None:
                self.peak = max(self.peak, tracemalloc.get_traced_memory()[1])

    def seeded(self, y: Any) -> Callable[..., Any]:
        """Seed every source of chance from the data, so that a replay makes the same choices."""
        some_responses = y[:: 1 + len(y) // 100]
        seed = zlib.crc32(some_responses.tobytes()) // 2  # It fits a signed 32-bit integer.
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002 - for code that draws from the global state
        named = [name for name in _SEEDED_BY if name in self.defaults]
        unset = [name for name in named if self.defaults[name] in (None, inspect.Parameter.empty)]
        rng, seeds = np.random.default_rng(seed), count(seed)
        function: Any = self._fit_estimator if self.is_estimator else self.function

        def call(*arguments: Any, **options: Any) -> Any:
            new_seed = next(seeds)  # With the same one, each step would make the same choices.
            chance = {name: rng if name == "rng" else new_seed for name in unset}
            return function(*arguments, **(chance | options))

        return call

    def _fit_estimator(self, X: Any, y: Any, k: int, **options: Any) -> Any:
        if "fit_intercept" in self.defaults:  # X has a column of ones, if it needs one.
            options["fit_intercept"] = False
        name = "n_components" if "n_components" in self.defaults else next(iter(self.defaults))
        model = self.function(**{name: k}, **options)
        model.fit(X, y)
        if not hasattr(model, "coef_"):
            raise Misbehaved("is an estimator that has no coef_ after fit(X, y)")
        return model.coef_


def _as_array(value: Any) -> np.ndarray:
    try:
        array = np.asarray(getattr(value, "coef", value))
        if array.dtype.kind in "fiu":
            return array.astype(np.float64)
    except (TypeError, ValueError):
        pass
    raise Misbehaved(f"returned {type(value).__name__} in place of an array of real numbers")


def _iterates(
    callee: _Callee, X: Any, y: Any, third: Any, options: dict[str, Any]
) -> Iterator[np.ndarray]:
    """Give both kinds of solver the form of an iterator, and watch what they do to their inputs.

    The `third` argument is theta for a solver, and k for an initializer or a fitter.
    """
    originals = {"X": X, "y": y, "theta": third}
    lent = {name: np.array(each) if np.ndim(each) else each for name, each in originals.items()}

    def inspected(value: Any) -> np.ndarray:
        for name, original in originals.items():
            if not np.array_equal(lent[name], original):
                raise Misbehaved(f"changed its input {name}")
        return _as_array(value)

    function = partial(callee.seeded(y), **options)
    result = callee.timed(function, *lent.values())
    if isinstance(result, Iterator):
        while (value := callee.timed(next, result, _END)) is not _END:
            yield inspected(value)
        return
    while True:  # A step that leaves theta as it is may have done so by chance.
        theta = inspected(result)
        yield theta
        originals["theta"], lent["theta"] = theta, theta.copy()
        result = callee.timed(function, *lent.values())


def _peak_bytes(callee: _Callee, answers: int, problem: tuple[Any, ...]) -> int | None:
    """Return the most memory that Python and NumPy held for the first answers to a problem."""
    while True:
        modules, callee.peak = len(sys.modules), 0
        try:
            list(islice(_iterates(callee, *problem), answers))
        finally:
            peak, callee.peak = callee.peak, None
            tracemalloc.stop()
        if len(sys.modules) <= modules:  # Otherwise an import was counted too.
            return peak


def _describe(error: BaseException) -> tuple[str, str]:
    """Return a line that says what was raised, and the traceback without our own frames."""
    caught = traceback.TracebackException.from_exception(error)
    ours = (__file__, importlib.__file__, "<frozen")
    theirs = [frame for frame in caught.stack if not frame.filename.startswith(ours)]
    caught.stack[:] = theirs
    summary = f"raised {type(error).__name__}: {str(caught)[:_LONGEST_LINE]}"
    if theirs:
        innermost = theirs[-1]
        summary += f" ({Path(innermost.filename).name}, line {innermost.lineno})"
    lines = [line[:_LONGEST_LINE] for line in "".join(caught.format()).splitlines()]
    if len(lines) > _FIRST_LINES + _LAST_LINES:
        lines = [*lines[:_FIRST_LINES], "  ...", *lines[-_LAST_LINES:]]
    return _writable(summary), _writable("\n".join(lines))


def _writable(text: str) -> str:
    """Escape any lone surrogate, as from a file's name, which could not be written to a report."""
    return text.encode(errors="backslashreplace").decode()


class _Watchdog(io.FileIO):
    """The stream of requests, and a C thread that ends a call in time, even in native code.

    Starting that thread costs as much as a small problem, so calls in quick succession share one.
    """

    timeout = slack = shared_until = 0.0
    dump: int  # The descriptor to which it writes the stack.

    def start(self, timeout: float) -> None:
        if timeout != self.timeout or time.monotonic() >= self.shared_until:
            self.timeout = timeout
            self.slack = timeout / 100 if os.name == "posix" else 0.0
            self.shared_until = time.monotonic() + self.slack
            faulthandler.dump_traceback_later(timeout + self.slack, exit=True, file=self.dump)

    def stop(self) -> None:
        self.shared_until = 0.0
        faulthandler.cancel_dump_traceback_later()

    def readinto(self, buffer: Any) -> int | None:
        left = self.shared_until - time.monotonic()
        if left <= 0 or not self._has_request_within(left):
            self.stop()  # Waiting for the parent is no hang.
        return super().readinto(buffer)

    def _has_request_within(self, seconds: float) -> bool:
        readable, _, _ = select.select([self], [], [], seconds)
        return bool(readable)


def _take_over_streams() -> tuple[_Watchdog, io.BufferedWriter]:
    """Keep standard input and output for requests and replies, so a solver may read or print."""
    watchdog = _Watchdog(os.dup(0))
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if os.name == "posix":  # A forked child that kept the reply pipe would hide this host's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(2, replies.fileno()))
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    return watchdog, replies


def _open_dump(path: str) -> int:
    """Open the file that the parent holds. Without its name, no crash can leave it behind."""
    descriptor = os.open(path, os.O_WRONLY)
    with suppress(OSError):  # Windows keeps the name of an open file.
        Path(path).unlink()
    return descriptor


def _load_usage() -> Any:
    """Load usage.py by its path, so that it takes no name that a user's module may have."""
    file = Path(__file__).with_name("usage.py")
    spec: Any = importlib.util.spec_from_file_location(file.stem, file)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _serve() -> None:
    usage = _load_usage()
    watchdog, replies = _take_over_streams()
    requests = io.BufferedReader(watchdog, buffer_size=2**16)
    watchdog.dump = _open_dump(sys.argv.pop())
    faulthandler.enable(file=watchdog.dump)
    _exit_with_parent(int(sys.argv.pop()))
    sys.addaudithook(usage.note)
    callee = _Callee(None)
    running: Iterator[np.ndarray] = iter(())
    seen: set[str] = set()
    while requests.peek(1):
        command, arguments, timeout = pickle.load(requests)
        if timeout:
            watchdog.start(timeout)
        reply: tuple[str, Any] = ("ok", None)
        try:
            if command == "load":
                function, home = _load(*arguments)
                callee = _Callee(function)
                is_our_am = function is getattr(sys.modules.get("mixreg"), "am", None)
                reply = ("ok", (home, is_our_am))
            elif command == "fingerprint":
                reply = ("ok", usage.fingerprint(*arguments))
            elif command == "newly loaded":
                reply = ("ok", usage.newly_loaded(seen))
            elif command == "peak bytes":
                reply = ("ok", _peak_bytes(callee, *arguments))
            elif command == "call":
                reply = ("ok", callee.function(*arguments))
            elif command == "begin":
                running = _iterates(callee, *arguments)
                reply = ("ok", next(running, None))
            else:  # "next"
                reply = ("ok", next(running, None))
        except NotFound as error:
            reply = ("missing", f"cannot load {arguments[0]}: {error}")
        except Misbehaved as error:
            reply = ("error", (str(error),))
        except BaseException as error:  # Even sys.exit() in a solver is its fault to report.
            reply = ("error", _describe(error))
        pickle.dump((*reply, callee.seconds), replies, protocol=pickle.HIGHEST_PROTOCOL)
        replies.flush()
    _leave()


if __name__ == "__main__":
    _serve()

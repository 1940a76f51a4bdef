"""Start a host, talk to it, and find out why it died."""

import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from checks.core.errors import SolverError, UsageError

_SCRIPT = Path(__file__).with_name("host.py")
_KEPT_BYTES = 2**16  # Of all that a host prints.
_LAST_LINES = 20  # Of those, for a report.
_LONGEST_LINE = 300
GRACE = 2.0  # Seconds for a host's children to clean up, as joblib's must in shared memory.
_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "VECLIB_MAXIMUM_THREADS": "1",
    # glibc would hand each large array back to the system, and fault the next one in page by page.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
}
HUNG = "hung: it timed out"


class _Log:
    """A pipe, of which a thread keeps only the end, so that endless printing fills nothing."""

    _MARK = b"\0end of the log\0"

    def __init__(self) -> None:
        source, sink = os.pipe()
        self.sink = os.fdopen(sink, "wb", buffering=0)
        self.tail = b""
        self._marked = threading.Event()
        self._reader = threading.Thread(target=self._follow, args=[source], daemon=True)
        self._reader.start()

    def _follow(self, source: int) -> None:
        while chunk := os.read(source, _KEPT_BYTES):
            before, mark, after = (self.tail + chunk).partition(self._MARK)
            self.tail = (before + after)[-_KEPT_BYTES:]
            if mark:
                self._marked.set()
        os.close(source)

    def read(self) -> str:
        """Wait for what is still in the pipe, and return the end of the log."""
        self._marked.clear()
        self.sink.write(self._MARK)
        self._marked.wait(GRACE)
        return self.tail.decode(errors="replace")

    def clear(self) -> None:
        if self.tail:
            self.read()
            self.tail = b""

    def close(self) -> None:
        self.sink.close()
        self._reader.join(GRACE)


def _users_stack(dump: str) -> str | None:
    """Return the main thread's frames in faulthandler's dump, less the host's and Python's own."""
    # The dump lists each thread's frames, innermost first, and the main thread last.
    # From Python 3.14 the C stack follows, which has no such lines.
    threads = re.findall(r"(?m)(?:^  (?:File .*|\.\.\.)\n)+", dump)
    frames = threads[-1].splitlines() if threads else []
    theirs = [frame for frame in reversed(frames) if not re.search(r'host\.py"|"<', frame)]
    return "\n".join(["Stack (most recent call last):", *theirs]) if theirs else None


class Host:
    """A child process that runs host.py. Ctrl-C does not reach it, even while it starts.

    `home` is where its code was found, and `seconds` the CPU time that the code has taken.
    `is_our_am` if that code is `mixreg.am` itself.
    """

    def __init__(self, *flags: str) -> None:
        self.home: str | None = None
        self.is_our_am = False
        self.seconds = 0.0
        self._killed = False
        self._log = _Log()
        # For faulthandler's dump. In the log, code that prints without end would drown it.
        descriptor, self._dump_path = tempfile.mkstemp(prefix="mixreg-")
        self._dump = os.fdopen(descriptor, errors="replace")
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-u", *flags, str(_SCRIPT), str(os.getpid()), self._dump_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log.sink,
            env=os.environ | _ENVIRONMENT,
            start_new_session=True,  # So that whatever it starts can be stopped with it.
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        if sys.platform == "linux":
            import fcntl

            requests: Any = self.process.stdin
            with suppress(OSError):  # A wider pipe carries a large array in fewer turns.
                fcntl.fcntl(requests, fcntl.F_SETPIPE_SZ, 2**20)

    def ask(self, command: str, arguments: tuple[Any, ...], timeout: float | None) -> Any:
        """Send one request, and wait for its reply."""
        if command != "next":
            self._log.clear()
        try:
            pickle.dump((command, arguments, timeout), self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()
            kind, value, self.seconds = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise self._cause_of_death(timeout) from None
        if kind == "missing":
            raise UsageError(value)
        if kind == "error":
            raise SolverError(*value)
        return value

    def output(self) -> str | None:
        """Return the last lines that were printed since the latest problem was sent."""
        lines = self._log.read().rstrip().splitlines()[-_LAST_LINES:]
        return "\n".join(line[:_LONGEST_LINE] for line in lines) or None

    def _cause_of_death(self, timeout: float | None) -> SolverError:
        status = self.process.wait()
        dump = self._dump.read()
        self.kill()
        stack = _users_stack(dump)
        if "Timeout (" in dump:
            cause = f"{HUNG} after {timeout:g} s with no answer"
            return SolverError(cause, stack)
        how = f"exit status {status}" if status >= 0 else f"signal: {signal.strsignal(-status)}"
        return SolverError(f"killed its worker process ({how})", stack)

    def kill(self) -> None:
        """Stop the process, and all that it has started."""
        if os.name == "posix" and not self._killed:  # Later, its number may be another's.
            with suppress(OSError):  # It is raised as soon as none of them is left.
                os.killpg(self.process.pid, signal.SIGTERM)
                self.process.kill()
                deadline = time.monotonic() + GRACE
                while time.monotonic() < deadline:
                    time.sleep(0.002)
                    self.process.poll()
                    os.killpg(self.process.pid, 0)
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self._killed = True
        with suppress(OSError):  # A host that got as far as starting has removed it.
            Path(self._dump_path).unlink()

    def close(self) -> None:
        self.kill()
        self.process.wait()
        for stream in (self.process.stdin, self.process.stdout, self._log, self._dump):
            with suppress(OSError):
                stream.close()

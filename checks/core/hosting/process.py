"""Start a host, talk to it, and find out why it died."""

import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from checks.core.errors import SolverError, UsageError

_SCRIPT = Path(__file__).with_name("host.py")
_LAST_LINES, _LONGEST_LINE = 20, 300
_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "VECLIB_MAXIMUM_THREADS": "1",
    # glibc would hand each large array back to the system, and fault the next one in page by page.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
}
# What faulthandler writes above the stack of a process that has crashed or timed out.
_LAST_WORDS = re.compile(r"Timeout \([\d:.]+\)!|Fatal Python error: |Windows fatal exception: ")


class Host:
    """A child process that runs host.py. Ctrl-C does not reach it, even while it starts."""

    def __init__(self, *flags: str) -> None:
        self._killed = False
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - `close` closes it
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-u", *flags, str(_SCRIPT), str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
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
        try:
            pickle.dump((command, arguments, timeout), self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()
            kind, value = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise self._cause_of_death(timeout) from None
        if kind == "missing":
            raise UsageError(value)
        if kind == "error":
            raise SolverError(*value)
        return value

    def output(self) -> str | None:
        """Return the last lines that were printed since the latest problem was sent."""
        lines = self._read_log()[0].rstrip().splitlines()[-_LAST_LINES:]
        return "\n".join(line[:_LONGEST_LINE] for line in lines) or None

    def _read_log(self) -> tuple[str, str]:
        """Return the end of the log, in two parts: what was printed, and faulthandler's dump."""
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 65536))
        text = self._log.read().decode(errors="replace")
        dumps = _LAST_WORDS.finditer(text) if self.process.returncode is not None else ()
        at = max((dump.start() for dump in dumps), default=len(text))
        return text[:at], text[at:]

    def _cause_of_death(self, timeout: float | None) -> SolverError:
        status, dump = self.process.wait(), self._read_log()[1]
        self.kill()
        # The dump lists each thread's frames, innermost first, and the main thread last.
        frames = re.findall(r"  File .*", dump.rpartition("(most recent call first)")[2])
        theirs = [frame for frame in frames[::-1] if not re.search(r'host\.py"|"<', frame)]
        stack = "\n".join(["Stack (most recent call last):", *theirs]) if theirs else None
        if dump.startswith("Timeout"):
            cause = f"hung: it timed out after {timeout:g} s with no answer (see --timeout)"
            return SolverError(cause, stack)
        how = f"exit status {status}" if status >= 0 else f"signal: {signal.strsignal(-status)}"
        return SolverError(f"killed its worker process ({how})", stack)

    def kill(self) -> None:
        """Stop the process, and all that it has started."""
        if os.name == "posix" and not self._killed:  # Later, its number may be another's.
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self._killed = True

    def close(self) -> None:
        self.kill()
        self.process.wait()
        for stream in (self.process.stdin, self.process.stdout, self._log):
            with suppress(OSError):
                stream.close()

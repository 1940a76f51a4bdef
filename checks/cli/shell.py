"""Behave well in a shell.

Ctrl-C and SIGTERM end a command with one KeyboardInterrupt, wherever they land. What it prints
stays readable in a narrow encoding, such as a Windows pipe's.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from checks.report.symbols import readable

_RETRY_SECONDS = 0.01  # Before an interrupt that was swallowed is raised again.


@contextmanager
def interruptible() -> Iterator[None]:
    """Undo what Python and libraries can make of an interrupt, and let the clean-up finish."""
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        if not isinstance(sys.exception(), KeyboardInterrupt):
            raise KeyboardInterrupt

    def unraisable(lost: Any) -> None:
        if isinstance(lost.exc_value, KeyboardInterrupt):  # It fell in a finalizer or a callback.
            latest_signal = received[-1:]
            threading.Timer(_RETRY_SECONDS, signal.raise_signal, args=latest_signal).start()
        else:
            usual_hook(lost)

    # A shell starts a background job with SIGINT ignored, and means it.
    signals = (signal.SIGINT, signal.SIGTERM)
    heeded = [number for number in signals if signal.getsignal(number) != signal.SIG_IGN]
    usual_handlers = {number: signal.signal(number, interrupt) for number in heeded}
    usual_hook = sys.unraisablehook
    sys.unraisablehook = unraisable
    try:
        yield
    except Exception:
        if not received:
            raise
        raise KeyboardInterrupt from None  # An extension that was loading makes it an ImportError.
    finally:
        sys.unraisablehook = usual_hook
        for number, handler in usual_handlers.items():
            signal.signal(number, handler)


class _Spelling:
    """A stream that spells out what it cannot encode.

    A codec's error handler would not do: cp1252 has the ¹ of n⁻¹⁰, and lacks its neighbours.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(readable(text, self._stream.encoding))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def spelled_out() -> Iterator[None]:
    """Spell out each symbol that the standard streams cannot encode."""
    # A stream that was closed before Python started is None.
    out: Any = _Spelling(sys.stdout) if sys.stdout else None
    err: Any = _Spelling(sys.stderr) if sys.stderr else None
    with redirect_stdout(out), redirect_stderr(err):
        yield

"""Keep what a command prints readable in a narrow encoding, such as a Windows pipe's."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from checks.report.symbols import readable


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
    out, err = (stream and _Spelling(stream) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield

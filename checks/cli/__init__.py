"""The command line: dispatch a command, and turn how it ends into an exit status."""

import os
import sys
from collections.abc import Sequence

from checks.cli.parser import COMMANDS, parse
from checks.cli.shell import interruptible, spelled_out
from checks.core.errors import Unfinished, UsageError

# Exit statuses.
_FAILED = 1
_WRONG_USAGE = 2
_INTERRUPTED = 130


@spelled_out()
def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    advice = ""
    try:
        with interruptible():
            options = parse(argv)
            command = options.pop("command")
            if command in ("run", "gate"):
                advice = " Finished trials are saved: add --resume to continue."
            return COMMANDS[command].execute(**options)
    except UsageError as error:
        notes = getattr(error, "__notes__", ())
        return _complain(f"error: {error}", _WRONG_USAGE, *notes)
    except Unfinished as error:
        return _complain(f"the run did not finish: {error}.{advice}", _FAILED)
    except KeyboardInterrupt:
        return _complain(f"interrupted.{advice}", _INTERRUPTED)
    except BrokenPipeError:  # The reader, such as `head`, has gone.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILED
    except MemoryError:
        return _complain(f"the run did not finish: it ran out of memory.{advice}", _FAILED)
    except OSError as error:
        if error.filename is None:  # Such as a full disk under redirected output.
            return _complain(f"the run did not finish: {error.strerror or error}.{advice}", _FAILED)
        return _complain(f"error: cannot use {error.filename}: {error.strerror}", _WRONG_USAGE)


def _complain(message: str, status: int, *notes: str) -> int:
    for line in (f"mixreg-verify: {message}", *notes):
        printable = "".join(letter if letter.isprintable() else " " for letter in line)
        print(printable, file=sys.stderr)
    return status

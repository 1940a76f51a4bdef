"""The two ways in which a command can end without a report, and the way that a trial can break."""


class UsageError(ValueError):
    """The request cannot be carried out as given. No trial has run."""


class Incomparable(UsageError):
    """The old code of a comparison is not all old. A late import shows that only in a trial."""


class Unfinished(RuntimeError):
    """The run broke off. The trials that finished are saved."""


class SolverError(Exception):
    """The code under test broke. The message is a predicate, such as "returned NaN"."""

    def __init__(self, message: str, traceback: str | None = None) -> None:
        super().__init__(message)
        self.traceback = traceback

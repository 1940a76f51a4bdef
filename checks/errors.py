"""The two ways in which a command can end without a report."""


class UsageError(ValueError):
    """The request cannot be carried out as given. No trial has run."""


class Unfinished(RuntimeError):
    """The run broke off. The trials that finished are saved."""

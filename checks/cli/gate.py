"""`mixreg-verify gate`."""

from argparse import ArgumentParser
from typing import Any

from checks.cli import run

SUMMARY = "test only the code under test, and stop at the first certain failure"


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    run.add_options(parser)
    parser.add_argument("--keep-going", action="store_true", help="go on after a failure")
    parser.add_argument(
        "--against",
        metavar="REF|MODULE:NAME",
        help="also fail if the code is worse than at this git revision, or than this callable",
    )
    parser.add_argument(
        "--max-slowdown", type=float, metavar="X", help="in CPU time, with --against (default: 1.5)"
    )


def execute(**options: Any) -> int:
    """Run the claims that measure the substitutes, or mixreg if there are none."""
    return run.execute(gate=True, **options)

"""The options that several commands share."""

from argparse import ArgumentParser


def add_seed(parser: ArgumentParser) -> None:
    """Add --seed."""
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def add_jobs(parser: ArgumentParser) -> None:
    """Add --jobs."""
    parser.add_argument("--jobs", type=int, metavar="N", help="local workers (default: one a core)")


def add_verbose(parser: ArgumentParser) -> None:
    """Add --verbose."""
    parser.add_argument("--verbose", action="store_true", help="show every claim")

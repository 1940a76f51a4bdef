"""`mixreg-verify list`."""

import sys
from argparse import ArgumentParser

SUMMARY = "list the claims"


def add_options(parser: ArgumentParser) -> None:
    """Declare nothing: there are no options."""


def execute() -> int:
    """Print the catalogue in the paper's order. A pipe gets only the table, a claim to a line."""
    from checks.claims.catalogue import CLAIMS
    from checks.report import summary, terminal
    from checks.report.findings import expected_findings

    found = expected_findings(CLAIMS)
    if sys.stdout.isatty():
        print("What we expect `mixreg-verify run` to find:\n")
        terminal.show(terminal.open_console(), [summary.digest(found)])
        print()
    rows = [("claim", "expected", "which means", "title")] + [
        (each.claim.id, each.claim.expected, each.outcome.words, each.claim.title) for each in found
    ]
    widths = [max(len(row[i]) for row in rows) for i in range(3)]
    for *cells, title in rows:
        print(*map(str.ljust, cells, widths), title, sep="  ")
    return 0

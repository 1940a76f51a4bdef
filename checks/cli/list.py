"""`mixreg-verify list`."""

from argparse import ArgumentParser

SUMMARY = "list the claims"


def add_options(parser: ArgumentParser) -> None:
    """Declare nothing: there are no options."""


def execute() -> int:
    """Print the catalogue in the report's order, a claim to a line."""
    from checks.catalogue import CLAIMS

    width = max(len(claim.id) for claim in CLAIMS)
    rows = [(claim.id, claim.expected, claim.title) for claim in CLAIMS]
    for name, expected, title in [("claim", "expected", "title"), *rows]:
        print(f"{name:{width}}  {expected:8}  {title}")
    return 0

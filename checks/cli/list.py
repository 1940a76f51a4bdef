"""`mixreg-verify list`."""

from argparse import ArgumentParser

SUMMARY = "list the claims"


def add_options(parser: ArgumentParser) -> None:
    """Declare nothing: there are no options."""


def execute() -> int:
    """Print the catalogue."""
    from checks.catalogue import CLAIMS

    width = max(len(claim.id) for claim in CLAIMS)
    print(f"{'claim':{width}}  expected  title")
    for claim in CLAIMS:
        print(f"{claim.id:{width}}  {claim.expected:8}  {claim.title}")
    return 0

"""The entry point of `mixreg-verify`. `checks` is a common name, so this finds ours first."""

import sys
from pathlib import Path


def main() -> int:
    """Run the command line, even when PYTHONPATH holds another module called `checks`."""
    sys.path.insert(0, str(Path(__file__).parent))  # Local workers inherit this path.
    from checks.cli import main

    return main()

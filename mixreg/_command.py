"""The entry point of `mixreg-verify`. It is here because a user's `checks` could shadow ours."""

import runpy
import sys
from pathlib import Path


def main() -> None:
    """Run `python -m checks`, from the `checks` that was installed beside this package."""
    installed_in = Path(__file__).parents[1]
    sys.path.insert(0, str(installed_in))
    runpy.run_module("checks", run_name="__main__")

"""`mixreg-verify replay`."""

import io
from argparse import ArgumentParser
from pathlib import Path

from checks.core.errors import UsageError

SUMMARY = "rebuild a claim's worst trial or counterexample"


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    add = parser.add_argument
    add(
        "report",
        type=Path,
        metavar="REPORT.json",
        help="a solver that it names is imported and run",
    )
    add("claim", metavar="CLAIM")
    add("--save", type=Path, metavar="FILE.npz", help="save the trial's arrays")


def execute(report: Path, claim: str, save: Path | None) -> int:
    """Print what decided a claim, then both sides of the inequality in its worst trial."""
    import numpy as np

    from checks.report import files
    from checks.report.wording import explanation, plain
    from checks.runner.replay import account, rebuild, recorded

    if save:
        files.check_file(save, "--save", replace_ours=False)
    result, provenance = recorded(report, claim)
    print(*map(plain, explanation(result)), "", sep="\n", flush=True)
    if result.witness is None:
        raise UsageError(f"{report} does not record a trial to replay for {result.id}")
    again = rebuild(result, result.witness, provenance)
    print(*map(plain, account(result, result.witness, again)), sep="\n")
    if save:
        archive = io.BytesIO()
        np.savez(archive, **again.arrays)  # type: ignore[arg-type]
        files.write_file(save, archive.getvalue())
        print(f"Saved {', '.join(again.arrays)} to {save}")
    return 0

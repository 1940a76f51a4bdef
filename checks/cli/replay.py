"""`mixreg-verify replay`."""

import math
from argparse import ArgumentParser
from pathlib import Path

from checks.errors import UsageError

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
    """Print both sides of the inequality in a claim's worst trial."""
    import numpy as np

    from checks.replay.rebuild import replay
    from checks.report.wording import plain

    if save and save.exists():
        raise UsageError(f"{save} already exists; choose another name for --save")
    again = replay(report, claim)
    recorded = again.recorded
    lines = [f"{again.claim}: trial {recorded.trial} of {recorded.experiment}"]
    lines += [f"{again.role}: {again.substitute}"] if again.substitute else []
    lines += [f"example: {recorded.example}"] if recorded.example else []
    if again.sides:
        left, right = again.sides
        lines += [
            again.inequality,
            f"  left side  {left:.10g}",
            f"  right side {right:.10g}",
        ]
        lines.append("The inequality holds." if left <= right else "The inequality is violated.")
        if recorded.left is not None and not math.isclose(
            left, recorded.left, rel_tol=1e-6, abs_tol=1e-12
        ):
            lines.append(
                f"The report has {recorded.left:.10g} on the left: the code or the machine differs."
            )
    else:
        lines.append(again.error or "The trial now runs without error.")
    print(*map(plain, lines), sep="\n")
    if save:
        try:
            with save.open("xb") as file:
                np.savez(file, **again.arrays)  # type: ignore[arg-type]
        except OSError as error:
            raise UsageError(f"cannot write {save}: {error.strerror}") from None
        print(f"Saved {', '.join(again.arrays)} to {save}")
    return 0

"""`mixreg-verify run`."""

import os
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from checks.cli.options import add_jobs, add_seed, add_verbose

SUMMARY = "test claims and write the report"


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    add = parser.add_argument
    add("claims", nargs="*", metavar="CLAIM", help="an id or the start of one (default: all)")
    add("--skip", action="append", default=[], metavar="CLAIM", help="leave out; may be repeated")
    add("--profile", choices=("quick", "paper"), default="quick", help="default: quick")
    add_seed(parser)
    add("--trial-factor", type=int, default=1, metavar="N", help="multiply the trials by N")
    add_jobs(parser)
    add("--scheduler", metavar="ADDRESS", help="run the trials on this Dask cluster")
    add(
        "--out",
        type=Path,
        default=Path("reports/latest"),
        metavar="DIR",
        help="default: %(default)s",
    )
    add("--resume", action="store_true", help="continue the interrupted run in --out")
    add("--solver", metavar="MODULE:NAME", help="gate this callable (X, y, theta); or FILE.py:NAME")
    add("--initializer", metavar="MODULE:NAME", help="gate this callable (X, y, k) as a start")
    add("--fitter", metavar="MODULE:NAME", help="gate this callable (X, y, k) as a whole fit")
    add(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="for one call of any of them (quick 20, paper 120)",
    )
    add("--baseline", type=Path, metavar="REPORT.json", help="show what changed since this report")
    add_verbose(parser)


def execute(out: Path, verbose: bool, **options: Any) -> int:
    """Run claims, and show the verdicts."""
    from checks.report import documents, terminal
    from checks.runner.verify import verify

    console = terminal.open_console()
    with terminal.show_progress(console, verbose=verbose) as progress:
        report = verify(out=out, _progress=progress, **options)
    summary = os.environ.get("GITHUB_STEP_SUMMARY")
    if summary:
        try:
            with Path(summary).open("a", encoding="utf-8") as file:
                file.write("\n" + documents.write("summary", report))
        except OSError as error:
            print(f"mixreg-verify: cannot add to GITHUB_STEP_SUMMARY: {error}", file=sys.stderr)
    terminal.show(console, documents.screen(report, out, verbose=verbose, here=Path.cwd()))
    return 1 if report.failures else 0

"""The commands and their options."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def parse(argv: Sequence[str] | None) -> dict[str, Any]:
    """Return the command and its options, each named after a parameter of its function."""
    parser = _build_parser()
    namespace, rest = parser.parse_known_args(argv)
    # argparse takes only the first run of positional words, but claims may follow an option too.
    if namespace.command == "run" and not any(word.startswith("-") for word in rest):
        namespace.claims = [*namespace.claims, *rest]
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return vars(namespace)


def _build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="mixreg-verify",
        description="Test the claim that alternating minimization converges super-linearly.",
        epilog="Exit status: 0 the gate passes, 1 it fails, 2 wrong usage.",
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    _add_run(command("run", "test claims and write the report"))
    command("list", "list the claims")
    _add_probe(command("probe", "run one step at your own parameters"))
    _add_replay(command("replay", "rebuild a claim's worst trial or counterexample"))
    _add_audit(command("audit", "run the gate on planted faults and on sound solvers"))
    return parser


def _add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def _add_jobs(parser: ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, metavar="N", help="local workers (default: one a core)")


def _add_run(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("claims", nargs="*", metavar="CLAIM", help="an id or the start of one (default: all)")
    add("--skip", action="append", default=[], metavar="CLAIM", help="leave out; may be repeated")
    add("--profile", choices=("quick", "paper"), default="quick", help="default: quick")
    _add_seed(parser)
    add("--trial-factor", type=int, default=1, metavar="N", help="multiply the trials by N")
    _add_jobs(parser)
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
    add("--initializer", metavar="MODULE:NAME", help="gate this callable (X, y, k)")
    add(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="for one call of either (quick 20, paper 120)",
    )
    add("--baseline", type=Path, metavar="REPORT.json", help="show what changed since this report")


def _add_probe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--d", type=int, required=True, help="the dimension")
    add("--n", type=int, required=True, help="the rows in the step")
    add("--p1", type=float, default=0.5, help="the first component's share (default: 0.5)")
    add("--separation", type=float, default=2**0.5, help="‖θ*₁ − θ*₂‖ (default: √2)")
    add("--dist", type=float, required=True, help="the start's distance from the truth")
    add(
        "--direction", choices=("random", "aligned"), default="random", help="of the start's errors"
    )
    add("--trials", type=int, default=400, metavar="N", help="default: 400")
    _add_seed(parser)
    add("--json", action="store_true", help="print JSON in place of tables")


def _add_replay(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "report",
        type=Path,
        metavar="REPORT.json",
        help="a solver that it names is imported and run",
    )
    add("claim", metavar="CLAIM")
    add("--save", type=Path, metavar="FILE.npz", help="save the trial's arrays")


def _add_audit(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="SPECIMEN", help="default: all")
    add(
        "--graded",
        action="store_true",
        help="find the smallest faults that are caught 9 times in 10",
    )
    _add_seed(parser)
    _add_jobs(parser)

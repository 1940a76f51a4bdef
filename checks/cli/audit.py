"""`mixreg-verify audit`."""

from argparse import ArgumentParser
from collections.abc import Sequence

from checks.cli.options import add_jobs, add_seed
from checks.errors import UsageError

SUMMARY = "run the gate on planted faults and on sound solvers"


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    add = parser.add_argument
    add("names", nargs="*", metavar="SPECIMEN", help="default: all")
    add(
        "--graded",
        action="store_true",
        help="find the smallest faults that are caught 9 times in 10",
    )
    add_seed(parser)
    add_jobs(parser)


def execute(names: Sequence[str], graded: bool, seed: int, jobs: int | None) -> int:
    """Show which claims stop which faults. Fail if one survives, or a sound solver is stopped."""
    from checks.audit import audit
    from checks.evidence.exhibits import Table
    from checks.report import terminal

    console, chosen = terminal.open_console(), audit.choose(names)
    if graded:
        if not set(names) <= set(audit.GRADED):
            raise UsageError(f"--graded applies only to {', '.join(audit.GRADED)}")
        sizes = []
        for name in names or audit.GRADED:
            console.print(f"sizing {name}")
            sizes += [(name, *found) for found in audit.smallest_sizes(name, seed, jobs)]
        columns = ("fault", "claim", "size")
        terminal.show_table(
            console, Table("The smallest size caught 9 times in 10", columns, sizes)
        )
        return 0
    rows, wrong = [], []
    for place, name in enumerate(chosen, start=1):
        found = audit.examine(name, seed, jobs)
        outcome = "stopped" if found.caught_by else "crashed" if found.errors else "passed"
        console.print(f"[{place}/{len(chosen)}] {name}: {outcome}")
        claims = [*found.caught_by, *(f"{claim} (error)" for claim in found.errors)]
        rows.append((name, found.kind, outcome, ", ".join(claims)))
        wrong += [] if found.as_it_should_be else [name]
    terminal.show_table(console, Table("The audit", ("specimen", "kind", "outcome", "by"), rows))
    console.print(
        f"\nAudit: FAIL. Wrong outcome for {', '.join(wrong)}." if wrong else "\nAudit: PASS."
    )
    return 1 if wrong else 0

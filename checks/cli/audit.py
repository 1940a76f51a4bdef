"""`mixreg-verify audit`."""

from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from checks.cli.options import add_jobs, add_seed
from checks.core import commands
from checks.core.commands import Option
from checks.core.errors import UsageError

if TYPE_CHECKING:
    from checks.core.exhibits import Table

SUMMARY = "measure the gate: the faults that it stops, its false alarms and its intervals"

Say = Callable[[str], object]


class Audit(NamedTuple):
    """What one audit found."""

    table: "Table"
    closing_line: str
    passed: bool


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    add = parser.add_argument
    instead = parser.add_mutually_exclusive_group().add_argument
    add("names", nargs="*", metavar="NAME", help="specimens, or claims for the last two audits")
    instead("--keep-going", action="store_true", help="list every claim that stops a specimen")
    instead("--graded", action="store_true", help="find the least faults caught 9 times in 10")
    instead("--false-alarms", type=int, metavar="N", help="run N seeds in turn, from --seed")
    instead("--coverage", action="store_true", help="measure how often approximate intervals miss")
    add("--out", type=Path, metavar="DIR", help="also write the table there, as Markdown")
    add_seed(parser)
    add_jobs(parser)


def execute(
    names: Sequence[str],
    keep_going: bool,
    graded: bool,
    false_alarms: int | None,
    coverage: bool,
    out: Path | None,
    seed: int,
    jobs: int | None,
) -> int:
    """Run one audit. Fail if a fault survives, sound code is stopped, or intervals miss."""
    from checks.report import documents, files, terminal
    from checks.runner.verify import check_options

    check_options(profile="quick", seed=seed, trial_factor=1, jobs=jobs, timeout=None)
    console = terminal.open_console()
    if false_alarms is not None:
        file_name, options = "false-alarms.md", [Option("--false-alarms", false_alarms)]
    elif coverage:
        file_name, options = "coverage.md", [Option("--coverage")]
    elif graded:
        file_name, options = "graded.md", [Option("--graded")]
    else:
        file_name, options = "audit.md", []
    # A file that cannot be written is refused before the long work.
    page = files.claim_file(out / file_name) if out else None

    if false_alarms is not None:
        audit = _false_alarms(names, range(seed, seed + false_alarms), jobs, console.print)
    elif coverage:
        audit = _coverage(names, seed, jobs, console.print)
    elif graded:
        audit = _graded(names, seed, jobs, console.print)
    else:
        audit = _specimens(names, seed, jobs, keep_going, console.print)
    console.print()
    terminal.show(console, documents.table(audit.table))
    console.print(f"\n{audit.closing_line}")

    if page:
        if keep_going:
            options.append(Option("--keep-going"))
        options.append(Option("--seed", seed))
        command = commands.line("audit", names, options)
        text = documents.table(audit.table, audit.closing_line, command)
        files.write_file(page, text.encode())
    return 0 if audit.passed else 1


def _specimens(
    names: Sequence[str], seed: int, jobs: int | None, keep_going: bool, say: Say
) -> Audit:
    from checks.audit import power
    from checks.core.exhibits import Table

    chosen = power.choose(names)
    rows = []
    wrong = []
    for place, name in enumerate(chosen, start=1):
        found = power.examine(name, seed, jobs, keep_going)
        if found.caught_by:
            outcome = "stopped"
        elif found.errors:
            outcome = "crashed"
        else:
            outcome = "passed"
        say(f"[{place}/{len(chosen)}] {name}: {outcome}")
        claims = [*found.caught_by, *(f"{claim} (error)" for claim in found.errors)]
        rows.append((name, *power.SPECIMENS[name], outcome, ", ".join(claims)))
        if not found.as_it_should_be:
            wrong.append(name)
    table = Table("The audit", ("specimen", "replaces", "kind", "outcome", "by"), rows)
    closing = f"Audit: FAIL. Wrong outcome for {', '.join(wrong)}." if wrong else "Audit: PASS."
    return Audit(table, closing, passed=not wrong)


def _graded(names: Sequence[str], seed: int, jobs: int | None, say: Say) -> Audit:
    from checks.audit import power
    from checks.core.exhibits import Table

    if names and not set(power.choose(names)) <= set(power.GRADED):
        raise UsageError(f"--graded applies only to {', '.join(power.GRADED)}")
    rows = []
    blunt = []
    for name in names or power.GRADED:
        say(f"sizing {name}")
        for claim, size in power.smallest_sizes(name, seed, jobs):
            required = power.GRADED[name][claim]
            rows.append((name, claim, size, required))
            if size is None or size > required:
                blunt.append(f"{claim} lets {name} through at {required:g}")
    title = "The smallest size caught 9 times in 10, of 1, 2, 5, 10 and so on"
    closing = f"Audit: FAIL. {'; '.join(blunt)}." if blunt else "Audit: PASS."
    return Audit(Table(title, ("fault", "claim", "size", "required"), rows), closing, not blunt)


def _false_alarms(names: Sequence[str], seeds: range, jobs: int | None, say: Say) -> Audit:
    from checks.audit.calibration import margins
    from checks.runner.verify import verify

    if not seeds:
        raise UsageError("--false-alarms needs a number of seeds of at least 1")
    reports = []
    alarms = []
    for seed in seeds:
        report = verify(names, seed=seed, jobs=jobs)
        reports.append(report)
        broken = ", ".join(claim.id for claim in report.failures)
        say(f"seed {seed}: {report.gate} {broken}".strip())
        if broken:
            alarms.append(f" Seed {seed}: {broken}.")
    closing = f"The gate failed in {len(alarms)} of {len(seeds)} runs.{''.join(alarms)}"
    return Audit(margins(reports), closing, passed=not alarms)


def _coverage(names: Sequence[str], seed: int, jobs: int | None, say: Say) -> Audit:
    from joblib import Parallel, delayed

    from checks.audit.calibration import of_claim
    from checks.catalogue import select
    from checks.core.exhibits import Table
    from checks.core.verdicts import FALSE_ALARM_BUDGET

    ids = [claim.id for claim in select(names)]
    every_core = -1
    in_parallel = Parallel(n_jobs=jobs or every_core, return_as="generator")
    found = in_parallel(delayed(of_claim)(claim_id, seed) for claim_id in ids)
    rows = []
    chances_of_a_miss = []
    for claim_id, intervals in zip(ids, found, strict=True):
        say(f"{claim_id}: {len(intervals)} intervals")
        # `lower` and `upper` say how often that end falls short, as multiples of `tail`.
        for claim, measurement, tail, lower, upper in intervals:
            rows.append((claim, measurement, tail, round(lower, 1), round(upper, 1)))
            chances_of_a_miss.append(tail * (lower + upper))
    columns = ("claim", "measurement", "stated tail", "lower end", "upper end")
    title = "How often each end falls short, as a multiple of the stated tail"
    if not rows:
        raise UsageError("none of the selected claims has an interval that could miss")
    share = sum(chances_of_a_miss)
    passed = share <= FALSE_ALARM_BUDGET
    closing = (
        f"Audit: {'PASS' if passed else 'FAIL'}. In all, one of these misses in a share "
        f"{share:.2g} of runs, where {FALSE_ALARM_BUDGET:g} is allowed."
    )
    return Audit(Table(title, columns, rows), closing, passed)

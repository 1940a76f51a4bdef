"""`mixreg-verify audit`."""

import shlex
from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from checks.cli.options import add_jobs, add_seed
from checks.core.errors import UsageError

if TYPE_CHECKING:
    from checks.core.exhibits import Table

SUMMARY = "measure the gate: the faults that it stops, its false alarms and its intervals"

Say = Callable[[str], object]
Audit = tuple["Table", str, bool]  # A table, a closing line, and whether the audit passed.


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    add, instead = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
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
    """Run one audit. Fail if a fault survives, or sound code is stopped."""
    from checks.report import files, markdown, terminal
    from checks.runner.verify import check_options

    check_options("quick", seed, 1, jobs, None)
    console = terminal.open_console()
    chosen = {
        "--graded": graded,
        "--coverage": coverage,
        "--false-alarms": false_alarms is not None,
    }
    flags = [flag for flag, given in chosen.items() if given]
    page = out and files.claim_file(out / f"{flags[0][2:] if flags else 'audit'}.md")
    if false_alarms is not None:
        flags.append(str(false_alarms))
        outcome = _false_alarms(names, range(seed, seed + false_alarms), jobs, console.print)
    elif coverage:
        outcome = _coverage(names, seed, jobs, console.print)
    elif graded:
        outcome = _graded(names, seed, jobs, console.print)
    else:
        outcome = _specimens(names, seed, jobs, keep_going, console.print)
    table, closing, passed = outcome
    terminal.show_table(console, table)
    console.print(f"\n{closing}")
    if page:
        words = [*names, *flags, *["--keep-going"] * keep_going, "--seed", str(seed)]
        command = shlex.join(["mixreg-verify", "audit", *words])
        files.write_file(page, markdown.render_table(table, closing, command).encode())
    return 0 if passed else 1


def _specimens(
    names: Sequence[str], seed: int, jobs: int | None, keep_going: bool, say: Say
) -> Audit:
    from checks.audit import power
    from checks.core.exhibits import Table

    rows, wrong, chosen = [], [], power.choose(names)
    for place, name in enumerate(chosen, start=1):
        found = power.examine(name, seed, jobs, keep_going)
        outcome = "stopped" if found.caught_by else "crashed" if found.errors else "passed"
        say(f"[{place}/{len(chosen)}] {name}: {outcome}")
        claims = [*found.caught_by, *(f"{claim} (error)" for claim in found.errors)]
        rows.append((name, *power.SPECIMENS[name], outcome, ", ".join(claims)))
        wrong += [] if found.as_it_should_be else [name]
    table = Table("The audit", ("specimen", "replaces", "kind", "outcome", "by"), rows)
    closing = f"Audit: FAIL. Wrong outcome for {', '.join(wrong)}." if wrong else "Audit: PASS."
    return table, closing, not wrong


def _graded(names: Sequence[str], seed: int, jobs: int | None, say: Say) -> Audit:
    from checks.audit import power
    from checks.core.exhibits import Table

    if not set(power.choose(names) if names else ()) <= set(power.GRADED):
        raise UsageError(f"--graded applies only to {', '.join(power.GRADED)}")
    rows = []
    for name in names or power.GRADED:
        say(f"sizing {name}")
        rows += [(name, *found) for found in power.smallest_sizes(name, seed, jobs)]
    table = Table("The smallest size caught 9 times in 10", ("fault", "claim", "size"), rows)
    return table, "Sizes run 1, 2, 5, 10.", True


def _false_alarms(names: Sequence[str], seeds: range, jobs: int | None, say: Say) -> Audit:
    from checks.audit.calibration import margins
    from checks.runner.verify import verify

    if not seeds:
        raise UsageError("--false-alarms needs a number of seeds of at least 1")
    reports, alarms = [], []
    for seed in seeds:
        reports.append(report := verify(names, seed=seed, jobs=jobs))
        broken = ", ".join(claim.id for claim in report.failures)
        say(f"seed {seed}: {report.gate} {broken}".strip())
        alarms += [f" Seed {seed}: {broken}."] if broken else []
    closing = f"The gate failed in {len(alarms)} of {len(seeds)} runs.{''.join(alarms)}"
    return margins(reports), closing, not alarms


def _coverage(names: Sequence[str], seed: int, jobs: int | None, say: Say) -> Audit:
    from joblib import Parallel, delayed

    from checks.audit.calibration import of_claim
    from checks.catalogue import select
    from checks.core.exhibits import Table

    ids, rows = [claim.id for claim in select(names)], []
    found = Parallel(jobs or -1, return_as="generator")(delayed(of_claim)(i, seed) for i in ids)
    for claim_id, more in zip(ids, found, strict=True):
        say(f"{claim_id}: {len(more)} intervals")
        rows += [
            (*row[:3], round(row[3], 1), round(row[4], 1), row[2] * sum(row[3:])) for row in more
        ]
    columns = ("claim", "measurement", "stated tail", "lower end", "upper end")
    title = "How often each end falls short, as a multiple of the stated tail"
    closing = f"In all, one of these misses in a share {sum(row[5] for row in rows):.1g} of runs."
    return Table(title, columns, [row[:5] for row in rows]), closing, True

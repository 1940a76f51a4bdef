"""What each command does and prints. Imports are local, so that each pays only for its own."""

import math
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from checks.errors import UsageError


def list_command() -> int:
    """Print the catalogue."""
    from checks.catalogue import CLAIMS

    width = max(len(claim.id) for claim in CLAIMS)
    print(f"{'claim':{width}}  expected  title")
    for claim in CLAIMS:
        print(f"{claim.id:{width}}  {claim.expected:8}  {claim.title}")
    return 0


def run_command(out: Path, **options: Any) -> int:
    """Run claims, and show the verdicts."""
    from checks.report import markdown, terminal
    from checks.running.verify import verify
    from checks.running.workers import stop_local_workers

    console = terminal.open_console()
    try:
        with terminal.show_progress(console) as progress:
            report = verify(out=out, _progress=progress, **options)
    finally:
        stop_local_workers(at_once=sys.exception() is not None)
    if summary := os.environ.get("GITHUB_STEP_SUMMARY"):
        try:
            with Path(summary).open("a", encoding="utf-8") as file:
                file.write("\n" + markdown.render(report, summary_only=True))
        except OSError as error:
            print(f"mixreg-verify: cannot add to GITHUB_STEP_SUMMARY: {error}", file=sys.stderr)
    terminal.show_report(console, report, out)
    return 1 if report.failures else 0


def probe_command(json: bool, **parameters: Any) -> int:
    """Run one step at the given parameters."""
    from checks.method.exhibits import Table
    from checks.probe import probe
    from checks.report import stored, terminal, wording

    found = probe(**parameters)
    if json:
        print(stored.dumps(asdict(found)), end="")
        return 0
    bounds = [
        (
            f"{each.id}: {each.bound}",
            "hold" if each.hypotheses_hold else "not met: " + "; ".join(each.unmet_hypotheses),
            wording.interval(each.share_holding, each.low, each.high),
        )
        for each in found.bounds
    ]
    laws = [
        (
            "mean size of the mislabelled set S",
            found.mean_mislabelled,
            found.predicted_mean_mislabelled,
        ),
        ("root-mean-square error of θ₁", found.rms_error[0], found.predicted_rms_error[0]),
        ("root-mean-square error of θ₂", found.rms_error[1], found.predicted_rms_error[1]),
    ]
    console, columns = terminal.open_console(), ("bound", "hypotheses", "share holding [95%]")
    terminal.show_table(
        console, Table(f"The bounds, in {parameters['trials']} trials", columns, bounds)
    )
    terminal.show_table(console, Table("The laws", ("quantity", "measured", "predicted"), laws))
    return 0


def replay_command(report: Path, claim: str, save: Path | None) -> int:
    """Print both sides of the inequality in a claim's worst trial."""
    import numpy as np

    from checks.replay import replay
    from checks.report.wording import plain

    if save and save.exists():
        raise UsageError(f"{save} already exists; choose another name for --save")
    again = replay(report, claim)
    recorded = again.recorded
    lines = [f"{again.claim.id}: trial {recorded.trial} of {recorded.experiment}"]
    lines += [f"{again.claim.measures}: {again.substitute}"] if again.substitute else []
    lines += [f"example: {recorded.example}"] if recorded.example else []
    if again.sides:
        left, right = again.sides
        lines += [
            again.claim.inequality.text,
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


def audit_command(names: Sequence[str], graded: bool, seed: int, jobs: int | None) -> int:
    """Show which claims stop which faults. Fail if one survives, or a sound solver is stopped."""
    from checks.audit import audit
    from checks.method.exhibits import Table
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

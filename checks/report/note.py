"""What the referee's note computes from a report. Its words are in templates/note.md.j2."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from checks import catalogue
from checks.core import commands
from checks.core.commands import Option
from checks.core.hosting.subject import TIMEOUTS
from checks.core.results import Report
from checks.report import wording
from checks.report.findings import Finding, substitutes

_COMMAND_WIDTH = 76
_LETTERS_FOR_A_CAUSE, _LETTERS_FOR_ALL_CAUSES = 600, 4000  # A user's error may fill any space.
_MAIN_PARTS = ("theorems", "starts")  # Those whose statements have rows on the scorecard.


class Assessed(NamedTuple):
    """The statements of the paper on which the note has something to say."""

    main: list[Finding]
    lesser: list[Finding]


class Problem(NamedTuple):
    """A cause of unexpected verdicts. One fault can break every claim."""

    cause: str
    findings: list[Finding]


def assessed(found: Iterable[Finding]) -> Assessed:
    """Put first the statements that the scorecard shows."""
    having_one = [each for each in found if each.assessment]
    return Assessed(
        main=[each for each in having_one if each.claim.part in _MAIN_PARTS],
        lesser=[each for each in having_one if each.claim.part not in _MAIN_PARTS],
    )


def problems(found: Iterable[Finding]) -> list[Problem]:
    """Group what went wrong by its cause."""
    by_cause = defaultdict(list)
    for each in found:
        if each.claim.breaks_gate or (each.surprising and each.of_paper):
            by_cause[wording.cause(each.claim)].append(each)
    most = min(_LETTERS_FOR_A_CAUSE, _LETTERS_FOR_ALL_CAUSES // max(len(by_cause), 1))
    return [Problem(wording.shortened(cause, most), broken) for cause, broken in by_cause.items()]


def run_command(report: Report) -> list[str]:
    """Return the lines of shell that repeat the run."""
    run = report.provenance
    ids = [claim.id for claim in report.claims]
    skipped = [claim.id for claim in catalogue.CLAIMS if claim.id not in ids]
    # Name the claims that ran or those that did not, whichever are fewer.
    if len(ids) <= len(skipped):
        arguments, options = ids, []
    else:
        arguments, options = [], [Option("--skip", claim_id) for claim_id in skipped]
    options += [Option("--profile", run.profile), Option("--seed", run.seed)]
    if run.trial_factor != 1:
        options.append(Option("--trial-factor", run.trial_factor))
    options += [Option(f"--{role}", name) for role, name in substitutes(report).items()]
    if run.timeout not in (None, TIMEOUTS[run.profile]):
        options.append(Option("--timeout", f"{run.timeout:g}"))
    options.append(Option("--out", "again"))

    # `run` repeats a gate's trials too, and does not stop early.
    opening, *phrases = commands.phrases("run", arguments, options)
    lines = [opening]
    for phrase in phrases:
        if len(lines[-1]) + len(phrase) > _COMMAND_WIDTH:
            lines[-1] += " \\"
            lines.append(phrase)
        else:
            lines[-1] += f" {phrase}"
    return lines

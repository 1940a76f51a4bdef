"""The outline of findings.tex: two pages that a referee can attach to a review, and the proof."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from checks import catalogue
from checks.core import commands
from checks.core.commands import Option
from checks.core.hosting.subject import TIMEOUTS
from checks.core.results import Report
from checks.report import outline as o
from checks.report import page, questions, status, wording
from checks.report.findings import Finding, findings, substitutes, tests_code
from checks.report.scorecard import scorecard

_COMMAND_WIDTH = 88
_LETTERS_FOR_A_CAUSE, _LETTERS_FOR_ALL_CAUSES = 600, 4000  # A user's error may fill any space.


def outline(report: Report) -> o.Outline:
    """Return the outline of the note. It speaks only of the claims that ran."""
    found = findings(report)
    if tests_code(report):
        blocks: list[o.Block] = [status.gate(report), status.under_test(report)]
        sections = [*_problems(found.values()), o.Section("To repeat this", _repeating(report))]
        byline = f"The checks derive from {wording.PAPER}."
        return o.Outline("A test of code for mixed linear regression", byline, [*blocks, *sections])
    # The scorecard's own rows come first.
    ordered = sorted(found.values(), key=lambda each: each.claim.part not in ("theorems", "starts"))
    assessed = [_assessed(each) for each in ordered if each.assessment]
    notation, limits = (o.Paragraph(o.prose(each)) for each in (wording.NOTATION, wording.LIMITS))
    return o.Outline(
        f"A check of “{wording.TITLE}”",
        f"The paper is by {wording.AUTHORS} ({wording.VENUE}).",
        [
            *scorecard(found),
            *_problems(found.values()),
            *(
                [o.Section("Counterexamples and repairs", [notation, *assessed])]
                if assessed
                else []
            ),
            *questions.open_questions(found),
            *questions.for_the_authors(found),
            o.Section("Limits, and how to repeat this", [limits, *_repeating(report)]),
        ],
        appendix=any(each.proved for each in found.values()),
    )


def _problems(found: Iterable[Finding]) -> Iterator[o.Section]:
    """Group what went wrong by its cause, since one fault can break every claim."""
    causes = defaultdict(list)
    for each in found:
        if each.claim.breaks_gate or (each.surprising and each.of_paper):
            verdicts = f" ({each.claim.verdict}, expected {each.claim.expected})"
            causes[wording.cause(each.claim)].append((o.Code(each.claim.id), verdicts))
    if causes:
        most = min(_LETTERS_FOR_A_CAUSE, _LETTERS_FOR_ALL_CAUSES // len(causes))
        lines = [
            o.Paragraph((o.joined(*claims, by=", "), ": ", wording.shortened(cause, most)))
            for cause, claims in causes.items()
        ]
        caution = o.Paragraph("These may be due to chance, or to the code and not the paper.")
        yield o.Section("Results that we did not expect", [caution, *lines])


def _assessed(finding: Finding) -> o.Paragraph:
    """Give a statement's counterexample, how far that reaches, and its repair."""
    claim, assessment = finding.claim, finding.assessment
    assert assessment
    counterexample = "" if finding.passed else claim.finding
    words = [o.prose(each) for each in (counterexample, assessment.argument, assessment.reach)]
    repair = (o.Strong("Repair. "), page.repair(finding)) if assessment.repair else ""
    return o.Paragraph(
        o.joined(o.Strong((f"{finding.name}: ", finding.verdict, ".")), *words, repair)
    )


def _repeating(report: Report) -> list[o.Block]:
    run, trials = report.provenance, sum(claim.trials for claim in report.claims)
    words = (
        f"From {trials:,} trials of {len(report.claims)} claims, by mixreg "
        f"{run.versions.get('mixreg', '')} on {run.started[:10]}. To repeat them:"
    )
    return [o.Paragraph(words), o.Listing(_run_command(report))]


def _run_command(report: Report) -> list[str]:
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

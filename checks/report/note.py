"""The outline of findings.tex: a note that a referee can attach to a review."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence

from checks.claims import catalogue
from checks.core.hosting.subject import TIMEOUTS
from checks.core.results import Report
from checks.report import account, summary, wording
from checks.report.findings import Finding, findings, statements, substitutes, tests_code
from checks.report.notation import Glossary
from checks.report.outline import (
    Block,
    Code,
    Listing,
    Outline,
    Paragraph,
    Pictures,
    Section,
    Strong,
    joined,
    points,
    prose,
)
from checks.report.summary import Column

_COMMAND_WIDTH = 88
_MOST_PICTURES = 3  # More would not be legible across a page.
_LETTERS_FOR_A_CAUSE, _LETTERS_FOR_ALL_CAUSES = 600, 4000  # A user's error may fill any space.
_EXPERIMENTS = (
    Column("The paper", 3, lambda each: (Strong(f"{each.name}. "), prose(each.claim.statement))),
    Column("Our runs", 7.5, account.measured),
)


def outline(report: Report) -> Outline:
    """Return the outline of the note. It speaks only of the claims that ran."""
    found = findings(report)
    if tests_code(report):
        opening: list[Block] = [summary.gate(report), summary.under_test(report)]
        repeating = Section("To repeat this", _repeating(report))
        blocks = [*opening, *_problems("What was not met", found), repeating]
        byline = f"The checks derive from {wording.PAPER}."
        return Outline("A test of code for mixed linear regression", byline, blocks)
    rows = [each for each in statements(found) if each.as_written and each.claim.part != "code"]
    experiments = [each for each in rows if each.claim.kind in ("experiment", "timing")]
    formal = [each for each in rows if _is_formal(each)]
    others = [each for each in rows if each not in (*experiments, *formal)]
    limits = Paragraph(prose(wording.LIMITS), quiet=True)
    sections = [
        Section("Findings", list(_opening(report, found))),
        *_problems("Results that we did not expect", found),
        Section("The statements and their repairs", list(_statements(formal))),
        Section("The experiments", list(_experiments(experiments))),
        Section("What else we measured", list(_measured(others))),
        Section("Limits, and how to repeat this", [limits, *_repeating(report)]),
    ]
    return Outline(
        f"A check of “{wording.TITLE}”",
        f"The paper is by {wording.AUTHORS} ({wording.VENUE}).",
        [section for section in sections if section.blocks],
        appendix=any(each.proof for each in found),
    )


def _is_formal(finding: Finding) -> bool:
    return finding.claim.kind in ("printed", "amended") or finding.assessment is not None


def _opening(report: Report, found: Sequence[Finding]) -> Iterator[Block]:
    yield summary.table(summary.SUMMARY, summary.summarised(found))
    legend = [wording.LEGEND]
    if any(each.proof for each in found):
        legend.append("The proofs are in the appendix, and have had no outside review.")
    if left_out := {claim.id for claim in catalogue.CLAIMS} - {c.id for c in report.claims}:
        count = f"{len(found)} of our {len(found) + len(left_out)}"
        legend.append(f"This run tested {count} claims, and the note speaks of those alone.")
    yield Paragraph(joined(*legend), quiet=True)
    plotted = [each.claim for each in found if each.as_written and each.claim.plot]
    featured = [claim for claim in plotted if claim.featured and not claim.proved]
    if shown := (featured or plotted)[:_MOST_PICTURES]:
        yield Pictures({claim.id: claim.plot for claim in shown if claim.plot})
    of_paper = [each.claim for each in found if each.claim.part != "code"]
    if symbols := Glossary().introduce(of_paper):
        yield Paragraph((Strong("Notation. "), prose(symbols)), quiet=True)


def _problems(title: str, found: Sequence[Finding]) -> Iterator[Section]:
    """Group what went wrong by its cause, since one fault can break every claim."""
    causes = defaultdict(list)
    for each in found:
        if each.claim.breaks_gate or (each.surprising and each.of_paper):
            verdicts = f" ({each.claim.verdict}, expected {each.claim.expected})"
            causes[wording.cause(each.claim)].append((Code(each.claim.id), verdicts))
    if not causes:
        return
    most = min(_LETTERS_FOR_A_CAUSE, _LETTERS_FOR_ALL_CAUSES // len(causes))
    lines = [
        Paragraph((joined(*claims, by=", "), ": ", wording.shortened(cause, most)), quiet=True)
        for cause, claims in causes.items()
    ]
    if found[0].of_paper:
        caution = "They may be due to chance, or to our own code."
        lines.insert(0, Paragraph(f"We draw no conclusion about the paper from these. {caution}"))
    yield Section(title, lines)


def _statements(formal: Sequence[Finding]) -> Iterator[Block]:
    if any(each.repair for each in formal):
        yield Paragraph(wording.FAULTS, quiet=True)
    displayed: set[str] = set()
    # The theorems come first, because the rest lean on them.
    for finding in sorted(formal, key=lambda each: each.claim.part != "theorems"):
        fault = account.fault(finding)
        title = (Strong(f"{finding.name}: "), finding.outcome.words, f" ({fault})" if fault else "")
        yield Section(title, list(_statement(finding, displayed)))


def _statement(finding: Finding, displayed: set[str]) -> Iterator[Block]:
    """Give a statement's account. A repair that is already `displayed` is only cited."""
    conclusion = "Conclusion", prose(finding.conclusion)
    if not (finding.repair and finding.assessment):
        yield account.displayed(finding)
        yield points(*account.evidence(finding), conclusion)
        return
    before = ("The paper", account.statement(finding.claim)), *account.evidence(finding)
    repair, amendment = prose(finding.assessment.repair), finding.amendment
    if amendment is None or amendment.surprising:
        yield points(*before, ("Repair", repair), conclusion)
    elif finding.proof is None:
        test = joined(repair, "This is only simulated.", account.measured(amendment))
        yield points(*before, ("Repair", test), conclusion)
    # The repair of a proof is the appendix itself, so it has no theorem to display.
    elif finding.claim.part == "proofs" or amendment.claim.id in displayed:
        yield points(*before, ("Repair", (repair, f" See {finding.proof.name}.")), conclusion)
    else:
        displayed.add(amendment.claim.id)
        yield points(*before)
        yield account.displayed(amendment)
        yield points(("Its test", account.measured(amendment)), conclusion)


def _experiments(experiments: Sequence[Finding]) -> Iterator[Block]:
    if experiments:
        yield Paragraph(wording.EXPERIMENTS, quiet=True)
        yield summary.table(_EXPERIMENTS, experiments)


def _measured(others: Sequence[Finding]) -> Iterator[Block]:
    if others:
        sentences = [joined(Strong(f"{each.name}."), prose(each.claim.finding)) for each in others]
        yield Paragraph(joined(*sentences), quiet=True)


def _repeating(report: Report) -> list[Block]:
    run, commands = report.provenance, _run_command(report)
    trials = sum(claim.trials for claim in report.claims)
    words = [
        f"These figures come from mixreg {run.versions.get('mixreg', '')}, in {trials:,} trials on "
        f"{run.started[:10]}. The first command repeats them, and writes every measurement and "
        "protocol to again/report.html."
    ]
    if witnessed := [claim for claim in report.claims if claim.witness]:
        telling = min(witnessed, key=lambda c: (not c.breaks_gate, c.verdict == "pass"))
        commands.append(f"mixreg-verify replay again/report.json {telling.id}")
        words.append("The second rebuilds a claim's worst trial.")
    return [Paragraph(joined(*words), quiet=True), Listing(commands)]


def _run_command(report: Report) -> list[str]:
    """Return the lines of shell that repeat the run."""
    run, ids = report.provenance, [claim.id for claim in report.claims]
    skipped = [f"--skip {claim.id}" for claim in catalogue.CLAIMS if claim.id not in ids]
    words = [*min(ids, skipped, key=len), f"--profile {run.profile}", f"--seed {run.seed}"]
    words += [f"--trial-factor {run.trial_factor}"] * (run.trial_factor != 1)
    words += [f"--{role} {shlex.quote(name)}" for role, name in substitutes(report).items()]
    if run.timeout not in (None, TIMEOUTS[run.profile]):
        words.append(f"--timeout {run.timeout:g}")
    lines = ["mixreg-verify run"]  # It repeats a gate's trials too, and does not stop early.
    for word in [*words, "--out again"]:
        if len(lines[-1]) + len(word) > _COMMAND_WIDTH:
            lines[-1:] = [f"{lines[-1]} \\", word]
        else:
            lines[-1] += f" {word}"
    return lines

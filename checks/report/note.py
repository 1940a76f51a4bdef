"""findings.tex: a note that a referee can attach to a review."""

import shlex
from collections import defaultdict

from checks import catalogue
from checks.hosting.subject import TIMEOUTS
from checks.report import latex, latex_plots, wording
from checks.report.outcomes import Outcome, substitutes
from checks.report.outline import arrange, part_of
from checks.report.templating import render_template
from checks.results import Report

# The plots that say most to a referee. A partial run falls back on those that it has.
_PLOTS = ("am-exponent", "noise-as-printed", "exponent-crossover", "theorem-3-as-printed")
_FORMAL = ("lemma-", "theorem-", "proof-")
_COMMAND_WIDTH = 88


def render(report: Report) -> str:
    """Return the document."""
    entries = [entry for part in arrange(report) for entry in part.entries]
    outcomes = [outcome for entry in entries for outcome in entry.shown]
    of_paper = [e for e in entries if e.outcome.of_paper and part_of(e.claim.id) != "code"]
    stated = [e for e in of_paper if e.claim.kind in ("printed", "amended")]
    formal = [e for start in _FORMAL for e in stated if e.claim.id.startswith(start)]
    behaviour = [e.outcome for e in of_paper if e.claim.kind == "behaviour"]
    filters = {
        "prose": latex.prose,
        "foreign": latex.foreign,
        "code": latex.code,
        "picture": latex_plots.picture,
        "tex": latex.Tex,
    }
    return render_template(
        "findings.tex",
        filters,
        report,
        formal=formal,
        remarks=[entry for entry in stated if entry not in formal],
        held=[outcome for outcome in behaviour if outcome.passed and not outcome.surprising],
        experiments=[e.outcome for e in of_paper if e.claim.kind in ("experiment", "timing")],
        outcomes=outcomes,
        problems=_problems(outcomes),
        plotted=_plotted(outcomes),
        left_out=len({claim.id for claim in catalogue.CLAIMS} - {c.id for c in report.claims}),
        commands=_commands(report),
    )


def _problems(outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    """Group what went wrong by its cause, since one fault can break every claim."""
    causes = defaultdict(list)
    for each in outcomes:
        if each.claim.breaks_gate or (each.surprising and each.of_paper):
            causes[wording.shortfall(each.claim)].append(each)
    return causes


def _plotted(outcomes: list[Outcome]) -> list[Outcome]:
    """Choose two plots. A caption speaks of the paper, and of the verdict that was expected."""
    usable = [each for each in outcomes if each.claim.plot and each.of_paper]
    usable = [each for each in usable if not each.surprising]
    rank = {claim_id: i for i, claim_id in enumerate(_PLOTS)}
    return sorted(usable, key=lambda each: rank.get(each.claim.id, len(rank)))[:2]


def _commands(report: Report) -> list[str]:
    """Return the lines of shell that repeat the run, and replay one trial of it."""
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
    witnessed = [claim for claim in report.claims if claim.witness]
    if witnessed:
        telling = min(witnessed, key=lambda c: (not c.breaks_gate, c.verdict == "pass"))
        lines.append(f"mixreg-verify replay again/report.json {telling.id}")
    return lines

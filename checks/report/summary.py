"""The lines that every report opens with: what was found, and the gate's status."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from checks.report.outcomes import Outcome, Tone, in_words, substitutes, tests_code
from checks.report.outline import Entry, arrange, part_of
from checks.report.wording import PAPER, lowered, plain
from checks.results import ClaimResult, Report

THESIS = "am-exponent"
GATE_MEANING = (
    "The gate compares each verdict with the one that we expect, so a statement that is known to "
    "be false does not break it. It is not a verdict on the paper."
)
_AMENDED = "False as printed through {}, and holds once amended"
_GISTS: dict[str, Tone] = {
    "Holds as printed": "good",
    "Holds once amended": "good",
    _AMENDED.format("a slip"): "known",
    _AMENDED.format("a gap that matters"): "known",
    "False as printed through a slip": "known",
    "False as printed through a gap that matters": "known",
    "False as printed": "known",
    "Fails even amended": "known",
    "Does not hold": "known",
    "Reproduced": "good",
    "Not reproduced": "known",
    "Inconclusive": "neutral",
}


class Line(NamedTuple):
    """One finding, in plain text."""

    gist: str
    rest: str
    tone: Tone


def headline(report: Report) -> str:
    """Return the question that the run answers."""
    if tests_code(report):
        return "Does the code under test pass the gate?"
    return "Does alternating minimization converge super-linearly?"


def byline(report: Report) -> str:
    """Name the paper."""
    return (
        f"{'The checks derive from' if tests_code(report) else 'A test by simulation of'} {PAPER}."
    )


def picture(report: Report) -> ClaimResult | None:
    """Return the claim whose plot shows the paper's thesis, if this run bears it out."""
    mains = [c for c in report.claims if c.id == THESIS and c.plot and c.verdict == c.expected]
    return mains[0] if mains and not tests_code(report) else None


def lead(report: Report) -> list[Line]:
    """Say what the verdicts amount to."""
    if tests_code(report):
        return _about_code(report)
    return about_paper([entry for part in arrange(report) for entry in part.entries])


def about_paper(entries: Sequence[Entry]) -> list[Line]:
    """Put the thesis first, unless something unexpected casts doubt on the whole run."""
    outcomes = [outcome for entry in entries for outcome in entry.shown]
    named, others, code = defaultdict(list), [], []
    for entry in entries:
        outcome, part = entry.outcome, part_of(entry.claim.id)
        if not outcome.surprising:
            if part == "code":
                code.append(outcome)
            elif entry.claim.kind != "behaviour" or not outcome.passed:
                named[_gist(entry)].append(name(entry.claim))
            elif part != "thesis":
                others.append(outcome)
    lines = [
        *_surprises([each for each in outcomes if each.surprising and each.claim.gated], "bad"),
        *_thesis([each for each in outcomes if part_of(each.claim.id) == "thesis"]),
        *(Line(g, _listed(named[g]), tone) for g, tone in _GISTS.items() if g in named),
        *_surprises([each for each in outcomes if each.surprising and not each.claim.gated]),
    ]
    if others:
        titles = [lowered(each.claim.title) for each in others]
        rest = f"{len(titles)} statements on how AM behaves." if titles[3:] else _listed(titles)
        lines.append(Line("Also found to hold" if lines else "Found to hold", rest, "good"))
    if code and not lines:
        lines.append(Line("Only our own code was checked", _ids(e.claim for e in code), "neutral"))
    return lines


def _gist(entry: Entry) -> str:
    if entry.repaired:
        return _AMENDED.format(entry.fault)
    if entry.fault:
        return f"False as printed through {entry.fault}"
    words = in_words(entry.claim.kind, entry.claim.verdict).capitalize()
    return "Holds as printed" if words == "Holds" else words


def _thesis(outcomes: Sequence[Outcome]) -> list[Line]:
    held = _listed(lowered(each.claim.title) for each in outcomes if each.passed)
    if main := next((each for each in outcomes if each.claim.id == THESIS), None):
        if main.passed:
            return [Line("The main claim holds", held, "good")]
        return [Line("The main claim is not confirmed", f"see {THESIS}.", "bad")]
    return [Line("Holds", held, "good")] if any(each.passed for each in outcomes) else []


def _surprises(outcomes: Sequence[Outcome], tone: Tone = "neutral") -> list[Line]:
    by_words = defaultdict(list)
    for each in outcomes:
        by_words[in_words(each.claim.kind, each.claim.verdict)].append(each.claim)
    gists = {"error": "Could not be tested", "inconclusive": "Inconclusive"}
    return [
        Line(gists.get(words, f"{words.capitalize()}, against our expectation"), _ids(claims), tone)
        for words, claims in by_words.items()
    ]


def _about_code(report: Report) -> list[Line]:
    tested = ", ".join(f"the {role} {name}" for role, name in substitutes(report).items())
    caveat = f"{plain(tested) or 'mixreg'}. These verdicts are not findings about the paper."
    ran = [claim for claim in report.claims if claim.ran]
    groups: list[tuple[str, list[ClaimResult], Tone]] = [
        ("Not met", report.failures, "bad"),
        ("Met", [claim for claim in ran if claim.gated and not claim.breaks_gate], "good"),
        ("Run, but not gated", [claim for claim in ran if not claim.gated], "neutral"),
        ("Not run, as the gate stopped", [c for c in report.claims if not c.ran], "neutral"),
    ]
    lines = [Line(gist, _ids(claims), tone) for gist, claims, tone in groups if claims]
    return [Line("Under test", caveat, "neutral"), *lines]


def gate_line(report: Report) -> str:
    """Say whether the gate passes."""
    gated = sum(claim.gated for claim in report.claims)
    if report.failures:
        return f"Gate: FAIL. Unexpected verdicts: {len(report.failures)} of {gated} gated."
    return f"Gate: PASS. Verdicts as expected: {gated} of {gated} gated."


def name(claim: ClaimResult) -> str:
    """Call a claim what a reader of the paper would, within a sentence."""
    if re.fullmatch(r"(Lemma|Theorem|Figure) \S+", claim.place):
        return claim.place
    if re.fullmatch(r"Table \S+", claim.place):
        return f"{claim.place} ({' '.join(claim.id.split('-')[2:])})"
    is_noun = claim.id.startswith("proof-")
    return lowered(claim.title) if is_noun else f"the remark that {lowered(claim.title)}"


def _listed(phrases: Iterable[str]) -> str:
    return "; ".join(phrases) + "."


def _ids(claims: Iterable[ClaimResult]) -> str:
    return ", ".join(claim.id for claim in claims) + "."

"""The scorecard. It ends a run in the terminal, and opens the page, the note and the README."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from checks.core.claim import Part
from checks.core.verdicts import Verdict
from checks.report import wording
from checks.report.findings import Finding
from checks.report.outline import Block, Grid, Paragraph, Strong, Text, joined, points


class Row(NamedTuple):
    """A row's name, what the paper says, and the ids of the claims whose headlines it shows.

    The first of those gives the verdict.
    """

    name: str
    says: str
    claims: Sequence[str]


CONCLUSION = (
    Row("AM's exponent", "about 1.5 to 2 (super-linear)", ["am-exponent"]),
    Row("GD's exponent", "1 (linear)", ["gd-exponent"]),
)
STATEMENTS = (
    Row("Lemma 1", "few rows get the wrong label, with chance 1 − n⁻¹⁰", ["lemma-1-as-printed"]),
    Row("Theorem 1", "a step takes the error to the power 3/2", ["theorem-1-as-printed"]),
    Row("Theorem 2", "a step halves the error", ["theorem-2"]),
    Row("Theorem 3", "a step squares the error", ["theorem-3-as-printed"]),
    Row(
        "Spectral start",
        "it lands within D/(2 log n) once n is d times logs",
        ["spectral-as-printed", "spectral-radius"],
    ),
)
_HEADINGS = ("Claim", "The paper says", "We measure", "As printed", "Repaired")
_WIDTHS = (9, 17, 48, 10, 8)
_TOPICS: dict[Part, str] = {
    "experiments": "Experiments' conclusions",
    "proofs": "Proofs",
    "remarks": "Remarks",
    "code": "Tests of our solver",
}
_OTHERS = "Other claims"
_LEGEND = (
    "AM is alternating minimization and GD the gradient heuristic, on n rows in d dimensions. D is "
    "the regressors' distance and p_min the smaller share. A search finds each worst setting."
)


def scorecard(found: Mapping[str, Finding]) -> Iterator[Block]:
    """Yield the answer in a sentence, a row for each main claim, and a line for each topic."""
    rows = [row for row in (*CONCLUSION, *STATEMENTS) if found.keys() & row.claims]
    if rows:
        if answer := " ".join(_answer(found)):
            yield Paragraph(Strong(answer))
        yield Grid(_HEADINGS, [_cells(row, found) for row in rows], _WIDTHS)
        yield Paragraph(_LEGEND, quiet=True)
    told = {claim_id for row in rows for claim_id in row.claims}
    told |= {finding.repair.claim.id for finding in found.values() if finding.repair}
    topics = defaultdict(list)
    for finding in found.values():
        if finding.claim.id not in told:
            topics[_TOPICS.get(finding.claim.part, _OTHERS)].append(finding)
    order = [*_TOPICS.values(), _OTHERS]
    yield points(*((topic, _in_a_line(topics[topic])) for topic in order))


def _cells(row: Row, found: Mapping[str, Finding]) -> list[Text]:
    first, *others = [found[claim_id] for claim_id in row.claims if claim_id in found]
    measured: list[Text] = [wording.decided(first.claim)]
    for each in others:
        verdict = (": ", each.verdict) if each.surprising else ""
        measured.append((each.linked(each.claim.headline), verdict))
    if first.repair:
        measured.append(f"repaired, {wording.decided(first.repair.claim, with_level=False)}")
    verdicts = [first.verdict, first.repaired]
    if first.claim.id != row.claims[0]:
        measured[0], verdicts = (measured[0], ": ", first.verdict), ["not run", ""]
    return [first.linked(row.name), row.says, joined(*measured, by="; "), *verdicts]


def _answer(found: Mapping[str, Finding]) -> Iterator[str]:
    """Put the verdicts into a sentence or two."""
    rates = [found[row.claims[0]].claim.verdict for row in CONCLUSION if row.claims[0] in found]
    if Verdict.FAIL in rates:
        yield "The paper's main conclusion fails in this run."
    elif rates == [Verdict.PASS] * len(CONCLUSION):
        yield "The paper's main conclusion holds: AM converges super-linearly."
    elif rates:
        yield "This run does not settle the paper's main conclusion."
    named = {
        row.name if row.name[-1].isdigit() else f"the {row.name.lower()}": found[row.claims[0]]
        for row in STATEMENTS
        if row.claims[0] in found
    }
    false = {name: each for name, each in named.items() if each.claim.verdict == Verdict.FAIL}
    if false:
        need = "need repairs" if len(false) > 1 else "needs a repair"
        yield f"{wording.raised(_listed(list(false)))} {need}{_how_repaired(false)}."
    if undecided := [name for name, each in named.items() if not (name in false or each.passed)]:
        yield f"The run leaves {_listed(undecided)} undecided."


def _how_repaired(false: Mapping[str, Finding]) -> str:
    repairs = {name: each.repair for name, each in false.items()}
    if failed := [name for name, repair in repairs.items() if repair and not repair.passed]:
        return f", and our repair did not pass for {_listed(failed)}"
    if untested := [name for name, repair in repairs.items() if repair is None]:
        return f", and this run tests none for {_listed(untested)}" if any(repairs.values()) else ""
    return ", and the repairs hold" if len(false) > 1 else ", and the repair holds"


def _listed(names: Sequence[str]) -> str:
    """List names within a sentence, saying a first word that they share once: Theorems 1 and 3."""
    groups = defaultdict(list)
    for name in names:
        kind, _, number = name.rpartition(" ")
        if number[:1].isdigit() and " " not in kind:
            groups[kind].append(number)
        else:
            groups[name] = []
    phrases = [
        f"{kind}{'s' * (len(numbers) > 1)} {_and(numbers)}" if numbers else kind
        for kind, numbers in groups.items()
    ]
    return _and(phrases)


def _and(words: Sequence[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def _in_a_line(found: Sequence[Finding]) -> Text:
    """Name the claims that share a verdict and a condition together. Count the plain passes."""
    groups: dict[Text, list[str]] = defaultdict(list)
    plain = [each for each in found if each.passed and not (each.condition or each.repaired)]
    for each in found:
        if each not in plain:
            repair = (", repair " if each.repair else ", ", each.repaired) if each.repaired else ""
            groups[each.verdict, repair].append(each.name)
    phrases: list[Text] = [(_listed(names), " ", verdict) for verdict, names in groups.items()]
    if plain:
        count = f"{len(plain)} more" if groups else f"{len(plain)} of {len(plain)}"
        phrases.append((f"{count} ", plain[0].badge))
    return (joined(*phrases, by="; "), ".") if phrases else ""

"""The paper's open questions with our answers, and our questions for its authors."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from checks.core.exhibits import Plot
from checks.report import wording
from checks.report.findings import Finding
from checks.report.outline import Paragraph, Pictures, Section, Strong, joined, prose


class _Open(NamedTuple):
    question: str
    claim: str
    answer: str  # If the claim gets its expected verdict.


_OPEN = (
    _Open("Is the exponent really 1.5?", "exponent-crossover", "At the paper's $n = 6d$, yes."),
    _Open(
        "Does the rate hold with noise?",
        "general-step-bound",
        r"Yes, until the error nears $\sigma$.",
    ),
    _Open(
        "With more than two components?",
        "general-step-bound",
        "Yes, on the small problems that we could search: that bound serves for 2 to 8.",
    ),
    _Open("Is splitting needed?", "sample-splitting", "For the bounds, but not for the algorithm."),
)
# Facts of the paper, each under the claim that it bears on.
_FOR_THE_AUTHORS = {
    "figure-3b": (
        "How were the regressors and the starts of the experiments drawn, and is each curve one "
        "trial or a mean of 20? We inferred both from the plotted coordinates, after seeing them."
    ),
    "table-1-iterations": (
        "At $d = 250$, Table 1 has GD at 0.001 after 48 steps, where Figure 4(b) has 0.0052. Are "
        "these different runs?"
    ),
    "figure-4a": (
        r"Figure 4(a) at $\sigma = 0.1$ has the same five points as Figure 3(b) at $d = 500$. In "
        "Figure 4(b), 28 of the 48 values for $d = 100$ are also values for $d = 50$, in every "
        "digit. Are these the series that were meant?"
    ),
}


def open_questions(found: Mapping[str, Finding]) -> Iterator[Section]:
    """Answer the questions of the paper's Section 7, as far as this run bears the answers out."""
    lines = []
    plots: dict[str, Plot] = {}
    for question, claim_id, answer in _OPEN:
        finding = found.get(claim_id)
        if finding and finding.as_written:
            claim = finding.claim
            measured = "" if claim_id in plots else claim.finding or wording.sentence(claim)
            text = joined(Strong(finding.linked(question)), prose(answer), prose(measured))
            lines.append(Paragraph(text))
            plots |= {claim_id: claim.plot} if claim.plot else {}
    if lines:
        pictures = [Pictures(plots)] if plots else []
        yield Section("The paper's open questions: simulated, and not proved", [*lines, *pictures])


def for_the_authors(found: Mapping[str, Finding]) -> Iterator[Section]:
    """Ask what a referee would, about the claims of this run."""
    asked = [words for claim_id, words in _FOR_THE_AUTHORS.items() if claim_id in found]
    if asked:
        lines = [Paragraph(prose(f"{at}. {words}")) for at, words in enumerate(asked, start=1)]
        yield Section("Questions for the authors", lines)

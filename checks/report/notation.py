"""The symbols that claims use, each explained where a document first meets it."""

import re
from collections.abc import Iterable, Iterator

from checks.core.results import ClaimResult


def _alone(letters: str) -> str:
    return rf"(?<![A-Za-z\\'])[{letters}](?![A-Za-z])"


# How a symbol is written, in TeX or in plain text, and what it means. None uses a later one.
_TERMS = {
    r"\bAM\b": "AM is alternating minimization (Algorithm 1)",
    r"\bGD\b": "GD is the gradient heuristic (Algorithm 2)",
    _alone("nd"): "a step uses $n$ rows of data (the paper's $n_1$) in $d$ dimensions",
    r"\\theta|θ": r"$\theta^*_1, \theta^*_2$ are the true regressors and $\theta_1, \theta_2$ "
    "their estimates",
    r"\bdist\b": "dist is the larger error of the two estimates",
    r"\^\{?\+|⁺": "a raised $+$ marks a value after one step",
    _alone("D"): r"$D = \lVert \theta^*_1 - \theta^*_2 \rVert$ is the separation",
    r"\\delta|δ": r"$\delta = \mathrm{dist} / D$ is the relative error",
    r"\bp(_|[₁₂ₘ])": r"$p_1, p_2$ are the two components' shares of the rows, the smaller being "
    r"$p_{\min}$ and the larger $p_{\max}$",
    _alone("r"): r"$r = p_{\max} / p_{\min}$ is the imbalance",
    _alone("Cc"): "$C$ and $c$, with any subscript, are the paper's “universal constants”",
    _alone("S"): r"$S$ is the set of rows that come from $\theta^*_2$ but get label 1",
    r"\bstray": "a stray is a row that gets the wrong label",
    "J_1|J₁": "$J_1$ is the set of rows that get label 1",
    _alone("X"): "$X$ is the matrix of covariates, and a subscript picks its rows",
    r"\\sigma(?!_)|σ": r"$\sigma$ is the standard deviation of the noise",
    _alone("k"): "$k$ is the number of components",
}


class Glossary:
    """Remembers what one document has explained so far."""

    def __init__(self) -> None:
        self._left = dict(_TERMS)

    def introduce(self, claims: Iterable[ClaimResult]) -> str:
        """Explain, in one sentence, the symbols of these claims that are still unexplained."""
        text = " ".join(words for claim in claims for words in _said_of(claim))
        meanings: list[str] = []
        for pattern in reversed(list(self._left)):
            if re.search(pattern, " ".join([text, *meanings])):
                meanings.insert(0, self._left.pop(pattern))
        return f"Here {'; '.join(meanings)}." if meanings else ""


def _said_of(claim: ClaimResult) -> Iterator[str]:
    yield from (claim.title, claim.statement, *claim.hypotheses, claim.finding, claim.caveat)
    if assessment := claim.assessment:
        yield from (assessment.brief, assessment.argument, assessment.reach, assessment.repair)
    if claim.proved:
        yield claim.proved.statement
    if claim.plot:
        yield from (claim.plot.caption, claim.plot.x_label, claim.plot.y_label)


def everything() -> list[str]:
    """Return every explanation."""
    return list(_TERMS.values())

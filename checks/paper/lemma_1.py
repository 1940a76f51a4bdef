"""Lemma 1: the number of mislabelled rows is at most proportional to the distance.

As printed, its bound can fall below one row. With a term in log n added it needs no floor at all.
"""

from dataclasses import replace

import numpy as np
import scipy

from checks import toolkit as kit
from checks.paper.theorem_1 import basin

PRINTED = kit.Bound(
    "S <= C1 * p2 * n * dist / D",
    given=["dist >= c0 * p_max * sqrt(log(n) / n)", "delta <= 1 / (2 * log(n))"],
    constants={"C1": 4, "c0": 1},
)
_FACTOR = 2  # Of p₂ n δ, which bounds the mean of |S|.
_LOGS = 9  # The multiple of log n that makes the tail less than n⁻¹⁰.
AMENDED = kit.Bound(f"S <= {_FACTOR} * p2 * n * delta + {_LOGS} * log(n)", given=["delta < 1 / 2"])
# Trials can test a rate of 1% but not one of n⁻¹⁰, and for 1% a few rows replace the log n.
SEARCHED = kit.Bound(f"S <= {_FACTOR} * p2 * n * delta + 5", given=AMENDED.given)

AS_PRINTED = kit.Statement(
    id="lemma-1-as-printed",
    title="Few rows are mislabelled",
    kind="printed",
    place="Lemma 1",
    part="theorems",
    name="Lemma 1",
    statement=f"With probability $1 - n^{{-10}}$, {PRINTED.mathematics}.",
    hypotheses=PRINTED.hypotheses,
    protocol=(
        "Make the bound less than one row, so that a single stray breaks it. The hypothesis on "
        r"$\delta$ is that of Theorem 1, in whose proof the lemma stands."
    ),
    expected=kit.Verdict.FAIL,
    reason="Its floor on dist does not keep the bound above one row.",
    assessment=kit.Assessment(
        fault="gap",
        brief="it fails if $D$ is large or $p_2$ small",
        printed=(
            r"If $\mathrm{dist} \ge c \, p_{\max} \sqrt{(\log n) / n}$, then with probability over "
            r"$1 - n^{-10}$ we have $\lvert S \rvert \le C_1 p_2 n \, \mathrm{dist} / D$."
        ),
        argument=(
            r"No constants would do. For large $n$ both families meet the hypothesis, and for "
            r"any $C_1$ (with $D \propto C_1$) the chance of a stray far exceeds $n^{-10}$."
        ),
        reach="The lemma is true if its constants may depend on $D$ and the shares.",
        repair=r"Add $9 \log n$ to the bound, and drop the lower limit on dist.",
        repaired_in="lemma-1-amended",
    ),
    measures=None,
    family=True,
)
AS_AMENDED = kit.Statement(
    id="lemma-1-amended",
    title="Few rows are mislabelled, up to a term in log n",
    kind="amended",
    place="Lemma 1",
    part="theorems",
    name="Lemma 1",
    proved=kit.Theorem(
        "Corollary 1",
        r"For any $\delta < 1/2$, with probability at least $1 - n^{-10}$ "
        r"$$\lvert S \rvert \le 2 p_2 n \delta + 9 \log n.$$",
    ),
    statement=(
        f"By its exact binomial tail, {AMENDED.mathematics} fails with probability under "
        f"$n^{{-10}}$. In 99% of trials, {SEARCHED.mathematics}."
    ),
    hypotheses=AMENDED.hypotheses,
    protocol=(
        "For the proved form, compute the exact tail at the worst share, distance and directions, "
        f"for $n$ from 2 to $10^{{15}}$. For the other: {kit.SEARCH_PROTOCOL}"
    ),
    reason=(
        r"$\lvert S \rvert$ is binomial with a mean of at most $p_2 n \delta$, so Bernstein's "
        "inequality applies."
    ),
    measures=None,
)

_FAR_APART = kit.Family(
    when="when the regressors are far apart",
    recipe=(
        r"Take $C_1 = 4$ and $d = 3$, and give both estimates the same error, orthogonal to $g$. "
        r"With equal shares, $\mathrm{dist} = 1$ and $D = n / 0.45$, the bound is 0.9 rows."
    ),
    cell=lambda n: kit.Cell(d=3, n=n, delta=0.45 / n, separation=n / 0.45, direction="aligned"),
    sizes=[200, 2000, 20_000],
    larger=[200_000],
    trials=200,
    at_the_papers_rate=True,
)
_RARE_COMPONENT = kit.Family(
    role="with a rare component",
    when="when one component is rare",
    recipe=r"It is also under one row if $D = 1$, $\delta = 1 / (2 \log n)$ and $p_2 = 3 / n$.",
    cell=lambda n: kit.Cell(
        d=3, n=n, delta=basin(n), p1=1 - 3 / n, separation=1.0, direction="aligned"
    ),
    sizes=[4000],
    larger=[100_000],
    trials=250,
    at_the_papers_rate=True,
)
_REFUTATION = kit.Refutation(PRINTED, kit.labelling, families=[_FAR_APART, _RARE_COMPONENT])


def worst_tail(n: int, factor: float, slack: float) -> float:
    """Return the largest chance that |S| > factor p₂ n δ + slack, at any p₂ and any δ below 1/2.

    |S| is binomial, and a row falls in S with a chance of up to p₂ δ. For each count of rows, the
    worst p₂ δ is the largest at which that count still breaks the bound. The tail falls quickly
    as the count grows, so the first thousand counts are all tried, and the rest sparsely.
    """
    fewest = int(slack) + 1  # No smaller count can break the bound.
    if fewest > n:
        return 0.0
    first_thousand = np.arange(fewest, min(n, fewest + 1000) + 1)
    sparse = np.floor(np.geomspace(fewest, n, num=50))
    counts = np.union1d(first_thousand, sparse)
    worst_chances = np.clip((counts - slack) / (factor * n), 0, 1 / 2)
    tails = scipy.special.betainc(counts, n - counts + 1, worst_chances)  # P(|S| ≥ count)
    return float(tails.max())


# The chance of a wrong label is at most (2/π) arctan(δ / (1 − δ)), which tends to δ at δ = 1/2.
_SEARCH = kit.Search(SEARCHED, kit.Constant("the factor 2", _FACTOR, allowed=None, sharp=1.0))


def _evaluate_amended(samples: list[kit.Sample]) -> kit.Evidence:
    """Judge the searched form by its trials, and the proved form by its exact tail."""
    sizes = np.unique(np.geomspace(2, 1e15, num=200).astype(int)).tolist()
    # Each tail is taken as a multiple of the n⁻¹⁰ that is allowed.
    worst = max(worst_tail(n, _FACTOR, slack=_LOGS * np.log(n)) * float(n) ** 10 for n in sizes)
    exact = kit.Check(
        "largest exact tail of the proved form / n⁻¹⁰", kit.Exact(worst), kit.Band(high=1.0)
    )
    evidence = _SEARCH.evaluate(samples)
    finding = (
        f"At {len(sizes)} sizes up to $10^{{15}}$, the proved form's exact tail is at most "
        f"${kit.number_in_tex(worst)}$ times $n^{{-10}}$. {evidence.finding}"
    )
    return replace(evidence, checks=[*evidence.checks, exact], finding=finding)


def _row(broken: kit.Measurement) -> kit.Row:
    return kit.Row(
        claimed=r"Lemma 1: wrong labels $\le C n \Delta/D$",
        found=f"{kit.in_trials(broken.value)}, for huge $D$",
        repair=r"allow $9 \log n$ more",
    )


CLAIMS = (
    _REFUTATION.claim(AS_PRINTED).with_row(_row),
    replace(_SEARCH.claim(AS_AMENDED), evaluate=_evaluate_amended, inequality=AMENDED.inequality),
)

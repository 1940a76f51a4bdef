"""Lemma 1: the number of mislabelled rows is at most proportional to the distance.

As printed, its bound can fall below one row. With a term in log n added it needs no floor at all.
"""

from dataclasses import replace

import numpy as np
import scipy

from checks import toolkit as kit

PRINTED = kit.Bound(
    "S <= C1 * p2 * n * dist / D",
    given=["dist >= c0 * p_max * sqrt(log(n) / n)", "delta <= 1 / 2"],
    constants={"C1": 4, "c0": 1},
)
_FACTOR, _LOGS = 2, 9
AMENDED = kit.Bound(f"S <= {_FACTOR} * p2 * n * delta + {_LOGS} * log(n)", given=["delta < 1 / 2"])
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
        "Make the bound 0.9 rows, so that one row breaks it: first by raising $D$ with dist held "
        r"at 1, and then by lowering $p_2$ at $D = 1$. The hypothesis $\delta \le 1/2$ comes from "
        "the paper's proof."
    ),
    expected=kit.Verdict.FAIL,
    reason="Its floor on dist does not keep the bound above one row.",
    assessment=kit.Assessment(
        fault="gap",
        brief="it fails if $D$ is large or $p_2$ small",
        argument=(
            r"Take $D \propto n$ at $\mathrm{dist} = 1$, or $p_2 \propto 1/n$ at $D = 1$, so that "
            r"the bound is 0.9. Any floor is met once $n$ is large, and for any $C_1$ the mean of "
            r"$\lvert S \rvert$ tends to a positive limit, as does the chance of one stray."
        ),
        reach=(
            "It stands at a fixed separation and fixed shares. The proof's use of Hoeffding's "
            r"inequality needs $\delta$ above a multiple of $\sqrt{\log n / n} / p_2$."
        ),
        repair=r"Add $9 \log n$ to the bound, and drop the floor.",
        repaired_in="lemma-1-amended",
        conclusion="Few rows are mislabelled, as the paper needs.",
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

_BELOW_ONE_ROW = 0.9
_RARE_COMPONENT = "with a rare component"


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    product = _BELOW_ONE_ROW / PRINTED.constants["C1"]  # p₂ n δ
    experiments = []
    for n in profile.sweep([200, 2000, 20_000], [200_000]):
        delta = product / (0.5 * n)
        cell = kit.Cell(3, n, delta, separation=1 / delta, direction="aligned")
        experiments.append(kit.Experiment(kit.labelling, cell, profile.trials(200)))
    for n in profile.sweep([1000], [100_000]):
        cell = kit.Cell(3, n, 0.1, 1 - product / (0.1 * n), separation=1.0, direction="aligned")
        experiments.append(
            kit.Experiment(kit.labelling, cell, profile.trials(200), _RARE_COMPONENT)
        )
    return experiments


def _exact_rate(sample: kit.Sample) -> float:
    return float(1 - ((1 - sample["chance"]) ** sample.cell.n).mean())


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    promised = kit.Band(high=min(sample.cell.n for sample in samples) ** -10.0)
    evidence = kit.refute(PRINTED, samples, {"": promised, _RARE_COMPONENT: promised})
    checks = [
        replace(check, predicted=_exact_rate(sample))
        for check, sample in zip(evidence.checks, samples, strict=True)
    ]
    family = kit.in_role(samples, "")
    sizes = [sample.cell.n for sample in family]
    plot = kit.Plot(
        "With D in proportion to n, the rate of violations does not fall. The lemma promises n⁻¹⁰.",
        "n",
        "rate of violations",
        [
            kit.measured("measured", sizes, [check.estimate for check in checks[: len(family)]]),
            kit.line("exact law", sizes, map(_exact_rate, family), 0),
            kit.line("promised", sizes, [n**-10.0 for n in sizes]),
        ],
        log="x",
    )
    return replace(evidence, checks=checks, plot=plot)


def worst_tail(n: int, factor: float, slack: float) -> float:
    """Return the largest chance that |S| > factor p₂ n δ + slack, at any p₂ and any δ below 1/2.

    A row falls in S with a chance of up to p₂ δ. The worst value is the largest at which a whole
    number of rows still breaks the bound. The tail falls quickly as that number grows, so the
    first thousand are all tried, and the rest sparsely.
    """
    first = int(slack) + 1
    if first > n:
        return 0.0
    rows = np.union1d(np.arange(first, min(n, first + 1000) + 1), np.geomspace(first, n, 50) // 1)
    chance = np.clip((rows - slack) / (factor * n), 0, 1 / 2)
    return float(scipy.special.betainc(rows, n - rows + 1, chance).max())


# The chance of a wrong label is at most (2/π) arctan(δ / (1 − δ)), which tends to δ at δ = 1/2.
_SEARCH = kit.Search(SEARCHED, kit.Constant("the factor 2", _FACTOR, None, sharp=1.0))


def _evaluate_amended(samples: list[kit.Sample]) -> kit.Evidence:
    sizes = np.unique(np.geomspace(2, 1e15, 200).astype(int)).tolist()
    worst = max(worst_tail(n, _FACTOR, _LOGS * np.log(n)) * float(n) ** 10 for n in sizes)
    exact = kit.Check(
        "largest exact tail of the proved form / n⁻¹⁰", kit.Exact(worst), kit.Band(high=1.0)
    )
    evidence = _SEARCH.evaluate(samples)
    finding = (
        f"At {len(sizes)} sizes up to $10^{{15}}$, the proved form's exact tail is at most "
        f"${kit.number_in_tex(worst)}$ times $n^{{-10}}$. {evidence.finding}"
    )
    return replace(evidence, checks=[exact, *evidence.checks], finding=finding)


CLAIMS = (
    AS_PRINTED.tested_by(_plan, _evaluate, PRINTED.inequality),
    replace(_SEARCH.claim(AS_AMENDED), evaluate=_evaluate_amended, inequality=AMENDED.inequality),
)

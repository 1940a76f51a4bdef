"""Lemma 1: the number of mislabelled rows is at most proportional to the distance.

As printed, its floor on the distance has units, and a large separation pushes the bound below one
row. With the floor on δ, and enough rows expected in S, it holds.
"""

from dataclasses import replace

from checks.bounds import families, searched
from checks.bounds.bound import Bound
from checks.evidence.claim import Assessment, Evidence, Statement
from checks.evidence.exhibits import Constant, Plot, line, measured
from checks.stats.verdicts import Band, Verdict
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Sample
from checks.trials.observe import labelling

PRINTED = Bound(
    "S <= C1 * p2 * n * dist / D",
    given=["dist >= c0 * p_max * sqrt(log(n) / n)", "delta <= 1 / 2"],
    constants={"C1": 4, "c0": 1},
)
AMENDED = Bound(
    PRINTED.text,
    given=[
        "delta >= c0 * p_max * sqrt(log(n) / n)",
        "p2 * n * delta >= c3 * log(n)",
        "delta <= 1 / 2",
    ],
    constants={"C1": 2, "c0": 1, "c3": 3},
)
_THE_SET = r"The set $S$ of rows that come from $\theta^*_2$ but get label 1 satisfies"

AS_PRINTED = Statement(
    id="lemma-1-as-printed",
    title="Few rows are mislabelled",
    kind="printed",
    place="Lemma 1",
    part="theorems",
    name="Lemma 1",
    statement=f"{_THE_SET} {PRINTED.mathematics} with probability $1 - n^{{-10}}$.",
    hypotheses=PRINTED.hypotheses,
    protocol=(
        r"Hold dist at 1, and raise $D$ until the bound is 0.9 rows, so that one row breaks it. "
        r"The hypothesis $\delta \le 1/2$ comes from the proof."
    ),
    expected=Verdict.FAIL,
    reason="A normalisation is missing: its floor on dist does not scale with the separation.",
    assessment=Assessment(
        fault="slip",
        reach=(
            "The family needs $D$ to grow with $n$, and says nothing against the lemma at a fixed "
            "separation and fixed shares."
        ),
        repair=r"Put the floor on $\delta$, and ask that $p_2 n \delta$ be of order $\log n$.",
        repaired_in="lemma-1-amended",
        conclusion="The conclusion survives.",
    ),
    measures=None,
    family=True,
)
AS_AMENDED = Statement(
    id="lemma-1-amended",
    title="Few rows are mislabelled, once the floor is relative",
    kind="amended",
    place="Lemma 1",
    part="theorems",
    name="Lemma 1",
    statement=f"{_THE_SET} {AMENDED.mathematics} with high probability.",
    hypotheses=AMENDED.hypotheses,
    protocol=searched.PROTOCOL,
    reason=(
        r"The floor is moved from dist to $\delta$, and $p_2 n \delta$ gets a floor of its own, "
        r"because a count only concentrates when its mean is large. With $c_3 = 1$, a small $p_2$ "
        r"and $\delta = 1/2$ break the 1% reading."
    ),
    measures=None,
)
# The chance of a wrong label is at most (2/π) arctan(δ / (1 − δ)), which is δ at δ = 1/2.
FACTOR = Constant("C1", AMENDED.constants["C1"], None, sharp=1.0)


def _plan(profile: Profile) -> list[Experiment]:
    experiments = []
    for n in profile.sweep([200, 2000, 20_000], [200_000]):
        delta = 0.9 / (PRINTED.constants["C1"] * 0.5 * n)
        cell = Cell(3, n, delta, separation=1 / delta, direction="aligned")
        experiments.append(Experiment(labelling, cell, profile.trials(200)))
    return experiments


def _weigh(family: list[Sample]) -> Evidence:
    sizes = [sample.cell.n for sample in family]
    evidence = families.refute(PRINTED, family, Band(high=min(sizes) ** -10.0))
    exact = [float(1 - ((1 - s["chance"]) ** s.cell.n).mean()) for s in family]
    checks = [replace(each, predicted=p) for each, p in zip(evidence.checks, exact, strict=True)]
    plot = Plot(
        "The rate of violations does not fall with n. The lemma promises n⁻¹⁰.",
        "n",
        "rate of violations",
        [
            measured("measured", sizes, [c.estimate for c in checks]),
            line("exact law", sizes, exact, 0),
            line("promised", sizes, [n**-10.0 for n in sizes]),
        ],
        log="x",
    )
    note = (
        r"No constants would do. Here $\mathrm{dist} = 1$, so any floor is met once $n$ is large; "
        r"and for any $C_1$ the rate along this family tends to $1 - e^{-1.8 / (\pi C_1)} > 0$."
    )
    return replace(evidence, checks=checks, plot=plot, notes=[note])


CLAIMS = (
    AS_PRINTED.tested_by(_plan, _weigh, PRINTED.inequality),
    searched.claim(AS_AMENDED, AMENDED, FACTOR),
)

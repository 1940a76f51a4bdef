"""The proof of Theorem 3 also bounds |S| from below. For errors along θ*₁ − θ*₂, S is empty."""

from functools import partial

from checks import toolkit as kit

PRINTED = kit.Bound(
    "S >= C1 * n * dist",
    given=["n >= C * d / p_min", "delta <= c * p_min", "dist >= c0 * p_max * sqrt(log(n) / n)"],
    constants={"C1": 0.01, "C": 40, "c": 0.2, "c0": 1},
)

STATEMENT = kit.Statement(
    id="proof-lower-bound-as-printed",
    title="The lower bound on the mislabelled set in the proof of Theorem 3",
    kind="printed",
    place="Proof of Theorem 3",
    part="proofs",
    name="Proof of Theorem 3",
    statement=f"With probability $1 - c n^{{-10}}$, {PRINTED.mathematics}.",
    hypotheses=PRINTED.hypotheses,
    protocol=r"Count $S$ with errors along $\theta^*_1 - \theta^*_2$, and $\delta = n^{-1/3}$.",
    expected=kit.Verdict.FAIL,
    reason=r"For errors along $\theta^*_1 - \theta^*_2$ no row is mislabelled, whatever $C_1$ is.",
    assessment=kit.Assessment(
        fault="slip",
        brief=r"its lower bound on $\lvert S \rvert$ fails for some starts",
        argument=(
            r"For errors along $\theta^*_1 - \theta^*_2$, both residuals of a row are multiples of "
            r"one number, and its own is the smaller. So $S$ is empty, whatever $C_1$ is."
        ),
        reach=(
            r"The proof needs only an upper bound on $\max(d, \lvert S \rvert)$, which the amended "
            "Lemma 1 and the floor give."
        ),
        repair="Drop it.",
        conclusion="The amended theorem does not depend on it.",
    ),
    measures=None,
    family=True,
)


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    sizes = profile.sweep([1000, 8000], [64_000])
    cells = [kit.Cell(2, n, n ** (-1 / 3), separation=1.0, direction="along-gap") for n in sizes]
    limit = kit.Cell(2, 1000, 0.1, separation=1.0, direction="aligned")
    return [
        *(kit.Experiment(kit.labelling, cell, profile.trials(40)) for cell in cells),
        kit.Experiment(kit.labelling, limit, profile.trials(40), kit.HOLDS),
    ]


CLAIM = STATEMENT.tested_by(_plan, partial(kit.refute, PRINTED), PRINTED.inequality)

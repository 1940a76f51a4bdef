"""The proof of Theorem 3 also bounds |S| from below. For errors along θ*₁ − θ*₂, S is empty."""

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
    name="Theorem 3's lower bound",
    statement=f"With probability $1 - c n^{{-10}}$, {PRINTED.mathematics}.",
    hypotheses=PRINTED.hypotheses,
    protocol=r"Count $S$ with errors along $\theta^*_1 - \theta^*_2$, and $\delta = n^{-1/3}$.",
    expected=kit.Verdict.FAIL,
    reason=r"For errors along $\theta^*_1 - \theta^*_2$ no row is mislabelled, whatever $C_1$ is.",
    assessment=kit.Assessment(
        fault="slip",
        brief=r"its lower bound on $\lvert S \rvert$ fails for some starts",
        printed=(
            r"The proof of Theorem 3 uses $\lvert S \rvert \ge C_1 n \, \mathrm{dist}$, with high "
            "probability."
        ),
        argument="A row's two residuals are then in a fixed ratio, so $S$ is empty.",
        reach=r"A bound of this form needs errors that do not lie along $g$.",
        repair="Drop it.",
        conclusion="Our repair of the theorem needs only the upper bound.",
    ),
    measures=None,
    family=True,
)

_ALONG_THE_GAP = kit.Family(
    when="when the errors lie along the gap",
    recipe="Take $d = 2$, $D = 1$, equal shares, and both errors $n^{-1/3} g$.",
    cell=lambda n: kit.Cell(d=2, n=n, delta=n ** (-1 / 3), separation=1.0, direction="along-gap"),
    sizes=[1000, 8000],
    larger=[64_000],
)
_ACROSS = kit.Cell(d=2, n=1000, delta=0.1, separation=1.0, direction="aligned")
_REFUTATION = kit.Refutation(PRINTED, kit.labelling, families=[_ALONG_THE_GAP], holds=_ACROSS)

CLAIM = _REFUTATION.claim(STATEMENT)

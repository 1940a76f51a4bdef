"""Whether what the paper saw with noise, at n = 6d, extends to many rows.

It does while δ is well above σ/D. Nearer the limit than that, convergence is linear.
"""

from functools import partial

import numpy as np

from checks import toolkit as kit

STATEMENT = kit.Statement(
    id="noise-as-printed",
    title="With noise, convergence stays super-linear however many rows there are",
    kind="printed",
    place="Sections 3, 5 and 7",
    part="remarks",
    name="Remark that the rate survives noise",
    statement=(
        r"With noise of size $\sigma$, the distance to AM's limit still falls super-linearly. The "
        "paper reports this at $n = 6d$, and proves nothing about noise. We ask if it extends to "
        "large $n$."
    ),
    protocol=(
        "On many rows, run AM to its limit. Take one step from aligned errors at several distances "
        r"$\delta$ off it, and find the exponent from $\sigma / (8D)$ to $\sigma / (2D)$. It must "
        "be 1.25 or more, which is halfway from linear to the paper's 3/2."
    ),
    expected=kit.Verdict.FAIL,
    reason=r"It holds only until $\delta$ nears $\sigma / D$; from there on the rate is linear.",
    assessment=kit.Assessment(
        fault="gap",
        brief=r"in simulation with many rows, it turns linear within about $\sigma$ of the limit",
        printed=(
            "In simulations, the theory “perfectly holds even in the presence of noise” "
            "(Section 3)."
        ),
        argument=r"Noise keeps a share of order $\sigma / D$ of the rows mislabelled at the limit.",
        reach=(
            r"The rate is super-linear while $\delta$ is well above $\sigma / D$. The paper's "
            "sentence reports runs at $n = 6d$, and our counterexample has far more rows."
        ),
        repair=r"Claim it only for $\delta \gg \sigma / D$.",
        repaired_in="noise-law",
        conclusion="The theorems assume no noise.",
    ),
    measures=None,
    family=True,
)

# The pairs of `_offsets` between which an exponent is measured.
_NEAR = slice(0, 2)
_FAR = slice(-2, None)


def _offsets(sigma: float) -> list[float]:
    """Return the distances from the limit: two within σ, and two far beyond it if σ is small."""
    near = [sigma / 8, sigma / 2]
    far = [0.1, 0.3]
    return near + far if sigma < 0.05 else near


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    """Let the noise fall, with rows enough that many labels still change near the limit."""
    return [
        kit.Experiment(
            partial(kit.near_the_limit, offsets=_offsets(sigma)),
            kit.Cell(d=2, n=round(2000 / sigma), separation=1.0, direction="aligned", sigma=sigma),
            profile.trials(40),
            cost=5,
        )
        for sigma in profile.sweep([0.1, 0.025], larger=[0.005])
    ]


def _label(sample: kit.Sample) -> str:
    return f"σ/D={sample.cell.sigma:g}"


def _distances_before(sample: kit.Sample) -> kit.Array:
    """Return the offsets, which are the same in every trial."""
    return sample["before"][0]


def _plot(family: list[kit.Sample], quietest: kit.Sample) -> kit.Plot:
    series = []
    for colour, sample in enumerate(family):
        means_after = [kit.ratio_of_means(at_one_offset) for at_one_offset in sample["after"].T]
        series.append(kit.measured(_label(sample), _distances_before(sample), means_after, colour))
    distances = _distances_before(quietest)
    ends = np.array([distances.min(), distances.max()])
    series.append(kit.line("without noise", ends, 4 / np.pi * ends**2))
    return kit.Plot(
        "With noise, the slope turns from 2 to 1 as the distance to the limit nears σ/D.",
        "distance to the limit / D, before a step",
        "after it",
        series,
        marks=[(_label(sample), sample.cell.sigma) for sample in family],
    )


def _near_check(sample: kit.Sample) -> kit.Check:
    exponent = kit.mean(kit.exponents_near_the_limit(sample, _NEAR))
    name = f"exponent for δ < σ/D, {_label(sample)}"
    return kit.Check(name, exponent, kit.Band(low=kit.SUPER_LINEAR), predicted=1.0)


def _noise_and_rows(sample: kit.Sample) -> str:
    return rf"$\sigma = {sample.cell.sigma:g}$ and $n = {kit.number_in_tex(sample.cell.n)}$"


def _evaluate(family: list[kit.Sample]) -> kit.Evidence:
    quietest = min(family, key=lambda sample: sample.cell.sigma)
    far = kit.exponents_near_the_limit(quietest, _FAR)
    far_check = kit.Check(
        f"exponent for δ from 0.1 to 0.3, {_label(quietest)}",
        kit.mean(far),
        band=None,
        predicted=2.0,
    )
    checks = [*map(_near_check, family), far_check]

    # Only its offsets lie above the error at which the paper's theorems stop.
    noisiest = max(family, key=lambda sample: sample.cell.sigma)
    near_exponent = kit.exponents_near_the_limit(noisiest, _NEAR).mean()
    floor = np.sqrt(np.log(noisiest.cell.n) / noisiest.cell.n) / 2
    nearest, furthest = _distances_before(noisiest)[_NEAR]
    finding = (
        f"Take $d = 2$, $D = 1$, equal shares, {_noise_and_rows(noisiest)}. Run AM to its limit, "
        f"and add to both estimates one vector orthogonal to $g$, of length {nearest:g} to "
        rf"{furthest:g}. That exceeds $p_{{\max}} \sqrt{{(\log n) / n}} = {floor:.3f}$, the "
        "order at which the theorems stop, yet the next step has the exponent "
        f"{near_exponent:.2f}. With {_noise_and_rows(quietest)}, and lengths of 0.1 to 0.3, it has "
        f"{far.mean():.2f}."
    )
    return kit.Evidence(
        checks,
        plot=_plot(family, quietest),
        headline=f"with many rows, the exponent is {near_exponent:.2f} within σ of AM's limit",
        finding=finding,
        caveat="when n is large",
    )


@kit.replayable("super-linear-near-the-limit")
def _super_linear(sample: kit.Sample, least: float) -> kit.Sides:
    return least, kit.exponents_near_the_limit(sample, _NEAR)


CLAIM = STATEMENT.tested_by(
    _plan,
    _evaluate,
    kit.Inequality(
        "1.25 ≤ the exponent near the limit", partial(_super_linear, least=kit.SUPER_LINEAR)
    ),
)

"""With noise, a step's error has a closed form, and AM ends linearly at a biased limit."""

import math
from functools import partial

from checks import toolkit as kit

STATEMENT = kit.Statement(
    id="noise-law",
    title="With noise, AM ends linearly at a slightly biased limit",
    kind="behaviour",
    place="Extends the theorems to noise",
    part="laws",
    statement=(
        r"With noise of size $\sigma$, a step's mean-square error follows the one-step law in "
        r"$d + 1$ dimensions. With many rows, equal shares and small $\sigma / D$, the last steps "
        r"shrink the distance to the limit by a factor of $4 \sigma / (\pi D)$, and the limit lies "
        r"$8 \sigma^3 / (3 \pi D^2)$ beyond each true regressor. Well above $\sigma / D$ the steps "
        "are super-linear."
    ),
    protocol=(
        "One step on fresh rows, against the law. Then, on many rows, run AM to its limit, and "
        r"take a step from aligned errors of $\sigma / 4$ off it. With little noise, "
        r"the exponent from $\delta = 0.1$ to $0.3$ must be 1.25 or more."
    ),
    reason=(
        "Noise is one more Gaussian coordinate of each row. It keeps a share of order "
        r"$\sigma / D$ of the rows mislabelled, however good the estimates are."
    ),
    measures=None,
)

_TRIALS = {
    kit.Cell(20, 400, 0.2, separation=1.0, sigma=0.1): 500,
    kit.Cell(50, 500, 0.1, separation=1e3, direction="aligned", sigma=500.0): 250,
    kit.Cell(20, 2000, 0.15, 0.3, 1e-3, "oblique", sigma=2e-4): 250,
}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    steps = [
        kit.Experiment(kit.noisy_step, cell, profile.trials(n), "step")
        for cell, n in _TRIALS.items()
    ]
    quiet = kit.Cell(2, 10_000, separation=1.0, direction="aligned", sigma=0.01)
    far = kit.Experiment(
        partial(kit.near_the_limit, offsets=[0.1, 0.3]), quiet, profile.trials(30), "far"
    )
    return [*steps, far] + [
        kit.Experiment(
            partial(kit.near_the_limit, offsets=[sigma / 4]),
            kit.Cell(2, 50_000, separation=1.0, direction="aligned", sigma=sigma),
            profile.trials(40),
            "limit",
            cost=4,
        )
        for sigma in profile.sweep([0.1, 0.2], [0.05, 0.15])
    ]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    checks = []
    for s in kit.in_role(samples, "step"):
        ratio = kit.ratio_of_means((s["errors"] ** 2).sum(axis=1), s["law"].sum(axis=1))
        checks.append(kit.Check(f"mean square / law, {s.cell}", ratio, kit.Band(0.8, 1.25), 1.0))
    ratios = [check.estimate.value for check in checks if check.estimate]
    headline = f"the mean-square error is {min(ratios):.2f} to {max(ratios):.2f} times the law's"
    limits = sorted(kit.in_role(samples, "limit"), key=lambda sample: sample.cell.sigma)
    sigmas = [sample.cell.sigma for sample in limits]
    factors = [kit.mean(sample["after"][:, 0] / sample["before"][:, 0]) for sample in limits]
    laws = [4 * sigma / math.pi for sigma in sigmas]
    for sigma, factor, law in zip(sigmas, factors, laws, strict=True):
        checks.append(kit.Check(f"final rate, σ/D={sigma:g}", factor, _around(law, 0.2), law))
    # With less noise, the bias is lost in the sampling error of these rows.
    bias, law = limits[-1]["bias"], 8 * sigmas[-1] ** 3 / (3 * math.pi)
    checks.append(
        kit.Check(f"bias / D, σ/D={sigmas[-1]:g}", kit.mean(bias), _around(law, 0.3), law)
    )
    (far,) = kit.in_role(samples, "far")
    exponent = kit.exponents_near_the_limit(far, slice(None))
    name = f"exponent for δ from 0.1 to 0.3, σ/D={far.cell.sigma:g}"
    checks.append(kit.Check(name, kit.mean(exponent), kit.Band(low=kit.SUPER_LINEAR), 2.0))
    plot = kit.Plot(
        "Close to its limit, AM shrinks the error by a fixed factor that grows with the noise.",
        "σ / D",
        "error after a step / error before it",
        [
            kit.measured("measured", sigmas, factors),
            kit.line("4σ / (πD), for small σ", sigmas, laws, 0),
        ],
        log="",
    )
    last = (limits[-1]["after"] / limits[-1]["before"]).mean()
    finding = (
        rf"At $\sigma / D = {sigmas[-1]:g}$ the final rate is {last:.3f} (law: {laws[-1]:.3f}), "
        f"and the limit is off by ${bias.mean():.4f} D$ (law: ${law:.4f} D$). At "
        rf"$\sigma / D = {far.cell.sigma:g}$, the exponent from $\delta = 0.1$ to $0.3$ is "
        f"{exponent.mean():.2f}."
    )
    return kit.Evidence(checks, plot=plot, headline=headline, finding=finding)


def _around(law: float, part: float) -> kit.Band:
    return kit.Band(law * (1 - part), law * (1 + part))


@kit.replayable("noisy-step-and-law")
def _against_law(sample: kit.Sample) -> kit.Sides | None:
    return kit.NEAR_LAW.sides(sample) if "law" in sample.columns else None


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.Inequality(kit.NEAR_LAW.text, _against_law))

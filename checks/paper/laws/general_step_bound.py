"""One bound on a step for two of the paper's open questions: noise, and more components."""

from dataclasses import replace

from checks import toolkit as kit

BOUND = kit.Bound(
    "dist_after <= K * ((dist + sigma) * sqrt(u * (u + d / m)) + sigma * sqrt((d + 5) / m))",
    given=[
        "m = n * p_min",
        "u = (delta + sigma / D) * (1 - p_min) / p_min + 10 / m",
        "delta <= 0.2",
        "sigma <= 0.2 * D",
        "m >= 2.5 * d + 100",
    ],
    constants={"K": 4},
    process=kit.Process(),
)
_K = BOUND.constants["K"]
_NOISE = 0.01  # σ/D in the plot.
_DELTAS_ABOVE_THE_NOISE = (0.16, 0.08, 0.04)
_DELTAS_NEAR_THE_NOISE = (0.02, 0.01, 0.005)
_DELTAS = _DELTAS_ABOVE_THE_NOISE + _DELTAS_NEAR_THE_NOISE

STATEMENT = kit.Statement(
    id="general-step-bound",
    title="One bound covers a step with noise and with up to eight components",
    kind="behaviour",
    place="Section 7",
    part="laws",
    name="Noise and more components",
    statement=(
        r"Let $m = n p_{\min}$, and let $u = (\delta + \sigma / D) (1 - p_{\min}) / p_{\min} + "
        r"10 / m$. In 99% of trials, $$\mathrm{dist}^+ \le K \left( (\mathrm{dist} + \sigma) "
        rf"\sqrt{{u (u + d/m)}} + \sigma \sqrt{{(d + 5) / m}} \right),$$ with $K = {_K}$."
    ),
    hypotheses=[
        r"$2 \le k \le 8$",
        r"$\delta \le 0.2$",
        r"$\sigma \le 0.2 D$",
        r"$m \ge 2.5 d + 100$",
    ],
    protocol=(
        "For each $k$, search the sizes, shares and noise, and the places of the regressors and "
        "their errors. The worst settings with two components, and the worst with more, must be "
        "violated in under 1% of fresh trials. With more than two, only small problems can be "
        "searched. The step is always mixreg's."
    ),
    reason=(
        r"A component takes about $u$ strays for each row of its own, and each stray's residual is "
        r"of order $\mathrm{dist} + \sigma$."
    ),
    measures=None,
)

# The bound is tightest with many columns, as few rows as it allows, and a few strays.
_TIGHTEST = kit.Cell(d=20_000, n=100_200, delta=2e-4, separation=1.0, direction="opposed")
_SEARCH = kit.Search(
    BOUND,
    factor=kit.Constant("K", declared=_K, allowed=None),
    covers=[_TIGHTEST],
    components=range(2, 9),
    trials=1700,
    seconds=0.2,
)
_SHOWN = "shown"  # The role of the experiments that are plotted, and decide nothing.


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = [
        kit.Cell(d=10, n=500 * k, delta=delta, separation=1.0, k=k, sigma=sigma)
        for k in (2, 8)
        for sigma in (0.0, _NOISE)
        for delta in _DELTAS
    ]
    shown = [
        kit.Experiment(kit.Process(k=cell.k).trial, cell, profile.trials(10), role=_SHOWN)
        for cell in cells
    ]
    return _SEARCH.plan(profile) + shown


def _mean_error(sample: kit.Sample) -> kit.Normal | None:
    """Estimate the mean of δ after the step."""
    return kit.ratio_of_means(sample["errors"].max(axis=1))


def _exponent_above_the_noise(group: list[kit.Sample]) -> kit.Normal | None:
    above = [sample for sample in group if sample.cell.delta in _DELTAS_ABOVE_THE_NOISE]
    errors = [_mean_error(sample) for sample in above]
    (exponent,) = kit.power_law(errors, [sample.cell.delta for sample in above])
    return exponent


def _plot(curves: list[kit.Series]) -> kit.Plot:
    quadratic = kit.guide([curves[0]], slope=2)
    return kit.Plot(
        "A step is super-linear with k = 2 or 8 components, until the error nears the noise.",
        "δ before the step",
        "δ after it (mean)",
        [*curves, quadratic, kit.line("no progress", _DELTAS, _DELTAS)],
        marks=[("σ", _NOISE)],
    )


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    evidence = _SEARCH.evaluate(samples)
    curves = []
    exponents = {}
    groups = kit.grouped(kit.in_role(samples, _SHOWN), lambda cell: (cell.k, cell.sigma))
    for colour, ((k, sigma), group) in enumerate(groups.items()):
        label = f"k={k}, σ={sigma:g}"
        deltas = [sample.cell.delta for sample in group]
        errors = [_mean_error(sample) for sample in group]
        curves.append(kit.measured(label, deltas, errors, colour))
        name = f"exponent of δ above the noise, {label}"
        exponents[k, sigma] = kit.Check(name, _exponent_above_the_noise(group))

    def exponent(k: int, sigma: float) -> str:
        return kit.span([exponents[k, sigma]], ".1f")

    return replace(
        evidence,
        checks=[*evidence.checks, *exponents.values()],
        plot=_plot(curves),
        finding=(
            r"With $d = 10$, 500 rows for each component and $\delta$ from "
            f"{min(_DELTAS_ABOVE_THE_NOISE)} to {max(_DELTAS_ABOVE_THE_NOISE)}, one step has the "
            f"exponent {exponent(k=2, sigma=0)} with two components and {exponent(k=8, sigma=0)} "
            "with eight."
        ),
        notes=[
            f"With noise of ${_NOISE} D$, those exponents are {exponent(k=2, sigma=_NOISE)} and "
            f"{exponent(k=8, sigma=_NOISE)}. They are measured, and do not follow from the bound: "
            "at those steps with eight components, it allows the error to grow."
        ],
        caveat="beyond two components, only on small problems, and it may let the error grow",
    )


CLAIM = replace(_SEARCH.claim(STATEMENT), plan=_plan, evaluate=_evaluate)

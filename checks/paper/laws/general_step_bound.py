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
_ABOVE_THE_NOISE, _NEAR_IT = (0.16, 0.08, 0.04), (0.02, 0.01, 0.005)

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
_TIGHTEST = kit.Cell(20_000, 100_200, 2e-4, separation=1.0, direction="opposed")
_SEARCH = kit.Search(
    BOUND, kit.Constant("K", _K, None), [_TIGHTEST], range(2, 9), trials=1700, seconds=0.2
)
_SHOWN = "shown"


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = [
        kit.Cell(10, 500 * k, delta, separation=1.0, k=k, sigma=sigma)
        for k in (2, 8)
        for sigma in (0.0, _NOISE)
        for delta in _ABOVE_THE_NOISE + _NEAR_IT
    ]
    return _SEARCH.plan(profile) + [
        kit.Experiment(kit.Process(k=cell.k).trial, cell, profile.trials(10), _SHOWN)
        for cell in cells
    ]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    evidence, series, exponents = _SEARCH.evaluate(samples), [], {}
    groups = kit.grouped(kit.in_role(samples, _SHOWN), lambda cell: (cell.k, cell.sigma))
    for colour, ((k, sigma), group) in enumerate(groups.items()):
        label, deltas = f"k={k}, σ={sigma:g}", [sample.cell.delta for sample in group]
        errors = [kit.ratio_of_means(sample["errors"].max(axis=1)) for sample in group]
        series.append(kit.measured(label, deltas, errors, colour))
        above = slice(len(_ABOVE_THE_NOISE))
        (slope,) = kit.power_law(errors[above], deltas[above])
        exponents[k, sigma] = kit.Check(f"exponent of δ above the noise, {label}", slope)

    def exponent(k: int, sigma: float) -> str:
        return kit.span([exponents[k, sigma]], ".1f")

    return replace(
        evidence,
        checks=[*evidence.checks, *exponents.values()],
        plot=kit.Plot(
            "A step is super-linear with 2 or 8 components, until the error nears the noise.",
            "δ before the step",
            "δ after it (mean)",
            [*series, kit.guide(series[:1], 2), kit.line("no progress", deltas, deltas)],
            marks=[("σ", _NOISE)],
        ),
        finding=(
            rf"While $\delta \ge {_ABOVE_THE_NOISE[-1]}$, a step's exponent is {exponent(2, 0)} "
            f"with two components and {exponent(8, 0)} with eight. With noise of ${_NOISE} D$ it "
            f"is {exponent(2, _NOISE)} and {exponent(8, _NOISE)}. One bound for all such steps was "
            f"{evidence.headline}."
        ),
        caveat="beyond two, only small problems",
    )


CLAIM = replace(_SEARCH.claim(STATEMENT), plan=_plan, evaluate=_evaluate)

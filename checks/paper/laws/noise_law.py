"""With noise, a step's error has a closed form, and AM ends linearly at a biased limit."""

import math
from functools import partial

import mixreg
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
    kit.Cell(d=20, n=400, delta=0.2, separation=1.0, sigma=0.1): 500,
    kit.Cell(d=50, n=500, delta=0.1, separation=1e3, direction="aligned", sigma=500.0): 250,
    kit.Cell(
        d=20, n=2000, delta=0.15, p1=0.3, separation=1e-3, direction="oblique", sigma=2e-4
    ): 250,
}


@kit.replayable("noisy-step")
def _noisy_step(trial: kit.Trial) -> kit.Record:
    """Record each component's error after one step, and the law's mean square, in units of D."""
    cell = trial.cell
    problem = trial.draw()
    result = trial.arrays["result"] = next(mixreg.am(problem.X, problem.y, problem.start))
    law = kit.laws.mean_square_errors(
        problem.truth, problem.start, cell.weights, cell.n, cell.sigma
    )
    return {
        "errors": kit.errors(result, problem.truth) / cell.separation,
        "law": law / cell.separation**2,
    }


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    steps = [
        kit.Experiment(_noisy_step, cell, profile.trials(trials), role="step")
        for cell, trials in _TRIALS.items()
    ]
    far = kit.Experiment(
        partial(kit.near_the_limit, offsets=[0.1, 0.3]),
        kit.Cell(d=2, n=10_000, separation=1.0, direction="aligned", sigma=0.01),
        profile.trials(30),
        role="far",
    )
    limits = [
        kit.Experiment(
            partial(kit.near_the_limit, offsets=[sigma / 4]),
            kit.Cell(d=2, n=50_000, separation=1.0, direction="aligned", sigma=sigma),
            profile.trials(40),
            role="limit",
            cost=4,
        )
        for sigma in profile.sweep(always=[0.1, 0.2], larger=[0.05, 0.15])
    ]
    return [*steps, far, *limits]


def _law_of_the_rate(sigma: float) -> float:
    """Return the factor by which the last steps shrink the distance to the limit, with D = 1."""
    return 4 * sigma / math.pi


def _law_of_the_bias(sigma: float) -> float:
    """Return how far the limit lies beyond each true regressor, with D = 1."""
    return 8 * sigma**3 / (3 * math.pi)


def _final_rates(sample: kit.Sample) -> kit.Array:
    """Return the factor by which each trial's step shrank the distance to the limit."""
    # There is a column for each offset, and these experiments have only one.
    return sample["after"][:, 0] / sample["before"][:, 0]


def _around(law: float, tolerance: float) -> kit.Band:
    return kit.Band(law * (1 - tolerance), law * (1 + tolerance))


def _step_check(sample: kit.Sample) -> kit.Check:
    ratio = kit.ratio_of_means((sample["errors"] ** 2).sum(axis=1), sample["law"].sum(axis=1))
    return kit.Check(f"mean square / law, {sample.cell}", ratio, kit.Band(0.8, 1.25), predicted=1.0)


def _rate_check(sample: kit.Sample) -> kit.Check:
    name = f"final rate, σ/D={sample.cell.sigma:g}"
    law = _law_of_the_rate(sample.cell.sigma)
    return kit.Check(
        name, kit.mean(_final_rates(sample)), _around(law, tolerance=0.2), predicted=law
    )


def _bias_check(sample: kit.Sample) -> kit.Check:
    name = f"bias / D, σ/D={sample.cell.sigma:g}"
    law = _law_of_the_bias(sample.cell.sigma)
    return kit.Check(name, kit.mean(sample["bias"]), _around(law, tolerance=0.3), predicted=law)


def _exponents(far: kit.Sample) -> kit.Array:
    return kit.exponents_near_the_limit(far, slice(None))


def _exponent_check(far: kit.Sample) -> kit.Check:
    name = f"exponent for δ from 0.1 to 0.3, σ/D={far.cell.sigma:g}"
    return kit.Check(name, kit.mean(_exponents(far)), kit.Band(low=kit.SUPER_LINEAR), predicted=2.0)


def _plot(limits: list[kit.Sample]) -> kit.Plot:
    sigmas = [sample.cell.sigma for sample in limits]
    rates = [kit.mean(_final_rates(sample)) for sample in limits]
    laws = [_law_of_the_rate(sigma) for sigma in sigmas]
    return kit.Plot(
        "Close to its limit, AM shrinks the error by a fixed factor that grows with the noise.",
        "σ / D",
        "error after a step / error before it",
        [
            kit.measured("measured", sigmas, rates),
            kit.line("4σ / (πD), for small σ", sigmas, laws, colour=0),
        ],
        log="",
    )


def _finding(noisiest: kit.Sample, far: kit.Sample) -> str:
    sigma = noisiest.cell.sigma
    rate = _final_rates(noisiest).mean()
    bias = noisiest["bias"].mean()
    return (
        rf"At $\sigma / D = {sigma:g}$ the final rate is {rate:.3f} "
        f"(law: {_law_of_the_rate(sigma):.3f}), and the limit is off by ${bias:.4f} D$ "
        rf"(law: ${_law_of_the_bias(sigma):.4f} D$). At $\sigma / D = {far.cell.sigma:g}$, the "
        rf"exponent from $\delta = 0.1$ to $0.3$ is {_exponents(far).mean():.2f}."
    )


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    limits = sorted(kit.in_role(samples, "limit"), key=lambda sample: sample.cell.sigma)
    noisiest = limits[-1]
    (far,) = kit.in_role(samples, "far")
    step_checks = [_step_check(sample) for sample in kit.in_role(samples, "step")]
    checks = [
        *step_checks,
        *(_rate_check(sample) for sample in limits),
        # With less noise, the bias is lost in the sampling error of these rows.
        _bias_check(noisiest),
        _exponent_check(far),
    ]
    ratios = [check.estimate.value for check in step_checks if check.estimate]
    headline = f"the mean-square error is {min(ratios):.2f} to {max(ratios):.2f} times the law's"
    return kit.Evidence(
        checks, plot=_plot(limits), headline=headline, finding=_finding(noisiest, far)
    )


@kit.replayable("noisy-step-and-law")
def _against_law(sample: kit.Sample) -> kit.Sides | None:
    return kit.NEAR_LAW.sides(sample) if "law" in sample.columns else None


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.Inequality(kit.NEAR_LAW.text, _against_law))

"""Steps to reach ε grow as log log(1/ε) for AM, and as log(1/ε) for the gradient heuristic."""

import numpy as np

from checks import toolkit as kit

# A step counts while it starts with n δ above this, so that exact recovery is out of its reach.
_SOME_MISLABELLED = 30
_TARGET = 1e-3
_MOST_STEPS = 5
_SOON = kit.within_steps(_MOST_STEPS, error=_TARGET, role="AM")
_FEWEST_POINTS = 4  # With fewer, a path says too little about its shape.
_LEAST_MISFIT = 1e-12  # So that a perfect fit does not divide by zero.

STATEMENT = kit.Statement(
    id="loglog-iterations",
    title="AM needs log log(1/ε) steps, and the gradient heuristic log(1/ε)",
    kind="behaviour",
    in_gate=True,
    place="Abstract; Section 3",
    part="thesis",
    name="The count of steps",
    statement=(
        r"Steps to an error of $\epsilon$ grow as $\log \log (1/\epsilon)$ for AM, and as "
        r"$\log (1/\epsilon)$ for GD."
    ),
    protocol=(
        "In each trial, fit the step number to both models and compare the residual sums of "
        rf"squares. An AM step counts only if it starts with $n \delta > {_SOME_MISLABELLED}$, so "
        "that exact recovery plays no part."
    ),
    reason=(
        r"An exponent above 1 multiplies $\log (1/\delta)$ at each step, "
        "and a linear rate adds to it."
    ),
    assessment=kit.Assessment(
        fault="gap",
        brief="but the paper's theorems do not give it",
        printed=r"AM reaches an error of $\epsilon$ in $O(\log \log (1/\epsilon))$ steps.",
        argument=(
            "But the theorems do not give this count. Theorems 1 and 3 stop at an error of about "
            r"$\sqrt{(\log n) / n}$, as the paper notes, and below that "
            r"Theorem 2 gives only $\log (1/\epsilon)$ steps."
        ),
        reach=(
            r"It is true of Algorithm 1 with fixed shares, from $r \delta \le 1/1800$, if "
            r"$n p_{\min} \ge \max(2d, 19800 \log n)$, which takes over 500,000 rows a step."
        ),
        repair="Derive it from a bound that reaches smaller errors.",
        repaired_in="headline-amended",
        conclusion="So the abstract's count survives.",
    ),
)


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    am_cell = kit.Cell(
        d=10, n=profile.pick(quick=20_000, paper=200_000), delta=0.45, direction="aligned"
    )
    gd = kit.Experiment(
        kit.gd_path,
        kit.Cell(d=100, n=600, delta=0.45, direction="aligned"),
        profile.trials(12),
        role="GD",
        substitute_trials=0,
    )
    return [kit.Experiment(kit.am_path, am_cell, profile.trials(30), role="AM"), gd]


def _misfit(predictor: kit.Array) -> float:
    """Return the share of the step count's variance that a line in `predictor` leaves."""
    step_numbers = np.arange(len(predictor))
    correlation = np.corrcoef(predictor, step_numbers)[0, 1]
    return float(1 - correlation**2)


def _descent(path: kit.Array, lowest: float) -> kit.Array:
    """Keep a path for as long as each step starts above `lowest`, gains, and is not yet exact."""
    before, after = path[:-1], path[1:]
    usable = (before > lowest) & (after > kit.FLOOR) & (after < before)
    steps = len(usable) if usable.all() else int(np.flatnonzero(~usable)[0])
    return path[: steps + 1]


def _loglog_advantage(sample: kit.Sample, lowest: float) -> kit.Normal | None:
    """Fit both models to each trial, and compare what they leave unexplained."""
    ratios = []
    for path in sample["path"]:
        depth = -np.log(_descent(path, lowest))  # log(1/δ)
        if len(depth) >= _FEWEST_POINTS:
            misfit_of_log = _misfit(depth)
            misfit_of_loglog = _misfit(np.log(depth))
            ratios.append(misfit_of_log / max(misfit_of_loglog, _LEAST_MISFIT))
    return kit.geometric_mean(ratios)


def _mean_steps(sample: kit.Sample, colour: int) -> kit.Series:
    """Draw the mean steps to ε against 1/ε. The last point is at the target."""
    epsilons = np.geomspace(0.3, _TARGET, num=12)
    means = [kit.mean(kit.steps_to(sample["path"], epsilon)) for epsilon in epsilons]
    return kit.measured(sample.experiment.role, 1 / epsilons, means, colour)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    (am,) = kit.in_role(samples, "AM")
    name = "misfit of log / misfit of log log"
    am_advantage = _loglog_advantage(am, lowest=_SOME_MISLABELLED / am.cell.n)
    checks = [kit.Check(f"{name}, AM", am_advantage, kit.Band(low=2.0))]
    for gd in kit.in_role(samples, "GD"):  # It is not run beside a substitute.
        gd_advantage = _loglog_advantage(gd, lowest=kit.FLOOR)
        checks.append(kit.Check(f"{name}, GD", gd_advantage, kit.Band(high=0.5)))
    soon = f"share within {_TARGET:g} in {_MOST_STEPS} steps"
    checks.append(kit.share_meeting(soon, _SOON, [am], at_least=0.5))

    series = {
        sample.experiment.role: _mean_steps(sample, colour) for colour, sample in enumerate(samples)
    }
    caption = "Steps to a relative error of ε, with far more rows for AM. A line is log(1/ε)."
    plot = kit.Plot(caption, "1 / ε", "mean steps", list(series.values()), log="x")

    headline = f"AM takes {series['AM'].y[-1]:.1f} steps to {_TARGET:g}"
    if am_advantage is not None:
        headline = f"{headline}; log log fits them {am_advantage.value:.1f} times better than log"
    advantage = kit.span([checks[0]], ".0f")
    finding = (
        r"Regressed on $\log(1/\varepsilon)$, AM's counts leave "
        rf"{advantage} times the squared residuals that they leave on $\log \log(1/\varepsilon)$."
    )
    return kit.Evidence(checks, plot=plot, headline=headline, finding=finding)


CLAIM = kit.super_linear(STATEMENT.tested_by(_plan, _evaluate, _SOON))

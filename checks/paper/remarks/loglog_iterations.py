"""Steps to reach ε grow as log log(1/ε) for AM, and as log(1/ε) for the gradient heuristic."""

import numpy as np

from checks import toolkit as kit

# A step counts while it starts with n δ above this, so that exact recovery is out of its reach.
_SOME_MISLABELLED = 30
_TARGET = 1e-3
_MOST_STEPS = 5
_SOON = kit.within_steps(_MOST_STEPS, _TARGET, "AM")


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
        argument=(
            r"Theorems 1 and 3 stop at an error of $\sqrt{\log n / n}$. Below it, Theorem 2 gives "
            r"only $\log (1/\epsilon)$ steps."
        ),
        reach="The paper notes the floor. We found no counterexample to the count itself.",
        repair=(
            r"With splitting, a near start and fixed shares, $O(\log \log (1/\epsilon))$ steps "
            r"reach $\epsilon$, and $O(\log \log n)$ steps reach the truth."
        ),
        repaired_in="headline-amended",
        conclusion="The abstract's count survives, under the repair's hypotheses.",
    ),
)


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    am_cell = kit.Cell(10, profile.pick(20_000, 200_000), 0.45, direction="aligned")
    rival = kit.Experiment(
        kit.gd_path,
        kit.Cell(100, 600, 0.45, direction="aligned"),
        profile.trials(12),
        "GD",
        substitute_trials=0,
    )
    return [kit.Experiment(kit.am_path, am_cell, profile.trials(30), "AM"), rival]


def _misfit(predictor: kit.Array) -> float:
    """Return the share of the step count's variance that a line in `predictor` leaves."""
    return float(1 - np.corrcoef(predictor, np.arange(len(predictor)))[0, 1] ** 2)


def _loglog_advantage(sample: kit.Sample, lowest: float) -> kit.Normal | None:
    """Fit both models to each trial, and compare what they leave unexplained."""
    ratios = []
    for path in sample["path"]:
        usable = (path[:-1] > lowest) & (path[1:] > kit.FLOOR) & (path[1:] < path[:-1])
        depth = -np.log(path[: 1 + int(np.cumprod(usable).sum())])
        if len(depth) >= 4:
            ratios.append(_misfit(depth) / max(_misfit(np.log(depth)), 1e-12))
    return kit.geometric_mean(ratios)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    am, *rivals = samples
    lowest = _SOME_MISLABELLED / am.cell.n
    name = "misfit of log / misfit of log log"
    checks = [
        kit.Check(f"{name}, AM", _loglog_advantage(am, lowest), kit.Band(low=2.0)),
        *(
            kit.Check(f"{name}, GD", _loglog_advantage(gd, kit.FLOOR), kit.Band(high=0.5))
            for gd in rivals
        ),
        kit.share_meeting(
            f"share within {_TARGET:g} in {_MOST_STEPS} steps", _SOON, [am], at_least=0.5
        ),
    ]
    targets = np.geomspace(0.3, 1e-3, 12)
    series = [
        kit.measured(
            s.experiment.role,
            1 / targets,
            [kit.mean(kit.steps_to(s["path"], e)) for e in targets],
            colour,
        )
        for colour, s in enumerate(samples)
    ]
    caption = "Steps to a relative error of ε, with far more rows for AM. A line is log(1/ε)."
    steps = ", and ".join(f"{each.label} {each.y[-1]:.1f}" for each in series if each.y)
    sizes = " and ".join(f"$n = {s.cell.n // s.cell.d} \\, d$" for s in samples)
    finding = f"Mean steps to a relative error of {_TARGET:g}: {steps} (at {sizes})."
    plot = kit.Plot(caption, "1 / ε", "mean steps", series, log="x")
    headline = f"AM takes {series[0].y[-1]:.1f} steps to {_TARGET:g}"
    if fit := checks[0].estimate:
        headline = f"{headline}; log log fits them {fit.value:.1f} times better than log"
    return kit.Evidence(checks, plot=plot, headline=headline, finding=finding)


CLAIM = kit.super_linear(STATEMENT.tested_by(_plan, _evaluate, _SOON))

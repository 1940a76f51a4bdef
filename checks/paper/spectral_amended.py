"""The centred start's radius at any angle, and the whole algorithm from the data alone."""

from dataclasses import replace

import numpy as np

from checks import toolkit as kit

AMENDED = kit.Bound(
    "dist_after <= min(K, 0.6 + 4 * (1/2 - p_min)) * D * sqrt(d / (n * p_min))",
    given=["n * p_min >= 50 * d", "p_min >= 0.05"],
    constants={"K": 1.3},
    rate="0.5",
    process=kit.Process(start="centred", steps=0),
)
_K = AMENDED.constants["K"]
_STEPS = 15
EXACT = kit.Bound(
    f"dist_after <= {kit.FLOOR:g} * D",
    process=kit.Process(start="centred", steps=_STEPS, rows="reused"),
)

STATEMENT = kit.Statement(
    id="spectral-amended",
    title="A centred, reweighted start is near at any angle, and AM recovers from it at n = 6d",
    kind="amended",
    place="Section 4",
    part="starts",
    name="Spectral start",
    statement=(
        r"Let $\rho_i$ be the residuals of one least-squares fit to all the rows, scaled to a mean "
        r"square of 1. Find the direction $v$ with the least ratio of "
        r"$\sum_i \langle x_i, v \rangle^2 / (\rho_i^2 + 0.3)$ to "
        r"$\sum_i \langle x_i, v \rangle^2$. "
        "Fit two slopes along $v$ to the unscaled residuals, by five steps of AM from the best "
        "pair on a grid, and add each to the first fit. At any angle and norms, this start's "
        r"median error is at most $\min(1.3, \, 2.6 - 4 p_{\min}) \, D \sqrt{d / (n p_{\min})}$."
    ),
    hypotheses=AMENDED.hypotheses,
    protocol=(
        "Search the sizes, shares, norms and angle for the start's worst setting. There, under "
        "half of fresh trials may break the bound. Also, at $n = 6d$ with equal shares, "
        rf"$d \ge 50$ and regressors of norm $3D$, {_STEPS} steps of mixreg's AM on the same rows "
        "must be exact from this start in 90% of trials."
    ),
    reason="The residuals depend only on the shares and on the regressors' difference.",
    measures="initializer",
    gates_substitutes=False,
)


def _cell(d: int, n: int, p1: float | None = None) -> kit.Cell:
    return kit.Cell(d=d, n=n, delta=0, p1=p1, separation=1.0, radius=3.0)


# The two corners of the hypotheses are judged whatever the search finds.
_CORNERS = [_cell(d=5, n=500), _cell(d=7, n=7000, p1=0.05)]
_FACTOR = kit.Constant("K", _K, allowed=None)
_SEARCH = kit.Search(AMENDED, _FACTOR, covers=_CORNERS, trials=160, seconds=0.5, size=20_000)

# The roles of the experiments besides the search's.
_WHOLE_RUN = "whole run"
_BEYOND_THE_SEARCH = "beyond the search"


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    whole_runs = [
        kit.Experiment(EXACT.process.trial, _cell(d, n=6 * d), trials=200, role=_WHOLE_RUN, cost=6)
        for d in profile.sweep([50], larger=[100, 200])
    ]
    # The median rises slowly with d, to its limit, and the search cannot afford to follow it.
    large_cell = _cell(d=50, n=50_000, p1=0.05)
    large = kit.Experiment(
        AMENDED.process.trial, large_cell, trials=50, role=_BEYOND_THE_SEARCH, cost=3
    )
    return _SEARCH.plan(profile) + profile.sweep(whole_runs, larger=[large])


def _scaled_radii(sample: kit.Sample) -> kit.Array:
    """Return each start's error over D √(d / (n p_min))."""
    cell = sample.cell
    return sample["errors"].max(axis=1) * np.sqrt(cell.n * cell.p_min / cell.d)


def _worst_radii(samples: list[kit.Sample]) -> kit.Array:
    """Return the scaled radii at the setting where their median is largest."""
    # A search records no errors, and a whole run records those after AM.
    starts = [
        sample
        for sample in samples
        if "errors" in sample.columns and sample.experiment.role != _WHOLE_RUN
    ]
    return max(map(_scaled_radii, starts), key=lambda radii: float(np.median(radii)))


def _tally(run: kit.Sample) -> str:
    exact = ~EXACT.violations(run)
    return f"{exact.sum()} of {len(run['errors'])} trials at $d = {run.cell.d}$"


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    evidence = _SEARCH.evaluate(samples)
    whole_runs = kit.in_role(samples, _WHOLE_RUN)
    radii = _worst_radii(samples)

    largest_median = kit.Check(
        "largest median radius / (D √(d/(n p_min)))", kit.median(radii), kit.Band(high=_K)
    )
    checks = [largest_median, *evidence.checks]
    for sample in kit.in_role(samples, _BEYOND_THE_SEARCH):
        checks.append(kit.rate_of_violations(AMENDED, sample))
    for run in whole_runs:
        name = f"share exact, {run.cell}"
        checks.append(kit.share_meeting(name, EXACT.inequality, [run], at_least=0.9))

    tallies = ", ".join(_tally(run) for run in whole_runs)
    median = f"{np.median(radii):#.2g}"
    row = kit.Row(
        claimed=(
            r"Our repair: weight rows by OLS residuals (any $\theta^*$, $m \ge 50d$, $r \le 19$)"
        ),
        found=rf"up to ${median} D \sqrt{{d/m}}$",
    )
    return replace(
        evidence,
        checks=checks,
        headline=f"median error {median} D √(d/(n p_min)) at the worst setting found",
        rows=[row],
        finding=f"{evidence.finding} At $n = 6d$ the start and AM were exact in {tallies}.",
    )


CLAIM = replace(_SEARCH.claim(STATEMENT), plan=_plan, evaluate=_evaluate)

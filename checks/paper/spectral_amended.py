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
    title="A centred start is near at any angle, and AM recovers from it at n = 6d",
    kind="amended",
    place="Section 4",
    part="starts",
    name="Spectral start",
    statement=(
        r"Subtract the least-squares fit first. At any angle and norms, the start's median error "
        r"is then at most $c \, D \sqrt{d / (n p_{\min})}$, where "
        r"$c = \min(1.3, \, 2.6 - 4 p_{\min})$ is 0.6 for equal shares. Also, at $n = 6d$ with "
        r"equal shares and $d \ge 50$, AM on the same rows is then exact in 90% of trials."
    ),
    hypotheses=AMENDED.hypotheses,
    protocol=(
        "Search the sizes, shares, norms and angle for the start's worst setting. There, under "
        f"half of fresh trials may break the bound. At $n = 6d$, mixreg's AM has {_STEPS} steps "
        r"from the start, with regressors of norm $3D$."
    ),
    reason="The residuals depend only on the shares and on the regressors' difference.",
    measures="initializer",
    gates_substitutes=False,
)


def _cell(d: int, n: int, p1: float | None = None) -> kit.Cell:
    return kit.Cell(d, n, 0, p1, separation=1.0, radius=3.0)


# The two corners of the hypotheses are judged whatever the search finds.
_CORNERS = [_cell(5, 500), _cell(7, 7000, 0.05)]
_SEARCH = kit.Search(
    AMENDED, kit.Constant("K", _K, None), _CORNERS, trials=160, seconds=0.5, size=20_000
)
_WHOLE, _LARGE = "whole run", "beyond the search"


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    runs = [
        kit.Experiment(EXACT.process.trial, _cell(d, 6 * d), 200, _WHOLE, cost=6)
        for d in profile.sweep([50], [100, 200])
    ]
    # The median rises slowly with d, to its limit, and the search cannot afford to follow it.
    large = kit.Experiment(AMENDED.process.trial, _cell(50, 50_000, 0.05), 50, _LARGE, cost=3)
    return _SEARCH.plan(profile) + profile.sweep(runs, [large])


def _scaled_radii(sample: kit.Sample) -> kit.Array:
    cell = sample.cell
    return sample["errors"].max(axis=1) * np.sqrt(cell.n * cell.p_min / cell.d)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    evidence, runs = _SEARCH.evaluate(samples), kit.in_role(samples, _WHOLE)
    starts = [s for s in samples if "errors" in s.columns and s.experiment.role != _WHOLE]
    radii = max(map(_scaled_radii, starts), key=lambda each: float(np.median(each)))
    checks = [
        kit.Check(
            "largest median radius / (D √(d/(n p_min)))", kit.median(radii), kit.Band(high=_K)
        ),
        *evidence.checks,
        *(kit.rate_of_violations(AMENDED, sample) for sample in kit.in_role(samples, _LARGE)),
        *(
            kit.share_meeting(f"share exact, {s.cell}", EXACT.inequality, [s], at_least=0.9)
            for s in runs
        ),
    ]
    tallies = ", ".join(
        f"{np.sum(~EXACT.violations(s))} of {len(s['errors'])} trials at $d = {s.cell.d}$"
        for s in runs
    )
    return replace(
        evidence,
        checks=checks,
        headline=f"median radius {np.median(radii):#.2g} D √(d/(n p_min)) at any angle",
        finding=f"{evidence.finding} At $n = 6d$ the start and AM were exact in {tallies}.",
    )


CLAIM = replace(_SEARCH.claim(STATEMENT), plan=_plan, evaluate=_evaluate)

"""Table 1: to reach an error of 0.001, AM takes 5 or 6 steps and GD 45 to 48."""

from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.paper.experiments import gd_rate, pictures, protocol, published, runs

_PUBLISHED_RATIO, _SEVERAL_TIMES = 9, 3

STATEMENT = protocol.statement(
    id="table-1-iterations",
    title="AM takes far fewer steps than the gradient heuristic",
    place="Table 1",
    name="Table 1's steps",
    statement=r"To an error of 0.001, AM takes far fewer steps than GD: 5 or 6, not 45 to 48.",
    protocol=(
        f"{protocol.TUNED} The start counts as iteration 1, as in Figure 3(a). The conclusion "
        f"holds if GD, at its best step size, takes over {_SEVERAL_TIMES} times as many steps."
    ),
    reason="AM's rate is super-linear, and the gradient heuristic's is linear.",
)


@kit.replayable("am-and-best-gd")
def _am_and_gd(sample: kit.Sample) -> kit.Sides:
    am, gd = (runs.steps_above(sample[method], runs.PRECISION) for method in ("AM", "GD"))
    return am, gd.min(axis=1)


def _iterations(method: str, sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    errors = runs.tuned(sample["GD"], picks) if method == "GD" else sample["AM"][picks]
    return 1 + runs.steps_above(errors, runs.PRECISION).mean(axis=1)


def _far_fewer(sample: kit.Sample) -> kit.Traced:
    (am, gd), name = _am_and_gd(sample), f"GD's steps / AM's, {protocol.label(sample.cell)}"
    ratio, band = kit.geometric_mean(np.divide(gd, am)), kit.Band(low=_SEVERAL_TIMES)
    return kit.Traced(name, ratio, band, _PUBLISHED_RATIO, samples=[sample])


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    checks = [_far_fewer(sample) for sample in samples[:-1]]
    counts = {f"{method}'s count": partial(_iterations, method) for method in ("GD", "AM")}
    rows = [published.compare("Table 1", s, *each) for each in counts.items() for s in samples[:-1]]
    evidence = kit.Evidence(
        checks,
        [gd_rate.beside_the_paper()],
        pictures.entries(rows, "iterations: GD above, AM below"),
        notes=["At d=250 the table has GD at 0.001 by iteration 48, where Figure 4(b) has 0.0052."],
        headline=f"{kit.span(checks, '.0f')} times fewer steps",
        finding=f"GD takes {kit.span(checks, '.1f')} times as many steps after the start.",
        caveat="from the start that we inferred",
    )
    why_not = "Another start or step size might explain that."
    return published.with_numbers(evidence, "Table 1", samples, counts, why_not)


CLAIM = STATEMENT.tested_by(
    protocol.planner(runs.race, {50: 50, 100: 42}, {50: 400, 100: 400, 250: 300}, cost=12),
    _evaluate,
    kit.Inequality("AM's steps to 0.001 ≤ GD's, at its best step size", _am_and_gd),
)

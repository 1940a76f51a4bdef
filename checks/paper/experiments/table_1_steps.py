"""Table 1: to reach an error of 0.001, AM takes 5 or 6 steps and GD 45 to 48."""

from checks import toolkit as kit
from checks.paper.experiments import gd_rate, pictures, protocol, published, runs

_PUBLISHED_RATIO = 9  # Of GD's steps to AM's.
_SEVERAL_TIMES = 3  # The least ratio that counts as "far fewer".

STATEMENT = protocol.statement(
    id="table-1-iterations",
    title="AM takes far fewer steps than the gradient heuristic",
    place="Table 1",
    name="Table 1's iteration counts",
    statement=r"To an error of 0.001, AM takes far fewer steps than GD: 5 or 6, not 45 to 48.",
    protocol=(
        f"{protocol.TUNED} The start counts as iteration 1, as in Figure 3(a). The conclusion "
        f"holds if GD, at its best step size, takes over {_SEVERAL_TIMES} times as many steps."
    ),
    reason="AM's rate is super-linear, and the gradient heuristic's is linear.",
)


@kit.replayable("am-and-best-gd")
def _am_and_gd(sample: kit.Sample) -> tuple[kit.Array, kit.Array]:
    am = runs.steps_above(sample["AM"], runs.PRECISION)
    gd_by_step_size = runs.steps_above(sample["GD"], runs.PRECISION)
    return am, gd_by_step_size.min(axis=1)


def _mean_iterations(errors: kit.Array) -> kit.Array:
    """Count as the table does, from errors by repeat, trial and step. The start is iteration 1."""
    return 1 + runs.steps_above(errors, runs.PRECISION).mean(axis=1)


def _gd_iterations(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    return _mean_iterations(runs.tuned(sample["GD"], picks))


def _am_iterations(sample: kit.Sample, picks: kit.Labels) -> kit.Array:
    return _mean_iterations(sample["AM"][picks])


def _far_fewer(sample: kit.Sample) -> kit.Traced:
    am, gd = _am_and_gd(sample)
    return kit.Traced(
        f"GD's steps / AM's, {protocol.label(sample.cell)}",
        kit.geometric_mean(gd / am),
        kit.Band(low=_SEVERAL_TIMES),
        predicted=_PUBLISHED_RATIO,
        samples=[sample],
    )


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    theirs = protocol.split(samples).theirs
    checks = [_far_fewer(sample) for sample in theirs]
    counts = {"GD's count": _gd_iterations, "AM's count": _am_iterations}
    rows = published.compare_all("Table 1", theirs, counts)
    evidence = kit.Evidence(
        checks,
        tables=[gd_rate.beside_the_paper()],
        plot=pictures.entries(rows, "iterations: GD above, AM below"),
        notes=["At d=250 the table has GD at 0.001 by iteration 48, where Figure 4(b) has 0.0052."],
        headline=f"{kit.span(checks, '.0f')} times fewer steps",
        finding=f"GD takes {kit.span(checks, '.1f')} times as many steps after the start.",
        caveat="from the start that we inferred",
    )
    why_not = "Another start or step size might explain that."
    return published.with_numbers(evidence, "Table 1", samples, counts, why_not)


CLAIM = STATEMENT.tested_by(
    protocol.planner(
        runs.race, quick={50: 50, 100: 42}, paper={50: 400, 100: 400, 250: 300}, cost=12
    ),
    _evaluate,
    kit.Inequality("AM's steps to 0.001 ≤ GD's, at its best step size", _am_and_gd),
)

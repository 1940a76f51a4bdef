"""The headline as it is true: with splitting, AM is exact after O(log log n) steps."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from checks import toolkit as kit

STATEMENT = kit.Statement(
    id="headline-amended",
    title="With splitting, AM is exact after O(log log n) steps",
    kind="amended",
    place="Abstract; Section 3",
    part="thesis",
    name="The count of steps",
    proved=kit.Theorem(
        "Corollary 5",
        r"Let each step have $n$ fresh rows, with $n p_{\min} \ge \max(2d, 19800 \log n)$, and "
        r"start from $r \delta \le 1/1800$. At fixed shares, with probability at least "
        r"$1 - n^{-10}$, AM reaches any $\delta \le \epsilon$ within $T$ steps, where "
        r"$$T = \log_{3/2} \log \min(1/\epsilon, n) + O(1).$$ "
        "Those hypotheses need over 500,000 rows for each step.",
    ),
    statement=(
        r"With $n$ fresh rows for each step, AM is exact after $\lceil \log_{3/2} \log n \rceil + "
        r"2$ steps in at least 80% of trials. This is tested at a few sizes, and not searched."
    ),
    hypotheses=["equal shares", r"a start at $\delta = 0.1$", r"$n \ge 6d$"],
    protocol=(
        "Draw fresh rows for every step, and count the steps to a relative error of 1e-10. Each "
        "size is judged by itself. All lie outside the proof's hypotheses, which need over 500,000 "
        "rows, and no simulation could tell log log n from a constant."
    ),
    reason=(
        r"The exponent is at least $3/2$ until $\delta$ nears $\log n / n$. A few steps later no "
        r"row is mislabelled, so the count does not depend on the accuracy $\epsilon$ at all."
    ),
)

_LAST_STEPS = 2  # For the linear phase, and the step that is exact.
_LEAST_SHARE = 0.8
_MOST_STEPS = 12


def _allowed(n: int) -> int:
    """Return the steps that the claim allows with n rows for each."""
    return math.ceil(math.log(math.log(n), 3 / 2)) + _LAST_STEPS


@kit.replayable("steps-against-log-log-n")
def _steps(sample: kit.Sample) -> kit.Sides:
    return kit.steps_to(sample["path"]), _allowed(sample.cell.n)


_IN_TIME = kit.Inequality("steps until exact ≤ ⌈log log n / log 1.5⌉ + 2", _steps)


def _cell(d: int, n: int) -> kit.Cell:
    return kit.Cell(d=d, n=n, delta=0.1, direction="aligned")


_TEST = kit.MostTrials(
    partial(kit.trials.path, steps=_MOST_STEPS, method="solver"),
    _IN_TIME,
    cells=[_cell(d=5, n=100), _cell(d=40, n=240), _cell(d=5, n=5000)],
    at_least=_LEAST_SHARE,
    larger=[_cell(d=250, n=1500), _cell(d=5, n=50_000)],
    trials=120,
    cost=5,
)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    counts = [kit.steps_to(sample["path"]) for sample in samples]
    rows = [
        (str(sample.cell), _allowed(sample.cell.n), float(steps.mean()), int(steps.max()))
        for sample, steps in zip(samples, counts, strict=True)
    ]
    means = kit.span((float(steps.mean()) for steps in counts), ".1f")
    sizes = kit.span((sample.cell.n for sample in samples), ",")
    evidence = _TEST.evaluate(samples)
    in_time = kit.span(evidence.checks, ".0%")
    return replace(
        evidence,
        tables=[kit.Table("Steps until exact", ("setting", "allowed", "mean", "most"), rows)],
        headline=f"exact in {means} steps on average, and in time in {in_time} of trials",
        finding=(
            f"With {sizes} rows a step, the mean count was {means}, and the largest "
            f"{np.concatenate(counts).max():.0f}."
        ),
    )


CLAIM = kit.super_linear(STATEMENT.tested_by(_TEST.plan, _evaluate, _IN_TIME), steps=1)

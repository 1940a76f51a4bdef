"""The projection step in the proof of Theorem 1 holds for the rows labelled 1, and not for all."""

from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.paper.proof.paper_steps import proof_terms

STATEMENT = kit.Statement(
    id="proof-projection-as-printed",
    title="The projection step in the proof of Theorem 1",
    kind="printed",
    place="Section 6",
    part="proofs",
    name="Theorem 1's projection",
    statement=r"$\|X (\theta^+_1 - \theta^*_1)\|^2 \le \|X_S (\theta^*_1 - \theta^*_2)\|^2$.",
    protocol="Evaluate both sides on a four-row example, and on Gaussian data.",
    expected=kit.Verdict.FAIL,
    reason="The projection covers only the rows labelled 1, and the others add to the left side.",
    assessment=kit.Assessment(
        fault="gap",
        brief="its projection step uses the wrong rows",
        printed=(
            r"Let $X$ hold all the rows and $X_S$ those in $S$, and let $\theta^+_1$ be the next "
            "estimate. The proof of Theorem 1 uses "
            r"$\lVert X (\theta^+_1 - \theta^*_1) \rVert^2 \le \lVert X_S \, g \rVert^2$."
        ),
        reach="It is true if $X$ keeps only the rows that get label 1.",
        repair=(
            "Use those rows, which are not Gaussian, and drop the last step, "
            r"$6 C_1 p_2 / c \le 1/4$, "
            "whose constants are not free."
        ),
        repaired_in="proof-steps",
        conclusion="The idea, that strays are few and each does little harm, is right.",
    ),
    measures=None,
)

# Small enough to check by hand. Only the second row is mislabelled.
_X = np.array([[1.0, 0.0], [1.0, 3.0], [1.0, 1.0], [2.0, 0.0]])
_LABELS = np.array([0, 1, 1, 1])
_TRUTH = np.array([[0.0, 0.0], [3.0, 0.0]])
_ERROR = np.array([0, 1])  # Of both estimates.
_SMALL = kit.Problem(
    X=_X, y=(_X * _TRUTH[_LABELS]).sum(axis=1), labels=_LABELS, truth=_TRUTH, start=_TRUTH + _ERROR
)
_SMALL_CELL = kit.Cell(d=2, n=4, delta=1 / 3, separation=3, direction="aligned")
_SQUARED_ROUND_OFF = 1e-18


def _sides(problem: kit.Problem) -> kit.Record:
    terms = proof_terms(problem)
    return {
        "left": np.square(problem.X @ terms.error).sum(),
        "right": np.square(terms.X_S @ terms.gap).sum(),
    }


@kit.replayable("projection-by-hand")
def _by_hand(trial: kit.Trial) -> kit.Record:
    trial.arrays = dict(vars(_SMALL))
    return _sides(_SMALL)


@kit.replayable("projection-at-random")
def _at_random(trial: kit.Trial) -> kit.Record:
    return _sides(trial.draw())


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = [kit.Cell(d=50, n=300), kit.Cell(d=20, n=2000, delta=0.1, p1=0.1)]
    return [
        kit.Experiment(_by_hand, _SMALL_CELL, trials=1, role="by hand"),
        *(kit.Experiment(_at_random, cell, profile.trials(100)) for cell in cells),
    ]


def _pair(vector: np.ndarray) -> str:
    first, second = vector.round(9) + 0.0  # Adding zero turns -0 into 0.
    return f"({first:g}, {second:g})"


def _counterexample(left: float, right: float) -> str:
    """Describe the four rows, so that a reader can redo the step."""
    first, second = _TRUTH
    row_of_first, *rows_of_second = _X
    return (
        rf"Take $\theta^*_1 = {_pair(first)}$, "
        rf"$\theta^*_2 = {_pair(second)}$ and both errors ${_pair(_ERROR)}$. "
        f"Let the row ${_pair(row_of_first)}$ come from the first, and "
        f"${', '.join(map(_pair, rows_of_second))}$ from the second. "
        f"The left side is then {left:g}, and the right side {right:g}."
    )


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    (by_hand,) = kit.in_role(samples, "by hand")
    left, right = by_hand["left"][0], by_hand["right"][0]  # It has one trial.
    ratio = kit.Exact(round(float(left / right), 9))
    checks = [kit.Check("left/right on four rows", ratio, kit.Band(high=1.0))]
    for sample in kit.in_role(samples, ""):
        broken = sample["left"] > sample["right"] + _SQUARED_ROUND_OFF
        checks.append(
            kit.Check(
                f"rate of violations, {sample.cell}", kit.share(broken), kit.Band(high=kit.RARE)
            )
        )
    headline = f"on four rows the left side is {ratio.value:.2f} times the right"
    return kit.Evidence(checks, headline=headline, finding=_counterexample(left, right))


CLAIM = STATEMENT.tested_by(
    _plan,
    _evaluate,
    kit.Inequality(
        "‖X (θ⁺₁ − θ*₁)‖² ≤ ‖X_S (θ*₁ − θ*₂)‖²",
        partial(kit.properties.recorded_sides, role="by hand"),
    ),
)

"""The deterministic steps of the paper's own proofs, as properties for Hypothesis to search.

These concern Algorithm 1 itself, so they use mixreg's step even when another solver is gated.
"""

import math
from dataclasses import dataclass

import numpy as np

from checks import toolkit as kit
from mixreg import am

_ROUND_OFF = 1e-9
_ROUND_OFF_IN_A_RATIO = 1e-6


@dataclass(frozen=True)
class Terms:
    """What the paper's proofs are written in, for one step and label 1."""

    X_J1: kit.Array  # The rows that get label 1.
    X_S: kit.Array  # Those among them that come from component 2.
    gap: kit.Array  # θ*₁ − θ*₂
    error: kit.Array  # θ⁺₁ − θ*₁


def error_after_a_step(problem: kit.Problem) -> kit.Array:
    """Return θ⁺₁ − θ*₁."""
    after = next(am(problem.X, problem.y, problem.start))
    return after[0] - problem.truth[0]


def labelled_first(problem: kit.Problem) -> kit.Mask:
    """Return the mask of J₁, the rows to which the start gives label 1."""
    return kit.textbook.nearest(problem.X, problem.y, problem.start) == 0


def proof_terms(problem: kit.Problem) -> Terms:
    """Take one step, and return its terms."""
    return Terms(
        error=error_after_a_step(problem),
        X_J1=problem.X[labelled_first(problem)],
        X_S=problem.X[kit.trials.mislabelled(problem)],
        gap=problem.truth[0] - problem.truth[1],
    )


@kit.replayable("proof-closed-form")
def _closed_form(
    trial: kit.Trial, problem: kit.Problem, example: kit.Example
) -> tuple[float, float]:
    """θ⁺₁ − θ*₁ = −(X_J₁ᵀ X_J₁)⁻¹ X_Sᵀ X_S (θ*₁ − θ*₂)."""
    terms = proof_terms(problem)
    formula = -np.linalg.solve(terms.X_J1.T @ terms.X_J1, terms.X_S.T @ (terms.X_S @ terms.gap))
    return float(np.linalg.norm(terms.error - formula)), _ROUND_OFF


@kit.replayable("proof-projection")
def _projection(
    trial: kit.Trial, problem: kit.Problem, example: kit.Example
) -> tuple[float, float]:
    """‖X_J₁ (θ⁺₁ − θ*₁)‖² ≤ ‖X_S (θ*₁ − θ*₂)‖²."""
    terms = proof_terms(problem)
    left = float(np.square(terms.X_J1 @ terms.error).sum())
    right = float(np.square(terms.X_S @ terms.gap).sum())
    return left, right + _ROUND_OFF**2


@kit.replayable("proof-each-row")
def _each_row(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> tuple[float, float]:
    """⟨x, θ*₁ − θ*₂⟩² ≤ 2 Σⱼ ⟨x, θⱼ − θ*ⱼ⟩², for each row x of S."""
    X_S = problem.X[kit.trials.mislabelled(problem)]
    left = np.square(X_S @ (problem.truth[0] - problem.truth[1]))
    right = 2 * np.square(X_S @ (problem.start - problem.truth).T).sum(axis=1)
    return float((left / right).max(initial=0)), 1 + _ROUND_OFF_IN_A_RATIO


PROPERTIES: dict[str, kit.Property] = {
    "closed form of θ⁺ − θ*": _closed_form,
    "projection with X on J₁": _projection,
    "bound on each row of S": _each_row,
}


@kit.replayable("proof-ingredients")
def _ingredients(trial: kit.Trial, constant: float) -> kit.Record:
    """Record the ratios in the proofs' random steps. Only stored reports still ask for this."""
    cell = trial.cell
    problem = trial.draw()
    terms = proof_terms(problem)
    p1, p2 = cell.weights[0], cell.weights[1]

    # The least singular value of X falls below this with a chance of 1 in 10,000 at most.
    promised = math.sqrt(cell.n) - math.sqrt(cell.d) - math.sqrt(2 * math.log(1e4))
    least_singular = math.sqrt(np.linalg.eigvalsh(problem.X.T @ problem.X).min())
    # A and B are the two factors of the closed form, each over the size that the proof gives it.
    least_eigenvalue = np.linalg.eigvalsh(terms.X_J1.T @ terms.X_J1).min()
    pull_of_strays = np.linalg.norm(terms.X_S.T @ (terms.X_S @ terms.gap))
    unit_of_pull = p2 * cell.n * cell.dist**2 / cell.separation
    ratios = {
        "singular": promised / least_singular,
        "A": cell.n * p1 / least_eigenvalue / constant,
        "B": pull_of_strays / unit_of_pull / constant,
    }
    return {**ratios, "left": max(ratios.values()), "right": 1.0}

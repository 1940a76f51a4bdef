"""The deterministic steps of the paper's own proofs, as properties for Hypothesis to search.

These concern Algorithm 1 itself, so they use mixreg's step even when another solver is gated.
"""

import math

import numpy as np

from checks import toolkit as kit
from mixreg import am

_ROUND_OFF = 1e-9


def proof_terms(p: kit.Problem) -> tuple[kit.Array, kit.Array, kit.Array, kit.Array]:
    """Return X on J₁, X on S, θ*₁ − θ*₂ and θ⁺₁ − θ*₁."""
    error = next(am(p.X, p.y, p.start))[0] - p.truth[0]
    labelled = kit.textbook.nearest(p.X, p.y, p.start) == 0
    return p.X[labelled], p.X[kit.mislabelled(p)], p.truth[0] - p.truth[1], error


@kit.replayable("proof-closed-form")
def _closed_form(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> tuple[float, float]:
    own, stray, gap, error = proof_terms(p)
    formula = -np.linalg.solve(own.T @ own, stray.T @ (stray @ gap))
    return float(np.linalg.norm(error - formula)), _ROUND_OFF


@kit.replayable("proof-projection")
def _projection(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> tuple[float, float]:
    own, stray, gap, error = proof_terms(p)
    return float(np.square(own @ error).sum()), float(np.square(stray @ gap).sum()) + _ROUND_OFF**2


@kit.replayable("proof-each-row")
def _each_row(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> tuple[float, float]:
    stray = p.X[kit.mislabelled(p)]
    bounds = 2 * np.square(stray @ (p.start - p.truth).T).sum(axis=1)
    ratios = np.square(stray @ (p.truth[0] - p.truth[1])) / bounds
    return float(ratios.max(initial=0)), 1 + 1e-6


PROPERTIES: dict[str, kit.Property] = {
    "closed form of θ⁺ − θ*": _closed_form,
    "projection with X on J₁": _projection,
    "bound on each row of S": _each_row,
}


@kit.replayable("proof-ingredients")
def _ingredients(trial: kit.Trial, constant: float) -> kit.Record:
    """Record the ratios in the proofs' random steps. Only stored reports still ask for this."""
    cell, p = trial.cell, trial.draw()
    own, stray, gap, _ = proof_terms(p)
    promised = math.sqrt(cell.n) - math.sqrt(cell.d) - math.sqrt(2 * math.log(1e4))
    unit_of_b = cell.weights[1] * cell.n * cell.dist**2 / cell.separation
    ratios = {
        "singular": promised / math.sqrt(np.linalg.eigvalsh(p.X.T @ p.X)[0]),
        "A": cell.n * cell.weights[0] / np.linalg.eigvalsh(own.T @ own)[0] / constant,
        "B": np.linalg.norm(stray.T @ (stray @ gap)) / unit_of_b / constant,
    }
    return {**ratios, "left": max(ratios.values()), "right": 1.0}

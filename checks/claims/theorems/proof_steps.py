"""The steps of the proofs of Theorems 1 and 3.

These concern Algorithm 1 itself, so they use mixreg's step even when another solver is gated.
"""

import math
from dataclasses import replace

import numpy as np

from checks.arrays import Array
from checks.evidence.bounds import RARE
from checks.evidence.claim import Claim, Evidence
from checks.evidence.exhibits import Constant
from checks.evidence.searches import SIDES, weigh_searches
from checks.stats.estimates import share
from checks.stats.verdicts import Check
from checks.trials.cells import Cell, Problem, nearest
from checks.trials.experiment import Experiment, Profile, Record, Sample, Trial, in_role, pooled
from checks.trials.observe import mislabelled
from checks.trials.properties import Example, Property, search_for
from checks.trials.recipes import replayable
from mixreg import am

_ROUND_OFF = 1e-9
_A_CONSTANT = 4.0
_B_CONSTANT = 4.0
_SINGULAR_T = math.sqrt(2 * math.log(1e4))  # The theory's failure rate exp(-t²/2) is then 1e-4.


def proof_terms(p: Problem) -> tuple[Array, Array, Array, Array]:
    """Return X on J₁, X on S, θ*₁ − θ*₂ and θ⁺₁ − θ*₁."""
    error = next(am(p.X, p.y, p.start))[0] - p.truth[0]
    labelled = nearest(p.X, p.y, p.start) == 0
    return p.X[labelled], p.X[mislabelled(p)], p.truth[0] - p.truth[1], error


@replayable("proof-closed-form")
def _closed_form(trial: Trial, p: Problem, example: Example) -> tuple[float, float]:
    own, stray, gap, error = proof_terms(p)
    formula = -np.linalg.solve(own.T @ own, stray.T @ (stray @ gap))
    return float(np.linalg.norm(error - formula)), _ROUND_OFF


@replayable("proof-projection")
def _projection(trial: Trial, p: Problem, example: Example) -> tuple[float, float]:
    own, stray, gap, error = proof_terms(p)
    return float(np.square(own @ error).sum()), float(np.square(stray @ gap).sum()) + _ROUND_OFF**2


@replayable("proof-each-row")
def _each_row(trial: Trial, p: Problem, example: Example) -> tuple[float, float]:
    stray = p.X[mislabelled(p)]
    bounds = 2 * np.square(stray @ (p.start - p.truth).T).sum(axis=1)
    ratios = np.square(stray @ (p.truth[0] - p.truth[1])) / bounds
    return float(ratios.max(initial=0)), 1 + 1e-6


_PROPERTIES: dict[str, Property] = {
    "closed form of θ⁺ − θ*": _closed_form,
    "projection with X on J₁": _projection,
    "bound on each row of S": _each_row,
}
_INGREDIENTS = {
    "singular": "the least singular value",
    "A": "the bound on A",
    "B": "the bound on B",
}


@replayable("proof-ingredients")
def _ingredients(trial: Trial) -> Record:
    """Record left side over right side for each of the proofs' random ingredients."""
    cell, p = trial.cell, trial.draw()
    own, stray, gap, _ = proof_terms(p)
    promised = math.sqrt(cell.n) - math.sqrt(cell.d) - _SINGULAR_T
    unit_of_b = cell.weights[1] * cell.n * cell.dist**2 / cell.separation
    ratios = {
        "singular": promised / math.sqrt(np.linalg.eigvalsh(p.X.T @ p.X)[0]),
        "A": cell.n * cell.weights[0] / np.linalg.eigvalsh(own.T @ own)[0] / _A_CONSTANT,
        "B": np.linalg.norm(stray.T @ (stray @ gap)) / unit_of_b / _B_CONSTANT,
    }
    return {**ratios, "left": max(ratios.values()), "right": 1.0}


def _plan_steps(profile: Profile) -> list[Experiment]:
    cells = [
        Cell(10, 400, 0.2),
        Cell(20, 800, 0.15, separation=1e3, direction="aligned"),
        Cell(10, 2000, 0.05, p1=0.2, separation=1e-3, direction="aligned"),
        Cell(10, 1500, 0.1, p1=0.7),
    ]
    cells = profile.sweep(cells, [Cell(50, 4000, 0.1)])
    return [
        *(search_for(name, prop, profile, most_components=2) for name, prop in _PROPERTIES.items()),
        *(Experiment(_ingredients, cell, profile.trials(500), "random") for cell in cells),
    ]


def _weigh_steps(samples: list[Sample]) -> Evidence:
    searches = weigh_searches([s for s in samples if s.experiment.role in _PROPERTIES])
    ratios = {key: pooled(in_role(samples, "random"), key) for key in _INGREDIENTS}
    checks = [
        Check(f"rate of violations: {name}", share(ratios[key] > 1), RARE)
        for key, name in _INGREDIENTS.items()
    ]
    constants = [
        Constant(f"C in the bound on {key}", declared, declared * float(ratios[key].max()))
        for key, declared in (("A", _A_CONSTANT), ("B", _B_CONSTANT))
    ]
    return replace(searches, checks=[*searches.checks, *checks], constants=constants)


CLAIM = Claim(
    id="proof-steps",
    title="The steps of the proofs, repaired",
    kind="amended",
    place="Section 6; supplement",
    statement=(
        r"With $\Delta = \theta^*_1 - \theta^*_2$ and $e = \theta^+_1 - \theta^*_1$, every data "
        r"set has $e = -(X_{J_1}^\top X_{J_1})^{-1} X_S^\top X_S \Delta$ and "
        r"$\|X_{J_1} e\| \le \|X_S \Delta\|$, and each row of $S$ has "
        r"$\langle x, \Delta \rangle^2 \le 2 \sum_j \langle x, \theta_j - \theta^*_j \rangle^2$. "
        r"With high probability $\sigma_{\min}(X) \ge \sqrt{n} - \sqrt{d} - t$, "
        r"$A = \|(X_{J_1}^\top X_{J_1})^{-1}\| \le C / (p_1 n)$ and "
        r"$B = \|X_S^\top X_S \Delta\| \le C p_2 n \, \mathrm{dist}^2 / D$."
    ),
    hypotheses=[
        "no noise, and X has full rank on J₁",
        "for A and B: δ ≤ 0.2, n ≥ 20 d / pₘᵢₙ and p₂ n δ ≥ 3 d",
        f"t = {_SINGULAR_T:.2f}",
    ],
    protocol=(
        "Hypothesis searches the three deterministic steps; the three random ones are counted."
    ),
    reason=(
        r"The projection step has $X_{J_1}$ in place of $X$, and the bounds on $A$ and $B$ keep "
        "the proportions and the separation, which the paper absorbs into universal constants."
    ),
    measures=None,
    plan=_plan_steps,
    weigh=_weigh_steps,
    inequality=SIDES,
)

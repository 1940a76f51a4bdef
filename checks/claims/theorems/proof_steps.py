"""The steps of the proofs of Theorems 1 and 3 hold, once they keep the shares and the separation.

These concern Algorithm 1 itself, so they use mixreg's step even when another solver is gated.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from checks.arrays import Array
from checks.bounds.searched import RARELY
from checks.evidence.claim import Evidence, Statement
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

_CONSTANT = 6.0
_SINGULAR_T = math.sqrt(2 * math.log(1e4))  # The theory's failure rate exp(-t²/2) is then 1e-4.

STATEMENT = Statement(
    id="proof-steps",
    title="The steps of the proofs, repaired",
    kind="amended",
    place="Section 6; supplement",
    part="proofs",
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
        "for A and B: δ ≤ 0.2, n ≥ 40 d / pₘᵢₙ and p₂ n δ ≥ 10 d",
        f"C = {_CONSTANT:g} and t = {_SINGULAR_T:.2f}",
    ],
    protocol=(
        "Hypothesis searches the three deterministic steps. The three random ones are counted at "
        "the corners of their hypotheses that have the fewest rows, each corner by itself."
    ),
    reason=(
        r"The projection step has $X_{J_1}$ in place of $X$, and the bounds on $A$ and $B$ keep "
        "the proportions and the separation, which the paper absorbs into universal constants."
    ),
    measures=None,
)

_ROUND_OFF = 1e-9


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


@replayable("proof-ingredients")
def _ingredients(trial: Trial, constant: float) -> Record:
    """Record left side over right side for each of the proofs' random ingredients."""
    cell, p = trial.cell, trial.draw()
    own, stray, gap, _ = proof_terms(p)
    promised = math.sqrt(cell.n) - math.sqrt(cell.d) - _SINGULAR_T
    unit_of_b = cell.weights[1] * cell.n * cell.dist**2 / cell.separation
    ratios = {
        "singular": promised / math.sqrt(np.linalg.eigvalsh(p.X.T @ p.X)[0]),
        "A": cell.n * cell.weights[0] / np.linalg.eigvalsh(own.T @ own)[0] / constant,
        "B": np.linalg.norm(stray.T @ (stray @ gap)) / unit_of_b / constant,
    }
    return {**ratios, "left": max(ratios.values()), "right": 1.0}


def _plan_steps(profile: Profile) -> list[Experiment]:
    """Chance does most harm to A and B with the fewest rows, in two dimensions."""
    corners = [
        Cell(2, 200, 0.2, separation=1e3, direction=(90, 180, 0)),
        Cell(2, 1000, 0.2, p1=0.9, separation=1e-3, direction="opposed"),
    ]
    cells = profile.sweep(
        corners, [Cell(50, 5000, 0.2), Cell(2, 8000, 0.2, 0.01, direction="aligned")]
    )
    run = partial(_ingredients, constant=_CONSTANT)
    return [
        *(search_for(name, prop, profile, most_components=2) for name, prop in _PROPERTIES.items()),
        *(Experiment(run, cell, profile.pick(1400, 2000), "random") for cell in cells),
    ]


def _weigh_steps(samples: list[Sample]) -> Evidence:
    searches = weigh_searches([s for s in samples if s.experiment.role in _PROPERTIES])
    random = in_role(samples, "random")
    checks = [
        Check(f"rate of violations of any random step, {s.cell}", share(s["left"] > 1), RARELY)
        for s in random
    ]
    constants = [
        Constant(
            f"C in the bound on {key}", _CONSTANT, _CONSTANT * float(pooled(random, key).max())
        )
        for key in "AB"
    ]
    tried = sum(int(s["tried"].sum()) for s in samples if s.experiment.role in _PROPERTIES)
    broken, misses = (
        sum(c.estimate.value for c in searches.checks if c.estimate),
        pooled(random, "left") > 1,
    )
    finding = (
        f"Searches of {tried:,} problems broke {broken:.0f} of the three deterministic steps. The "
        f"random ones failed in {misses.sum()} of {len(misses):,} trials."
    )
    return replace(
        searches, checks=[*searches.checks, *checks], constants=constants, finding=finding
    )


CLAIM = STATEMENT.tested_by(_plan_steps, _weigh_steps, SIDES)

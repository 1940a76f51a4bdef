"""Each inequality and each law in the proof of Theorem A, on real steps.

These concern Algorithm 1 itself, so they use mixreg's step even when another solver is gated.
"""

import math

import numpy as np
import scipy

from checks import toolkit as kit
from checks.paper.proof.paper_steps import PROPERTIES
from mixreg import am

STATEMENT = kit.Statement(
    id="proof-steps",
    title="The steps of the repaired proof",
    kind="amended",
    place="Replaces Section 6 and the supplement",
    part="proofs",
    name="The proof",
    proved=kit.Theorem(
        "steps 1 to 6 of the proof",
        r"The projection step holds as $\|X_{J_1} (\theta^+_1 - \theta^*_1)\| \le "
        r"\|X_S (\theta^*_1 - \theta^*_2)\|$. The appendix then bounds the error by another route.",
    ),
    statement=(
        "On real steps, each inequality in the proof of Theorem A holds in every trial, each law "
        "fits, and each tail bound fails no more often than it may."
    ),
    hypotheses=["no noise", r"$\delta < 1/2$"],
    protocol=(
        "Draw the sizes, shares, distance and directions at random for each trial. Half of a law's "
        "values should lie below its median, and half between its quartiles. The tail bounds are "
        "taken at $L = 3$, where failures can be counted. Hypothesis also searches the paper's "
        "three deterministic steps, with the projection repaired."
    ),
    reason="The appendix proves them. This ties that proof to what the solver does.",
    measures=None,
)

_L = 3.0
_HALF = kit.Band(0.38, 0.62)  # A χ² with 2 degrees in place of 3 would give 0.69.
_ROUND_OFF = 1e-9
_STRAY_RESIDUAL = "3, a stray's residual"


def _any_setting(rng: np.random.Generator) -> kit.Cell:
    """Draw a small problem, with rows enough that both refits are nearly always unique."""
    d, p1 = int(rng.integers(2, 21)), rng.uniform(0.15, 0.85)
    n = int((3 * d + rng.uniform(30, 150)) / min(p1, 1 - p1))
    delta = math.exp(rng.uniform(math.log(0.03), math.log(0.499)))
    twist = rng.uniform(0, 180) if d > 2 else 180.0 * rng.integers(2)
    direction = (*rng.uniform(0, 180, 2), twist, *rng.permutation([1, rng.uniform()]))
    return kit.Cell(d, n, delta, p1, 1.0, direction)


@kit.replayable("steps-of-the-proof")
def steps_of_the_proof(trial: kit.Trial, anywhere: bool = True) -> kit.Record:
    """Record the quantities that the appendix names, for label 1, in a cell with D = 1.

    With `anywhere`, each trial draws a cell of its own.
    """
    cell = trial.cell = _any_setting(trial.rng) if anywhere else trial.cell
    p, delta = trial.draw(), cell.delta
    error = next(am(p.X, p.y, p.start))[0] - p.truth[0]
    gap = p.truth[1] - p.truth[0]
    basis = np.linalg.qr(np.transpose([gap, *(p.start - p.truth)]))[0]
    xi = p.X @ basis
    lengths = np.linalg.norm(xi, axis=1)

    labelled, own = kit.textbook.nearest(p.X, p.y, p.start) == 0, p.labels == 0
    strays, lost = labelled & ~own, ~labelled & own
    directions = xi @ basis.T / lengths[:, None]
    relabelled = (
        kit.textbook.nearest(directions, (directions * p.truth[p.labels]).sum(axis=1), p.start) == 0
    )
    chance = kit.laws.mislabel_rates(p.truth, p.start)[1]
    Z, Z_lost = np.square(lengths[strays]).sum(), np.square(lengths[lost]).sum()

    gram = xi[labelled].T @ xi[labelled]
    eigenvalue, own_eigenvalue = np.linalg.eigvalsh([gram, xi[own].T @ xi[own]])[:, 0]
    response = (p.y - p.X @ p.truth[0])[labelled]
    inside = np.linalg.solve(gram, xi[labelled].T @ response)
    R = np.square(response - xi[labelled] @ inside).sum()
    added = error @ basis - inside

    sides = {
        "1, labels follow from directions": ((relabelled != labelled).sum(), 0),
        "2, the chance of a stray": (chance, kit.proof.stray_chance(delta)),
        _STRAY_RESIDUAL: ((np.abs(p.X @ gap) / lengths)[strays].max(initial=0), 2 * delta),
        "4, the least eigenvalue": (own_eigenvalue, eigenvalue + Z_lost),
        "5, the fit in the span": (
            np.linalg.norm(inside),
            2 * delta * min(Z / eigenvalue, math.sqrt(Z / eigenvalue)),
        ),
        "5, its residuals": (R, 4 * delta**2 * Z),
    }
    ratios = {f"step {name}": left / (right + _ROUND_OFF) for name, (left, right) in sides.items()}
    return {
        **ratios,
        "left": max(ratios.values()),
        "right": 1.0,
        **{"d": cell.d, "n": cell.n, "p1": cell.weights[0], "q": kit.proof.stray_chance(delta)},
        **{"chance": chance, "S": strays.sum(), "h": labelled.sum(), "own": own.sum()},
        **{"Z": Z, "R": R, "singular": math.sqrt(own_eigenvalue), "added": added @ gram @ added},
        "explained": R - np.square(response - p.X[labelled] @ error).sum(),
        "outside": np.square(error - basis @ (error @ basis)).sum(),
        "uniform": trial.rng.random(),
    }


def _step_six(s: kit.Sample) -> tuple[kit.Array, kit.Array, kit.Array, kit.Array, kit.Array]:
    """Return d - 3, h - d, z / (z + w) and the two other χ² variables, wherever they exist."""
    kept = (s["d"] > kit.proof.SPAN) & (s["S"] > 0) & (s["h"] > s["d"])
    d, h, R, explained, outside, added = (
        s[name][kept] for name in ("d", "h", "R", "explained", "outside", "added")
    )
    return d - kit.proof.SPAN, h - d, explained / R, explained / outside, added / outside


def places_in_the_laws(s: kit.Sample) -> dict[str, kit.Array]:
    """Apply each law's distribution function to its values. If it is right, they are uniform."""
    special, some = scipy.special, s["S"] > 0
    chance = (1 - s["p1"]) * s["chance"]
    at, below = (scipy.stats.binom.cdf(s["S"] - less, s["n"], chance) for less in (0, 1))
    others, spare, fraction, wishart, added = _step_six(s)
    return {
        "step 2, |S|": below + s["uniform"] * (at - below),  # A count is spread over its jump.
        "step 3, Z": special.chdtr(
            (np.minimum(s["d"], kit.proof.SPAN) * s["S"])[some], s["Z"][some]
        ),
        "step 6, z / (z + w)": special.betainc(others / 2, spare / 2, fraction),
        "step 6, the Wishart ratio": special.chdtr(spare + 1, wishart),
        "step 6, the error added in the span": special.chdtr(kit.proof.SPAN, added),
    }


def _failures_of_tail_bounds(s: kit.Sample) -> dict[str, kit.Array]:
    def above(degrees: kit.Array) -> kit.Array:
        return np.vectorize(kit.proof.chi_square_above)(degrees, _L)

    most_strays = np.vectorize(kit.proof.binomial_above)(s["n"] * (1 - s["p1"]) * s["q"], _L)
    fewest_rows = np.vectorize(kit.proof.binomial_below)(s["n"] * s["p1"], _L)
    least_singular = np.vectorize(kit.proof.singular_value_below)(s["own"], kit.proof.SPAN, _L)
    others, spare, fraction, wishart, added = _step_six(s)
    least_spare = np.vectorize(kit.proof.chi_square_below)(spare, _L).clip(0)
    return {
        "step 2, |S|": s["S"] > most_strays,
        "step 3, Z": s["Z"] > above(kit.proof.SPAN * s["S"]),
        "step 4, the component's rows": s["own"] < fewest_rows,
        "step 4, the singular value": s["singular"] < least_singular,
        # This joins two tail bounds, and is held to the rate of one.
        "step 6, z / (z + w)": fraction > above(others) / (above(others) + least_spare),
        "step 6, the Wishart ratio": wishart < least_spare,
        "step 6, the error added in the span": added
        > kit.proof.chi_square_above(kit.proof.SPAN, _L),
    }


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    searches = [kit.search_for(*each, profile, most_components=2) for each in PROPERTIES.items()]
    anywhere = kit.Experiment(
        steps_of_the_proof, kit.Cell(0, 0), profile.trials(2200), "anywhere", cost=2
    )
    return [*searches, anywhere]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    searches = kit.evaluate_searches([s for s in samples if s.experiment.role in PROPERTIES])
    (sample,) = kit.in_role(samples, "anywhere")
    broken = {
        name: int((~(ratios <= 1)).sum())
        for name, ratios in sample.columns.items()
        if name.startswith("step ")
    }
    checks = [
        kit.Check(f"violations: {name}", kit.Exact(n), kit.Band(high=0))
        for name, n in broken.items()
    ]
    for name, places in places_in_the_laws(sample).items():
        central = np.abs(places - 0.5) < 0.25
        checks.append(
            kit.Check(f"share below the median: {name}", kit.share(places < 0.5), _HALF, 0.5)
        )
        checks.append(
            kit.Check(f"share between the quartiles: {name}", kit.share(central), _HALF, 0.5)
        )
    failures = _failures_of_tail_bounds(sample)
    for name, failed in failures.items():
        checks.append(
            kit.Check(f"rate of failure: {name}", kit.share(failed), kit.Band(high=math.exp(-_L)))
        )
    finding = (
        f"In {len(sample['left']):,} real steps at random settings, its inequalities were broken "
        f"{sum(broken.values())} times. No tail bound failed in over "
        f"{max(failed.mean() for failed in failures.values()):.1%} of them, where "
        f"{math.exp(-_L):.1%} is allowed."
    )
    nearest_miss = float(sample[f"step {_STRAY_RESIDUAL}"].max())
    factor = kit.Constant("the factor 2 of step 3", 2, allowed=2 * nearest_miss)
    return kit.Evidence(
        [*checks, *searches.checks],
        searches.tables,
        constants=[factor],
        headline=f"{sum(broken.values())} inequalities broken in {len(sample['left']):,} steps",
        finding=finding,
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.SIDES)

"""Each inequality and each law in the proof of Theorem A, on real steps.

real_step.py takes the steps and records the proof's quantities. This file judges them.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from checks import toolkit as kit
from checks.paper.proof.paper_steps import PROPERTIES
from checks.paper.proof.real_step import STRAY_RESIDUAL, steps_of_the_proof

STATEMENT = kit.Statement(
    id="proof-steps",
    title="The steps of the repaired proof",
    kind="amended",
    place="Replaces Section 6 and the supplement",
    part="proofs",
    name="The proof",
    proved=kit.Theorem(
        "steps 1 to 6 of the appendix",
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

_L = 3.0  # Each tail bound may fail with probability exp(-L).
_HALF = kit.Band(low=0.38, high=0.62)  # A χ² with 2 degrees in place of 3 would give 0.69.
_DRAWN_BY_THE_TRIAL = kit.Cell(d=0, n=0)  # It stands in for the cell that each trial draws.

# The proof's bounds, for arrays with an entry for each trial.
_binomial_above = np.vectorize(kit.proof.binomial_above)
_binomial_below = np.vectorize(kit.proof.binomial_below)
_chi_square_above = np.vectorize(kit.proof.chi_square_above)
_chi_square_below = np.vectorize(kit.proof.chi_square_below)
_singular_value_below = np.vectorize(kit.proof.singular_value_below)


@dataclass(frozen=True)
class _StepSix:
    """The variables of step 6, in the trials where they exist."""

    z_degrees: kit.Array  # d - 3
    w_degrees: kit.Array  # h - d
    fraction: kit.Array  # z / (z + w), for independent χ² variables z and w.
    wishart: kit.Array  # χ² with h - d + 1 degrees.
    added: kit.Array  # χ² with 3 degrees.


def _step_six(sample: kit.Sample) -> _StepSix:
    exists = (sample["d"] > kit.proof.SPAN) & (sample["S"] > 0) & (sample["h"] > sample["d"])
    kept = {name: sample[name][exists] for name in ("d", "h", "R", "explained", "outside", "added")}
    return _StepSix(
        z_degrees=kept["d"] - kit.proof.SPAN,
        w_degrees=kept["h"] - kept["d"],
        fraction=kept["explained"] / kept["R"],
        wishart=kept["explained"] / kept["outside"],
        added=kept["added"] / kept["outside"],
    )


def places_in_the_laws(sample: kit.Sample) -> dict[str, kit.Array]:
    """Apply each law's distribution function to its values. If it is right, they are uniform."""
    chi_square_cdf = scipy.special.chdtr
    beta_cdf = scipy.special.betainc

    # The distribution function of a count jumps, so each count is spread over its jump.
    strays = sample["S"]
    chance = (1 - sample["p1"]) * sample["chance"]
    at = scipy.stats.binom.cdf(strays, sample["n"], chance)
    below = scipy.stats.binom.cdf(strays - 1, sample["n"], chance)

    has_strays = strays > 0
    degrees_of_Z = np.minimum(sample["d"], kit.proof.SPAN) * strays
    six = _step_six(sample)
    return {
        "step 2, |S|": below + sample["uniform"] * (at - below),
        "step 3, Z": chi_square_cdf(degrees_of_Z[has_strays], sample["Z"][has_strays]),
        "step 6, z / (z + w)": beta_cdf(six.z_degrees / 2, six.w_degrees / 2, six.fraction),
        "step 6, the Wishart ratio": chi_square_cdf(six.w_degrees + 1, six.wishart),
        "step 6, the error added in the span": chi_square_cdf(kit.proof.SPAN, six.added),
    }


def _failures_of_tail_bounds(sample: kit.Sample) -> dict[str, kit.Mask]:
    """Return, for each tail bound, whether it failed in each trial."""
    n, p1 = sample["n"], sample["p1"]
    most_strays = _binomial_above(n * (1 - p1) * sample["q"], _L)
    most_Z = _chi_square_above(kit.proof.SPAN * sample["S"], _L)
    fewest_rows = _binomial_below(n * p1, _L)
    least_singular = _singular_value_below(sample["own"], kit.proof.SPAN, _L)

    six = _step_six(sample)
    most_z = _chi_square_above(six.z_degrees, _L)
    least_w = _chi_square_below(six.w_degrees, _L).clip(0)
    most_added = kit.proof.chi_square_above(kit.proof.SPAN, _L)
    return {
        "step 2, |S|": sample["S"] > most_strays,
        "step 3, Z": sample["Z"] > most_Z,
        "step 4, the component's rows": sample["own"] < fewest_rows,
        "step 4, the singular value": sample["singular"] < least_singular,
        # This joins two tail bounds, and is held to the rate of one.
        "step 6, z / (z + w)": six.fraction > most_z / (most_z + least_w),
        "step 6, the Wishart ratio": six.wishart < least_w,
        "step 6, the error added in the span": six.added > most_added,
    }


def _violations_of_inequalities(sample: kit.Sample) -> dict[str, int]:
    """Count the trials that break each inequality. A ratio that is NaN counts as broken."""
    violations = {}
    for name, left_over_right in sample.columns.items():
        if name.startswith("step "):
            holds = left_over_right <= 1
            violations[name] = int((~holds).sum())
    return violations


def _law_checks(sample: kit.Sample) -> list[kit.Check]:
    checks = []
    for law, places in places_in_the_laws(sample).items():
        halves = {
            "below the median": places < 0.5,
            "between the quartiles": np.abs(places - 0.5) < 0.25,
        }
        for half, within in halves.items():
            checks.append(
                kit.Check(f"share {half}: {law}", kit.share(within), _HALF, predicted=0.5)
            )
    return checks


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    searches = [
        kit.search_for(role, prop, profile, most_components=2) for role, prop in PROPERTIES.items()
    ]
    anywhere = kit.Experiment(
        steps_of_the_proof, _DRAWN_BY_THE_TRIAL, profile.trials(2200), role="anywhere", cost=2
    )
    return [*searches, anywhere]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    searches = kit.evaluate_searches(
        [each for each in samples if each.experiment.role in PROPERTIES]
    )
    (sample,) = kit.in_role(samples, "anywhere")
    violations = _violations_of_inequalities(sample)
    failures = _failures_of_tail_bounds(sample)
    allowed_rate = math.exp(-_L)

    inequality_checks = [
        kit.Check(f"violations: {name}", kit.Exact(count), kit.Band(high=0))
        for name, count in violations.items()
    ]
    tail_checks = [
        kit.Check(f"rate of failure: {name}", kit.share(failed), kit.Band(high=allowed_rate))
        for name, failed in failures.items()
    ]

    steps = len(sample["left"])
    broken = sum(violations.values())
    worst_rate = max(failed.mean() for failed in failures.values())
    finding = (
        f"In {steps:,} real steps at random settings, its inequalities were broken {broken} times. "
        f"No tail bound failed in over {worst_rate:.1%} of them, where {allowed_rate:.1%} is "
        "allowed."
    )
    nearest_miss = float(sample[STRAY_RESIDUAL].max())
    factor = kit.Constant("the factor 2 of step 3", declared=2, allowed=2 * nearest_miss)
    return kit.Evidence(
        [*inequality_checks, *_law_checks(sample), *tail_checks, *searches.checks],
        tables=searches.tables,
        constants=[factor],
        headline=f"{broken} inequalities broken in {steps:,} steps",
        finding=finding,
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.SIDES)

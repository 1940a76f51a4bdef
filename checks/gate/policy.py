"""How the rules change when a user's substitute is under test, in place of mixreg's own code.

A claim never asks whose code it tests. It declares what differs for a substitute, in
`gates_substitutes` and `substitute_trials`, and these rules apply that. `substituted` holds the
roles that substitutes fill, and is empty when all the code is mixreg's.
"""

from collections.abc import Sequence
from dataclasses import replace

from checks.core.claim import Claim, Traced
from checks.core.estimates import Exact, Proportion
from checks.core.experiment import Experiment, Sample
from checks.core.hosting.subject import Role
from checks.core.verdicts import Check, Verdict


def is_gated(claim: Claim, substituted: frozenset[Role]) -> bool:
    """Tell whether an unexpected verdict on this claim fails the gate."""
    if claim.kind == "timing":
        return False
    if claim.measures in substituted and not claim.gates_substitutes:
        return False
    if substituted:
        # A claim that is expected to fail may well pass with better code.
        return claim.expected == Verdict.PASS
    return True


def trials(claim: Claim, experiment: Experiment, substituted: frozenset[Role]) -> int:
    """Return the number of trials that the code under test gets, which may be none."""
    if claim.measures in substituted and experiment.substitute_trials is not None:
        return experiment.substitute_trials
    return experiment.trials


def required(claim: Claim, checks: Sequence[Check], substituted: frozenset[Role]) -> list[Check]:
    """Gate a substitute by counts alone, and only report its means and slopes.

    Improving a trial cannot lower a count. It can move a slope, or widen a mean's interval, so
    those could fail a solver for being better than Algorithm 1.
    """
    if not (claim.measures in substituted and is_gated(claim, substituted)):
        return list(checks)
    return [check if _is_a_count(check) else replace(check, band=None) for check in checks]


def _is_a_count(check: Check) -> bool:
    if check.estimate is None:  # A share of trials is still required when there were none to count.
        return isinstance(check, Traced) and check.inequality is not None
    return isinstance(check.estimate, Proportion | Exact)


def tests_the_code(check: Check, samples: Sequence[Sample]) -> bool:
    """Tell whether a check rests on calls of the code that its claim measures.

    One that does not know its trials might rest on any of the claim's samples.
    """
    if isinstance(check, Traced):
        return any(sample.calls for sample in check.samples)
    return bool(samples) and all(sample.calls for sample in samples)

"""Refute a bound whose constants are unnamed, along a family in which no constants would do."""

from dataclasses import replace

from checks.bounds.bound import Bound
from checks.bounds.searched import RARELY, number_in_tex, setting_in_prose, settings_table
from checks.evidence.claim import Evidence
from checks.stats.estimates import share
from checks.stats.verdicts import Band, Check
from checks.trials.experiment import Sample, in_role

HOLDS = "where it holds"  # The role of cells that mark the refutation's limit, and decide nothing.


def refute(bound: Bound, samples: list[Sample], allowed: Band = RARELY) -> Evidence:
    """Check the rate of violations in each member, of which the first is the smallest."""

    def rate(name: str, sample: Sample) -> Check:
        inside = not bound.unmet(sample.cell)
        return Check(
            f"rate of violations {name}", share(bound.violations(sample)) if inside else None
        )

    family = in_role(samples, "")
    checks = [replace(rate(f"at n={s.cell.n}", s), band=allowed) for s in family]
    checks += [rate(f"outside the family, {s.cell}", s) for s in in_role(samples, HOLDS)]

    def tally(sample: Sample) -> str:
        violations = bound.violations(sample)
        return f"{violations.sum()} of {len(violations)}"

    finding = (
        f"At {setting_in_prose(family[0].cell)} it fails in {tally(family[0])} trials, and at "
        f"$n = {number_in_tex(family[-1].cell.n)}$ in {tally(family[-1])}."
    )
    table = settings_table(bound, [(s, bound.ratios(s.cell, s.columns)) for s in samples])
    return Evidence(checks, [table], finding=finding)

"""A claim's evidence against a bound: a family of settings along which no constants would do."""

from collections.abc import Mapping

from checks.bounds.bound import Bound
from checks.bounds.evidence import RARELY, setting_in_prose, settings_table
from checks.core.claim import Evidence
from checks.core.estimates import share
from checks.core.experiment import Sample, in_role
from checks.core.verdicts import Band, Check

HOLDS = "where it holds"  # The role of cells that mark the refutation's limit, and decide nothing.


def refute(
    bound: Bound, samples: list[Sample], allowed: Mapping[str, Band] | None = None
) -> Evidence:
    """Check the rate of violations in each member of each family, smallest first.

    `allowed` gives each family's role, and the rate that the statement allows there. By default
    there is one family, with no role, and the rate is 1%.
    """

    def rate(name: str, sample: Sample, band: Band | None) -> Check:
        estimate = None if bound.unmet(sample.cell) else share(bound.violations(sample))
        return Check(f"rate of violations {name}", estimate, band)

    def tally(sample: Sample) -> str:
        violations = bound.violations(sample)
        return f"{violations.sum():,} of {len(violations):,}"

    checks, sentences = [], []
    for role, band in (allowed or {"": RARELY}).items():
        first, *larger = in_role(samples, role)
        checks += [rate(f"at n={s.cell.n} {role}".strip(), s, band) for s in (first, *larger)]
        sentence = f"At {setting_in_prose(first.cell)} it fails in {tally(first)} trials"
        if larger:
            last = larger[-1]
            sentence += (
                f", and at {setting_in_prose(last.cell, unlike=first.cell)} in {tally(last)}"
            )
        sentences.append(f"{sentence}.")
    checks += [rate(f"outside the family, {s.cell}", s, None) for s in in_role(samples, HOLDS)]
    table = settings_table(bound, [(s, bound.ratios(s.cell, s.columns)) for s in samples])
    return Evidence(checks, [table], finding=" ".join(sentences))

"""The decision on property searches: one violation fails."""

from checks.evidence.claim import Evidence, Inequality, Sides, Traced
from checks.evidence.exhibits import Table
from checks.stats.estimates import Exact
from checks.stats.verdicts import Band
from checks.trials.experiment import Sample
from checks.trials.recipes import replayable


@replayable("recorded-sides")
def recorded_sides(sample: Sample, role: str | None = None) -> Sides | None:
    """Return the two sides that the trials recorded themselves."""
    return (sample["left"], sample["right"]) if role in (None, sample.experiment.role) else None


SIDES = Inequality("what the property measures ≤ what it allows", recorded_sides)


def weigh_searches(samples: list[Sample]) -> Evidence:
    """Count the searches that found a violation, and show each property's worst example."""
    checks, rows, notes = [], [], []
    for sample in samples:
        name, left, right = sample.experiment.role, sample["left"], sample["right"]
        violations, worst = int((~(left <= right)).sum()), (left - right).argmax()
        checks.append(
            Traced(f"violations: {name}", Exact(violations), Band(high=0), samples=[sample])
        )
        rows.append((name, int(sample["tried"].sum()), float(left[worst]), float(right[worst])))
        if violations:
            notes.append(f"Shrunk example against “{name}”: {sample['example'][worst]}")
    columns = ("property", "problems tried", "left side", "right side")
    return Evidence(
        checks, [Table("The worst example of each property", columns, rows)], notes=notes
    )

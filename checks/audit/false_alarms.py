"""How near sound runs come to failing the gate."""

from collections.abc import Iterable

from checks.evidence.exhibits import Table
from checks.results import Report


def margins(reports: Iterable[Report]) -> Table:
    """Find each gated claim's narrowest margin, among the measurements that gave its verdict."""
    seen: dict[str, list[tuple[float, str]]] = {}
    for claim in (claim for report in reports for claim in report.claims if claim.gated):
        seen.setdefault(claim.id, []).extend(
            (each.margin, each.name)
            for each in claim.measurements
            if each.verdict == claim.verdict and each.margin is not None
        )
    rows = [(name, *min(found)) for name, found in seen.items() if found]
    title = "The narrowest margins, in half-widths of the interval"
    return Table(title, ("claim", "margin", "in"), rows)

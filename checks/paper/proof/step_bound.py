"""Theorem A: one bound on the whole step, from which the amended Theorems 1 to 3 follow."""

import math
from dataclasses import replace

from checks import toolkit as kit

# The hypotheses that the searched forms of this bound and of its corollaries share.
BASIN = ["delta <= 0.2", "n * p_min >= 2.5 * d + 100"]
SEARCHED = kit.Bound(
    "dist_after <= K * dist * sqrt((r * delta + L / (n * p_min))"
    " * (r * delta + (L + d) / (n * p_min)))",
    given=BASIN,
    constants={"K": 3, "L": 10},
)
PAPERS_SIZE = kit.Cell(d=250, n=1500, delta=0.14, separation=1.0, direction="aligned")
_MANY_ROWS = kit.Cell(d=100, n=10**6, delta=0.01, separation=1.0, direction="aligned")

STATEMENT = kit.Statement(
    id="step-bound",
    title="One bound for the whole step",
    kind="amended",
    place="Replaces Theorems 1 to 3",
    part="theorems",
    name="Theorem A",
    featured=True,
    proved=kit.Theorem(
        "Theorem A",
        "Take two components, no noise, and Gaussian rows that are independent of the estimates. "
        r"Let $m = n p_{\min}$, $L = 11 \log n$ and $u = r \delta + L / m$. If $\delta \le 0.1$ "
        r"and $m \ge \max(2d, 500 L)$, then with probability at least $1 - n^{-10}$ "
        r"$$\mathrm{dist}^+ \le \mathrm{dist} \, \sqrt{u} \, \min(15, 50 \sqrt{u + d / m}).$$ "
        "This needs about 130,000 rows.",
    ),
    statement=f"In 99% of trials, {SEARCHED.mathematics}.",
    hypotheses=SEARCHED.hypotheses,
    protocol=(
        f"{kit.SEARCH_PROTOCOL} The proof's ceiling, its inequality (2) for a rate of 1%, is "
        "judged on the same trials, at each setting that has one."
    ),
    reason=(
        r"About $r \delta + L / m$ of a label's rows are strays, and each is off by about dist. "
        r"They bias three coordinates, and act as noise on the other $d - 3$."
    ),
)

# With endless rows and small δ, dist⁺ tends to (4/π) r δ dist.
_SEARCH = kit.Search(
    SEARCHED,
    kit.Constant("K", SEARCHED.constants["K"], allowed=None, sharp=4 / math.pi),
    covers=[PAPERS_SIZE, _MANY_ROWS],
)


def _ceiling(cell: kit.Cell) -> float | None:
    """Return the proved bound on dist⁺ / D for a rate of 1%, if the proof gives one."""
    return kit.proof.ceiling(
        d=cell.d, n=cell.n, p1=cell.weights[0], delta=cell.delta, log_rate=math.log(kit.RARE)
    )


def _is_a_search(sample: kit.Sample) -> bool:
    """A search records the span of the settings that it tried, and holds no trials to judge."""
    return "span" in sample.columns


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    """Judge the searched bound, and then the proved ceiling on the same trials."""
    evidence = _SEARCH.evaluate(samples)
    checks = []
    rows = []
    for sample in samples:
        if _is_a_search(sample):
            continue
        ceiling = _ceiling(sample.cell)
        if not ceiling:
            continue
        bound = kit.Bound(f"dist_after <= {ceiling!r} * D")
        checks.append(kit.rate_of_violations(bound, sample, "rate above the ceiling"))
        rows.append((str(sample.cell), ceiling / sample.cell.delta))
    coverage = (
        r"On fresh rows, the small constants cover the paper's $n = 6d$ from $d = 200$, and were "
        r"judged at $d = 250$, $\delta = 0.14$. Theorem A covers it only from $d = 22{,}000$, "
        "and Corollaries 3 and 4 never do."
    )
    table = kit.Table("The proved ceiling, for a rate of 1%", ("setting", "ceiling / dist"), rows)
    return replace(
        evidence,
        checks=[*evidence.checks, *checks],
        tables=[*evidence.tables, table],
        finding=f"{evidence.finding} {coverage}",
    )


CLAIM = replace(_SEARCH.claim(STATEMENT), evaluate=_evaluate)

"""The bounds in the proof of Theorem A, which is the appendix of the referee's note.

Each tail bound fails with probability exp(-L) at most. The steps are numbered as in the appendix.
"""

import math

TAIL_BOUNDS = 16  # Eight for each label.
SPAN = 3  # The gap and the two errors span this many coordinates, which decide every label.


def stray_chance(delta: float) -> float:
    """Return q, the largest chance that a row is mislabelled, for δ below 1/2 (step 2)."""
    return 2 / math.pi * math.atan(delta / (1 - delta))


def binomial_above(mean: float, L: float) -> float:
    """Return Bernstein's upper bound on a binomial count: B in the appendix."""
    return mean + (2 * mean * L) ** 0.5 + L / 3


def binomial_below(mean: float, L: float) -> float:
    """Return Chernoff's lower bound on a binomial count. It may be negative."""
    return mean - (2 * mean * L) ** 0.5


def chi_square_above(degrees: float, L: float) -> float:
    """Return Laurent and Massart's upper bound: U in the appendix."""
    return degrees + 2 * (degrees * L) ** 0.5 + 2 * L


def chi_square_below(degrees: float, L: float) -> float:
    """Return their lower bound, whose positive part is V in the appendix."""
    return degrees**0.5 * (degrees**0.5 - 2 * L**0.5)


def singular_value_below(rows: float, columns: float, L: float) -> float:
    """Return Davidson and Szarek's bound on a Gaussian matrix's least singular value."""
    return rows**0.5 - columns**0.5 - (2 * L) ** 0.5


def ceiling(d: int, n: int, p1: float, delta: float, log_rate: float) -> float | None:
    """Return the proved bound on dist⁺ / D, or None where the proof gives none.

    It holds for two components without noise, whatever the directions of the start's errors, and
    fails with probability exp(`log_rate`) at most.

    >>> round(ceiling(d=100, n=10**6, p1=0.5, delta=0.01, log_rate=math.log(0.01)), 5)
    0.00046
    """
    if delta >= 1 / 2:
        return None
    L = math.log(TAIL_BOUNDS) - log_rate
    first = _refit_ceiling(d, n * p1, n * (1 - p1), delta, L)
    second = _refit_ceiling(d, n * (1 - p1), n * p1, delta, L)
    return None if first is None or second is None else max(first, second)


def _refit_ceiling(d: int, own: float, other: float, delta: float, L: float) -> float | None:
    """Bound the error of one refit. `own` and `other` are the components' expected rows."""
    # Steps 2 and 3: the rows that the label gains and loses, and their sums of ‖ξ‖².
    q = stray_chance(delta)
    gained, lost = binomial_above(other * q, L), binomial_above(own * q, L)
    gained_mass, lost_mass = chi_square_above(SPAN * gained, L), chi_square_above(SPAN * lost, L)

    # Step 4: the least eigenvalue of the small Gram matrix.
    rows = max(binomial_below(own, L), 0)
    eigenvalue = max(singular_value_below(rows, SPAN, L), 0) ** 2 - lost_mass
    if eigenvalue <= 0:
        return None

    # Step 5: the error inside the span.
    ratio = gained_mass / eigenvalue
    inside = 2 * delta * min(ratio, math.sqrt(ratio))
    if d <= SPAN:
        return inside

    # Step 6: the squared error outside the span, and what that adds inside.
    spare = chi_square_below(max(rows - lost - d, 0), L)
    if spare <= 0:
        return None
    explained = chi_square_above(d - SPAN, L)
    outside = 4 * delta**2 * gained_mass / spare * explained / (explained + spare)
    added = math.sqrt(outside * chi_square_above(SPAN, L) / eigenvalue)
    return math.sqrt((inside + added) ** 2 + outside)

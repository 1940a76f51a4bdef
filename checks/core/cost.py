"""What a trial costs. Unlike a clock, an estimate gives the same plan on every machine."""

_OVERHEAD, _OVERHEAD_OF_A_COMPONENT = 3e-4, 1.5e-4  # Seconds, for even the smallest problem.
_SECONDS_FOR_A_NUMBER = 2e-8
_WIDE = 500  # At this many columns, the Gram matrix costs as much as the rest.


def numbers(d: int, n: int, k: int) -> float:
    """Count the entries of X or of its Gram matrix, with each row's residuals and labels."""
    return float(max(n, d)) * (d + 2 * k)


def seconds_of_a_step(d: int, n: int, k: int) -> float:
    """Estimate the time to draw n rows and take one step of AM on them."""
    arithmetic = _SECONDS_FOR_A_NUMBER * numbers(d, n, k) * (1 + d / _WIDE)
    return _OVERHEAD + _OVERHEAD_OF_A_COMPONENT * k + arithmetic

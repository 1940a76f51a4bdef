import numpy as np

from tests.checks.worlds import (
    LINEAR_STEP,
    TRIALS,
    noise,
    sizes,
    steps,
)


def noise_does_no_harm(cell):
    before = np.tile([cell.sigma / 4, 0.3], (TRIALS, 1))
    limit = {"before": before, "after": before**2 * noise(before.shape), "bias": noise() - 1}
    return steps(lambda cell: cell.delta**2)(cell) | limit


WORLDS = {
    "noise-law": (noise_does_no_harm, "fail"),
    "mislabel-law": (sizes(lambda cell: cell.n * cell.delta / 3), "fail"),
    **dict.fromkeys(("one-step-law", "exponent-crossover"), (LINEAR_STEP, "fail")),
}

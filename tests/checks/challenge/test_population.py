"""AM's bias breaks some bounds only with more rows than real trials can afford."""

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.challenge import population
from checks.core.cells import Cell
from checks.core.process import Process
from tests.benchmarks.generated import refit

CLOSE = ["n >= 100*d", "r = 1", "delta <= 0.01"]
NOISY = [*CLOSE, "0.001*D <= sigma <= 0.035*D"]
QUIET_START = [*NOISY, "delta <= 1e-9"]
LOPSIDED = ["r <= 10", "delta <= 1e-3"]
CHANCE = "5*sigma*sqrt(d/n)"


@pytest.mark.parametrize(
    ("text", "given", "process", "is_doubted"),
    [
        # With equal shares, noise leaves a bias of (8/3π) σ³/D², or 0.85 σ³/D².
        (f"dist_after <= {CHANCE} + 0.83*sigma**3/D**2", NOISY, Process(steps=5), True),
        (f"dist_after <= {CHANCE} + 0.87*sigma**3/D**2", NOISY, Process(steps=5), False),
        (f"dist_after <= {CHANCE}", [*NOISY, "n <= 1e7"], Process(steps=3), False),
        # On a regular tetrahedron, three such biases add up to 2.08 σ³/D².
        (f"dist_after <= {CHANCE} + 2*sigma**3/D**2", QUIET_START, Process(k=4), True),
        (f"dist_after <= {CHANCE} + 2.6*sigma**3/D**2", QUIET_START, Process(k=4), False),
        ("dist_after <= 2*sigma", ["r = 1", "delta <= 0.1", "sigma >= D"], Process(k=9), False),
        # Each neighbour j adds (4/π)(pj/p3) dist²/D to the third error.
        ("error3 <= 1.2*(1 - p3)/p3*dist**2/D", LOPSIDED, Process(k=3), True),
        ("error3 <= 1.35*(1 - p3)/p3*dist**2/D", LOPSIDED, Process(k=3), False),
        (f"error1 + error2 <= {CHANCE} + 1.6*sigma**3/D**2", NOISY, Process(steps=5), True),
        (f"1e-99*D <= error3 <= {CHANCE}", NOISY, Process(k=3), True),
        (f"dist_after <= {CHANCE} + 1.4*sigma**3/D**2", QUIET_START, Process(method="gd"), True),
        (f"dist_after <= {CHANCE}", ["r = 1", "sigma <= D"], Process(start="centred"), True),
        (f"dist <= {CHANCE}", ["sigma <= D"], Process(steps=0, start="centred"), True),
        ("dist_after <= D*sqrt(d/n)", ["r = 1"], Process(steps=0, start="centred"), False),
        # The fourth step leaves 4e-31 D, which 1e60 rows would show. The fifth leaves 2e-61 D.
        ("dist_after <= 0", CLOSE, Process(steps=5), True),
        ("dist_after <= 0", CLOSE, Process(steps=7), False),
        ("dist_after <= 0", [*CLOSE, "n <= 1e20"], Process(steps=5), False),
        ("dist_after <= 0", CLOSE, Process(steps=5, direction="along-gap"), False),
        # Another step may do better from that start, and may leave more than AM does.
        ("dist_after <= 0.1*dist**2/D", CLOSE, Process(method="gd"), False),
        ("dist_after <= D*sqrt(d/n)", CLOSE, Process(method="gd"), True),
        ("dist_after <= dist/2", [*NOISY, f"dist >= 10*{CHANCE}"], Process(method="gd"), True),
        ("dist_after >= 0.1*dist", NOISY, Process(method="gd"), False),
    ],
)
def test_a_bound_is_doubted_if_the_bias_breaks_it(driver, text, given, process, is_doubted):
    assert bool(population.doubt_of(Bound(text, given, process=process), driver)) == is_doubted


def test_the_path_is_that_of_many_real_rows():
    rng, n, noise = np.random.default_rng(0), 400_000, 0.3
    start = population._TRUTH + np.array([[0, 0.4, 0], [0, 0.4, 0]])
    X = rng.standard_normal((n, 3))
    y = X[:, 0] * (rng.random(n) > 0.3) + noise * rng.standard_normal(n)
    law = population._last_step(start, np.float64(0.3), np.float64(noise), steps=2, gain=1)
    assert refit(X, y, refit(X, y, start)) - population._TRUTH == pytest.approx(law.bias, abs=4e-3)


@pytest.mark.usefixtures("short_searches")
@pytest.mark.parametrize("factor", ["5", "C"])
def test_neither_the_bound_nor_a_constant_survives(challenge, finds_only, factor):
    finds_only(Cell(2, 200, 0.01, 0.5, 1.0, "aligned", sigma=0.035, layout="opposite"))
    options = ["--steps", 2, "--rate", 0.4]
    options += ["--find", "C"] * (factor == "C")
    answer = challenge(f"dist_after <= {factor}*sigma*sqrt(d/n)", [*NOISY, "d = 2"], *options)[1]
    assert answer["cause"].startswith(population.BIASED)
    assert "sigma=" in answer["cause"]
    assert answer.get("best_constant") is None

"""Some bounds fail only with more rows than real trials can afford."""

import pytest

from checks.bounds.bound import Bound
from checks.challenge import population
from checks.core.cells import Cell
from checks.core.process import Process

CLOSE = ["n >= 100*d", "r = 1", "delta <= 0.01"]
NOISY = [*CLOSE, "0.001*D <= sigma <= 0.035*D"]
QUIET_START = [*NOISY, "delta <= 1e-9"]
NEAR_START = [*NOISY, "delta <= 1e-6"]  # Real trials can take this one.
LOPSIDED = ["r <= 10", "delta <= 1e-3", "n*delta >= 1e6*d"]
LOUD = ["n >= 1000*d", "r = 1", "delta <= 0.1", "sigma >= D"]
FEW_COLUMNS = [*CLOSE, "d = 2"]
WIDE = ["d >= 20", "n >= 10*d", "r = 1", "delta <= 5e-5"]
PLENTY = ["n >= 200*d", "r = 1"]
SHORT = [*PLENTY, "R <= D"]
SWAMPED = ["n*p_min >= 20*d", "delta <= 0.01"]
ROOT_N = "20*D*sqrt(d/n)"
CHANCE = "5*sigma*sqrt(d/n)"


@pytest.mark.parametrize(
    ("text", "given", "process", "is_doubted"),
    [
        # With equal shares, noise leaves a bias of (8/3π) σ³/D², or 0.85 σ³/D².
        (f"dist_after <= {CHANCE} + 0.83*sigma**3/D**2", NOISY, Process(steps=5), True),
        (f"dist_after <= {CHANCE} + 0.87*sigma**3/D**2", NOISY, Process(steps=5), False),
        (f"dist_after <= {CHANCE}", [*NOISY, "n <= 1e7"], Process(steps=3), False),
        # No error is small enough once the large side is negative, even if no row strays.
        ("dist_after <= dist*(0.5 - d/1e6)", CLOSE, Process(k=3), True),
        ("dist_after <= dist*(0.5 - d/1e6)", [*CLOSE, "n*delta <= 1e-3"], Process(k=3), True),
        ("dist_after <= dist*(0.5 - d/1e6)", [*CLOSE, "d <= 1e5"], Process(k=3), False),
        ("log(dist_after/D) <= log(delta)", CLOSE, Process(k=3), False),
        # On a regular tetrahedron, three such biases add up to 2.08 σ³/D².
        (f"dist_after <= {CHANCE} + 2*sigma**3/D**2", QUIET_START, Process(k=4), True),
        (f"dist_after <= {CHANCE} + 2.6*sigma**3/D**2", QUIET_START, Process(k=4), False),
        ("dist_after <= 2*sigma", LOUD, Process(k=9), False),
        # Each neighbour j adds (4/π)(pj/p3) dist²/D to the third error.
        ("error3 <= 1.2*(1 - p3)/p3*dist**2/D", LOPSIDED, Process(k=3), True),
        ("error3 <= 1.35*(1 - p3)/p3*dist**2/D", LOPSIDED, Process(k=3), False),
        (f"error1 + error2 <= {CHANCE} + 1.6*sigma**3/D**2", NOISY, Process(steps=5), True),
        # Between two others on a line, a regressor has no bias at all.
        ("error1 <= 10*error2", NOISY, Process(k=3), True),
        (f"error1 <= error2 + {CHANCE} + 2*sigma**3/D**2", QUIET_START, Process(k=3), False),
        (f"1e-99*D <= error3 <= {CHANCE}", NOISY, Process(k=3), True),
        (f"dist_after <= {CHANCE} + 1.4*sigma**3/D**2", QUIET_START, Process(method="gd"), True),
        (f"dist_after <= {CHANCE}", ["r = 1", "sigma <= D"], Process(start="centred"), True),
        (f"dist <= {CHANCE}", ["sigma <= D"], Process(steps=0, start="centred"), True),
        ("dist_after <= D*sqrt(d/n)", ["r = 1"], Process(steps=0, start="centred"), False),
        # The fourth step leaves 4e-31 D, which 1e60 rows would show. The fifth leaves 2e-61 D.
        ("dist_after <= 0", CLOSE, Process(steps=5), True),
        ("dist_after <= 0", CLOSE, Process(steps=7), False),
        ("dist_after <= 0", [*FEW_COLUMNS, "n <= 1e20"], Process(steps=5), False),
        # With d = n/100, chance slows the run, and the fourth step leaves 2e-17 D.
        ("dist_after <= 0", [*CLOSE, "n <= 1e20"], Process(steps=5), True),
        ("dist_after <= 0", [*CLOSE, "n <= 1e13"], Process(steps=5), False),
        # The second step leaves 2e-8 D, so 1.3e-8 n rows stray in the third.
        ("dist_after <= 0", [*FEW_COLUMNS, "n <= 1e6"], Process(steps=3), True),
        ("dist_after <= 0", [*FEW_COLUMNS, "n <= 5e5"], Process(steps=3), False),
        ("error1 <= 0", [*FEW_COLUMNS, "n <= 1e6"], Process(steps=3), False),
        # The bias is then 6e-16 D, and one stray does far more.
        ("dist_after <= 1e-14*D", [*FEW_COLUMNS, "n <= 1e7"], Process(steps=3), True),
        ("dist_after <= 1e-12*D", [*FEW_COLUMNS, "n <= 1e7"], Process(steps=3), False),
        # A row strays to each of four neighbours with the chance 2δ/π.
        ("dist_after <= 0", [*CLOSE, "n*delta <= 0.005"], Process(k=5), True),
        ("dist_after <= 0", [*CLOSE, "n*delta <= 0.003"], Process(k=5), False),
        # A start from the data is no nearer for a larger problem of the same shape.
        ("dist_after <= 0", PLENTY, Process(steps=6, start="centred"), True),
        ("dist_after <= 0", [*PLENTY, "n <= 1e6"], Process(steps=6, start="centred"), False),
        ("dist_after <= dist/2", PLENTY, Process(start="centred"), False),
        # That radius is only a guess, so it says nothing of the start itself.
        ("dist <= D*sqrt(d/n)", PLENTY, Process(steps=0, start="centred"), False),
        # The paper's plane can miss a regressor by R ((d − 2)/n)^¼ / √p_min.
        (f"dist <= {ROOT_N}", SHORT, Process(steps=0, start="spectral"), True),
        (f"error2 <= {ROOT_N}", SHORT, Process(steps=0, start="spectral"), True),
        (f"dist_after <= {ROOT_N}", SHORT, Process(steps=3, method="gd", start="spectral"), True),
        (f"dist <= {ROOT_N}", [*SHORT, "d = 2"], Process(steps=0, start="spectral"), False),
        (f"dist <= {ROOT_N}", [*SHORT, "n <= 1e4*d"], Process(steps=0, start="spectral"), False),
        ("dist <= 1.5*R*(d/n)**0.25", SHORT, Process(steps=0, start="spectral"), False),
        ("dist_after <= 99*D*d/n", SHORT, Process(start="spectral"), True),
        ("dist_after <= 1e-9*D", SHORT, Process(steps=20, start="spectral"), False),
        # Strays drag a very rare component all the way to a common one, however far off that is.
        ("dist_after <= 3*D", SWAMPED, Process(k=3), True),
        ("dist_after <= 3*D", SWAMPED, Process(), False),
        ("dist_after <= 3*D", [*SWAMPED, "R <= D"], Process(k=3, named=("R",)), False),
        ("dist_after <= 3*D", [*SWAMPED, "p_min >= 1e-4"], Process(k=3), False),
        # One neighbour may have all the other rows, and drags as it would alone.
        ("error1 <= D/10", [*SWAMPED, "p_min >= 3e-6"], Process(k=9), True),
        ("error1 <= D/10", [*SWAMPED, "p_min >= 1e-5"], Process(k=9), False),
        # Where a label expects d rows, the error grows as d^¼.
        ("dist_after <= 1e5*D", ["r = 1", "delta <= 0.1"], Process(steps=2), True),
        ("dist_after <= 1e5*D", ["r = 1", "delta <= 0.1", "d <= 1e6"], Process(steps=2), False),
        ("dist_after <= 1e5*D", [*SHORT[1:], "delta <= 0.1"], Process(k=3, named=("R",)), True),
        # A label whose only row is a stray has no law, and its error stays near D.
        ("dist_after <= 3*D", ["n >= 100*d", "n*delta <= 0.1", "d >= 10"], Process(k=3), False),
        ("dist_after <= 0", CLOSE, Process(steps=5, direction="along-gap"), False),
        # At most (2/π) δ of the second component's rows get the first label, whatever the steps.
        ("S <= 5*log(n)", [*CLOSE, "delta <= 1e-6"], Process(k=3), True),
        ("S <= 5*log(n)", [*CLOSE, "delta <= 1e-6", "n <= 1e8"], Process(k=3), False),
        ("S <= 0.6*p2*n*delta + 1000", CLOSE, Process(k=3, steps=9), True),
        ("S <= 0.7*p2*n*delta + 1000", CLOSE, Process(k=3, steps=9), False),
        ("S <= 5*log(n)", [*CLOSE, "delta <= 1e-6"], Process(k=3, method="gd"), True),
        # Another step may do better from that start, and may leave more than AM does.
        ("dist_after <= 0.1*dist**2/D", CLOSE, Process(method="gd"), False),
        ("dist_after <= D*sqrt(d/n)", CLOSE, Process(method="gd"), True),
        ("dist_after <= dist/2", [*NOISY, f"dist >= 10*{CHANCE}"], Process(method="gd"), True),
        ("dist_after <= sigma*sqrt(d/n) + sigma**2/D", NEAR_START, Process(method="gd"), False),
        # No affordable size shows that a step has less chance error than AM, which d = 1e5 shows.
        ("dist_after <= 1e-11*D", [*WIDE, "n <= 1e6"], Process(steps=2, method="gd"), True),
        ("dist_after <= 1e-11*D", [*WIDE, "n <= 1e4"], Process(steps=2, method="gd"), False),
        ("dist_after >= 0.1*dist", NOISY, Process(method="gd"), False),
    ],
)
def test_a_bound_is_doubted_if_the_law_breaks_it(driver, text, given, process, is_doubted):
    assert bool(population.doubt_of(Bound(text, given, process=process), driver)) == is_doubted


@pytest.mark.parametrize(("rate", "is_doubted"), [("0.1", True), ("0.3", False), ("n", False)])
def test_a_stray_in_a_quarter_of_the_runs_is_set_against_the_allowed_rate(driver, rate, is_doubted):
    bound = Bound("dist_after <= 0", [*FEW_COLUMNS, "n <= 2e7"], {}, rate, Process(steps=3))
    assert bool(population.doubt_of(bound, driver)) == is_doubted


def test_the_rate_is_read_only_where_the_hypotheses_hold(driver):
    given = ["n <= 100", "d <= 10", "delta <= 0.5"]
    bound = Bound("dist_after <= dist", given, {}, "(101 - n)/200", Process(steps=3))
    assert not population.doubt_of(bound, driver)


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


@pytest.mark.parametrize(("k", "is_doubted"), [(2, False), (3, True)])
def test_errors_along_one_gap_lie_across_another(driver, k, is_doubted):
    process = Process(k=k, steps=3, direction="along-gap")
    bound = Bound("dist_after <= 0", ["r = 1", "n >= 3000*d", "delta <= 0.001"], process=process)
    assert bool(population.doubt_of(bound, driver)) == is_doubted


@pytest.mark.parametrize(("factor", "is_doubted"), [(1, True), (1.5, False)])
def test_random_errors_may_be_aligned(driver, factor, is_doubted):
    """Aligned errors have a bias of 1.27 dist²/D, and independent ones half of that."""
    text = f"dist_after <= {factor}*dist**2/D + 6*sigma*sqrt(d/n)"
    given = ["d = 2", "r = 1", "delta = 1e-4", "sigma = 2e-5*D"]
    bound = Bound(text, given, process=Process(direction="random"))
    assert bool(population.doubt_of(bound, driver)) == is_doubted

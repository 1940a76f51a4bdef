import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from scipy.stats import ks_2samp

from checks.bounds import fresh
from checks.bounds.bound import Bound
from checks.bounds.sampler import sample
from checks.bounds.shapes import is_tied
from checks.core import laws
from checks.core.cells import Cell, draw, errors
from checks.core.trials import mislabelled
from checks.runner.batches import run_experiment
from tests.reference import textbook_am


@pytest.mark.parametrize(
    ("cell", "rows"),
    [
        (Cell(2, 80, 0.1, direction="aligned"), 80),
        (Cell(5, 24, 0.3, direction="unequal"), 24),
        (Cell(10, 120, 0.3, 0.3, 5.0, (60, 120, 50, 1, 0.6), sigma=0.5), 120),
        (Cell(4, 2000, 0.2, 0.8, direction="opposed"), 12),
    ],
    ids=str,
)
def test_sampled_steps_have_the_law_of_textbook_steps(cell, rows):
    rng = np.random.default_rng(0)
    problems = [draw(cell, rng) for _ in range(800)]
    real = np.array([errors(next(textbook_am(p.X, p.y, p.start)), p.truth) for p in problems])
    drawn = sample(cell, 4000, rng, rows)
    for j in range(2):
        assert ks_2samp(real[:, j].round(12), cell.separation * drawn["errors"][:, j]).pvalue > 1e-3
    assert ks_2samp([mislabelled(p).sum() for p in problems], drawn["size"]).pvalue > 1e-3


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@st.composite
def settings_that_can_be_drawn(draw):
    d, angle = draw(st.integers(2, 40)), st.sampled_from([0, 90, 180]) | st.floats(0, 180)
    twist = draw(angle if d > 2 else st.sampled_from([0, 180]))
    lengths = draw(st.permutations([1, draw(st.sampled_from([0, 1]) | st.floats(0, 1))]))
    D, odds = draw(powers_of_ten(-12, 12)), draw(powers_of_ten(-3, 3))
    delta = draw(st.sampled_from([0.4999, 0.5001, 1, 1000]) | powers_of_ten(-4, 1))
    sigma = D * draw(st.just(0) | powers_of_ten(-7, 4))
    n = max(2, round(d * draw(powers_of_ten(-1, 1.3))))
    shape = (draw(angle), draw(angle), twist, *lengths)
    return Cell(d, n, delta, odds / (1 + odds), D, shape, 2, sigma, "opposite")


@settings(derandomize=True, database=None, deadline=None, max_examples=16)
@given(settings_that_can_be_drawn())
@example(Cell(50, 104, 100, 0.5, 1, "opposed", layout="opposite"))
@example(Cell(3, 4, 0.3, 0.5, 1, "oblique", layout="opposite"))
def test_sampled_steps_have_the_law_of_real_ones_at_the_edges_too(cell):
    assume(not is_tied(cell.geometry, cell.delta))
    real = run_experiment(fresh.real(Bound("dist_after <= S"), cell, 250, ""), "test", 0)
    drawn = sample(cell, 2000, np.random.default_rng(0), 128)
    pairs = [(real["size"], drawn["size"]), *zip(real["errors"].T, drawn["errors"].T, strict=True)]
    for ours, theirs in pairs:
        assert ks_2samp(np.float32(ours), np.float32(theirs), method="asymp").pvalue > 1e-5


def test_noise_far_below_round_off_leaves_the_error_of_least_squares():
    cell = Cell(50, 10**40, 1e-30, separation=1, direction="aligned", sigma=1e-25)
    squares = np.square(sample(cell, 2000, np.random.default_rng(0), 32)["errors"])
    assert squares.mean() / (cell.sigma**2 * 2 * cell.d / cell.n) == pytest.approx(1, rel=0.02)
    assert fresh.seconds(Bound("dist_after <= D"), Cell(10, 2000, 0.1, sigma=1e-12)) == np.inf


@pytest.mark.parametrize(("n", "delta"), [(10**15, 0.2), (10**15, 1e-11), (10**60, 1e-45)])
def test_a_problem_too_large_to_draw_follows_the_law(n, delta):
    cell = Cell(10**5, n, delta, 0.3, direction="oblique")
    law = laws.step(laws.wedges(cell.geometry.starts(delta)), 0.3)
    expected = np.square(law.bias).sum(axis=1) + law.variance(cell.n, cell.d)
    squares = np.square(sample(cell, 2000, np.random.default_rng(0), 32)["errors"])
    np.testing.assert_allclose(squares.mean(axis=0), expected, rtol=0.01)

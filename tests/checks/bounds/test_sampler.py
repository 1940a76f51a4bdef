import numpy as np
import pytest
from scipy.stats import ks_2samp

from checks import laws
from checks.bounds.sampler import sample
from checks.trials.cells import Cell, draw, errors
from checks.trials.observe import mislabelled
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


@pytest.mark.parametrize("delta", [0.2, 1e-11])
def test_a_problem_too_large_to_draw_follows_the_law(delta):
    cell = Cell(10**5, 10**15, delta, 0.3, direction="oblique")
    law = laws.step(laws.wedges(cell.geometry.starts(delta)), 0.3)
    expected = np.square(law.bias).sum(axis=1) + law.variance(cell.n, cell.d)
    squares = np.square(sample(cell, 2000, np.random.default_rng(0), 32)["errors"])
    np.testing.assert_allclose(squares.mean(axis=0), expected, rtol=0.01)

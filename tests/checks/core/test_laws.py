import numpy as np
import pytest

from checks.core import laws
from checks.core.cells import Cell, draw, errors
from checks.core.textbook import nearest
from mixreg import simulate
from tests.reference import textbook_am


@pytest.mark.parametrize(
    "cell", [Cell(3, 200_000, 0.4), Cell(6, 200_000, 0.1, 0.3, 50, "aligned")], ids=str
)
def test_mislabel_rates_match_simulation(cell):
    p = draw(cell, np.random.default_rng(0))
    wrong = nearest(p.X, p.y, p.start) != p.labels
    seen = [wrong[p.labels == j].mean() for j in range(2)]
    np.testing.assert_allclose(seen, laws.mislabel_rates(p.truth, p.start), rtol=0.05)


def test_tiny_angles_survive_and_errors_along_the_gap_mislabel_nothing():
    truth = np.array([[1.0, 0], [0, 0]])
    across, along = np.array([0, 1e-11]), np.array([0.2, 0])
    np.testing.assert_allclose(laws.mislabel_rates(truth, truth + across), 2e-11 / np.pi, rtol=1e-4)
    np.testing.assert_array_equal(laws.mislabel_rates(truth, truth + along), 0)
    np.testing.assert_array_equal(laws.mean_square_errors(truth, truth + along, [0.5, 0.5], 99), 0)


@pytest.mark.parametrize(
    "cell",
    [
        Cell(50, 300, 0.3),
        Cell(20, 2000, 0.15, 0.3, 7, "aligned"),
        Cell(20, 600, 0.1, 0.4, 2, "opposed", sigma=0.5),
    ],
    ids=str,
)
def test_mean_square_errors_match_a_textbook_step(cell):
    rng = np.random.default_rng(1)
    p = draw(cell, rng)
    data = (
        simulate(p.truth, cell.n, weights=cell.weights, sigma=cell.sigma, rng=rng)[:2]
        for _ in range(300)
    )
    squares = [errors(next(textbook_am(X, y, p.start)), p.truth) ** 2 for X, y in data]
    predicted = laws.mean_square_errors(p.truth, p.start, cell.weights, cell.n, cell.sigma)
    np.testing.assert_allclose(np.mean(squares, axis=0), predicted, rtol=0.12)


def test_the_aligned_limit_is_four_r_over_pi_d():
    p = draw(Cell(4, 1, 1e-5, separation=3, direction="aligned"), np.random.default_rng(2))
    worst = np.sqrt(laws.mean_square_errors(p.truth, p.start, [0.2, 0.8], 10**15).max())
    assert worst / 3e-5**2 == pytest.approx(4 * 4 / (np.pi * 3), rel=1e-3)


@pytest.mark.parametrize(("noise", "rate"), [(0.01, 0.04 / np.pi), (0.177, 0.223), (0.5, 0.56)])
def test_with_noise_the_law_ends_linearly_at_a_biased_limit(noise, rate):
    truth = np.array([[0.0, 0, 0], [1, 0, 0]])

    def step(starts):
        return truth + laws.step(laws.wedges(starts, noise), 0.5).bias

    limit = truth
    for _ in range(60):
        limit = step(limit)
    nudges = 1e-7 * np.eye(6).reshape(6, 2, 3)
    jacobian = (step(limit + nudges) - limit).reshape(6, 6) / 1e-7
    assert abs(np.linalg.eigvals(jacobian)).max() == pytest.approx(rate, rel=0.01)
    assert -limit[0, 0] == pytest.approx(8 * noise**3 / (3 * np.pi), rel=noise)

"""Rerun the note's counterexamples from its text alone, with shares as fractions of the rows."""

import numpy as np
import pytest


def step(rng, d, counts, D, errors):
    """Return dist⁺ and |S|. The gap lies along the first axis."""
    truth = np.zeros((2, d))
    truth[1, 0] = D
    source = np.repeat([0, 1], counts)
    X = rng.standard_normal((len(source), d))
    y = (X * truth[source]).sum(axis=1)
    labels = np.abs(y[:, None] - X @ (truth + errors).T).argmin(axis=1)
    after = [np.linalg.lstsq(X[labels == j], y[labels == j])[0] for j in (0, 1)]
    return np.linalg.norm(after - truth, axis=1).max(), np.sum((source == 1) & (labels == 0))


def repeated(trials, *setting):
    rng = np.random.default_rng(0)
    return np.transpose([step(rng, *setting) for _ in range(trials)])


def across(d, dist):
    return dist * np.eye(d)[1]


@pytest.mark.parametrize(
    ("counts", "D", "dist"),
    [((100, 100), 200 / 0.45, 1), ((3997, 3), 1, 1 / (2 * np.log(4000)))],
)
def test_lemma_1(counts, D, dist):
    n = sum(counts)
    assert np.sqrt(np.log(n) / n) <= dist <= D / (2 * np.log(n))
    _, strays = repeated(300, 3, counts, D, across(3, dist))
    assert np.mean(strays > 4 * counts[1] * dist / D) > 0.05


def test_theorem_1_with_a_rare_component():
    n, D = 4000, 1000
    dist = D / (2 * np.log(n))
    errors = np.random.default_rng(1).standard_normal((2, 20))
    errors *= dist / np.linalg.norm(errors, axis=1, keepdims=True)
    after, _ = repeated(10, 20, (80, n - 80), D, errors)
    assert (after**2 > dist**3 * np.log(n) / (4 * D)).all()


def test_theorem_1_with_one_stray():
    d, n = 5, 600
    D = n**2 * np.log(n) / (16 * d)
    after, _ = repeated(2500, d, (300, 300), D, across(d, 1))
    assert (after**2 > np.log(n) / (4 * D)).any()


def test_theorem_3_fails_for_errors_across_the_gap_and_not_along_it():
    n, d, D = 64_000, 9, np.sqrt(2)
    dist = D * n ** (-1 / 3)
    after, _ = repeated(5, d, (n // 2, n // 2), D, across(d, dist))
    assert after.mean() / dist**2 == pytest.approx(4 / (np.pi * D), rel=0.15)
    after, strays = repeated(1, d, (n // 2, n // 2), D, dist * np.eye(d)[0])
    assert (after[0], strays[0]) == (pytest.approx(0, abs=1e-12), 0)

"""Textbook AM, and problems to run it on."""

import numpy as np

import mixreg


def textbook_am(X, y, theta):
    previous = None
    while True:
        labels = np.abs(y[:, None] - X @ theta.T).argmin(axis=1)
        if np.array_equal(labels, previous):
            return
        previous, theta = labels, theta.copy()
        for j in np.unique(labels):
            theta[j] = np.linalg.lstsq(X[labels == j], y[labels == j])[0]
        yield theta


def problem(n=300, d=10, k=2, delta=0.3, seed=0, **options):
    """Return X, y, the truth, and a start at a relative distance of delta."""
    rng = np.random.default_rng(seed)
    truth, errors = rng.standard_normal((2, k, d))
    truth /= np.linalg.norm(truth, axis=1, keepdims=True)
    errors *= np.linalg.norm(truth[0] - truth[-1]) / np.linalg.norm(errors, axis=1, keepdims=True)
    X, y, _ = mixreg.simulate(truth, n, rng=rng, **options)
    return X, y, truth, truth + delta * errors


def narrow_and_wide():
    """Only a search over the variances finds the narrow line inside the wide one."""
    rng = np.random.default_rng(0)
    x, narrow = rng.uniform(1, 3, 300), rng.random(300) < 0.3
    return x, np.where(narrow, x, 1.5 + 0.2 * x) + rng.normal(0, np.where(narrow, 0.005, 0.3))


def crossing_curves():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 600)
    y = np.where(rng.random(600) < 0.5, 2 * x, 1 - 3 * x - x**2) + rng.normal(0, 0.05, 600)
    return np.column_stack([x, x**2, np.ones(600)]), y, [[2, 0, 0], [-3, -1, 1]]

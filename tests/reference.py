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

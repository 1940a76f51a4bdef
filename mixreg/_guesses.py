"""Where runs start from: cuts of the rows, lines through a few rows, and changes to a fit."""

import numpy as np
import scipy

from mixreg._em import COEF, SHARE, SIGMA, Rule, evenly, expect, maximize
from mixreg._inputs import Array
from mixreg._linalg import correlate, predict
from mixreg._rows import Rows

Generator = np.random.Generator


def _cuts(rows: Rows, held: Array, misses: Array, k: int, kinds: range, rng: Generator) -> Array:
    """Share out the rows of one component among k, in each of several ways."""
    n, d = rows.Z.shape
    squares = misses**2 / (np.average(misses**2, weights=held + 1e-30) + rows.floor**2)
    # Where regressors differ in slope, residuals grow along the difference.
    whole, damped = rows.grams(np.array([held + 1e-6, held / (squares + 0.3) + 1e-6]))
    axes = scipy.linalg.eigh(damped, whole, subset_by_index=(0, min(k + 1, d - 1)))[1]
    along = predict(rows.Z, axes.T)

    def cut(kind: int) -> Array:
        if kind in (1, 2):  # Parallel components lie in layers; a rare one lies in the tails.
            order = np.argsort(misses if kind == 1 else -squares)
            mass = np.cumsum((held if kind == 1 else held * np.sqrt(squares))[order]) + 1e-30
            return np.minimum(k * mass / mass[-1], k - 1).astype(int)[np.argsort(order)]
        noise = rng.standard_normal((k, n))
        if kind % 2:
            slopes = predict(rows.Z, correlate(rows.Z, noise))
        else:
            top = along[: k - 1 + (kind > 0) * rng.integers(4)]
            slopes = np.einsum("ka,an->kn", np.einsum("kn,an->ka", noise, top), top)
        slopes -= slopes.mean(axis=0)
        return (slopes * misses / (np.linalg.norm(slopes, axis=1)[:, None] + 1e-300)).argmax(axis=0)

    return (np.array([cut(kind) for kind in kinds])[:, None] == np.arange(k)[:, None]) * held


def _from_posteriors(rows: Rows, posteriors: Array, rule: Rule) -> Array:
    zeros = np.zeros((*posteriors.shape[:-1], rows.Z.shape[1]))
    return maximize(rows, zeros, np.broadcast_to(rows.e, posteriors.shape), posteriors, rule)[0]


def _lines(rows: Rows, count: int, rng: Generator) -> Array:
    """Fit lines to just enough rows, drawn at random."""
    n, d = rows.Z.shape
    drawn = rng.integers(n, size=(count, d))
    Z = rows.Z[drawn]
    return np.linalg.solve(Z.mT @ Z + 1e-6 * np.eye(d), Z.mT @ rows.e[drawn, None])[..., 0]


def cut_starts(rows: Rows, k: int, kinds: range, rng: Generator) -> Array:
    """Return runs that cut up the single regression, the likeliest kinds first."""
    ones = np.ones(len(rows.e))
    misses = rows.residuals(_from_posteriors(rows, ones[None], "shared")[COEF])[0]
    return _from_posteriors(rows, _cuts(rows, ones, misses, k, kinds, rng), "shared")


def line_starts(rows: Rows, k: int, count: int, rule: Rule, rng: Generator) -> Array:
    """Return runs of random lines, with random variances if the rule allows."""
    runs = evenly(rows, _lines(rows, count * k, rng).reshape(count, k, -1))
    if rule == "own":
        runs[SIGMA] *= 10 ** rng.uniform(-1, 0.3, (count, k))
    return runs


def splits(rows: Rows, run: Array, rule: Rule, rng: Generator) -> Array:
    """Return runs of k + 1 components, each with one component of `run` cut in two."""
    residuals = rows.residuals(run[COEF])
    posteriors, grown = expect(residuals, run, rule)[0], []
    for j in np.argsort(-np.einsum("kn,kn,kn->k", posteriors, residuals, residuals))[:3]:
        others = np.delete(posteriors, j, axis=0)
        halves = _cuts(rows, posteriors[j], residuals[j], 2, range(3), rng)
        grown += [np.vstack([others, pair]) for pair in halves]
    misses = np.abs(residuals).min(axis=0)
    for size in (2, 5):
        worst = misses >= np.sort(misses)[-min(size * rows.Z.shape[1], len(misses))]
        grown.append(np.vstack([posteriors * ~worst, worst]))
    return _from_posteriors(rows, np.array(grown), rule)


def insertions(rows: Rows, run: Array, count: int, rule: Rule, rng: Generator) -> Array:
    """Return runs of k + 1 components, with those of many random lines that add the most."""
    n, d = rows.Z.shape
    lines = _lines(rows, 20 * count, rng)
    if (tie := rows.tie).any():
        lines[0] = _from_posteriors(rows, tie[None] * 1.0, rule)[COEF][0]
    misses = np.abs(rows.residuals(lines))
    sizes = np.geomspace(d + max(d, 10), max(n / (len(run) + 1), 1), len(lines))
    sizes = np.minimum(sizes, n - 1).astype(int)
    reach = np.sort(misses, axis=1)[np.arange(len(lines)), sizes]
    sigma = np.maximum(reach / 2, rows.floor) if rule == "own" else run[SIGMA][0] + 0 * reach
    added = np.column_stack([lines, sigma, sizes / (1.5 * n)])
    before = expect(rows.residuals(run[COEF]), run, "own")[1] + np.log1p(-added[SHARE])[:, None]
    gains = np.logaddexp(before, expect(misses[:, None], added[:, None], "own")[1]).sum(axis=1)
    return np.array([np.vstack([run, added[j]]) for j in np.argsort(-gains)[:count]])


def removals(runs: Array) -> Array:
    """Return every run that is one of these less one component."""
    fewer = np.concatenate([np.delete(runs, j, axis=1) for j in range(runs.shape[1])])
    fewer[SHARE] = (fewer[SHARE] + 1e-3) / (fewer[SHARE] + 1e-3).sum(axis=1, keepdims=True)
    return fewer


def regrouped(rows: Rows, run: Array, rng: Generator) -> Array:
    """Solve anew for each dummy's coefficients, which can be matched to components in any order."""
    coef, k = run[COEF].copy(), len(run)
    for members, direction in rows.groups:
        residuals = rows.residuals(coef)[:, members[:200]]
        shifts = residuals[np.arange(k), rng.integers(residuals.shape[1], size=(10 * k * k, k))]
        shifts[0] = 0
        for _ in range(3):
            misses = np.square(residuals - shifts[..., None])
            least = misses.min(axis=1, keepdims=True)
            nearest = misses == least
            shifts = np.einsum("mkn,kn->mk", nearest, residuals) / np.maximum(
                nearest.sum(axis=2), 1
            )
        coef += np.outer(shifts[least.sum(axis=(1, 2)).argmin()], direction)
    return evenly(rows, coef[None])

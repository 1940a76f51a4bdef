"""EM on small real data, beside many starts of flexmix and mixtools. R supplies the data."""

import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import mixreg

DATA = {
    "tonedata": ("stretchratio", "tuned"),
    "ChickWeight": ("Time", "weight"),
    "NOdata": ("Equivalence", "NO"),
    "cars": ("speed", "dist"),
}
SEEDS = 5
FEWEST_ROWS = 12  # A narrow component with fewer is a spike, by mixreg's rule for a line.


def in_r(name, k):
    """Return x, y, the seconds for ten starts of mixtools, and the best sound log-likelihood."""
    command = ["Rscript", Path(__file__).with_suffix(".R"), name, *DATA[name], str(k)]
    x, y, *runs = map(str.split, subprocess.check_output(command, text=True).splitlines())
    best = -np.inf
    for run in (run for run in runs if len(run) == 3 + 2 * k):
        sigma, shares = np.array(run[3:], dtype=float).reshape(2, k)
        if not ((sigma < 0.1 * sigma.max()) & (shares * len(y) < FEWEST_ROWS)).any():
            best = max(best, float(run[2]))
    seconds = sum(float(run[1]) for run in runs if run[0] == "mixtools")
    return np.array(x, dtype=float), np.array(y, dtype=float), seconds, best


def compare(name, k):
    """Print one row of the table; tell whether our fits are as likely as R's, or are doubted."""
    x, y, theirs, best = in_r(name, k)
    likelihoods, doubted, began = [], [], time.perf_counter()
    for seed in range(SEEDS):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = mixreg.fit(x, y, k, method="em", fit_intercept=True, rng=seed)
        likelihoods.append(result.log_likelihood)
        doubted.append(any("is too large" in str(each.message) for each in caught))
    ours, surplus = (time.perf_counter() - began) / SEEDS, "yes" if all(doubted) else "no"
    print(
        f"| {name} | {k} | {best:.2f} | {min(likelihoods):.2f} | {surplus} "
        f"| {ours:.2f} | {theirs:.2f} |",
        flush=True,
    )
    # With a component to spare, the greatest likelihood often comes from a narrow one on a few
    # rows, which mixreg passes over on purpose. It must then say that k is too large.
    return bool(np.all((np.array(likelihoods) >= best - 0.01) | doubted))


def main():
    mixreg.fit([1, 2, 3, 4], [1, 3, 2, 5], 1, method="em")  # Load SciPy.
    print("| data | k | R's best | mixreg's worst | k too large | seconds | ten of mixtools |")
    print(f"{'| --- ' * 7}|")
    met = [compare(name, k) for name in DATA for k in (2, 3, 4)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

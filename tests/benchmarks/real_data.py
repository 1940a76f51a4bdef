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


def main():
    warnings.simplefilter("ignore", mixreg.FitWarning)
    mixreg.fit([1, 2, 3, 4], [1, 3, 2, 5], method="em")  # Load SciPy.
    print(f"| data | k | R's best | mixreg's worst | seconds | ten of mixtools |\n{'| --- ' * 6}|")
    met = True
    for name in DATA:
        for k in (2, 3, 4):
            x, y, theirs, best = in_r(name, k)
            began = time.perf_counter()
            fits = [
                mixreg.fit(x, y, k, method="em", fit_intercept=True, rng=s) for s in range(SEEDS)
            ]
            ours, worst = (time.perf_counter() - began) / SEEDS, min(f.log_likelihood for f in fits)
            print(
                f"| {name} | {k} | {best:.2f} | {worst:.2f} | {ours:.2f} | {theirs:.2f} |",
                flush=True,
            )
            met &= worst >= best - 0.01 and ours <= theirs
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

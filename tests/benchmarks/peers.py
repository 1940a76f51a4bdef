"""Compare cold starts with R's flexmix and mixtools, on the same data and with default settings."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import mixreg
from checks.core.cells import Cell, Problem, draw
from checks.core.types import Array

PEERS = ("flexmix", "mixtools")
SIGMA = 0.01
RECOVERED = 0.2  # With noise, an error below this means that the right components were found.
# Floors on the share of exact recoveries, against regressions.
RECOVERY_TARGETS = {
    Cell(50, 150): 0.25,
    Cell(50, 200): 0.85,
    Cell(50, 300): 0.99,
    Cell(50, 300, p1=0.8): 0.85,
    Cell(40, 480, k=3): 0.90,
}
SPEED_CELLS = (Cell(250, 3000, sigma=SIGMA), Cell(20, 100_000, sigma=SIGMA))
TIMES_FASTER = 1.5  # A floor against regressions. The table gives the ratio itself.


def problems(cell: Cell, count: int) -> list[Problem]:
    """Draw the same data sets on every run."""
    return [draw(cell, np.random.default_rng([2020, cell.n, i])) for i in range(count)]


def run_ours(data: list[Problem]) -> tuple[Array, Array]:
    """Return the seconds and the error for each data set."""
    seconds, errors = [], []
    for seed, p in enumerate(data):
        began = time.perf_counter()
        coef = mixreg.fit(p.X, p.y, len(p.truth), rng=seed).coef
        seconds.append(time.perf_counter() - began)
        errors.append(mixreg.distance(coef, p.truth, match=True))
    return np.array(seconds), np.array(errors)


def run_peer(peer: str, data: list[Problem]) -> tuple[Array, Array]:
    """As `run_ours`. R times the fit alone; a failed fit or a lost component has infinite error."""
    (n, d), k = data[0].X.shape, len(data[0].truth)
    with tempfile.TemporaryDirectory() as folder:
        for i, p in enumerate(data, start=1):
            np.column_stack([p.X, p.y]).tofile(Path(folder, str(i)))
        script = Path(__file__).with_suffix(".R")
        command = ["Rscript", *map(str, (script, peer, folder, len(data), n, d, k))]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"R could not run {peer}:\n{done.stderr}")
    seconds, errors = [], []
    for line, p in zip(done.stdout.replace("NA", "nan").splitlines(), data, strict=True):
        numbers = np.array(line.split(), dtype=float)
        whole = len(numbers) == 1 + k * d and np.isfinite(numbers).all()
        seconds.append(numbers[0])
        errors.append(
            mixreg.distance(numbers[1:].reshape(k, d), p.truth, match=True) if whole else np.inf
        )
    return np.array(seconds), np.array(errors)


def compare_recovery(trials: int, peer_trials: int) -> bool:
    """Print the shares recovered; tell whether ours meet their targets."""
    print(f"| problem | target | exact, σ = 0 | mixreg | {' | '.join(PEERS)} |\n{'| --- ' * 6}|")
    met = True
    for cell, target in RECOVERY_TARGETS.items():
        exact = np.mean(run_ours(problems(cell, trials))[1] < 1e-8)
        noisy = problems(replace(cell, sigma=SIGMA), peer_trials)
        results = [run_ours(noisy), *(run_peer(peer, noisy) for peer in PEERS)]
        shares = " | ".join(f"{np.mean(errors < RECOVERED):.2f}" for _, errors in results)
        print(f"| {replace(cell, delta=0)} | {target} | {exact:.3f} | {shares} |", flush=True)
        met &= bool(exact >= target)
    return met


def compare_speed(repeats: int) -> bool:
    """Print median times and errors; tell whether we are fast enough, at the same accuracy."""
    print(f"\n| n × d | tool | seconds | times mixreg's | error |\n{'| --- ' * 5}|")
    met = True
    for cell in SPEED_CELLS:
        data = problems(cell, repeats)
        results = {"mixreg": run_ours(data)} | {peer: run_peer(peer, data) for peer in PEERS}
        medians = {tool: np.median(result, axis=1) for tool, result in results.items()}
        for tool, (seconds, error) in medians.items():
            ratio = seconds / medians["mixreg"][0]
            print(
                f"| {cell.n:,} × {cell.d} | {tool} | {seconds:.3g} | {ratio:.3g} | {error:.3g} |",
                flush=True,
            )
        slower, accuracy = medians["flexmix"] / medians["mixreg"]
        met &= bool(slower >= TIMES_FASTER and accuracy > 0.9)
    return met


def main() -> int:
    """Print Markdown tables, and fail if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200, help="for mixreg's exact recoveries")
    parser.add_argument("--peer-trials", type=int, default=20, help="for the noisy comparison")
    parser.add_argument("--repeats", type=int, default=3, help="data sets for each timing")
    options = parser.parse_args()
    warnings.simplefilter("ignore", mixreg.FitWarning)  # The tables count the misses.
    if not shutil.which("Rscript"):
        sys.exit("This needs R. On Debian: r-cran-flexmix r-cran-mixtools libopenblas0-pthread")
    met = compare_recovery(options.trials, options.peer_trials) & compare_speed(options.repeats)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

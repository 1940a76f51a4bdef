"""Run by `tox -e bench`. Every figure is a ratio within one run."""

import subprocess
import sys
import time
import timeit
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import mixreg
from tests.reference import problem, textbook_am

WELL_UNDER = 0.75  # Leaves room for a noisy machine.


def fastest(function, repeat):
    time.sleep(0.3)  # The other library's BLAS threads spin for a while before they sleep.
    return min(timeit.repeat(function, number=1, repeat=repeat))


@pytest.fixture
def show(capsys):
    def write(line):
        with capsys.disabled():
            print(f"\n{line}", end=" ")

    return write


@pytest.mark.parametrize(("n", "d", "floor"), [(1500, 250, 10), (6000, 1000, 12), (10**6, 20, 6)])
def test_speed_over_textbook_am(benchmark, show, n, d, floor):
    X, y, _, start = problem(n, d)
    theirs = list(textbook_am(X, y, start))
    np.testing.assert_allclose(list(mixreg.am(X, y, start)), theirs, atol=1e-11)
    baseline = fastest(lambda: list(textbook_am(X, y, start)), 3)
    unit = fastest(lambda: X.T @ X, 10)
    time.sleep(0.3)
    benchmark.pedantic(mixreg.fit, (X, y), {"init": start}, rounds=15, warmup_rounds=1)
    ours = benchmark.stats["min"]
    benchmark.extra_info.update(speedup=baseline / ours, gram_units=ours / unit)
    show(f"{n} x {d}: {baseline / ours:.1f} times as fast; {ours / unit:.1f} X.T @ X")
    assert baseline / ours >= WELL_UNDER * floor


COLD = """
import sys, timeit, numpy as np, mixreg
n, d, k = map(int, sys.argv[1:])
total = 0
for seed in range(3):
    truth = np.random.default_rng(9 + seed).normal(size=(k, d))
    X, y, _ = mixreg.simulate(truth, n, sigma=0.1, rng=seed)
    total += min(timeit.repeat(lambda: mixreg.fit(X, y, k, rng=seed), number=1, repeat=3))
print(total)
"""


@pytest.mark.parametrize("size", ["3000 250 2", "100000 20 2", "20000 50 3", "1000000 20 2"])
def test_a_cold_start_beside_the_first_release(release, show, size):
    command = [sys.executable, "-c", COLD, *size.split()]
    theirs, ours = (
        float(subprocess.check_output(command, cwd=folder))
        for folder in (release, Path(mixreg.__file__).parents[1])
    )
    show(f"n d k = {size}, from cold: {ours / theirs:.2f} of the first release's time")
    assert ours / theirs <= 1.2


def test_extra_memory(show):
    X, y, _, start = problem(10**6, 20)
    tracemalloc.start()
    mixreg.fit(X, y, init=start)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    show(f"extra memory: {peak / X.nbytes:.2f} of X")
    assert peak < X.nbytes / 2


@pytest.mark.parametrize("n", [10**5, 10**6])
def test_ten_times_the_rows(show, n):
    def seconds(rows):
        X, y, _, start = problem(rows, 20)
        return fastest(lambda: mixreg.fit(X, y, init=start), 5)

    ratio = seconds(10 * n) / seconds(n)
    show(f"{n} to {10 * n} rows: {ratio:.1f} times the time")
    assert ratio <= 12 / WELL_UNDER

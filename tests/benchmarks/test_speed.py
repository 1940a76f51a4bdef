"""Run by `tox -e bench`. Every figure is a ratio within one run."""

import multiprocessing
import os
import time
import timeit
import tracemalloc

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import mixreg
from tests.reference import problem, textbook_am

WELL_UNDER = 0.75  # Leaves room for a noisy machine.
SEARCH_CEILING = 4  # Easy data that set off the thorough search would take several times this.
GROWTH_CEILING = 8  # Twice the components in the cube of that time.
BUSY_CEILING = 1.3  # With a process on each core: the default threads, over one thread.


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


def easy(n, d, k, kind):
    """Draw well-separated components, with one departure from the Gaussian model or none."""
    rng = np.random.default_rng(0)
    X, truth, labels = rng.normal(size=(n, d)), rng.normal(size=(k, d)), rng.integers(k, size=n)
    if kind == "dummy":
        X[:, 0] = X[:, 0] > 0
    noise = rng.standard_t(4, n) if kind == "t(4) noise" else rng.normal(size=n)
    if kind == "unequal noise":
        noise *= 1 + 2 * labels
    y = np.einsum("ij,ij->i", X, truth[labels]) + 0.1 * noise
    return X, y, truth


@pytest.mark.parametrize(
    ("n", "d", "k", "kind"),
    [
        (3000, 250, 2, "plain"),
        (20_000, 50, 3, "dummy"),
        (100_000, 20, 2, "t(4) noise"),
        (10**6, 20, 2, "unequal noise"),
    ],
)
def test_a_search_beside_textbook_am_from_a_good_start(show, n, d, k, kind):
    X, y, truth = easy(n, d, k, kind)
    start = truth + 0.3 * np.random.default_rng(1).normal(size=(k, d))
    assert mixreg.distance(mixreg.fit(X, y, k, rng=0).coef, truth, match=True) < 0.1
    ours = fastest(lambda: mixreg.fit(X, y, k, rng=0), 2)
    ratio = ours / fastest(lambda: list(textbook_am(X, y, start)), 1)
    show(f"{n} x {d}, k = {k}, {kind}: {ours:.2f} s from cold, {ratio:.2f} of textbook AM's time")
    assert ratio <= SEARCH_CEILING


@pytest.mark.parametrize("method", ["am", "em"])
def test_growth_in_the_number_of_components(show, method):
    def seconds(k):
        """Return the median over three problems, since a poor start can cost several others."""
        times = []
        for seed in range(3):
            rng = np.random.default_rng([k, seed])
            truth = rng.normal(size=(k, 10))
            X, y, _ = mixreg.simulate(truth, 10_000, sigma=0.1, rng=rng)
            began = time.perf_counter()
            result = mixreg.fit(X, y, k, method=method, rng=0)
            times.append(time.perf_counter() - began)
            assert mixreg.distance(result.coef, truth, match=True) < 0.1
        return np.median(times)

    times = {k: seconds(k) for k in (5, 10, 20)}
    show(f"{method}: " + ", ".join(f"k = {k} in {each:.2f} s" for k, each in times.items()))
    assert times[20] / times[10] <= GROWTH_CEILING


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


def fit_again_and_again(threads, n, d, repeats, ready, seconds):
    """Fit in a process of its own, and begin only when the other processes are ready too."""
    import scipy.linalg  # noqa: F401 - loaded so that its threads are limited too

    X, y, truth = easy(n, d, 2, "plain")
    with threadpool_limits(threads):
        mixreg.fit(X, y, rng=0)
        ready.wait()
        began = time.perf_counter()
        for seed in range(repeats):
            mixreg.fit(X, y, rng=seed)
            mixreg.fit(X, y, method="em", rng=seed)
            mixreg.fit(X, y, init=truth + 0.1)
        seconds.put(time.perf_counter() - began)


def on_every_core(threads, n, d, repeats):
    """Return the mean seconds of a process, while one runs on each core."""
    context, cores = multiprocessing.get_context("fork"), len(os.sched_getaffinity(0))
    ready, seconds = context.Barrier(cores), context.Queue()
    arguments = threads, n, d, repeats, ready, seconds
    processes = [context.Process(target=fit_again_and_again, args=arguments) for _ in range(cores)]
    for process in processes:
        process.start()
    times = [seconds.get(timeout=600) for _ in processes]
    for process in processes:
        process.join()
    return np.mean(times)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    ("n", "d", "repeats"), [(1500, 20, 20), (5000, 50, 6), (15_000, 20, 12), (15_000, 100, 3)]
)
def test_a_busy_machine(show, n, d, repeats):
    rounds = [[on_every_core(threads, n, d, repeats) for threads in (None, 1)] for _ in range(3)]
    default, single = np.min(rounds, axis=0)
    show(f"{n} x {d} on every core: default threads take {default / single:.2f} of one's time")
    assert default / single <= BUSY_CEILING

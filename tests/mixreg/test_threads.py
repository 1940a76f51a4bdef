"""Small problems get one BLAS thread, and the caller always gets its own back."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController

import mixreg
from mixreg import _fit, _threads
from tests.reference import problem

CALLERS = 3
POOLS = ThreadpoolController().select(internal_api="openblas")
pytestmark = pytest.mark.skipif(not _threads._pools(), reason="no pool of OpenBLAS's own threads")


def threads():
    (count,) = {pool["num_threads"] for pool in POOLS.info()}
    return count


@pytest.fixture(autouse=True)
def _callers_threads(_one_blas_thread):
    with POOLS.limit(limits=CALLERS):
        yield


@pytest.fixture
def during_fit(monkeypatch):
    """Return a function that fits, and calls an action from the midst of the fit."""
    actions = threading.local()

    def doubts(*_):
        actions.action()
        return []

    monkeypatch.setattr(_fit, "doubts", doubts)

    def fit(action, n=300, d=10):
        X, y, truth, _ = problem(n, d)
        actions.action = action
        mixreg.fit(X, y, init=truth)

    return fit


@pytest.mark.parametrize(
    ("n", "d", "expected"),
    [(1500, 20, 1), (15_000, 250, 1), (200_000, 20, CALLERS), (3000, 600, CALLERS)],
)
def test_only_a_small_fit_is_limited(during_fit, n, d, expected):
    seen = []
    during_fit(lambda: seen.append(threads()), n, d)
    assert (seen, threads()) == ([expected], CALLERS)


def test_an_exception_lifts_the_limit(during_fit):
    with pytest.raises(ZeroDivisionError):
        during_fit(lambda: 1 / 0)
    assert threads() == CALLERS


def test_a_number_of_threads_that_is_chosen_during_a_fit_stays(during_fit):
    during_fit(lambda: POOLS.limit(limits=2))
    assert threads() == 2


@pytest.mark.parametrize("method", [mixreg.am, mixreg.gd])
def test_an_iterator_holds_the_limit_for_a_step_and_not_between_steps(method, monkeypatch):
    seen, solve = [], np.abs
    X, y, _, start = problem()
    steps = method(X, y, start)
    monkeypatch.setattr(np, "abs", lambda *a, **k: seen.append(threads()) or solve(*a, **k))
    next(steps)
    assert (set(seen), threads()) == ({1}, CALLERS)


class Paused:
    """A fit in another thread, which waits in its midst until it is told to end."""

    def __init__(self, pool, during_fit):
        inside, self.may_end = threading.Event(), threading.Event()

        def wait():
            inside.set()
            self.may_end.wait(60)

        self.future = pool.submit(during_fit, wait)
        assert inside.wait(60)

    def end(self):
        self.may_end.set()
        self.future.result()


def test_the_last_of_two_overlapping_fits_lifts_the_limit(during_fit):
    with ThreadPoolExecutor(2) as pool:
        first, second = Paused(pool, during_fit), Paused(pool, during_fit)
        first.end()
        between = threads()
        second.end()
        assert (between, threads()) == (1, CALLERS)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_a_child_that_is_forked_during_a_fit_is_not_limited(during_fit):
    with ThreadPoolExecutor(1) as pool:
        paused = Paused(pool, during_fit)
        child = os.fork()
        if child == 0:
            os._exit(threads())
        paused.end()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == CALLERS

"""Keep BLAS to one thread on small problems.

Threads gain nothing there, and on a busy machine each call waits for one that has no core. The
limit belongs to the whole process, so concurrent fits share it, and the last to end lifts it.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any, TypeVar

from mixreg._inputs import Array

T = TypeVar("T")

# Threads begin to pay when X has this many entries, or when X'X takes this many multiplications.
_MANY_ENTRIES = 4_000_000
_MANY_PRODUCTS = 1_000_000_000


def threads_for(X: Array) -> AbstractContextManager[None]:
    """Return a context in which BLAS has one thread if X is small, and is left alone if not."""
    is_large = X.size >= _MANY_ENTRIES or X.size * X.shape[1] >= _MANY_PRODUCTS
    return nullcontext() if is_large else _ONE_THREAD


def stepwise(X: Array, steps: Iterator[T]) -> Iterator[T]:
    """Take each step under `threads_for(X)`. The caller's own threads apply between the steps."""
    while True:
        with threads_for(X):
            step = next(steps, None)
        if step is None:
            return
        yield step


class _SharedLimit:
    """A limit of one thread, which holds while any Python thread is inside it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._callers_threads: dict[Any, int] = {}

    def __enter__(self) -> None:
        with self._lock:
            if self._holders == 0:
                threads = {pool: pool.num_threads for pool in _pools()}
                self._callers_threads = {pool: n for pool, n in threads.items() if n > 1}
                _set_threads(dict.fromkeys(self._callers_threads, 1))
            self._holders += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._lift()

    def after_fork(self) -> None:
        """Lift the limit in a child process, which has none of the threads that held it."""
        if self._holders:
            self._lift()
        self._lock, self._holders = threading.Lock(), 0

    def _lift(self) -> None:
        """Restore the caller's threads, unless another Python thread has chosen some since."""
        callers = self._callers_threads.items()
        _set_threads({pool: count for pool, count in callers if pool.num_threads == 1})


@cache
def _pools() -> list[Any]:
    """Find OpenBLAS's process-wide pools, which NumPy's and SciPy's wheels bring.

    Other libraries can have a limit for each Python thread, which no other thread could lift.
    """
    import scipy.linalg  # noqa: F401 - its BLAS must be loaded to be found
    from threadpoolctl import ThreadpoolController

    pools = ThreadpoolController().select(internal_api="openblas").lib_controllers
    return [pool for pool in pools if pool.threading_layer == "pthreads"]


def _set_threads(threads: dict[Any, int]) -> None:
    for pool, count in threads.items():
        # Recent versions of threadpoolctl obey only the first Python thread that sets a limit,
        # until that one gives up control. Ours is lifted by whichever thread ends last.
        give_up_control = getattr(pool, "clear_controlling_thread", lambda force: None)
        give_up_control(force=True)
        pool.set_num_threads(count)
        give_up_control(force=True)


_ONE_THREAD = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_ONE_THREAD.after_fork)

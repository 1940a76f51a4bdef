"""Where batches run: in this process, in local workers, or on a Dask cluster."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from checks.core.errors import Unfinished
from checks.core.hosting.plugins import close_hosts
from checks.runner import cluster, pool
from checks.runner.batches import Mapper, thread_pools

__all__ = ["Mapper", "open_workers"]

_QUEUED = 4  # Tasks for each worker, so that none idles while this process judges a claim.
_WAIT_SECONDS = 0.2  # On Windows, Ctrl-C is noticed only between waits.


@contextmanager
def open_workers(
    jobs: int | None, scheduler: str | None, head_start: float = 0.0
) -> Iterator[tuple[Mapper, str]]:
    """Yield a way to map over the workers, and a description of them. None outlives the block.

    Local workers are slow to start, so this process does a map's first `head_start` seconds itself.
    """
    try:
        with thread_pools().limit(limits=1):
            if scheduler is not None:
                with cluster.connect(scheduler) as (submit, threads):
                    mapper = partial(
                        _map, submit=submit, workers=sum(threads), patience=cluster.PATIENCE
                    )
                    yield mapper, f"{len(threads)} on Dask"
                return
            jobs = jobs or _cores()
            if jobs == 1:
                # With a head start that never ends, this process does all the work.
                yield partial(_map, submit=None, workers=0, head_start=math.inf), "1 local"
            else:
                with pool.start(jobs) as submit:
                    mapper = partial(_map, submit=submit, workers=jobs, head_start=head_start)
                    yield mapper, f"{jobs} local"
    finally:
        close_hosts()


def _cores() -> int:
    from joblib import cpu_count  # It knows of a container's quota.

    return cpu_count()


def _map(
    function: Callable[[Any], Any],
    items: Iterable[Any],
    *,
    submit: Any,
    workers: int,
    head_start: float = 0.0,
    patience: float = math.inf,
) -> Iterator[Any]:
    """Yield the results as they finish. Give up if none comes for `patience` seconds."""
    waiting = items if isinstance(items, deque) else deque(items)
    alone_until = time.monotonic() + head_start
    while waiting and time.monotonic() < alone_until:
        yield function(waiting.popleft())
    running: set[Any] = set()
    finished: SimpleQueue[Any] = SimpleQueue()
    while waiting or running:
        while waiting and len(running) < _QUEUED * workers:
            future = submit(partial(function, waiting.popleft()))
            running.add(future)
            future.add_done_callback(finished.put)
        done = _next(finished, patience)
        running.remove(done)
        yield done.result()


def _next(finished: SimpleQueue[Any], patience: float) -> Any:
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline:
        with suppress(Empty):
            return finished.get(timeout=_WAIT_SECONDS)
    raise Unfinished(f"the cluster returned nothing for {patience:g} s")
